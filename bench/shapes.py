"""Problems whose sizes, counts, money, stock, classes and placements each take one of several shapes.

They reach where the mixtures do not: pieces above half a bin, heavy tails, huge counts, hundreds of bin types, and
items with a choice of classes. Every one has a plan.
"""

from collections.abc import Callable
from random import Random

from instances import Json

CAPACITY = 10_000
# As shares of a bin.
SIZES: dict[str, Callable[[Random], float]] = {
    "small": lambda rng: rng.uniform(0.005, 0.06),
    "medium": lambda rng: rng.uniform(0.05, 0.3),
    "thirds": lambda rng: rng.uniform(0.22, 0.48),
    "large": lambda rng: rng.uniform(0.15, 0.7),
    "tailed": lambda rng: min(0.7, rng.lognormvariate(-3.3, 1.2)),
    "twofold": lambda rng: rng.uniform(0.35, 0.65) if rng.random() < 0.2 else rng.uniform(0.002, 0.03),
    "narrow": lambda rng: rng.gauss(0.135, 0.008),
}
COUNTS: dict[str, Callable[[Random], int]] = {
    "ones": lambda rng: 1,
    "dozens": lambda rng: rng.choice([1, 2, 4, 12]),
    "thousands": lambda rng: int(rng.lognormvariate(6, 1.5)) + 1,
}
# A value or a penalty by the size, of which a bin's worth is about 100.
WORTHS: dict[str, Callable[[Random, float], float]] = {
    "bysize": lambda rng, size: 100 * size * rng.uniform(0.7, 1.6),
    "tight": lambda rng, size: 100 * size + 2,
    "tiered": lambda rng, size: rng.choice([5, 20, 60]),
    "unrelated": lambda rng, size: rng.uniform(1, 40),
}


def stock(rng: Random, shape: str, wanted: float, for_value: bool) -> list[Json]:
    """Bins for about `wanted` times the capacity. Under a cost, the first type is unlimited and takes any piece."""
    types = {"one": 1, "few": rng.choice([3, 6]), "scarce": rng.choice([4, 10]), "many": rng.choice([40, 250])}[shape]
    types, bins = min(types, max(1, round(wanted))), list[Json]()
    for row in range(types):
        share = rng.uniform(0.5, 1.4) if row else 1
        bins.append({"id": f"b{row}", "capacity": round(CAPACITY * share)})
        is_limited = shape in ("scarce", "many") and row > 0
        if for_value or is_limited:
            bins[row]["count"] = max(1, round(wanted / types * rng.uniform(0.4, 0.9)))
        if not for_value:
            bins[row]["cost"] = round(100 * share**0.9 * rng.uniform(0.9, 1.05) * (0.8 if is_limited else 1), 2)
    return bins


def add_classes(rng: Random, shape: str, items: list[Json], bins: list[Json]) -> None:
    classes = {"fewclasses": 12, "skewedclasses": len(items) // 4}.get(shape, len(items) // rng.choice([3, 25]))
    for item in items:
        if shape == "skewedclasses":
            item["classes"] = [f"c{int(classes ** rng.random())}"]
        else:
            number = rng.randint(1, 3) if shape == "choiceofclasses" else 1
            item["classes"] = [f"c{each}" for each in rng.sample(range(classes), number)]
    most = rng.choice([1, 2, 3, 6])
    for row in bins:
        row["maxClasses"] = most


def add_placements(rng: Random, shape: str, items: list[Json], bins: list[Json], for_value: bool) -> None:
    for item in items:
        if shape == "someplaced" and rng.random() < 0.7:
            continue
        first, width = rng.randrange(len(bins)), min(len(bins), rng.randint(1, 4))
        nearby = [bins[(first + step) % len(bins)] for step in range(width)]
        allowed = nearby if shape == "nearby" else rng.sample(bins, width)
        allowed += [] if for_value or bins[0] in allowed else [bins[0]]
        item["placements"] = [{"bin": row["id"]} for row in allowed]
        for placement in item["placements"] if shape == "priced" else []:
            placement["size"] = max(1, round(item["size"] * rng.uniform(0.7, 1.2)))
            if for_value:
                placement["value"] = round(item["value"] * rng.uniform(0.6, 1.2), 2)
            else:
                placement["cost"] = round(item["size"] / CAPACITY * rng.uniform(0, 40), 2)


def make(number: int, seed: int, scale: int = 1) -> tuple[str, Json]:
    """A name that lists the shapes, and the problem. `scale` multiplies its rows."""
    rng = Random(f"shapes {seed} {number}")
    goal, rows = rng.choice(["cost", "cost", "penalties", "value", "value"]), scale * rng.choice([150, 800, 4000])
    sizes, counts = rng.choice([*SIZES]), rng.choice(["ones", "ones", "dozens", "dozens", "thousands"])
    worth, types = rng.choice([*WORTHS]), rng.choice(["one", "few", "scarce", "many"])
    limit = rng.choice(["", "", "limit"])
    classes = rng.choice(["", "", "", "", "fewclasses", "manyclasses", "skewedclasses", "choiceofclasses"])
    placements = rng.choice(["", "", "", "nearby", "priced", "someplaced"]) if types != "one" else ""

    items, for_value = list[Json](), goal == "value"
    for _ in range(rows):
        size = SIZES[sizes](rng)
        items.append({"size": max(1, round(CAPACITY * size)), "count": COUNTS[counts](rng)})
        if for_value or (goal == "penalties" and rng.random() < 0.8):
            items[-1]["value" if for_value else "penalty"] = round(WORTHS[worth](rng, size), 2)
    wanted = sum(item["size"] * item["count"] for item in items) / CAPACITY
    bins = stock(rng, types, wanted, for_value)
    for row in bins if limit else []:
        pieces = sum(item["count"] for item in items) / wanted * row["capacity"] / CAPACITY
        row["maxItems"] = max(2, round(pieces * rng.uniform(0.8, 1.3)))
    if classes:
        add_classes(rng, classes, items, bins)
    if placements:
        add_placements(rng, placements, items, bins, for_value)

    shapes = [goal, worth if goal != "cost" else "", str(rows), sizes, counts, types, limit, classes, placements]
    problem = {"goal": "GOAL_MAX_VALUE" if for_value else "GOAL_MIN_COST", "items": items, "bins": bins}
    return "-".join([f"{number:02}", *filter(None, shapes)]), {**problem, "kerf": rng.choice([0, 0, 4])}
