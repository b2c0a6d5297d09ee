"""The work of further trades, with other mixes of limits than daily.py has. `scale` multiplies their rows."""

from random import Random

from daily import MAX, SHOP_COUNTS, SITE_COUNTS, Kinds, cuts, lengths, named, problem
from instances import Json

KINDS = Kinds()
kind = KINDS.add


def popular(rng: Random, choices: int) -> int:
    """One of the choices, the first ones far more often."""
    return int((choices + 1) ** rng.random()) - 1


@kind
def furnace_loads(rng: Random, scale: int) -> Json:
    """A part takes a range of temperatures, and a load has one."""
    items = list[Json]()
    for _ in range(1200 * scale):
        lowest = rng.randrange(60 * scale)
        temperatures = [f"t{step}" for step in range(lowest, lowest + rng.randint(1, 4))]
        items.append({"size": rng.randint(20, 400), "classes": temperatures})
    furnaces = [{"capacity": 1500, "cost": 100}, {"capacity": 4000, "cost": 210}]
    return problem(items, [{**furnace, "maxClasses": 1} for furnace in furnaces])


@kind
def tools_in_magazines(rng: Random, scale: int) -> Json:
    """Any of a few tools can do a job."""
    items = list[Json]()
    for _ in range(3000 * scale):
        size, tools = rng.randint(10, 120), rng.sample(range(900 * scale), rng.randint(1, 3))
        items.append({"size": size, "value": round(size * rng.uniform(0.8, 2)), "classes": [f"t{t}" for t in tools]})
    return problem(items, [{"capacity": 2400, "maxClasses": 6, "count": 40 * scale}], goal=MAX)


