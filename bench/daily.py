"""Problems shaped like daily work, none from a benchmark family. `scale` multiplies their rows."""

import math
from collections.abc import Callable, Sequence
from random import Random

from instances import Json

MAX = "GOAL_MAX_VALUE"
SHOP_COUNTS = (1, 1, 2, 2, 4, 4, 6, 8, 12, 24)
SITE_COUNTS = (2, 4, 8, 12, 20, 36, 60, 150)

Kind = Callable[[Random, int], Json]


class Kinds(dict[str, Kind]):
    """Generators by their names."""

    def add(self, generator: Kind) -> Kind:
        self[generator.__name__] = generator
        return generator

    def make(self, name: str, seed: int, scale: int = 1) -> Json:
        return self[name](Random(f"{name} {seed}"), scale)


KINDS = Kinds()
kind, make = KINDS.add, KINDS.make


def named(rows: list[Json], prefix: str) -> list[Json]:
    return [{"id": f"{prefix}{number}", **row} for number, row in enumerate(rows)]


def problem(items: list[Json], bins: list[Json], **more: object) -> Json:
    return {"items": named(items, "i"), "bins": bins if "id" in bins[0] else named(bins, "b"), **more}


def lengths(rng: Random, number: int, low: int, high: int, scale: int) -> list[float]:
    """Distinct ones. At a larger scale they are more, on a finer grid."""
    return [round(step / scale, 3) for step in rng.sample(range(low * scale, high * scale), number * scale)]


def cuts(rng: Random, sizes: list[float], counts: Sequence[int] = SHOP_COUNTS) -> list[Json]:
    return [{"size": size, "count": rng.choice(counts)} for size in sizes]


def profile_cuts(rng: Random) -> list[Json]:
    return cuts(rng, lengths(rng, rng.randint(5, 70), 300, 2900, 1))


@kind
def joinery_three_lengths(rng: Random, scale: int) -> Json:
    boards = [{"capacity": length, "cost": cost} for length, cost in ((3000, 11.9), (4200, 16.35), (5400, 20.8))]
    return problem(cuts(rng, lengths(rng, 60, 250, 2900, scale)), boards, kerf=3.2)


@kind
def bars_without_prices(rng: Random, scale: int) -> Json:
    bars = [{"capacity": length} for length in (6000, 6500, 7000)]
    return problem(cuts(rng, lengths(rng, 150, 180, 3600, scale)), bars, kerf=4)


@kind
def rack_of_offcuts(rng: Random, scale: int) -> Json:
    offcuts = lengths(rng, 400, 600, 4500, scale)
    rack = [{"capacity": length, "count": 1, "cost": round(length / 200, 2)} for length in offcuts]
    return problem(cuts(rng, lengths(rng, 250, 200, 3200, scale)), [{"capacity": 6500, "cost": 52}, *rack], kerf=4)


@kind
def rebar_schedule(rng: Random, scale: int) -> Json:
    return problem(cuts(rng, lengths(rng, 1500, 600, 9000, scale), SITE_COUNTS), [{"capacity": 12000}], kerf=5)


@kind
def rebar_four_lengths(rng: Random, scale: int) -> Json:
    bars = [{"capacity": length} for length in (9000, 12000, 14000, 15000)]
    return problem(cuts(rng, lengths(rng, 600, 600, 9000, scale), SITE_COUNTS), bars, kerf=5)


@kind
def forty_profiles(rng: Random, scale: int) -> Json:
    items, bins = list[Json](), list[Json]()
    for profile in range(40 * scale):
        own = list[Json]()
        for length in (5800, 6500):
            cost = round(length * rng.uniform(0.009, 0.011) * (1 + profile / 10), 2)
            own.append({"id": f"p{profile}-{length}", "capacity": length, "cost": cost})
        bins += own
        items += [{**row, "placements": [{"bin": bar["id"]} for bar in own]} for row in profile_cuts(rng)]
    return problem(items, bins, kerf=4)


@kind
def forty_colours(rng: Random, scale: int) -> Json:
    items = [{**row, "classes": [f"c{colour}"]} for colour in range(40 * scale) for row in profile_cuts(rng)]
    return problem(items, [{"capacity": 6500, "maxClasses": 1}], kerf=4)


