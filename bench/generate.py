#!/usr/bin/env python3
"""Writes a folder of generated instances with an index.csv, for bench/run.py.

Given a folder of public instances too, it adds the classic bin packing files with an item limit,
with penalties and with conflicts.
"""

import argparse
import csv
import json
import random
from collections.abc import Iterator
from pathlib import Path

import daily
import rules
from instances import BINARY, COLUMNS, Json, convert, read_index

CLASSIC = ("falkenauer", "scholl", "schwerin", "waescher", "random")


def with_item_limit(problem: Json) -> Json:
    """The limit is the mean number of pieces in a full bin, rounded up, so that it binds."""
    pieces = sum(item.get("count", 1) for item in problem["items"])
    volume = sum(item["size"] * item.get("count", 1) for item in problem["items"])
    limit = max(2, int(-(-pieces * problem["bins"][0]["capacity"] // volume)))
    return {**problem, "bins": [{**problem["bins"][0], "max_items": limit}]}


def with_penalties(problem: Json, rng: random.Random) -> Json:
    """A bin costs 100, and leaving an item out from half to one and a half times its share of a bin."""
    capacity = problem["bins"][0]["capacity"]
    items = [
        {**item, "penalty": max(1, round(100 * item["size"] / capacity * rng.uniform(0.5, 1.5)))}
        for item in problem["items"]
    ]
    return {"items": items, "bins": [{"capacity": capacity, "cost": 100}]}


def distinct_sizes(count: int, rng: random.Random) -> Json:
    sizes = rng.sample(range(200_000_000, 500_000_000), count)
    return {"items": [{"size": size} for size in sizes], "bins": [{"capacity": 1_000_000_000}]}


def huge_counts(rng: random.Random) -> Json:
    items = [{"size": size, "count": 10**9} for size in rng.sample(range(500, 6000), 50)]
    return {"items": items, "bins": [{"capacity": 10_000}]}


def production_plan(rng: random.Random, popularity: float) -> Json:
    """2,000 orders of 40 product types, for 50 machines with 3 set-ups each and room for half of them."""
    types = rng.choices(range(40), [(rank + 1) ** -popularity for rank in range(40)], k=2000)
    sizes = [rng.randint(10, 200) for _ in types]
    items = [
        {"size": size, "value": round(size * rng.uniform(0.5, 2)), "classes": [str(product)]}
        for size, product in zip(sizes, types, strict=True)
    ]
    bins = [{"capacity": round(sum(sizes) / 100 * rng.uniform(0.7, 1.3)), "max_classes": 3} for _ in range(50)]
    return {"items": items, "bins": bins}


def files_on_disks(rng: random.Random) -> Json:
    """Requests of one size for 300 files, on 50 disks that each store 7 files and serve so many requests."""
    counts = [max(1, round(3000 / (rank + 1) ** 0.7 * rng.uniform(0.8, 1.2))) for rank in range(300)]
    items = [{"size": 1, "value": 1, "count": count, "classes": [str(file)]} for file, count in enumerate(counts)]
    bins = [{"capacity": round(sum(counts) / 50 * rng.uniform(0.7, 1.3)), "max_classes": 7} for _ in range(50)]
    return {"items": items, "bins": bins}


def many_knapsacks(rng: random.Random, correlated: bool) -> Json:
    sizes = [rng.randint(10, 100_000) for _ in range(100_000)]
    items = [{"size": size, "value": size + 10_000 if correlated else rng.randint(10, 100_000)} for size in sizes]
    mean = sum(sizes) // 2000
    return {"items": items, "bins": [{"capacity": size} for size in rng.sample(range(mean // 2, mean * 3 // 2), 1000)]}


def generated(rng: random.Random) -> Iterator[tuple[str, str, Json]]:
    """Each with its family and its sense."""
    yield "sizes_100k", "min", distinct_sizes(100_000, rng)
    yield "sizes_1m", "min", distinct_sizes(1_000_000, rng)
    for _ in range(5):
        yield "huge_counts", "min", huge_counts(rng)
    for popularity in (0, 0.5, 1):
        yield "production_plans", "max", production_plan(rng, popularity)
        yield "files_on_disks", "max", files_on_disks(rng)
    for correlated in (False, True):
        yield "many_knapsacks", "max", many_knapsacks(rng, correlated)


def derived(public: Path, binary: Path, every: int, rng: random.Random) -> Iterator[tuple[str, str, Json]]:
    for instance in [instance for instance in read_index(public) if instance.family.startswith(CLASSIC)][::every]:
        problem = json.loads(convert(binary, instance))
        yield "item_limit", "min", with_item_limit(problem)
        yield "penalties", "min", with_penalties(problem, rng)


def with_rules(public: Path | None, binary: Path, every: int, rng: random.Random) -> Iterator[tuple[str, str, Json]]:
    for kind in (0, 1, 2, 3) * 2:
        yield "unrelated_machines", "min", rules.unrelated_machines(rng, kind)
    for replicas in ((1, 1), (2, 5), (1, 50), (300, 700)):
        yield "virtual_machines", "min", rules.virtual_machines(rng, replicas)
    classic = [each for each in read_index(public) if each.family.startswith(CLASSIC)] if public else []
    for number, instance in enumerate(classic[::every]):
        problem, is_threshold = json.loads(convert(binary, instance)), number % 2 == 0
        size = "small" if sum(item.get("count", 1) for item in problem["items"]) <= 250 else "large"
        family = f"conflicts_{'threshold' if is_threshold else 'arbitrary'}_{size}"
        yield family, "min", rules.with_conflicts(problem, rng, (number % 9 + 1) / 10, is_threshold)


def daily_work(seed: int) -> Iterator[tuple[str, str, Json]]:
    for problem in (daily.make(kind, seed, 1) for kind in daily.KINDS):
        yield "daily", "max" if problem.get("goal") == daily.MAX else "min", problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write")
    parser.add_argument("--public", type=Path, help="the folder of public instances")
    parser.add_argument("--every", type=int, default=3, help="take every n-th classic file (default: 3)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--binary", type=Path, default=BINARY)
    args = parser.parse_args()

    rng = random.Random(args.seed)
    args.folder.mkdir(parents=True, exist_ok=True)
    with (args.folder / "index.csv").open("w", newline="") as file:
        index = csv.DictWriter(file, COLUMNS)
        index.writeheader()
        problems = [*generated(rng), *(derived(args.public, args.binary, args.every, rng) if args.public else ())]
        problems += with_rules(args.public, args.binary, args.every, rng)
        problems += daily_work(args.seed)
        for number, (family, sense, problem) in enumerate(problems):
            name = f"{family}_{number}.json"
            (args.folder / name).write_text(json.dumps(problem))
            index.writerow({"family": family, "file": name, "format": "json", "sense": sense})


if __name__ == "__main__":
    main()