@kind
def films_on_disks(rng: Random, scale: int) -> Json:
    items: list[Json] = [
        {"size": rng.choice([3, 5, 8, 25]), "count": 1 + 60_000 // (5 + rank), "classes": [f"f{rank // 2}"]}
        for rank in range(3000 * scale)
    ]
    disks = [(10_000, 8, 90), (25_000, 4, 60), (4000, 20, 30)]
    bins = [{"capacity": rate, "maxClasses": films, "count": count * scale} for rate, films, count in disks]
    return problem([{**item, "value": item["size"] + 2} for item in items], bins, goal=MAX)


@kind
def tanker_compartments(rng: Random, scale: int) -> Json:
    items = [
        {"size": 500 * rng.randint(4, 30), "classes": [f"g{popular(rng, 40 * scale)}"]} for _ in range(900 * scale)
    ]
    fleet = [(18_000, 2, 410), (27_000, 3, 540), (36_000, 4, 690)]
    return problem(items, [{"capacity": litres, "maxClasses": most, "cost": cost} for litres, most, cost in fleet])


@kind
def lorries_and_carrier(rng: Random, scale: int) -> Json:
    """A pallet that no lorry takes goes by carrier."""
    items = list[Json]()
    for _ in range(2500 * scale):
        weight, stop = rng.randint(80, 1300), popular(rng, 400 * scale)
        items.append({"size": weight, "penalty": round(25 + weight / 25, 2), "classes": [f"s{stop}"]})
    fleet = [(3200, 8, 4, 210, 25), (9500, 18, 5, 380, 40), (24_000, 33, 3, 640, 30)]
    bins = [
        {"capacity": load, "maxItems": pallets, "maxClasses": stops, "cost": cost, "count": count * scale}
        for load, pallets, stops, cost, count in fleet
    ]
    return problem(items, bins)


@kind
def coils_by_grade(rng: Random, scale: int) -> Json:
    """A strip may come from a coil of its own grade, or at a loss from one of the next two."""
    coils = [
        {"id": f"g{grade}-{width}", "capacity": width, "maxItems": 9, "cost": round(width * (1 + grade / 20), 1)}
        for grade in range(10 * scale)
        for width in (1000, 1250, 1500)
    ]
    items = list[Json]()
    for _ in range(500 * scale):
        first = 3 * rng.randrange(10 * scale)
        placements = [{"bin": coil["id"]} for coil in coils[first : first + 9]]
        items.append({"size": rng.randint(60, 620), "count": rng.choice(SHOP_COUNTS), "placements": placements})
    return problem(items, coils, kerf=2)


@kind
def advertising_breaks(rng: Random, scale: int) -> Json:
    breaks = [{"capacity": 30 * rng.randint(3, 8), "maxItems": 8} for _ in range(400 * scale)]
    breaks, audiences = named(breaks, "b"), [rng.lognormvariate(0, 0.6) for _ in breaks]
    items = list[Json]()
    for _ in range(3500 * scale):
        seconds, rate, first = rng.choice([10, 15, 20, 30, 30, 45, 60]), rng.uniform(8, 14), rng.randrange(len(breaks))
        slots = {(first + rng.randrange(60)) % len(breaks) for _ in range(12)}
        placements = [{"bin": f"b{slot}", "value": round(seconds * rate * audiences[slot])} for slot in sorted(slots)]
        items.append({"size": seconds, "value": 1, "placements": placements})
    return problem(items, breaks, goal=MAX)


@kind
def operating_lists(rng: Random, scale: int) -> Json:
    items = list[Json]()
    for _ in range(1500 * scale):
        minutes, waited = 5 * round(min(80, rng.lognormvariate(2.9, 0.55))), rng.randint(1, 52)
        items.append({"size": minutes, "value": minutes * (10 + waited), "classes": [f"s{rng.randrange(45 * scale)}"]})
    lists = [{"capacity": 240, "maxClasses": 1, "count": 90 * scale}]
    lists += [{"capacity": 510, "maxClasses": 2, "maxItems": 7, "count": 120 * scale}]
    return problem(items, lists, goal=MAX, kerf=15)


@kind
def cable_drums(rng: Random, scale: int) -> Json:
    """Each drum is there once. Opening it costs the same, whatever is left on it."""
    drums = [
        {"capacity": metres, "count": 1, "cost": 40 + metres // 50} for metres in lengths(rng, 700, 80, 2500, scale)
    ]
    orders = [{"size": round(min(900, rng.lognormvariate(4.6, 0.9)), 1) + 1} for _ in range(3000 * scale)]
    return problem(orders, drums)


@kind
def dye_lots(rng: Random, scale: int) -> Json:
    items = [
        {**row, "classes": [f"c{popular(rng, 150 * scale)}"]}
        for row in cuts(rng, lengths(rng, 1000, 150, 2400, scale), SITE_COUNTS)
    ]
    return problem(items, [{"capacity": 5000, "maxClasses": 2, "maxItems": 6}], kerf=10)


@kind
def grants_by_programme(rng: Random, scale: int) -> Json:
    funds = named([{"capacity": rng.randint(2, 30) * 10**6, "maxItems": rng.randint(15, 60)} for _ in range(25)], "f")
    funds, items = [{**fund, "count": scale} for fund in funds], list[Json]()
    for _ in range(8000 * scale):
        amount = round(rng.lognormvariate(12.3, 0.9))
        placements = [{"bin": fund["id"]} for fund in rng.sample(funds, rng.randint(1, 4))]
        items.append({"size": amount, "value": round(amount**0.7 * rng.uniform(0.6, 1.4)), "placements": placements})
    return problem(items, funds, goal=MAX)


@kind
def tenants_on_servers(rng: Random, scale: int) -> Json:
    """A few large servers of many kinds, which not every tenant may use."""
    servers = [{"capacity": 64_000 * rng.choice([1, 2, 3, 4, 6, 8])} for _ in range(12)]
    servers = named([{**row, "cost": round(row["capacity"] ** 0.9 * rng.uniform(0.9, 1.1))} for row in servers], "s")
    items = list[Json]()
    for _ in range(1500 * scale):
        size = round(min(30_000, rng.lognormvariate(7, 1.1)))
        allowed = rng.sample(servers, rng.randint(3, 6))
        placements = [{"bin": row["id"], "size": round(size * rng.uniform(0.9, 1.2))} for row in allowed]
        items.append({"size": size, "placements": placements})
    return problem(items, servers)


@kind
def exam_rooms(rng: Random, scale: int) -> Json:
    groups = [{"size": rng.randint(4, 32), "classes": [f"e{popular(rng, 250 * scale)}"]} for _ in range(1400 * scale)]
    rooms = [(35, 1, 150), (60, 2, 120), (120, 3, 70), (320, 5, 25)]
    bins = [
        {"capacity": seats, "maxClasses": exams, "cost": 30 + seats // 2, "count": count * scale}
        for seats, exams, count in rooms
    ]
    return problem(groups, bins)


@kind
def parcels_by_the_million(rng: Random, scale: int) -> Json:
    items = [
        {"size": grams, "count": 1 + int(rng.lognormvariate(6, 1.8)), "classes": [f"d{rng.randrange(30 * scale)}"]}
        for grams in lengths(rng, 2000, 100, 30_000, scale)
    ]
    cages = [{"capacity": 400_000, "maxItems": 40, "cost": 9}, {"capacity": 900_000, "maxItems": 55, "cost": 16}]
    return problem(items, [{**cage, "maxClasses": 2} for cage in cages])


@kind
def logs_to_boards(rng: Random, scale: int) -> Json:
    """Orders that must be cut, and stock lengths that sell if there is room."""
    orders = cuts(rng, lengths(rng, 120, 900, 4800, scale), SITE_COUNTS)
    extras = [{"size": size, "count": 400 * scale, "penalty": size / 250} for size in range(600, 3000, 300)]
    logs = [
        {"capacity": size, "count": rng.randint(5, 40), "cost": size / 200}
        for size in lengths(rng, 150, 4000, 9000, scale)
    ]
    return problem(orders + extras, logs, kerf=6)


@kind
def shifts_with_skills(rng: Random, scale: int) -> Json:
    """The set-up that a task needs depends on the line that does it."""
    lines = named([{"capacity": 450, "maxClasses": 3, "cost": rng.randint(280, 360)} for _ in range(8 * scale)], "l")
    items = list[Json]()
    for _ in range(1600 * scale):
        minutes, product = rng.randint(10, 90), rng.randrange(300 * scale)
        placements = [
            {"bin": line["id"], "classes": [f"{line['id']}-{product // (1 + number % 3)}"]}
            for number, line in enumerate(lines)
            if (product - number) % len(lines) < 3
        ]
        items.append({"size": minutes, "placements": placements})
    return problem(items, lines)


@kind
def one_ship(rng: Random, scale: int) -> Json:
    items = list[Json]()
    for _ in range(20_000 * scale):
        weight, port = rng.randint(2200, 30_000), popular(rng, 300 * scale)
        items.append({"size": weight, "value": round(600 + weight * rng.uniform(0.02, 0.06)), "classes": [f"p{port}"]})
    return problem(
        items, [{"capacity": 5 * 10**7 * scale, "maxItems": 3500 * scale, "maxClasses": 14 * scale}], goal=MAX
    )


@kind
def sprints(rng: Random, scale: int) -> Json:
    """Work is worth less the later it is done, and a team takes few topics at a time."""
    teams = [{"capacity": rng.randint(30, 60), "maxClasses": 3, "count": 4 * scale} for _ in range(20)]
    teams, items = named(teams, "s"), list[Json]()
    for _ in range(1200 * scale):
        points, first = rng.choice([1, 2, 3, 3, 5, 5, 8, 13]), rng.randrange(15)
        value = points * rng.uniform(5, 20)
        placements = [{"bin": f"s{week}", "value": round(value * 0.95**week, 1)} for week in range(first, 20)]
        topic = f"t{rng.randrange(120 * scale)}"
        items.append({"size": points, "value": 1, "classes": [topic], "placements": placements})
    return problem(items, teams, goal=MAX)


def cartons(rng: Random, sizes: int) -> list[Json]:
    """From 2 to 60 litres, each for one order."""
    volumes = [round(2000 * 30 ** (step / (sizes - 1)) * rng.uniform(0.95, 1.05)) for step in range(sizes)]
    costs = [round(0.3 + volume**0.75 / 900 * rng.uniform(0.9, 1.1), 2) for volume in volumes]
    return [{"capacity": volume, "cost": cost, "maxClasses": 1} for volume, cost in zip(volumes, costs, strict=True)]


def order_lines(rng: Random, orders: int) -> list[Json]:
    return [
        {"size": min(40_000, 20 + int(rng.lognormvariate(7.6, 1.1))), "classes": [f"o{order}"]}
        for order in range(orders)
        for _ in range(1 + int(rng.expovariate(1 / 6)))
    ]


@kind
def cartons_in_short_supply(rng: Random, scale: int) -> Json:
    *limited, largest = cartons(rng, 20)
    limited = [{**carton, "count": scale * rng.randint(20, 200)} for carton in limited]
    return problem(order_lines(rng, 2000 * scale), [*limited, largest])


@kind
def cartons_for_two_orders(rng: Random, scale: int) -> Json:
    return problem(order_lines(rng, 1000 * scale), [{**carton, "maxClasses": 2} for carton in cartons(rng, 12)])


@kind
def goods_that_travel_apart(rng: Random, scale: int) -> Json:
    """Each is a material, and the cheap lorries are few."""
    items = [
        {"size": rng.randint(200, 3000), "count": rng.randint(1, 4), "material": f"m{rng.randrange(300 * scale)}"}
        for _ in range(3000 * scale)
    ]
    own = [(18_000, 560, 180), (12_000, 400, 150), (7500, 290, 200)]
    lorries = [{"capacity": load, "cost": cost, "count": count * scale} for load, cost, count in own]
    return problem(items, [{"capacity": 24_000, "cost": 900}, *lorries])


@kind
def heats_by_grade(rng: Random, scale: int) -> Json:
    items = [
        {
            "size": 100 * rng.randint(8, 45),
            "penalty": rng.randint(200, 900),
            "classes": [f"g{popular(rng, 120 * scale)}"],
        }
        for _ in range(2500 * scale)
    ]
    ladles = [(12_000, 590, 120), (18_000, 840, 90), (30_000, 1340, 60)]
    return problem(
        items,
        [{"capacity": load, "cost": cost, "count": count * scale, "maxClasses": 1} for load, cost, count in ladles],
    )


def coloured_cuts(rng: Random, colours: int) -> list[Json]:
    return [
        {"size": rng.randint(300, 2900), "count": rng.randint(1, 8), "classes": [f"c{colour}"]}
        for colour in range(colours)
        for _ in range(25)
    ]


@kind
def colours_on_sale_bars(rng: Random, scale: int) -> Json:
    sale = [
        {"capacity": length, "cost": round(length * rng.uniform(0.007, 0.0095)), "count": scale * rng.randint(150, 350)}
        for length in (3000, 4200, 5000, 6000)
    ]
    bars = [{**bar, "maxClasses": 1} for bar in [{"capacity": 6500, "cost": 65}, *sale]]
    return problem(coloured_cuts(rng, 40 * scale), bars)


@kind
def either_colour(rng: Random, scale: int) -> Json:
    """One cut in ten may have another colour."""
    items = coloured_cuts(rng, 40 * scale)
    for item in rng.sample(items, len(items) // 10):
        item["classes"] = sorted({*item["classes"], f"c{rng.randrange(40 * scale)}"})
    return problem(items, [{"capacity": 6500, "maxClasses": 1}])


@kind
def colours_from_the_rack(rng: Random, scale: int) -> Json:
    """The bars are paid for, and 1 % longer than the cuts."""
    items = coloured_cuts(rng, 40 * scale)
    third = 1.01 * sum(item["size"] * item["count"] for item in items) / 3
    bars = [{"capacity": length, "count": round(third / length)} for length in (3000, 5000, 6500)]
    return problem(items, [{**bar, "cost": 0, "maxClasses": 1} for bar in bars])
