#!/usr/bin/env python3
"""Runs a folder of benchmark instances through the service, and prints a row for each family.

The folder's index.csv has the columns family, file, instance, format, sense, best_value and
best_bound. Every plan goes through `packhorse verify`.
"""

import argparse
import csv
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

# Published optima with decimals are rounded.
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Outcome:
    name: str
    proven: bool
    # How much worse than the best known value, as an amount and as a share of it.
    behind: float
    behind_share: float
    gap: float
    seconds: float
    faults: list[str]


@contextmanager
def service(binary: Path, slots: int) -> Iterator[str]:
    """A fresh `packhorse up`, and its address."""
    with tempfile.TemporaryDirectory() as data:
        flags = ["--data-dir", data, "--listen", "127.0.0.1:0", "--slots", str(slots), "--log", "warn"]
        with subprocess.Popen([str(binary), "up", *flags], stdout=subprocess.PIPE, text=True) as up:
            try:
                line = up.stdout.readline() if up.stdout else ""
                if not line:
                    sys.exit("the service did not start")
                yield line.split()[-1]
            finally:
                up.terminate()


def run(binary: Path, server: str, folder: Path, row: dict[str, str], time_limit: float) -> Outcome:
    problem = [str(folder / row["file"]), "--format", row["format"]]
    if row["instance"]:
        problem += ["--instance", row["instance"]]
    submit = [str(binary), "submit", *problem, "--server", server, "--time-limit", str(time_limit), "--wait", "--json"]
    job = subprocess.run(submit, capture_output=True, text=True, check=False)
    result = json.loads(job.stdout or "{}").get("result", {})
    name = f"{row['file']} {row['instance']}".strip()
    if "objective" not in result:
        faults = [] if result.get("status") == "STATUS_UNKNOWN" else [f"no plan: {job.stdout or job.stderr}"]
        return Outcome(name, False, math.inf, math.inf, math.inf, result.get("seconds", 0.0), faults)

    verify = [str(binary), "verify", *problem, "-"]
    check = subprocess.run(verify, input=job.stdout, capture_output=True, text=True, check=False)
    faults = [check.stderr.strip()] if check.returncode else []
    sign = 1 if row["sense"] == "min" else -1
    best = float(row["best_value"] or result["objective"])
    if sign * (result["bound"] - best) > TOLERANCE:
        faults.append(f"the bound {result['bound']} is beyond the known plan {best}")
    if row["best_bound"] and sign * (float(row["best_bound"]) - result["objective"]) > TOLERANCE:
        faults.append(f"the plan {result['objective']} is beyond the known bound {row['best_bound']}")
    behind = max(sign * (result["objective"] - best), 0.0)
    behind = behind if behind > TOLERANCE else 0.0
    proven = result["status"] == "STATUS_OPTIMAL"
    return Outcome(name, proven, behind, behind / (best or 1), result["gap"], result["seconds"], faults)


def summary(family: str, outcomes: list[Outcome], has_known_values: bool) -> str:
    worst = max(outcomes, key=lambda outcome: outcome.behind_share)
    cells = [
        family,
        str(len(outcomes)),
        str(sum(outcome.proven for outcome in outcomes)),
        str(sum(outcome.behind == 0 for outcome in outcomes)) if has_known_values else "-",
        f"{worst.behind:g} ({100 * worst.behind_share:.3f} %)" if has_known_values and worst.behind else "-",
        f"{100 * max(outcome.gap for outcome in outcomes):.3f} %",
        f"{sum(outcome.seconds for outcome in outcomes) / len(outcomes):.3f}",
        f"{max(outcome.seconds for outcome in outcomes):.2f}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder with index.csv")
    parser.add_argument("families", nargs="*", help="the families to run (default: all)")
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds a job (default: 10)")
    parser.add_argument("--slots", type=int, default=2, help="jobs at once (default: 2)")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th instance of a family")
    parser.add_argument("--verbose", action="store_true", help="list the instances that were not proven")
    parser.add_argument("--binary", type=Path, default=Path(__file__).parents[1] / "target/release/packhorse")
    args = parser.parse_intermixed_args()

    families: dict[str, list[dict[str, str]]] = {}
    with (args.folder / "index.csv").open(newline="", encoding="utf-8-sig") as index:
        for row in csv.DictReader(index):
            families.setdefault(row["family"], []).append(row)
    if unknown := set(args.families) - set(families):
        parser.error(f"index.csv has no family {', '.join(sorted(unknown))}")

    print("| Family | Instances | Proven | At best known | Furthest behind it | Worst gap | Mean s | Longest s |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    faults = 0
    with service(args.binary, args.slots) as server, ThreadPoolExecutor(args.slots) as pool:
        for family in args.families or families:
            rows = families[family][:: args.every]
            outcomes = list(pool.map(lambda row: run(args.binary, server, args.folder, row, args.time_limit), rows))
            print(summary(family, outcomes, any(row["best_value"] for row in rows)), flush=True)
            for outcome in outcomes:
                faults += len(outcome.faults)
                if outcome.faults or (args.verbose and not outcome.proven):
                    print(outcome, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
