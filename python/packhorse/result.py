"""A result as plain values, with its table and its reports."""

from __future__ import annotations

import dataclasses
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from packhorse import model
from packhorse.bridge import Bridge
from packhorse.messages import to_plain
from packhorse.v1 import result_pb2
from packhorse.v1.job_service_pb2 import SubmitJobRequest

if TYPE_CHECKING:
    import pandas

# A notebook keeps each drawing in its file, and a browser stalls on a huge one.
_MOST_ENTRIES_DRAWN = 2000


class Result(model.Result):
    """A checked plan and a proven bound. Printing it gives the text of the command line, and a notebook draws it."""

    notes: list[str]
    """How a table was read: what was taken for what, and what was passed over."""

    def __init__(self, result: result_pb2.Result, request: SubmitJobRequest, notes: list[str]) -> None:
        super().__init__(*to_plain(result))
        self.notes = notes
        # Encoded, they take little room and can be pickled.
        self._result = result.SerializeToString()
        self._request = SubmitJobRequest(problem=request.problem, labels=request.labels).SerializeToString()

    @property
    def bin_count(self) -> int:
        """How many bins the plan uses. `bins` lists identical ones once."""
        return sum(packed.count for packed in self.bins)

    def to_dict(self) -> dict[str, Any]:
        """Only dicts, lists, text and numbers."""
        return dataclasses.asdict(self)

    def to_proto(self) -> result_pb2.Result:
        return result_pb2.Result.FromString(self._result)

    def to_dataframe(self) -> pandas.DataFrame:
        """A row for each item in each pattern, and for each item that is left out, which has no pattern.

        `bins` are packed that way, each with that many `pieces` of the item.
        """
        import pandas

        problem = SubmitJobRequest.FromString(self._request).problem
        sizes: dict[tuple[str, str | None], float | None] = {}
        for number, item in enumerate(problem.items, start=1):
            name = item.id or str(number)
            sizes[name, None] = item.size if item.HasField("size") else None
            sizes.update(((name, place.bin), place.size) for place in item.placements if place.HasField("size"))

        def pieces(entry: model.ItemCount, place: str | None) -> tuple[str, int, float | None]:
            return entry.item, entry.count, sizes.get((entry.item, place), sizes[entry.item, None])

        rows: list[tuple[object, ...]] = [
            (pattern, packed.bin, packed.count, *pieces(entry, packed.bin), packed.load)
            for pattern, packed in enumerate(self.bins, start=1)
            for entry in packed.items
        ]
        rows += [(None, None, None, *pieces(entry, None), None) for entry in self.unpacked]
        frame = pandas.DataFrame(rows, columns=["pattern", "bin", "bins", "item", "pieces", "size", "load"])
        return frame.astype({"pattern": "Int64", "bins": "Int64", "pieces": "int64", "size": float, "load": float})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the plan as .html, .svg, .xlsx, .csv, .json or .txt."""
        Path(path).write_bytes(self._report(b"report", path))

    def save_stock(self, path: str | os.PathLike[str]) -> None:
        """Writes the stock that the plan leaves, with its offcuts, as a .csv or .xlsx file that `bins` takes."""
        Path(path).write_bytes(self._report(b"stock", path))

    def __str__(self) -> str:
        return self._report(b"report", "plan.txt").decode().rstrip("\n")

    def __repr__(self) -> str:
        figures = f"objective={self.objective}, bound={self.bound}, bin_count={self.bin_count}"
        return f"<packhorse.Result {self.status}: {self.reason if self.status == 'infeasible' else figures}>"

    def _repr_svg_(self) -> str | None:
        if sum(len(packed.items) for packed in self.bins) > _MOST_ENTRIES_DRAWN:
            return None
        return self._report(b"report", "plan.svg").decode()

    def _report(self, kind: bytes, name: str | os.PathLike[str]) -> bytes:
        with Bridge() as bridge:
            return bridge.ask(kind, os.fsencode(name), self._request, self._result)[0]
