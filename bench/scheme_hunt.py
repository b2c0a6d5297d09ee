#!/usr/bin/env python3
"""Gives each named scheme awkward problems of its kind, and prints every run that falls short.

A run falls short if it ends by itself without its promise, has no plan or an empty one, names the memory limit,
breaks its promise against `auto`'s plan, or overruns its time limit by more than 0.25 s and 5 %.
"""

import argparse
import json
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from instances import BINARY, Json

PACKING = (
    "karmarkar-karp",
    "jansen-bin-packing",
    "epstein-levin",
    "class-dual-ptas",
    "near-identical-partition",
    "level-dp",
)
ONE_KNAPSACK = ("knapsack-fptas", "class-knapsack")
KNAPSACKS = ("greedy-knapsacks", "shmoys-tardos", "chekuri-khanna", "jansen", "class-ptas")
# Their papers' promises are false or vacuous on some inputs, so they may end without a proof.
ERRATA = ("near-identical-partition", "level-dp", "epstein-levin")
BIN = 1_000_000


def sizes(random: Random, rows: int) -> tuple[str, list[int]]:
    part = BIN // random.randint(2, 9)
    draws = {
        "uniform": lambda: random.randint(1, BIN * 6 // 10),
        "near-equal": lambda: part + random.randint(-40, 40),
        "outliers": lambda: part + (random.randint(1, part // 200) if random.random() < 0.01 else 0),
        "pairs": lambda: BIN // 2 + random.choice((-1, 1)) * random.randint(1, 3000),
        "tiny": lambda: random.randint(1, 300),
        "tiny-and-huge": lambda: random.randint(1, 100) if random.random() < 0.8 else BIN - random.randint(0, 3000),
        "scattered": lambda: int(BIN ** random.random()),
        "thirds": lambda: random.randint(BIN // 4, BIN // 2),
    }
    name = random.choice(list(draws))
    return name, [draws[name]() for _ in range(rows)]


def knapsack_bins(random: Random, scheme: str, volume: int, rows: int) -> list[Json]:
    if scheme in ONE_KNAPSACK:
        return [{"capacity": max(BIN, int(volume * random.choice((0.01, 0.3, 0.9))))}]
    capacity = BIN * random.choice((1, 1, 3, 40))
    needed = max(2, min(10**9, int(volume / capacity * random.choice((0.1, 0.5, 1)))))
    types = min(needed, random.choice((1, 3, 30, max(1, rows // 10))))
    spread = random.choice((0, 30, capacity // 2))
    return [{"capacity": capacity + random.randint(-spread, spread), "count": needed // types} for _ in range(types)]


def make(random: Random, scheme: str, most_rows: int) -> tuple[str, Json]:
    rows, copies = max(1, int(most_rows ** random.random())), random.choice((1, 1, 1, 20, 10**8))
    shape, lengths = sizes(random, rows)
    items: list[Json] = [{"size": size, "count": random.randint(1, copies)} for size in lengths]
    volume = sum(item["size"] * item["count"] for item in items)
    bins: list[Json] = [{"capacity": BIN}]
    if scheme not in PACKING:
        bins, noise, base = knapsack_bins(random, scheme, volume, rows), random.choice((0, 0.2, 0.9)), random.random()
        for item in items:
            item["value"] = 1 + round((item["size"] if base < 0.7 else 1000) * random.uniform(1 - noise, 1 + noise))
    if scheme in ("karmarkar-karp", "jansen-bin-packing", "level-dp") and random.random() < 0.3:
        bins[0]["cost"] = random.choice((0, 1))
        bins += [{"capacity": random.randint(1, BIN), "count": random.randint(1, 5), "cost": 0} for _ in range(3)]
    if scheme == "epstein-levin" and random.random() < 0.5:
        bins[0]["cost"] = BIN
        items = [{**item, "penalty": round(item["size"] * random.uniform(0.5, 2))} for item in items]
    elif scheme in ("epstein-levin", "knapsack-fptas") and random.random() < 0.7:
        bins[0]["max_items"] = random.choice((1, 2, 3, 10, 200))
    if "class" in scheme:
        kinds, slots = random.choice((2, 5, 60)), random.choice((1, 2, 4))
        items = [{**item, "classes": [str(random.randrange(kinds))]} for item in items]
        bins = [{**bin, "max_classes": slots} for bin in bins]
    if scheme == "shmoys-tardos" and random.random() < 0.5:
        for item in items:
            named = random.sample(range(1, len(bins) + 1), min(len(bins), 4))
            terms = [
                (at, item["size"] * random.uniform(0.5, 1), item["value"] * random.uniform(0.5, 2)) for at in named
            ]
            item["placements"] = [{"bin": str(at), "size": int(size), "value": int(value)} for at, size, value in terms]
    return f"{shape}, {rows} rows of up to {copies}, {len(bins)} bin rows", {"items": items, "bins": bins}


def solve(args: argparse.Namespace, path: Path, seconds: float, *flags: str) -> tuple[Json, float]:
    command = [str(args.binary), "solve", str(path), "--json", "--threads", "1", "--allow-overfill", *flags]
    start = time.perf_counter()
    done = subprocess.run([*command, "--time-limit", str(seconds)], capture_output=True, text=True, check=False)
    result: Json = json.loads(done.stdout) if done.stdout else {"failure": done.stderr.strip()[-300:]}
    return result, time.perf_counter() - start


def breaks_promise(scheme: str, epsilon: float, result: Json, known: float) -> bool:
    if scheme in PACKING:
        most = {"jansen-bin-packing": max(known + 1, (1 + epsilon) * known), "class-dual-ptas": known}
        return bool(result["objective"] > most.get(scheme, float("inf")) * (1 + 1e-12))
    share = {"greedy-knapsacks": 1 / (2 + epsilon), "shmoys-tardos": 0.5}.get(scheme, 1 - epsilon)
    return bool(result["objective"] < share * known * (1 - 1e-12))


def verdict(args: argparse.Namespace, scheme: str, epsilon: float, path: Path) -> str:
    result, seconds = solve(args, path, args.seconds, "--scheme", scheme, "--epsilon", str(epsilon))
    if "failure" in result:
        return f"FAILS: {result['failure']}"
    known = solve(args, path, 0.2, "--epsilon", "0.005")[0].get("objective")
    is_proven, reason = result["guarantee"]["proof"] != "PROOF_NONE", result["stopReason"]
    if seconds > 1.05 * args.seconds + 0.25:
        return f"OVERRUNS: {seconds:.2f} s"
    if known is not None and ("objective" not in result or (known > 0 and not result.get("bins") and not is_proven)):
        return f"NO PLAN: {reason}"
    if reason == "STOP_REASON_MEMORY_LIMIT":
        return "NAMES THE MEMORY"
    if is_proven and known is not None and breaks_promise(scheme, epsilon, result, known):
        return f"BREAKS ITS PROMISE: {result['objective']} beside {known}"
    if is_proven or reason == "STOP_REASON_TIME_LIMIT":
        return "proven" if is_proven else "time limit"
    return "unproven, as in the errata" if scheme in ERRATA else "ENDS UNPROVEN"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("schemes", nargs="*", default=[*PACKING, *ONE_KNAPSACK, *KNAPSACKS])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=30, help="problems for each scheme")
    parser.add_argument("--rows", type=int, default=20_000, help="the most item rows")
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--keep", type=Path, help="a folder for the problems that are not proven")
    parser.add_argument("--binary", type=Path, default=BINARY)
    args = parser.parse_args()
    has_faults = False
    with TemporaryDirectory() as folder:
        for scheme in args.schemes:
            verdicts: Counter[str] = Counter()
            for seed in range(args.first, args.first + args.count):
                random, path = Random(f"{scheme} {seed}"), Path(folder) / "problem.json"
                (shape, problem), epsilon = make(random, scheme, args.rows), random.choice((0.3, 0.1, 0.1, 0.01))
                path.write_text(json.dumps(problem))
                found = verdict(args, scheme, epsilon, path)
                verdicts[found.split(":")[0]] += 1
                has_faults |= found[0].isupper()
                if found[0].isupper() or (args.keep and found != "proven"):
                    print(f"  {scheme} at {epsilon}, seed {seed} ({shape}): {found}", flush=True)
                if args.keep and found != "proven":
                    (args.keep / f"{scheme}-{seed}.json").write_text(json.dumps(problem))
            print(f"{scheme}: {dict(verdicts)}", flush=True)
    sys.exit(has_faults)


if __name__ == "__main__":
    main()
