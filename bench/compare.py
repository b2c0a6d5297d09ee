#!/usr/bin/env python3
"""Runs two builds of Packhorse in turns on a folder of instances, on one thread, and prints a table by family.

Only the instances that the earlier build finishes count. The exit code is 1 if an objective or a bound differs.
"""

import argparse
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, geometric_mean

from instances import BINARY, Instance, Json, convert, read_families

HEADING = (
    "| Family | Finished | Same objective and bound | Same plan and steps | Mean before, s | Mean now, s | Ratio "
    "| Geometric mean of ratios |\n|---|--:|--:|--:|--:|--:|--:|--:|"
)


@dataclass(frozen=True)
class Comparison:
    has_same_figures: bool
    is_identical: bool
    # The least of the repeats.
    before: float
    now: float


def solve(binary: Path, problem: str, time_limit: float) -> Json:
    command = [str(binary), "solve", "-", "--format", "json", "--json", "--threads", "1"]
    command += ["--time-limit", str(time_limit)]
    done = subprocess.run(command, input=problem, capture_output=True, text=True, check=False)
    result: Json = json.loads(done.stdout)
    return result


def compare(args: argparse.Namespace, instance: Instance) -> Comparison | None:
    problem, earlier, later = convert(args.binary, instance), list[Json](), list[Json]()
    # More time, so that an instance near the limit shows as slower and not as different.
    turns = [(args.earlier, args.time_limit, earlier), (args.binary, 2 * args.time_limit, later)]
    for _ in range(args.repeats):
        for binary, time_limit, results in turns:
            results.append(solve(binary, problem, time_limit))
            if earlier[0]["stopReason"] != "STOP_REASON_FINISHED":
                return None
        # Whichever goes second finds the machine warmer.
        turns.reverse()
    before, now = (min(result.pop("seconds") for result in results) for results in (earlier, later))
    has_same_figures = all(earlier[0].get(field) == later[0].get(field) for field in ("status", "objective", "bound"))
    if not has_same_figures:
        print(f"{instance} differs", file=sys.stderr)
    return Comparison(has_same_figures, earlier[0] == later[0], before, now)


def row(name: str, total: int, found: list[Comparison]) -> str:
    if not found:
        return f"| {name} | 0 of {total} | | | | | | |"
    before, now = fmean(each.before for each in found), fmean(each.now for each in found)
    same, identical = sum(each.has_same_figures for each in found), sum(each.is_identical for each in found)
    return (
        f"| {name} | {len(found)} of {total} | {same} | {identical} | {before:.3g} | {now:.3g} | {now / before:.3f} "
        f"| {geometric_mean(each.now / each.before for each in found):.3f} |"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("earlier", type=Path, help="the binary to compare with")
    add("folder", type=Path, help="the folder with index.csv")
    add("families", nargs="*", default=["*"], help="the families to run, with wildcards (default: all)")
    add("--time-limit", type=float, default=10.0, help="seconds a solve (default: 10)")
    add("--repeats", type=int, default=2, help="solves of each instance by each build (default: 2)")
    add("--binary", type=Path, default=BINARY)
    args = parser.parse_intermixed_args()

    print(HEADING)
    families, everything = read_families(args.folder, args.families), list[Comparison]()
    for family, instances in families.items():
        found = [comparison for instance in instances if (comparison := compare(args, instance))]
        print(row(family, len(instances), found), flush=True)
        everything += found
    print(row("all", sum(map(len, families.values())), everything))
    return int(not all(each.has_same_figures for each in everything))


if __name__ == "__main__":
    sys.exit(main())
