"""Problems with further resources, pieces kept apart or together, or a balance. Every one has a plan."""

from random import Random

import mixtures
from instances import Json

CHANCES = {"resources": 0.5, "apart": 0.3, "conflicts": 0.3, "together": 0.3, "balance": 0.3}


def mixture(number: int, seed: int, scale: int = 1) -> tuple[str, Json]:
    """The mixture of that number with one or more of these rules, and a name that lists them."""
    (name, problem), rng, rules = mixtures.make(number, seed, scale), Random(f"rules {seed} {number}"), set[str]()
    items, bins = problem["items"], problem["bins"]
    can_balance = problem["goal"] == "GOAL_MIN_COST" and "penalty" not in items[0]
    while not rules:
        rules = {
            rule for rule, chance in CHANCES.items() if rng.random() < chance and (can_balance or rule != "balance")
        }
    if "resources" in rules:
        add_resources(rng, items, bins)
    loose = rng.sample(items, len(items))
    if "together" in rules:
        loose = add_sets(rng, loose, bins)
    if "apart" in rules:
        tags = max(1, len(loose) // rng.choice([6, 40]))
        for item in loose[: len(loose) // 2]:
            item["apart"] = [f"t{rng.randrange(tags)}"]
    if "conflicts" in rules:
        most = rng.choice([2, 10])
        for item in loose:
            item["conflicts"] = [other["id"] for other in rng.sample(loose, rng.randint(0, most)) if other is not item]
    if "balance" in rules:
        make_balance(problem)
    return "-".join([name, *sorted(rules)]), problem


def add_resources(rng: Random, items: list[Json], bins: list[Json]) -> None:
    """Each is about as scarce as the size or less, and follows it to some degree."""
    mean = sum(item["size"] for item in items) / len(items)
    for name in ["weight", "cpu", "power"][: rng.randint(1, 3)]:
        likeness, ample = rng.choice([0.0, 0.5, 0.9]), rng.uniform(0.95, 1.4)
        for item in items:
            use = likeness * item["size"] / mean + (1 - likeness) * rng.uniform(0.1, 1.9)
            item.setdefault("uses", {})[name] = round(50 * use, 1)
        for bin in bins:
            bin.setdefault("limits", {})[name] = max(
                100, round(50 * ample * bin["capacity"] / mean * rng.uniform(0.9, 1.1))
            )


def add_sets(rng: Random, items: list[Json], bins: list[Json]) -> list[Json]:
    """Joins a fifth of the items in twos and threes, as far as those fit some bin. Returns the others."""
    candidates, loose, number = items[: len(items) // 5], items[len(items) // 5 :], 0
    while members := [candidates.pop() for _ in range(min(len(candidates), rng.randint(2, 3)))]:
        if any(holds(bin, members) for bin in bins):
            number += 1
            for member in members:
                member["together"] = f"s{number}"
        else:
            loose += members
    return loose


def holds(bin: Json, members: list[Json]) -> bool:
    def size(item: Json) -> float:
        sizes = {placement["bin"]: placement["size"] for placement in item.get("placements", ())}
        return float(sizes.get(bin["id"], "inf") if sizes else item["size"])

    counts = [member.get("count", 1) for member in members]
    pairs, limits = list(zip(members, counts, strict=True)), bin.get("limits", {})
    classes = {name for member in members for name in member.get("classes", ())}
    return (
        sum(size(member) * count for member, count in pairs) <= bin["capacity"]
        and all(sum(member["uses"][name] * count for member, count in pairs) < limits[name] for name in limits)
        and sum(counts) <= bin.get("maxItems", sum(counts))
        and len(classes) <= bin.get("maxClasses", len(classes))
    )


def make_balance(problem: Json) -> None:
    """With no capacities, and bins enough for the other limits."""
    items, bins = problem["items"], problem["bins"]
    copies = sum(item.get("count", 1) for item in items)
    needs = [sum(item["size"] * item.get("count", 1) for item in items) / mean_of(bins, "capacity")]
    needs += [copies / mean_of(bins, "maxItems")] if "maxItems" in bins[0] else []
    classes = {name for item in items for name in item.get("classes", ())}
    needs += [len(classes) / mean_of(bins, "maxClasses") * (4 if "placements" in items[0] else 1)] if classes else []
    needs += [sum(item.get("count", 1) for item in items if "apart" in item) ** 0.5 * 8]
    problem["goal"] = "GOAL_BALANCE"
    for bin in bins:
        bin["count"] = int(1.4 * max(needs) / len(bins)) + 2
        del bin["capacity"], bin["cost"]


def mean_of(bins: list[Json], field: str) -> float:
    return float(sum(bin[field] for bin in bins) / len(bins))


def with_conflicts(problem: Json, rng: Random, density: float, is_threshold: bool) -> Json:
    """In a threshold graph, two items conflict if their random ranks add up to little enough (Gendreau, Laporte and
    Semet, "Heuristics and lower bounds for the bin packing problem with conflicts")."""
    sizes = [item["size"] for item in problem["items"] for _ in range(item.get("count", 1))]
    ranks = [rng.random() for _ in sizes]
    most = (2 * density) ** 0.5 if density <= 0.5 else 2 - (2 - 2 * density) ** 0.5

    def conflict(first: int, second: int) -> bool:
        return ranks[first] + ranks[second] <= most if is_threshold else rng.random() < density

    items = [
        {"size": size, "conflicts": [str(other + 1) for other in range(row) if conflict(row, other)]}
        for row, size in enumerate(sizes)
    ]
    return {"items": items, "bins": problem["bins"]}


def unrelated_machines(rng: Random, kind: int, jobs: int = 1000, machines: int = 50) -> Json:
    """Times that are independent, that follow the job, that follow the machine, or that are a size over a speed."""
    of_machines = [rng.randint(1, 100) for _ in range(machines)]

    def time(of_job: int, machine: int) -> int:
        of_machine, noise = of_machines[machine], rng.randint(1, 20)
        return [rng.randint(10, 100), of_job + noise, of_machine + noise, 1000 * of_job // (50 + of_machine)][kind]

    items = [
        {"placements": [{"bin": str(machine + 1), "size": time(of_job, machine)} for machine in range(machines)]}
        for of_job in (rng.randint(1, 100) for _ in range(jobs))
    ]
    return {"goal": "GOAL_BALANCE", "items": items, "bins": [{} for _ in range(machines)]}


def virtual_machines(rng: Random, replicas: tuple[int, int], machines: int = 100_000) -> Json:
    """Services of 200 shapes in four resources, whose replicas are apart, on five kinds of host."""
    shapes = list[tuple[int, Json]]()
    for _ in range(200):
        cpu = rng.choice([1, 1, 2, 2, 2, 4, 4, 4, 6, 8, 8, 12, 16, 24, 32])
        memory = round(cpu * rng.choice([1, 2, 3, 4, 6, 8]) * rng.uniform(0.8, 1.2), 1)
        shapes.append(
            (cpu, {"memory": memory, "disk": rng.randint(2, 25 * cpu) * 4, "network": rng.randint(1, 6 * cpu) / 10})
        )
    items = list[Json]()
    while machines > 0:
        (cpu, uses), count = rng.choice(shapes), min(machines, rng.randint(*replicas))
        items.append({"size": cpu, "uses": uses, "count": count, "apart": [f"service {len(items)}"]})
        machines -= count
    hosts = [
        (64, 256, 4000, 25, 100),
        (96, 192, 4000, 25, 118),
        (48, 512, 2000, 25, 125),
        (128, 512, 8000, 40, 190),
        (32, 128, 6000, 10, 62),
    ]
    bins = [
        {"capacity": cpu, "cost": cost, "limits": {"memory": memory, "disk": disk, "network": network}}
        for cpu, memory, disk, network, cost in hosts
    ]
    return {"items": items, "bins": bins}
