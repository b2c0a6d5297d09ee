"""The mixtures, each changed in one way that real data often differs in. `scale` multiplies their rows."""

from collections.abc import Callable
from random import Random

import mixtures
from daily import MAX
from instances import Json

# More bins than this are not told apart one by one.
MOST_SINGLE_BINS = 4000


def volume(problem: Json) -> float:
    return float(sum(item["size"] * item.get("count", 1) for item in problem["items"]))


def urgent(rng: Random, problem: Json) -> bool:
    """A tenth of the items are worth a thousand times as much."""
    field = "value" if problem.get("goal") == MAX else "penalty"
    rows = [item for item in problem["items"] if field in item and rng.random() < 0.1]
    for terms in [terms for item in rows for terms in [item, *item.get("placements", [])] if field in terms]:
        terms[field] = round(1000 * terms[field])
    return bool(rows)


def unalike(rng: Random, problem: Json) -> bool:
    """No two limited bins have the same capacity."""
    types, singles = [{key: row[key] for key in row if key != "id"} for row in problem["bins"]], list[Json]()
    for row in types:
        for _ in range(
            min(MOST_SINGLE_BINS, row.get("count", int(0.8 * volume(problem) / row["capacity"] / len(types))))
        ):
            share = rng.uniform(0.6, 1.1)
            singles.append({**row, "capacity": round(share * row["capacity"]), "count": 1})
            if "cost" in row:
                singles[-1]["cost"] = round(share * row["cost"] * rng.uniform(0.8, 1), 2)
    problem["bins"] = singles + [row for row in types if "count" not in row]
    return len(singles) < MOST_SINGLE_BINS and not any("placements" in item for item in problem["items"])


def bulk(rng: Random, problem: Json) -> bool:
    for item in problem["items"]:
        item["count"] = item.get("count", 1) * rng.choice([10, 100, 1000])
    for row in problem["bins"]:
        if "count" in row or problem.get("goal") == MAX:
            row["count"] = 370 * row.get("count", 1)
    return True


def paid_for(_: Random, problem: Json) -> bool:
    """All types but the first are free, and hold about half of the items."""
    for row in problem["bins"][1:]:
        row.update(cost=0, count=1 + int(0.5 * volume(problem) / row["capacity"] / (len(problem["bins"]) - 1)))
    fits_the_first = not any("placements" in item for item in problem["items"])
    return problem.get("goal") != MAX and len(problem["bins"]) > 1 and fits_the_first


def few_slots(rng: Random, problem: Json) -> bool:
    limited = [row for row in problem["bins"] if "maxClasses" in row]
    for row in limited:
        row["maxClasses"] = rng.choice([1, 1, 2])
    return bool(limited)


def dust(rng: Random, problem: Json) -> bool:
    """Half of the rows are tiny."""
    for item in rng.sample(problem["items"], len(problem["items"]) // 2):
        share, item["count"] = rng.uniform(0.001, 0.03), 3 * item.get("count", 1)
        for terms in [item, *item.get("placements", [])]:
            terms.update(
                {key: round(3 * share * terms[key], 2) for key in ("value", "penalty", "cost") if key in terms}
            )
            if "size" in terms:
                terms["size"] = max(1, round(share * terms["size"]))
    return True


# Each says whether the problem was of a kind that it suits.
TWISTS: list[Callable[[Random, Json], bool]] = [urgent, unalike, bulk, paid_for, few_slots, dust]


def make(number: int, seed: int, scale: int = 1) -> tuple[str, Json]:
    """A name that lists the twist and the features, and the problem."""
    rng, twist = Random(f"twists {seed} {number}"), TWISTS[number % len(TWISTS)]
    while True:
        name, problem = mixtures.make(number, rng.randrange(10**6), scale)
        if twist(rng, problem):
            return f"{name}-{twist.__name__}", problem