@kind
def paper_knives(rng: Random, scale: int) -> Json:
    widths = lengths(rng, 80, 70, 420, scale)
    items = [{"size": round(5 * width, 3), "count": rng.randint(10, 900)} for width in widths]
    wide = {"capacity": 8400, "maxItems": 7, "cost": 84}
    return problem(items, [wide, {"capacity": 6300, "maxItems": 6, "cost": 64, "count": 1500 * scale}])


@kind
def steel_slabs(rng: Random, scale: int) -> Json:
    orders = range(600 * scale)
    items = [{"size": rng.randint(20, 300) / 10, "classes": [f"r{rng.randrange(300 * scale)}"]} for _ in orders]
    return problem(items, [{"capacity": weight, "maxClasses": 2} for weight in (17, 26, 32, 44)])


@kind
def token_sequences(rng: Random, scale: int) -> Json:
    def count(length: float) -> int:
        weight = math.exp(-((math.log(length) - 6.2) ** 2) / 1.8) / length
        return int(4e6 * weight * rng.uniform(0.8, 1.2))

    rows = [{"size": size, "count": count(size / scale)} for size in range(8 * scale, 8192 * scale + 1)]
    return problem([row for row in rows if row["count"]], [{"capacity": 8192 * scale, "maxItems": 12}])


@kind
def short_token_sequences(rng: Random, scale: int) -> Json:
    def count(length: float) -> int:
        usual = 4e6 if length == 512 else 6e4 * math.exp(-(((length - 110) / 160) ** 2)) + 8e3
        return int(rng.uniform(0.9, 1.1) * usual)

    items = [{"size": size, "count": count(size / scale)} for size in range(5 * scale, 512 * scale + 1)]
    return problem(items, [{"capacity": 512 * scale, "maxItems": 3}])


@kind
def archive_to_tapes(rng: Random, scale: int) -> Json:
    items = [{"size": min(int(rng.lognormvariate(17, 2.6)), 4 * 10**11)} for _ in range(200_000 * scale)]
    return problem(items, [{"capacity": 8 * 10**11}])


@kind
def eligible_machines(rng: Random, scale: int) -> Json:
    machines, items = named([{"capacity": 2400, "maxClasses": 4}] * (60 * scale), "m"), list[Json]()
    for _ in range(3000 * scale):
        size, family = rng.randint(15, 180), rng.randrange(80 * scale)
        eligible = [machines[(family * 7 + 5 * step) % len(machines)] for step in range(6)]
        placements = [{"bin": machine["id"], "size": round(size * rng.uniform(0.8, 1.3))} for machine in eligible]
        value = round(size * rng.uniform(0.6, 2), 2)
        items.append({"size": size, "value": value, "classes": [f"f{family}"], "placements": placements})
    return problem(items, machines, goal=MAX)


@kind
def many_products(rng: Random, scale: int) -> Json:
    items = list[Json]()
    for _ in range(10_000 * scale):
        size = rng.randint(10, 200)
        value = round(size * rng.uniform(0.5, 2))
        items.append({"size": size, "value": value, "classes": [f"p{rng.randrange(1500 * scale)}"]})
    bins = [{"capacity": rng.randint(2000, 4000), "maxClasses": 5} for _ in range(120 * scale)]
    return problem(items, bins, goal=MAX)


@kind
def weeks_with_due_dates(rng: Random, scale: int) -> Json:
    weeks, items = named([{"capacity": 2250, "count": 6 * scale, "cost": 0}] * 26, "w"), list[Json]()
    for _ in range(2500 * scale):
        due, size = rng.randrange(26), rng.randint(30, 260)
        placements = [
            {"bin": f"w{week}", "cost": round(size * (0.1 * (due - week) if week <= due else 0.9 * (week - due)), 1)}
            for week in range(max(0, due - 4), min(26, due + 3))
        ]
        items.append({"size": size, "penalty": 5000, "placements": placements})
    return problem(items, weeks, kerf=10)


def budget(rng: Random, rows: int) -> Json:
    sizes = (rng.randint(1000, 900_000) for _ in range(rows))
    items = [{"size": size, "value": round(size * rng.uniform(0.8, 1.4) + 20_000)} for size in sizes]
    return problem(items, [{"capacity": 20_000 * rows, "maxItems": rows // 20}], goal=MAX)


@kind
def budget_with_a_cap(rng: Random, scale: int) -> Json:
    return budget(rng, 100_000 * scale)
