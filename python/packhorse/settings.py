"""The keywords beside the items. Each is a flag of the command line, which the binary parses."""

import datetime
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypedDict

from packhorse import values
from packhorse.errors import InputError
from packhorse.result import Result
from packhorse.rows import Rows


class Settings(TypedDict, total=False):
    """`packhorse solve --help` describes each. A size may be text with a unit, such as "6m". `None` is the default."""

    capacity: float | str | None
    bins: Rows | None
    kerf: float | str | None
    trim: float | str | None
    min_offcut: float | str | None
    partial: bool | None
    goal: str | None
    bin_count: int | None
    max_items: int | None
    max_classes: int | None
    resource: Mapping[str, float | str | None] | None

    column: Mapping[str, str | Sequence[str]] | None
    decimal: str | None
    unit: str | None
    empty_count: int | None
    skip_row: int | str | Sequence[int | str] | None
    keep_row: int | str | Sequence[int | str] | None
    sheet: str | None
    bins_sheet: str | None
    encoding: str | None
    format: str | None
    instance: int | str | None

    scheme: str | None
    epsilon: float | None
    prefer: str | Sequence[str] | None
    time_limit: float | datetime.timedelta | None
    threads: int | None
    seed: int | None
    memory_limit_mb: int | None
    allow_overfill: bool | None
    start_plan: Result | str | os.PathLike[str] | None


KEYWORDS = Settings.__annotations__.keys()
_SWITCHES = ("partial", "allow_overfill")


def check_keywords(settings: Iterable[str]) -> None:
    for keyword in settings:
        if keyword not in KEYWORDS:
            raise InputError(keyword, f"is no keyword; there are {', '.join(KEYWORDS)}")


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def flags(settings: Mapping[str, Any]) -> Iterator[str]:
    for keyword, value in settings.items():
        if value is None:
            continue
        if keyword in _SWITCHES:
            if not values.is_flag(value):
                raise values.unexpected(value, keyword, "True or False")
            yield from [flag(keyword)] * bool(value)
        else:
            yield from (f"{flag(keyword)}={argument}" for argument in _arguments(keyword, value))


def _arguments(keyword: str, value: Any) -> Iterator[str]:
    if keyword in ("column", "resource"):
        if not isinstance(value, Mapping):
            raise values.unexpected(value, keyword, "a dict")
        for name, given in value.items():
            for each in given if values.is_list(given) else [given]:
                yield values.text(name, keyword) + ("" if each is None else f"={values.text(each, keyword)}")
    elif keyword in ("prefer", "skip_row", "keep_row") and values.is_list(value):
        entries = [values.text(each, keyword) for each in value]
        yield from [",".join(entries) or "none"] if keyword == "prefer" else entries
    elif keyword == "time_limit" and isinstance(value, datetime.timedelta):
        yield values.digits(value.total_seconds(), keyword)
    elif isinstance(value, os.PathLike):
        yield os.fspath(value)
    elif isinstance(value, str) or values.is_number(value):
        yield values.text(value, keyword)
    else:
        raise values.unexpected(value, keyword, "a number or text")
