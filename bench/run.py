#!/usr/bin/env python3
"""Runs a folder of instances through Packhorse and its peers, and prints a table by family.

The folder's index.csv has the columns family, file, instance, format, sense, best_value and
best_bound. Every plan goes through `packhorse verify`. The exit code is 1 if Packhorse had a fault.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from instances import BINARY, TARGET, Instance, convert, read_families
from peers import SOLVERS
from table import HEADING, PACKHORSE, TOLERANCE, Outcome, rows

HERE = Path(__file__).parent


def peers_python(python: str) -> Path:
    """An interpreter with the peers installed."""
    home = TARGET / "bench-peers"
    if not home.exists():
        if subprocess.run([python, "-c", "import sys; sys.exit(sys.version_info < (3, 12))"], check=False).returncode:
            sys.exit(f"PackingSolver needs Python 3.12 or later, and {python} is not: name one with --python")
        subprocess.run([python, "-m", "venv", home], check=True)
    install = [
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--requirement",
        str(HERE / "requirements-peers.txt"),
    ]
    subprocess.run([home / "bin/pip", *install], check=True)
    return home / "bin/python"


def solve(args: argparse.Namespace, solver: str, instance: Instance, problem: str) -> Outcome | None:
    """None if the solver does not take the problem."""
    limit, threads = str(args.time_limit), str(args.threads)
    if solver == PACKHORSE:
        command = [args.binary, "solve", problem, "--time-limit", limit, "--threads", threads, "--json"]
    else:
        command = [args.python, HERE / "peers.py", solver, problem, limit, threads]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=2 * args.time_limit + 20)
        result = json.loads(done.stdout)
    except subprocess.TimeoutExpired:
        return Outcome(instance, args.time_limit, faults=["it did not stop"])
    except json.JSONDecodeError:
        return Outcome(instance, args.time_limit, faults=[f"it failed: {done.stderr[-300:]}"])
    if result["status"] == "UNSUPPORTED":
        return None
    outcome = Outcome(instance, result.get("seconds", 0.0))
    if "objective" not in result:
        return outcome

    # A peer's claim of optimality comes with no bound, and is held against the other plans instead.
    checked = done.stdout if solver == PACKHORSE else json.dumps(result | {"status": "STATUS_FEASIBLE"})
    verify = [args.binary, "verify", problem, "-"]
    verdict = subprocess.run(verify, input=checked, capture_output=True, text=True, check=False)
    if verdict.returncode:
        outcome.faults.append(verdict.stderr.strip())
        return outcome
    outcome.objective, outcome.is_proven = result["objective"], result["status"] == "STATUS_OPTIMAL"
    outcome.bound = result.get("bound", outcome.objective if outcome.is_proven else None)
    outcome.is_certified = "The certificate proves the bound" in verdict.stdout
    return outcome


def compare(args: argparse.Namespace, instance: Instance, solvers: list[str]) -> dict[str, Outcome]:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as problem:
        problem.write(convert(args.binary, instance))
        problem.flush()
        outcomes = {name: outcome for name in solvers if (outcome := solve(args, name, instance, problem.name))}
    values = [instance.best_value, *(outcome.objective for outcome in outcomes.values())]
    best = instance.sign * min((instance.sign * value for value in values if value is not None), default=math.inf)
    for outcome in outcomes.values():
        outcome.best_known = best
        if outcome.bound is not None and instance.sign * (outcome.bound - best) > TOLERANCE:
            outcome.faults.append(f"the bound {outcome.bound} is beyond the known plan {best}")
            outcome.is_proven = False
        known, value = instance.best_bound, outcome.objective
        if known is not None and value is not None and instance.sign * (known - value) > TOLERANCE:
            outcome.faults.append(f"the plan {value} is beyond the known bound {known}")
    return outcomes


def spread(count: int, wanted: int | None) -> set[int]:
    """So many of `count` positions, evenly spaced."""
    wanted = min(count, wanted or count)
    return {(2 * index + 1) * count // (2 * wanted) for index in range(wanted)}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="the folder with index.csv")
    add("families", nargs="*", default=["*"], help="the families to run, with wildcards (default: all)")
    add("--files", default="*", help="only the files whose names match this")
    add(
        "--peers", default="packingsolver,cp-sat", help=f"any of {', '.join(SOLVERS)}, or none; NAME:N takes N a family"
    )
    add("--time-limit", type=float, default=10.0, help="seconds a solve (default: 10)")
    add("--threads", type=int, default=2, help="threads a solve (default: 2)")
    add("--slots", type=int, default=1, help="solves at once (default: 1)")
    add("--every", type=int, default=1, help="take only every n-th instance of a family")
    add("--verbose", action="store_true", help="list the instances that were not proven")
    add("--python", default=sys.executable, help="the Python, 3.12 or later, in which to install the peers")
    add("--binary", type=Path, default=BINARY)
    args = parser.parse_intermixed_args()
    named = (peer.partition(":") for peer in args.peers.split(",") if peer != "none")
    args.peers = {name: int(sample) if sample else None for name, _, sample in named}
    if unknown := set(args.peers) - set(SOLVERS):
        parser.error(f"there is no peer {', '.join(sorted(unknown))}")
    return args


def main() -> int:
    args = arguments()
    families = read_families(args.folder, args.families, args.files)
    if args.peers:
        args.python = peers_python(args.python)

    print(HEADING)
    has_faults = False
    with ThreadPoolExecutor(args.slots) as pool:
        for family, members in families.items():
            instances = members[:: args.every]
            samples = {peer: spread(len(instances), sample) for peer, sample in args.peers.items()}
            solvers = [[PACKHORSE, *(peer for peer in samples if at in samples[peer])] for at in range(len(instances))]
            results = list(pool.map(lambda instance, names: compare(args, instance, names), instances, solvers))
            print(*rows(family, results), sep="\n", flush=True)
            for solver, outcome in (entry for result in results for entry in result.items()):
                has_faults |= solver == PACKHORSE and bool(outcome.faults)
                if outcome.faults or (args.verbose and not outcome.is_proven):
                    print(f"{solver}: {outcome}", file=sys.stderr)
    return int(has_faults)


if __name__ == "__main__":
    sys.exit(main())
