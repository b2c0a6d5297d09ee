"""Problems of 200 to 5,000 rows, each with a random choice of features. Every one has a plan."""

from random import Random

from instances import Json

CHANCES = {"counts": 0.35, "limit": 0.4, "classes": 0.35, "placements": 0.25, "types": 0.5, "penalties": 0.3}


def make(number: int, seed: int, scale: int = 1) -> tuple[str, Json]:
    """A name that lists the features, and the problem. `scale` multiplies its rows."""
    rng = Random(f"mixture {seed} {number}")
    for_value, rows, pieces = rng.random() < 0.5, scale * rng.choice([200, 1000, 5000]), rng.choice([3, 8, 40])
    features = {feature for feature, chance in CHANCES.items() if rng.random() < chance}
    features -= {"penalties"} if for_value else set()
    mean, classes = rng.choice([100, 100_000]), rng.choice([8, rows // 10])

    items: list[Json] = [{"id": f"i{row}", "size": rng.randint(mean // 10, mean * 19 // 10)} for row in range(rows)]
    for item in items:
        if "counts" in features:
            item["count"] = rng.choice([1, 2, 5, 20])
        if "classes" in features:
            item["classes"] = [f"c{rng.randrange(classes)}"]
        if for_value:
            item["value"] = round(100 * item["size"] / mean * rng.uniform(0.7, 1.4) + 5, 2)
        if "penalties" in features:
            item["penalty"] = round(100 * item["size"] / mean / pieces * rng.uniform(0.7, 2.5), 2)

    copies = sum(item.get("count", 1) for item in items)
    types = rng.choice([3, 12]) if features & {"types", "placements"} else 1
    is_single, bins = for_value and types == 1 and rng.random() < 0.5, list[Json]()
    for row in range(types):
        share = rng.uniform(0.7, 1.3) if types > 1 else 1
        holds = copies // 10 if is_single else pieces * share
        bins.append({"id": f"b{row}", "capacity": round(mean * holds)})
        if for_value:
            bins[row]["count"] = 1 if is_single else max(1, round(copies / 2 / pieces / types))
        else:
            bins[row]["cost"] = round(100 * share * rng.uniform(0.95, 1.05), 2)
        if "limit" in features:
            bins[row]["maxItems"] = max(2, round(holds * rng.uniform(0.7, 1.2)))
        if "classes" in features:
            bins[row]["maxClasses"] = max(2, classes // 4) if is_single else rng.randint(2, 4)
    if "placements" in features:
        for item in items:
            item["placements"] = [
                {"bin": allowed["id"], "size": max(1, round(item["size"] * rng.uniform(0.8, 1.05)))}
                for allowed in rng.sample(bins, max(2, types // 3))
            ]

    goal, shape = "value" if for_value else "cost", "single" if is_single else f"{pieces}abin"
    name = "-".join([f"{number:02}", goal, str(rows), shape, *sorted(features)])
    return name, {"goal": "GOAL_MAX_VALUE" if for_value else "GOAL_MIN_COST", "items": items, "bins": bins}
