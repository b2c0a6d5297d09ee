#!/usr/bin/env python3
"""Measures the named schemes beside `auto`, by epsilon and size, on generated problems and one thread.

A cell has how far the plan is from the best bound that any run proved, and the seconds. A star marks a
run that ended without a proof of its promise.
"""

import argparse
import json
import random
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from instances import BINARY, Json

BIN = 1_000_000


def plain(count: int, rng: random.Random) -> Json:
    return {"items": [{"size": rng.randint(1, BIN * 6 // 10)} for _ in range(count)], "bins": [{"capacity": BIN}]}


def thirds(count: int, rng: random.Random) -> Json:
    return {"items": [{"size": rng.randint(BIN // 5, BIN // 2)} for _ in range(count)], "bins": [{"capacity": BIN}]}


def small_k(count: int, rng: random.Random) -> Json:
    return {**plain(count, rng), "bins": [{"capacity": BIN, "max_items": 4}]}


def large_k(count: int, rng: random.Random) -> Json:
    items = [{"size": rng.randint(1, BIN * 6 // 10 if rng.random() < 0.02 else BIN // 1000)} for _ in range(count)]
    return {"items": items, "bins": [{"capacity": BIN, "max_items": 150}]}


def penalties(count: int, rng: random.Random) -> Json:
    items = [
        {**item, "penalty": 1 + round(1000 * item["size"] / BIN * rng.uniform(0.5, 1.5))}
        for item in plain(count, rng)["items"]
    ]
    return {"items": items, "bins": [{"capacity": BIN, "cost": 1000}]}


def classes(count: int, rng: random.Random) -> Json:
    items = [{**item, "classes": [str(rng.randrange(4))]} for item in plain(count, rng)["items"]]
    return {"items": items, "bins": [{"capacity": BIN, "max_classes": 2}]}


def five_sizes(count: int, rng: random.Random) -> Json:
    items = [{"size": rng.randint(BIN // 10, BIN // 2), "count": count // 5} for _ in range(5)]
    return {"items": items, "bins": [{"capacity": BIN}]}


def grid_of_20(count: int, rng: random.Random) -> Json:
    return {"items": [{"size": rng.randint(3, 12)} for _ in range(count)], "bins": [{"capacity": 20}]}


def valued(count: int, rng: random.Random, bins: int, types: int = 0, set_ups: int = 0) -> Json:
    """Values near the sizes, and bins of different sizes with room for half of the items."""
    sizes = [rng.randint(1000, 100_000) for _ in range(count)]
    items: list[Json] = [{"size": size, "value": round(size * rng.uniform(0.8, 1.2))} for size in sizes]
    rooms: list[Json] = [{"capacity": round(sum(sizes) / 2 / bins * rng.uniform(0.6, 1.4))} for _ in range(bins)]
    if types:
        items = [{**item, "classes": [str(rng.randrange(types))]} for item in items]
        rooms = [{**room, "max_classes": set_ups} for room in rooms]
    return {"items": items, "bins": rooms}


def one_bin(count: int, rng: random.Random) -> Json:
    return valued(count, rng, 1)


def one_bin_with_k(count: int, rng: random.Random) -> Json:
    problem = valued(count, rng, 1)
    return {**problem, "bins": [{**problem["bins"][0], "max_items": count // 3}]}


def fifty_classes(count: int, rng: random.Random) -> Json:
    return valued(count, rng, 1, 50, 25)


def three_a_bin(count: int, rng: random.Random) -> Json:
    return valued(count, rng, count // 3)


def twenty_a_bin(count: int, rng: random.Random) -> Json:
    return valued(count, rng, count // 20)


def five_classes(count: int, rng: random.Random) -> Json:
    return valued(count, rng, count // 20, 5, 2)


def assignment(count: int, rng: random.Random) -> Json:
    bins = range(1, count // 20 + 1)
    items = [
        {"placements": [{"bin": str(at), "size": rng.randint(5, 100), "value": rng.randint(5, 100)} for at in bins]}
        for _ in range(count)
    ]
    return {"items": items, "bins": [{"capacity": 200} for _ in bins]}


CASES: list[tuple[str, Callable[[int, random.Random], Json], list[int]]] = [
    ("karmarkar-karp", thirds, [200, 1000, 100_000]),
    ("jansen-bin-packing", thirds, [200, 1000, 100_000]),
    ("epstein-levin", small_k, [200, 100_000]),
    ("epstein-levin", large_k, [100_000]),
    ("epstein-levin", penalties, [200, 100_000]),
    ("class-dual-ptas", classes, [200, 2000, 100_000]),
    ("near-identical-partition", five_sizes, [1000, 1_000_000]),
    ("near-identical-partition", thirds, [100_000]),
    ("level-dp", grid_of_20, [60, 100_000]),
    ("level-dp", thirds, [200]),
    ("knapsack-fptas", one_bin, [100, 100_000]),
    ("knapsack-fptas", one_bin_with_k, [100, 100_000]),
    ("class-knapsack", fifty_classes, [1000, 20_000]),
    ("greedy-knapsacks", twenty_a_bin, [1600]),
    ("shmoys-tardos", twenty_a_bin, [1600]),
    ("shmoys-tardos", assignment, [1600]),
    ("chekuri-khanna", three_a_bin, [60]),
    ("chekuri-khanna", twenty_a_bin, [10_000]),
    ("jansen", three_a_bin, [60]),
    ("jansen", twenty_a_bin, [10_000]),
    ("class-ptas", five_classes, [200, 2000]),
]


def solve(args: argparse.Namespace, problem: str, scheme: str, epsilon: float) -> Json:
    command = [args.binary, "solve", problem, "--json", "--threads", "1", "--allow-overfill", "--scheme", scheme]
    command += ["--epsilon", str(epsilon), "--time-limit", str(args.time_limit)]
    result: Json = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
    return result


def cell(result: Json, bound: float) -> str:
    if "objective" not in result:
        return "no plan"
    star = "\\*" if result["guarantee"]["proof"] == "PROOF_NONE" else ""
    return f"{100 * (result['objective'] - bound) / bound:+.2f} %, {result['seconds']:.2f} s{star}"


def row(args: argparse.Namespace, scheme: str, make: Callable[[int, random.Random], Json], count: int) -> str:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as problem:
        json.dump(make(count, random.Random(args.seed)), problem)
        problem.flush()
        results = [solve(args, problem.name, scheme, epsilon) for epsilon in args.epsilons]
        results.append(solve(args, problem.name, "auto", min(args.epsilons)))
    tightest = min if results[0]["goal"] == "GOAL_MAX_VALUE" else max
    bound = tightest(result["bound"] for result in results)
    return f"| `{scheme}` | {make.__name__} | {count:,} | {' | '.join(cell(result, bound) for result in results)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("schemes", nargs="*", help="the schemes to run (default: all)")
    parser.add_argument("--epsilons", type=float, nargs="+", default=[0.3, 0.1, 0.01])
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds a solve (default: 10)")
    parser.add_argument("--slots", type=int, default=1, help="solves at once (default: 1)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--binary", type=Path, default=BINARY)
    args = parser.parse_args()

    epsilons = " | ".join(f"epsilon {epsilon}" for epsilon in args.epsilons)
    print(f"| Scheme | Input | Copies | {epsilons} | `auto` at {min(args.epsilons)} |")
    print("|---|---|--:|" + "--:|" * (len(args.epsilons) + 1))
    chosen = [case for case in CASES if case[0] in args.schemes or not args.schemes]
    cases = [(scheme, make, count) for scheme, make, counts in chosen for count in counts]
    with ThreadPoolExecutor(args.slots) as pool:
        for line in pool.map(lambda case: row(args, *case), cases):
            print(line, flush=True)


if __name__ == "__main__":
    main()
