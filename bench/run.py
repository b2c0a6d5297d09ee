#!/usr/bin/env python3
"""Runs a folder of instances through Packhorse and its peers, and prints a table by family.

The folder's index.csv has the columns family, file, instance, format, sense, best_value and
best_bound. Every plan goes through `packhorse verify`. The exit code is 1 if Packhorse had a fault.
"""

import argparse
import fnmatch
import json
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from instances import Instance, convert, read_families
from measure import add_arguments, install_peers, measure
from outcomes import PACKHORSE, Outcome, append_record, judged, read_record
from peer_choice import best_peers
from peers import PEERS
from table import heading, rows

BEST = "best"


def spread(instances: list[Instance], wanted: int | None) -> list[Instance]:
    """So many of them, evenly spaced."""
    count = len(instances)
    wanted = min(count, wanted or count)
    return [instances[(2 * index + 1) * count // (2 * wanted)] for index in range(wanted)]


def entrants(args: argparse.Namespace, instances: list[Instance]) -> dict[Instance, list[str]]:
    """The solvers for each instance. A family has the same peers throughout, so that its rows can be compared."""
    solvers = {instance: [] if args.only == "peers" else [PACKHORSE] for instance in instances}
    for peer, sample in args.peers.items():
        chosen = spread(instances, sample)
        names = best_peers([json.loads(convert(args.binary, each)) for each in chosen]) if peer == BEST else [peer]
        for instance in chosen:
            solvers[instance] += [name for name in names if name not in solvers[instance]]
    return solvers


def compare(
    args: argparse.Namespace, done: set[tuple[str, str]], instance: Instance, solvers: list[str]
) -> list[Outcome]:
    outcomes = []
    with tempfile.NamedTemporaryFile("w", suffix=".json") as problem:
        problem.write(convert(args.binary, instance))
        problem.flush()
        for solver in (solver for solver in solvers if (instance.key, solver) not in done):
            outcomes.append(measure(args, solver, instance, problem.name, args.time_limit))
            if args.record:
                append_record(args.record, outcomes[-1])
    return outcomes


def run(args: argparse.Namespace) -> Iterator[tuple[str, list[Outcome]]]:
    """Each family with its outcomes, those already in the record included."""
    families = read_families(args.folder, args.families, args.files)
    earlier = read_record(args.record) if args.record and args.record.exists() else []
    alike = (each for each in earlier if (each.time_limit, each.threads) == (args.time_limit, args.threads))
    done = {outcome.key for outcome in alike if args.resume}
    if args.peers:
        install_peers(args.python)
    with ThreadPoolExecutor(args.slots) as pool:
        for family, members in families.items():
            solvers = entrants(args, spread(members[:: args.every], args.sample))
            results = pool.map(partial(compare, args, done), solvers, solvers.values())
            recorded = [outcome for outcome in earlier if outcome.instance.family == family]
            yield family, recorded + [outcome for result in results for outcome in result]


def report(args: argparse.Namespace) -> Iterator[tuple[str, list[Outcome]]]:
    outcomes = read_record(args.report)
    listed = [outcome.instance.family for outcome in outcomes]
    for family in dict.fromkeys(name for pattern in args.families for name in fnmatch.filter(listed, pattern)):
        yield family, [outcome for outcome in outcomes if outcome.instance.family == family]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, nargs="?", help="the folder with index.csv; left out with --report")
    add("families", nargs="*", help="the families, with wildcards (default: all)")
    add("--files", default="*", help="only the files whose names match this")
    peers = f"{BEST} (the default: by the problems' shape), none, or any of {', '.join(PEERS)}"
    add("--peers", default=BEST, help=f"{peers}; NAME:N takes N a family")
    add("--only", choices=("peers", PACKHORSE), help="run only that side")
    add("--sample", type=int, metavar="N", help="take N evenly spaced instances of a family (default: all)")
    add("--every", type=int, default=1, help="take only every n-th instance of a family")
    add("--time-limit", type=float, default=10.0, help="seconds a solve (default: 10)")
    add("--slots", type=int, default=1, help="solves at once (default: 1)")
    add("--record", type=Path, metavar="FILE", help="append each outcome as a line of JSON; a later one replaces")
    add("--resume", action="store_true", help="skip the solves that the record holds")
    add("--report", type=Path, metavar="FILE", help="solve nothing, and print the table of this record")
    add("--wide", action="store_true", help="add Packhorse's own gap, its certificates and the longest time")
    add("--verbose", action="store_true", help="list the instances that were not proven")
    add_arguments(parser)
    args = parser.parse_intermixed_args()
    if args.report and args.folder:
        args.families = [str(args.folder), *args.families]
    if not args.report and not args.folder:
        parser.error("name a folder, or a record with --report")
    if args.resume and not args.record:
        parser.error("--resume needs --record")
    args.families = args.families or ["*"]
    named = (peer.partition(":") for peer in args.peers.split(",") if peer != "none" and args.only != PACKHORSE)
    args.peers = {name: int(sample) if sample else None for name, _, sample in named}
    if unknown := set(args.peers) - {BEST, *PEERS}:
        parser.error(f"there is no peer {', '.join(sorted(unknown))}")
    return args


def main() -> int:
    args, has_faults = arguments(), False
    print(heading(args.wide))
    for family, found in report(args) if args.report else run(args):
        outcomes = judged(found)
        for row in rows(family, outcomes, args.wide):
            print(row, flush=True)
        for outcome in outcomes:
            has_faults |= outcome.solver == PACKHORSE and bool(outcome.faults)
            if outcome.faults or outcome.refusal or (args.verbose and not outcome.is_proven):
                print(outcome, file=sys.stderr)
    return int(has_faults)


if __name__ == "__main__":
    sys.exit(main())
