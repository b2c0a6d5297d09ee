#!/usr/bin/env python3
"""Measures what shops ask for: few patterns, a long offcut beside PackingSolver, and many materials."""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from instances import BINARY, Json

# The format of each set, and the seconds for each of its files.
PATTERN_SETS = {"patterns_greycon": ("prx", 10.0), "patterns_fiber": ("umetani", 2.0)}
BAR = 6000
# Rows, the most copies of one, and the shortest and the longest length.
CUT_LISTS = (
    (15, 3, 300, 3000),
    (30, 1, 1200, 3100),
    (40, 6, 400, 2800),
    (60, 1, 1500, 2600),
    (100, 3, 200, 1500),
    (120, 2, 600, 4200),
    (25, 80, 500, 2500),
    (400, 4, 900, 3000),
)


def solve(args: argparse.Namespace, path: Path, seconds: float, *flags: str) -> Json:
    command = [str(args.binary), "solve", str(path), "--json", "--threads", str(args.threads)]
    done = subprocess.run([*command, "--time-limit", str(seconds), *flags], capture_output=True, text=True, check=True)
    result: Json = json.loads(done.stdout)
    return result


def written(folder: Path, problem: Json) -> Path:
    path = folder / "problem.json"
    path.write_text(json.dumps(problem))
    return path


def patterns(args: argparse.Namespace, _folder: Path) -> None:
    for name, (layout, seconds) in PATTERN_SETS.items():
        totals = [0, 0]
        for path in sorted((args.benchmarks / name).iterdir()):
            plain = solve(args, path, seconds, "--format", layout)
            few = solve(args, path, seconds, "--format", layout, "--prefer", "patterns")
            if few["objective"] > plain["objective"]:
                sys.exit(f"{path.name}: the preference cost a roll")
            counts = [len(plain["bins"]), len(few["bins"])]
            totals = [total + count for total, count in zip(totals, counts, strict=True)]
            print(f"{path.name:20} {few['objective']:5} rolls {counts[0]:3} -> {counts[1]:3} in {few['seconds']:.1f} s")
        print(f"{name}: {totals[0]} patterns without the preference, {totals[1]} with it", flush=True)


def cut_lists(seeds: int) -> Iterator[tuple[str, list[tuple[int, int]]]]:
    for rows, most, shortest, longest in CUT_LISTS:
        for seed in range(seeds):
            random = Random(seed)
            lengths = [(random.randint(shortest, longest), random.randint(1, most)) for _ in range(rows)]
            yield f"{rows} lengths from {shortest} to {longest}, seed {seed}", lengths


def peer_remainders(lengths: list[tuple[int, int]], seconds: float) -> list[int]:
    import packingsolver.onedimensional as solver

    builder = solver.InstanceBuilder()
    builder.set_objective(solver.Objective.BinPackingWithLeftovers)
    builder.add_bin_type(BAR, copies=sum(count for _, count in lengths))
    for length, count in lengths:
        builder.add_item_type(length, copies=count)
    parameters = solver.OptimizeParameters()
    parameters.time_limit, parameters.verbosity_level = seconds, 0
    solution = solver.optimize(builder.build(), parameters).solution
    bins = [solution.bin(position) for position in range(solution.number_of_different_bins())]
    return [BAR - sum(lengths[item.item_type_id][0] for item in bin.items) for bin in bins for _ in range(bin.copies)]


def offcuts(args: argparse.Namespace, folder: Path) -> None:
    """By the peer's objective: the fewest bars, and then the longest remainder."""
    standing = {"ahead": 0, "level": 0, "behind": 0}
    for name, lengths in cut_lists(args.seeds):
        problem = {"items": [{"size": size, "count": count} for size, count in lengths], "bins": [{"capacity": BAR}]}
        result = solve(args, written(folder, problem), args.seconds, "--prefer", "offcuts")
        own = [BAR - int(bin["load"]) for bin in result["bins"] for _ in range(bin["count"])]
        peer = peer_remainders(lengths, args.seconds)
        ranks = [(len(rests) or sys.maxsize, -max(rests, default=0)) for rests in (own, peer)]
        verdict = "level" if ranks[0] == ranks[1] else "ahead" if ranks[0] < ranks[1] else "behind"
        standing[verdict] += 1
        shown = [
            f"{len(rests)} bars, {max(rests, default=0)}, {sum(rest**2 for rest in rests)}" for rests in (own, peer)
        ]
        print(f"{name:42} {verdict:7} {shown[0]:28} against {shown[1]}", flush=True)
    print(standing)


def materials(args: argparse.Namespace, folder: Path) -> None:
    for seed in range(args.seeds):
        random = Random(seed)
        items = [
            {"size": random.randint(300, 3200), "count": random.randint(1, 12), "material": f"profile {row % 40}"}
            for row in range(2000)
        ]
        path, start = written(folder, {"items": items, "bins": [{"capacity": BAR}], "kerf": 3}), time.perf_counter()
        result = solve(args, path, 30)
        print(f"seed {seed}: {result['status']}, {result['objective']} bars in {time.perf_counter() - start:.2f} s")


def main() -> None:
    parts = {part.__name__: part for part in (patterns, offcuts, materials)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--benchmarks", type=Path, default=Path(), help="the folder that has the pattern sets")
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=2, help="for each cut list")
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    with TemporaryDirectory() as folder:
        parts[args.part](args, Path(folder))


if __name__ == "__main__":
    main()
