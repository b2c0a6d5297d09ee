"""Acts on the table reader's notes. The command line prints them all, but a library speaks only of what may be lost."""

import re
from collections.abc import Container, Iterator, Mapping
from typing import Any

from packhorse import errors, values
from packhorse.errors import InputError
from packhorse.tables import FIRST_ROW


def ignored_columns(notes: list[str], columns: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The table and the heading of each, unless the keyword `column` has settled it."""
    chosen = {str(each) for given in columns.values() for each in (given if values.is_list(given) else [given])}
    for note in notes:
        if found := re.match(r"(items|bins): ignored columns: (.*)", note):
            headings = re.findall(r'"(.*?)"', found[2])
            yield from ((found[1], heading) for heading in headings if heading not in chosen and heading not in columns)


def refuse_blank_rows(notes: list[str], roles: Container[str]) -> None:
    """In a file they are the rest of a form, but in a program a missing size is a fault."""
    for note in notes:
        found = re.match(r"(items|bins): skipped rows? (\d+).* as not filled in", note)
        if found and found[1] in roles:
            raise InputError(f"{found[1]}[{int(found[2]) - FIRST_ROW}]", "has no size; fill it in, or drop the row")


def warn_of_what_was_passed_over(notes: list[str], columns: Mapping[str, Any]) -> None:
    for role, heading in ignored_columns(notes, columns):
        field = "ignore" if role == "items" else "bins.ignore"
        errors.warn(f'{role}: the column "{heading}" is not read; if that is meant, give column={ {field: heading} }')
    for note in notes:
        if re.match(r"(items|bins): skipped ", note) and "as asked" not in note:
            errors.warn(note)
