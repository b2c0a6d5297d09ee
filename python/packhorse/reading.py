"""From the caller's items and keywords to the request for a job, the same for a solve here and on a server."""

import contextlib
import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from packhorse import notes, rows
from packhorse.bridge import Bridge
from packhorse.errors import InputError, ServiceError
from packhorse.messages import problem_to_json
from packhorse.result import Result
from packhorse.settings import KEYWORDS, check_keywords, flag, flags
from packhorse.tables import FIRST_ROW, Table
from packhorse.v1.job_service_pb2 import SubmitJobRequest

_KEYWORD_OF_FLAG = {flag(keyword): keyword for keyword in [*KEYWORDS, "deadline"]}


@dataclass
class Reading:
    request: SubmitJobRequest
    # What the table reader took for what.
    notes: list[str]


def read(
    bridge: Bridge, items: rows.Items, settings: Mapping[str, Any], server: bytes = b"", deadline: str | None = None
) -> Reading:
    """`server` is the encoded `ListSchemesResponse` of the one that is to get the request."""
    check_keywords(settings)
    given = {keyword: value for keyword, value in {**settings, "deadline": deadline}.items() if value is not None}
    start_plan = given.pop("start_plan") if isinstance(given.get("start_plan"), Result) else None
    sources = _sources(items, given.pop("bins", None), given)
    reading = _read_sources(bridge, sources, given, server)

    # Only a first reading shows that a table has no names, or that its materials were passed over. The reader looks for
    # those in cut lists alone, but a program that uses the model's own word means them.
    problem, columns = reading.request.problem, given.get("column", {})
    unnamed = {role: table for role, table in sources.items() if _lacks_names(table, getattr(problem, role))}
    ignored = notes.ignored_columns(reading.notes, columns)
    if lacks_materials := isinstance(sources["items"], Table) and ("items", "material") in ignored:
        given["column"] = {**columns, "material": "material"}
    if unnamed or lacks_materials:
        sources |= {role: table.with_index_as_ids() for role, table in unnamed.items()}
        reading = _read_sources(bridge, sources, given, server)

    if start_plan is not None:
        reading.request.options.start_plan.extend(start_plan.to_proto().bins)
    if not isinstance(sources["items"], Path):
        reading.request.labels.pop("file", None)
    notes.warn_of_what_was_passed_over(reading.notes, columns)
    return reading


def _sources(items: rows.Items, bins: rows.Rows | None, settings: Mapping[str, Any]) -> dict[str, Any]:
    """For "items" a problem in JSON, a table or a path, and for "bins", if they stand apart, a table or a path."""
    source: Any = problem_to_json(items) if rows.is_problem(items) else rows.classify(items, "items")
    stock = None if bins is None else rows.classify(bins, "bins")
    if stock is not None and "capacity" in settings:
        raise InputError("capacity", "give capacity or bins, not both")
    makes_bins = "capacity" in settings or ("bin_count" in settings and "balance" in str(settings.get("goal")).lower())
    if stock == []:
        raise InputError("bins", "is empty")
    if isinstance(source, list | Table) and stock is None and not makes_bins:
        raise InputError("capacity", "is missing; give capacity or bins, or for a balance bin_count")
    if isinstance(source, list):
        source = problem_to_json({"items": source})
    if isinstance(stock, list):
        written = problem_to_json({"bins": stock})
        if isinstance(source, dict) and not source.get("bins"):
            return {"items": source | written}
        # Only the table reader can match bins to a table's units and materials. A trim of 0 is none given.
        numbered = enumerate(written["bins"], start=1)
        stock = Table(
            "bins", [{**row, "id": row.get("id") or n, "trim": row.get("trim") or None} for n, row in numbered]
        )
    return {"items": source} if stock is None else {"items": source, "bins": stock}


def _lacks_names(source: object, read_rows: Any) -> bool:
    return (
        isinstance(source, Table)
        and len(source.index) == len(source.rows)
        and all(re.fullmatch(r"row \d+", row.id) for row in read_rows)
        and not any(str(cell).startswith("row ") for row in source.rows for cell in row.values())
    )


def _read_sources(bridge: Bridge, sources: Mapping[str, Any], settings: Mapping[str, Any], server: bytes) -> Reading:
    settings = dict(settings)
    for table in (source for source in sources.values() if isinstance(source, Table)):
        if (resources := table.resources()) and isinstance(chosen := settings.get("resource", {}), Mapping):
            settings["resource"] = {**dict.fromkeys(resources), **chosen}
    if isinstance(settings.get("start_plan"), str | os.PathLike):
        sources = {**sources, "start_plan": Path(settings["start_plan"])}
    with contextlib.ExitStack() as files:
        paths = {role: files.enter_context(_as_file(source)) for role, source in sources.items()}
        settings |= paths
        items = settings.pop("items")
        arguments = [*flags(settings), "--", items]
        try:
            request, lacking, remarks = bridge.ask(b"read", server, *map(os.fsencode, arguments))
        except InputError as error:
            raise _explain(str(error), paths, sources) from None
    if lacking:
        message = f"the server is too old for {lacking.decode()}, so nothing was queued; upgrade it"
        raise ServiceError(message, "FAILED_PRECONDITION", "SERVER_TOO_OLD")
    reading = Reading(SubmitJobRequest.FromString(request), remarks.decode().splitlines())
    notes.refuse_blank_rows(reading.notes, [role for role in sources if isinstance(sources[role], Table)])
    return reading


@contextlib.contextmanager
def _as_file(source: Path | Table | dict[str, Any]) -> Iterator[Path]:
    if isinstance(source, Path):
        # To the binary, "-" would be the pipe that its requests come through.
        yield source.absolute()
        return
    suffix, contents = (
        (".csv", source.to_csv()) if isinstance(source, Table) else (".json", json.dumps(source).encode())
    )
    with tempfile.NamedTemporaryFile(prefix="packhorse-", suffix=suffix) as file:
        file.write(contents)
        file.flush()
        yield Path(file.name)


def _explain(message: str, paths: Mapping[str, Path], sources: Mapping[str, Any]) -> InputError:
    """Puts a message of the command line in terms of keywords and of the caller's rows."""
    if refused := re.match(r"invalid value '(.*?)' for '(--[a-z-]+)[^']*':?\s+(.*?)(?:\n\n|$)", message, re.DOTALL):
        return InputError(_KEYWORD_OF_FLAG[refused[2]], f"{refused[1]!r} is refused: {refused[3]}")
    message = re.sub(r"(?<![\w\"-])--[a-z-]+", lambda found: _KEYWORD_OF_FLAG.get(found[0], found[0]), message)
    for role, path in paths.items():
        if not isinstance(sources[role], Path):
            message = message.replace(f"{path}: line 1: ", "").replace(f"{path}: ", f"{role}: ")
            cell = rf'^({role}): row (\d+), column "(.*?)": '
            message = re.sub(cell, lambda at: f"{at[1]}[{int(at[2]) - FIRST_ROW}].{at[3]}: ", message, flags=re.M)
        elif message.startswith(f"{path}: "):
            return InputError(role, message)
    field, _, cause = message.partition(": ")
    return InputError(field, cause)
