"""Rows under their owner's headings, written as CSV for the binary's table reader."""

import csv
import datetime
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from packhorse import values
from packhorse.errors import InputError

# The reader counts from 1, and the headings come first.
FIRST_ROW = 2
# The fields whose entries each get a column.
_RESOURCE_FIELDS = ("uses", "limits")


@dataclass
class Table:
    # "items" or "bins".
    role: str
    rows: list[Mapping[Any, Any]]
    # What names the rows if no column does.
    index: list[Any] = field(default_factory=list)

    @classmethod
    def of_frame(cls, role: str, frame: Any) -> Self:
        if not frame.columns.is_unique:
            raise InputError(role, f"two columns are called {frame.columns[frame.columns.duplicated()][0]!r}")
        if all(re.fullmatch(r"[\d., ]*", str(heading)) for heading in frame.columns):
            raise InputError(role, "the DataFrame's columns have no names; call them size, count and so on")
        index = list(frame.index)
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index()
        columns = [_values_of(column) for _, column in frame.items()]
        return cls(role, [dict(zip(frame.columns, cells, strict=True)) for cells in zip(*columns, strict=True)], index)

    def with_index_as_ids(self) -> Self:
        rows = zip(self.rows, self.index, strict=True)
        return replace(self, rows=[{**row, "id": name} for row, name in rows], index=[])

    def resources(self) -> list[str]:
        maps = (row[name] for row in self.rows for name in _RESOURCE_FIELDS if isinstance(row.get(name), Mapping))
        return list(dict.fromkeys(str(name) for amounts in maps for name in amounts))

    def to_csv(self) -> bytes:
        rows = [self._cells(row, f"{self.role}[{position}]") for position, row in enumerate(self.rows)]
        headings = list(dict.fromkeys(heading for row in rows for heading in row))
        written = io.StringIO()
        writer = csv.DictWriter(written, headings, quoting=csv.QUOTE_ALL)
        writer.writeheader()
        writer.writerows(rows)
        return written.getvalue().encode()

    @staticmethod
    def _cells(row: Mapping[Any, Any], place: str) -> dict[str, str]:
        cells: dict[str, str] = {}
        for heading, value in row.items():
            is_spread = heading in _RESOURCE_FIELDS and isinstance(value, Mapping)
            for name, cell in value.items() if is_spread else [(heading, value)]:
                if str(name) in cells:
                    raise InputError(f"{place}.{name}", "is given twice")
                if written := _cell(cell, f"{place}.{name}"):
                    cells[str(name)] = written
        return cells


def _values_of(column: Any) -> list[Any]:
    # As Python's floats, those of fewer bits would gain digits.
    cells = column.array if str(column.dtype).lower() in ("float16", "float32") else column.tolist()
    return [None if is_missing else cell for cell, is_missing in zip(cells, column.isna().tolist(), strict=True)]


def _cell(value: Any, place: str) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return values.text(value, place)
    if values.is_number(value):
        # Before exactly three digits, a point could also stand between thousands.
        digits = values.digits(value, place)
        return digits + "0" if digits[-4:-3] == "." else digits
    if values.is_flag(value):
        return "yes" if value else "no"
    if isinstance(value, datetime.timedelta):
        return f"{_cell(value.total_seconds(), place)} s"
    if values.is_list(value):
        names = [values.text(name, place) for name in value]
        if any("|" in name for name in names):
            raise InputError(place, "in a table, a name in a list cannot hold a |")
        return "|".join(names)
    if isinstance(value, Mapping):
        raise values.unexpected(value, place, "a number, text or a list of names")
    return values.text(str(value), place)
