#!/usr/bin/env python3
"""Solves generated problems with `auto`, and prints those that end with the widest gaps."""

import argparse
import fnmatch
import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import daily
import mixtures
import rules
import shapes
import trades
import twists
from instances import BINARY, Json

GENERATORS = ("daily", "trades", "budgets", "mixtures", "rules", "shapes", "twists")
BUDGET_ROWS = (300, 1000, 3000, 10_000, 30_000, 100_000)
THRESHOLDS = (0.01, 0.5, 1, 2, 3)
NO_PLAN = 100.0


@dataclass(frozen=True)
class Case:
    name: str
    # In percent, as are the next two.
    gap: float
    # How far the plan of a short solve is from the final bound.
    early_gap: float | None
    # How far the plan is behind the best named scheme's, and that scheme.
    lag: tuple[float, str] | None
    seconds: float

    def __str__(self) -> str:
        early = "" if self.early_gap is None else f"  early {self.early_gap:6.3f} %"
        lag = "" if self.lag is None else f"  behind {self.lag[1]} {self.lag[0]:.3f} %"
        return f"{self.gap:7.3f} % {self.seconds:6.2f} s{early}  {self.name}{lag}"


def problems(generator: str, seed: int, args: argparse.Namespace) -> Iterator[tuple[str, Json]]:
    if kinds := {"daily": daily.KINDS, "trades": trades.KINDS}.get(generator):
        yield from ((name, kinds.make(name, seed, args.scale)) for name in kinds)
    elif generator == "budgets":
        yield from ((str(rows), daily.budget(Random(seed), rows * args.scale)) for rows in BUDGET_ROWS)
    else:
        make = {"mixtures": mixtures.make, "rules": rules.mixture, "shapes": shapes.make, "twists": twists.make}[
            generator
        ]
        yield from (make(number, seed, args.scale) for number in range(args.count))


def solve(args: argparse.Namespace, path: Path, seconds: float, *flags: str) -> Json:
    """The result, or nothing if a scheme refuses the problem."""
    command = [str(args.binary), "solve", str(path), "--json", "--threads", str(args.threads)]
    done = subprocess.run([*command, "--time-limit", str(seconds), *flags], capture_output=True, text=True, check=False)
    if not done.stdout and "--scheme" not in flags:
        sys.exit(f"{path.name}: {done.stderr}")
    result: Json = json.loads(done.stdout or "{}")
    return result


def percent_above(first: float, second: float) -> float:
    return 100 * (first - second) / max(first, second) if first != second else 0


def named_schemes(binary: Path) -> list[str]:
    listed = subprocess.run([str(binary), "schemes", "--json"], capture_output=True, text=True, check=True).stdout
    return [scheme["name"] for scheme in json.loads(listed)["schemes"] if scheme["name"] != "auto"]


def measure(args: argparse.Namespace, name: str, path: Path) -> Case:
    result = solve(args, path, args.time_limit, "--epsilon", str(args.epsilon))
    if "objective" not in result:
        return Case(name, NO_PLAN, None, None, result["seconds"])
    early_gap, lags, sign = None, [], -1 if result["goal"] == daily.MAX else 1
    if args.early:
        early = solve(args, path, args.early).get("objective")
        early_gap = NO_PLAN if early is None else abs(percent_above(early, result.get("bound", 0)))
    # No scheme can be ahead by more than the gap.
    for scheme in named_schemes(args.binary) if args.schemes and result.get("gap", 0) > args.schemes / 100 else []:
        other = solve(args, path, args.time_limit, "--scheme", scheme, "--epsilon", "0.01").get("objective")
        lags += [] if other is None else [(sign * percent_above(result["objective"], other), scheme)]
    lag = max((lag for lag in lags if lag[0] > 0), default=None)
    return Case(name, 100 * result.get("gap", 0), early_gap, lag, result["seconds"])


def summary(generator: str, cases: list[Case], worst: int) -> str:
    within = ", ".join(f"{sum(case.gap <= limit for case in cases)} within {limit} %" for limit in THRESHOLDS)
    lines = [f"{generator}: {len(cases)} problems, {within}", *sorted(cases, key=lambda case: -case.gap)[:worst]]
    if early := [case for case in cases if case.early_gap is not None]:
        lines += ["The worst early plan:", max(early, key=lambda case: case.early_gap or 0)]
    if behind := [case for case in cases if case.lag]:
        lines += ["Furthest behind a scheme:", max(behind, key=lambda case: case.lag or (0, ""))]
    return "\n".join(map(str, lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("generators", nargs="+", choices=GENERATORS)
    add("--seeds", type=int, nargs="+", default=[0])
    add("--count", type=int, default=60, help="mixtures, rules, shapes or twists for each seed (default: 60)")
    add("--only", default="*", help="the names to solve, with wildcards")
    add("--scale", type=int, default=1, help="multiplies the rows")
    add("--time-limit", type=float, default=5.0, help="seconds a solve (default: 5)")
    add("--epsilon", type=float, default=0.0, help="ends a solve at this gap, for a quicker hunt")
    add("--threads", type=int, default=2)
    add("--early", type=float, metavar="SECONDS", help="also solves each problem with this limit")
    add("--schemes", type=float, metavar="PERCENT", help="also runs the named schemes where the gap is above this")
    add("--worst", type=int, default=10, help="how many to print (default: 10)")
    add("--keep", type=Path, metavar="FOLDER", help="leaves the problems there")
    add("--binary", type=Path, default=BINARY)
    args = parser.parse_args()

    with TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for generator in args.generators:
            cases = list[Case]()
            for seed in args.seeds:
                for label, problem in problems(generator, seed, args):
                    if not fnmatch.fnmatch(name := f"{generator}-{seed}-{label}", args.only):
                        continue
                    path = folder / f"{name if args.keep else 'problem'}.json"
                    path.write_text(json.dumps(problem))
                    cases.append(measure(args, name, path))
                    print(cases[-1], file=sys.stderr, flush=True)
            print(summary(generator, cases, args.worst), flush=True)


if __name__ == "__main__":
    main()
