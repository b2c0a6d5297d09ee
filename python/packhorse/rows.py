"""Tells the forms of items and bins apart: the model's own fields, a table, or a file."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from packhorse import model, values
from packhorse.errors import InputError
from packhorse.messages import fields_of
from packhorse.tables import Table
from packhorse.v1 import problem_pb2

Rows: TypeAlias = Iterable[Any] | str | os.PathLike[str]
"""Numbers, tuples, dicts or dataclasses; a dict of them by name; a DataFrame or a Series; or a file's path."""

Items: TypeAlias = Rows | model.Problem | problem_pb2.Problem
"""Rows of items, or a whole problem."""

Records: TypeAlias = list[Mapping[Any, Any]]

_KINDS = {"items": problem_pb2.Item.DESCRIPTOR, "bins": problem_pb2.Bin.DESCRIPTOR}
_SIZES = {"items": "size", "bins": "capacity"}


def is_problem(given: object) -> bool:
    if isinstance(given, Mapping):
        return isinstance(given.get("items"), list) or isinstance(given.get("bins"), list)
    return isinstance(given, model.Problem | problem_pb2.Problem)


def classify(given: Any, role: str) -> Records | Table | Path:
    """`role` is "items" or "bins". Records are meant to have the model's fields, and no others."""
    if isinstance(given, str | os.PathLike):
        if not os.path.exists(given):
            raise InputError(role, f"there is no file {os.fspath(given)!r}")
        return Path(given)
    if values.is_of(given, "pandas", "DataFrame"):
        if len(given) == 0:
            return []
        table = Table.of_frame(role, given)
        # No table has room for placements.
        return table.rows if "placements" in given.columns else table
    if values.is_of(given, "pandas", "Series"):
        named: Iterable[tuple[Any, Any]] = zip(map(str, given.index), given.array, strict=True)
        rows = list(given.array)
    elif isinstance(given, Mapping):
        if numeric := [name for name in given if values.is_number(name)]:
            cause = f"the key {numeric[0]} could be a name or a size; give names as text, or pairs of size and count"
            raise InputError(role, cause)
        if columns := [name for name, row in given.items() if values.is_list(row) and not isinstance(row, tuple)]:
            cause = f"{columns[0]!r} could be a column or a row; give a DataFrame, or a tuple of size and count"
            raise InputError(role, cause)
        named, rows = given.items(), list(given.values())
    elif values.is_list(given) and not hasattr(given, "read") and not hasattr(given, "columns"):
        named, rows = (), list(given)
    else:
        raise values.unexpected(given, role, "a list, a dict, a pandas DataFrame or a path")

    records = [_record(row, role, position) for position, row in enumerate(rows)]
    for position, (name, _) in enumerate(named):
        if records[position].get("id") not in (None, "", name):
            raise InputError(f"{role}[{position}].id", f"differs from its key {name!r}")
        records[position] = {**records[position], "id": name}
    # A dict with an unknown key is a slip, but a class of the caller's has the names of its own program.
    fields = _KINDS[role].fields_by_name
    classes = {type(row): record for row, record in zip(rows, records, strict=True) if not isinstance(row, Mapping)}
    is_table = any(name not in fields for record in classes.values() for name in record)
    return Table(role, records, list(range(1, len(rows) + 1))) if is_table else records


def _record(row: Any, role: str, position: int) -> Mapping[Any, Any]:
    size = _SIZES[role]
    if values.is_number(row):
        return {size: row}
    if (record := fields_of(row)) is not None:
        return record
    if values.is_list(row) and (cells := list(row)):
        names = ["id", size, "count"] if isinstance(cells[0], str) else [size, "count"]
        if len(cells) <= len(names):
            return dict(zip(names, cells, strict=False))
    wanted = f"a number, ({size}, count), (name, {size}, count), a dict or a dataclass"
    raise values.unexpected(row, f"{role}[{position}]", wanted)
