"""A problem's JSON with its defaults filled in and its numbers made whole, as the peers need it.

It always minimises: a value is a negative cost.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from instances import Json


@dataclass(frozen=True)
class Terms:
    size: int
    cost: int
    classes: list[str]


@dataclass(frozen=True)
class Item:
    id: str
    count: int
    # None if every copy must be placed.
    penalty: int | None
    terms: Terms
    placements: dict[int, Terms]

    def terms_in(self, bin: int) -> Terms | None:
        return self.placements.get(bin) if self.placements else self.terms


@dataclass(frozen=True)
class Bin:
    id: str
    capacity: int
    # None if unlimited.
    count: int | None
    cost: int
    max_items: int | None
    max_classes: int | None


def scale(rows: Iterable[Json], fields: tuple[str, ...]) -> int:
    """The power of ten that makes these fields whole."""
    fractions = {row[field] for row in rows for field in fields if row.get(field, 0) % 1}
    return int(10 ** max((-int(Decimal(str(number)).as_tuple().exponent) for number in fractions), default=0))


class Problem:
    def __init__(self, source: Json) -> None:
        if source.get("kerf"):
            raise ValueError("the peers' models have no kerf")
        items, bins = source["items"], source["bins"]
        rows = [*items, *bins, *(placement for item in items for placement in item.get("placements", ()))]
        has_values = any("value" in row for row in rows)
        self.maximises = source.get("goal", "GOAL_MAX_VALUE" if has_values else "") == "GOAL_MAX_VALUE"
        self.per_size = scale(rows, ("size", "capacity"))
        self.per_money = scale(rows, ("cost", "penalty", "value"))

        are_equal = len({bin["capacity"] for bin in bins}) == 1
        self.bins = [
            Bin(
                bin.get("id", str(number)),
                round(bin["capacity"] * self.per_size),
                bin.get("count", 1 if self.maximises else None),
                0 if self.maximises else round(bin.get("cost", 1 if are_equal else bin["capacity"]) * self.per_money),
                bin.get("max_items", bin.get("maxItems")),
                bin.get("max_classes", bin.get("maxClasses")),
            )
            for number, bin in enumerate(bins, 1)
        ]
        positions = {bin.id: position for position, bin in enumerate(self.bins)}
        self.items = [self.item(item, number, positions) for number, item in enumerate(items, 1)]
        self.has_placements = any(item.placements for item in self.items)
        self.has_classes = any(bin.max_classes is not None for bin in self.bins)

    def terms(self, row: Json) -> Terms:
        money: float = (
            -(row["value"] if "value" in row else row.get("size", 0)) if self.maximises else row.get("cost", 0)
        )
        return Terms(round(row.get("size", 0) * self.per_size), round(money * self.per_money), row.get("classes", []))

    def item(self, row: Json, number: int, positions: dict[str, int]) -> Item:
        if self.maximises:
            penalty = None if row.get("required") else 0
        else:
            penalty = round(row["penalty"] * self.per_money) if "penalty" in row else None
        placements = {positions[place["bin"]]: self.terms(row | place) for place in row.get("placements", ())}
        return Item(row.get("id", str(number)), row.get("count", 1), penalty, self.terms(row), placements)

    def plan(self, bins: list[tuple[int, int, Counter[int]]]) -> Json:
        """The fields of a result, from each bin's type, count and contents."""
        left = Counter({position: item.count for position, item in enumerate(self.items)})
        cost, packed = 0, []
        for bin, count, contents in bins:
            terms = {item: self.items[item].terms_in(bin) or self.items[item].terms for item in contents}
            cost += count * (self.bins[bin].cost + sum(terms[item].cost * copies for item, copies in contents.items()))
            left.subtract({item: count * copies for item, copies in contents.items()})
            classes = sorted({each.classes[0] for each in terms.values() if each.classes})
            packed.append(
                {"bin": self.bins[bin].id, "count": count, "items": self.listed(contents), "classes": classes}
            )
        cost += sum((self.items[item].penalty or 0) * copies for item, copies in left.items())
        return {"objective": abs(cost) / self.per_money, "bins": packed, "unpacked": self.listed(+left)}

    def listed(self, copies: Counter[int]) -> list[Json]:
        return [{"item": self.items[item].id, "count": count} for item, count in copies.items()]
