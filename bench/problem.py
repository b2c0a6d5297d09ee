"""A problem's JSON with its defaults filled in, its numbers made whole and equal rows joined, as the peers need it.

It always minimises: a value is a negative cost. Each size holds one kerf, and each capacity one more.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from instances import Json

# A bin's type, how many are filled alike, and the copies of each item in one.
Pattern = tuple[int, int, Counter[int]]
# Resources that every problem has. No name of a user's is a number.
SIZE, PIECES = 0, 1
Resource = str | int

# Any other field may be a rule, which no peer may drop.
KNOWN_FIELDS = {
    *("goal", "items", "bins", "kerf", "warnings", "min_offcut", "item_notes", "bin_notes"),
    *("id", "size", "count", "value", "penalty", "required", "classes", "placements", "bin", "cost"),
    *("uses", "apart", "conflicts", "together", "capacity", "max_items", "max_classes", "trim", "limits"),
}


class Unsupported(Exception):
    """The peer cannot take the problem as it stands."""


@dataclass(frozen=True)
class Terms:
    uses: dict[Resource, int]
    cost: int
    classes: list[str]

    @property
    def size(self) -> int:
        return self.uses[SIZE]


@dataclass
class Item:
    # None if every copy must be placed.
    penalty: int | None
    terms: Terms
    placements: dict[int, Terms]
    together: str
    count: int = 0
    # The id and count of each row that it stands for.
    rows: list[tuple[str, int]] = field(default_factory=list)

    def terms_in(self, bin: int) -> Terms | None:
        return self.placements.get(bin) if self.placements else self.terms


@dataclass(frozen=True)
class Bin:
    id: str
    # None if unlimited.
    count: int | None
    cost: int
    limits: dict[Resource, int]
    max_classes: int | None

    def room_for(self, terms: Terms, copies: int) -> int:
        """How many of so many copies fit when it is empty."""
        return min(
            [copies, *(self.limits[name] // use for name, use in terms.uses.items() if use and name in self.limits)]
        )


def scale(numbers: Iterable[float]) -> int:
    """The power of ten that makes them whole."""
    fractions = {number for number in numbers if number % 1}
    return int(10 ** max((-int(Decimal(str(number)).as_tuple().exponent) for number in fractions), default=0))


def known(row: Json) -> Json:
    """With its fields named as in the schema."""
    if not row.keys() <= KNOWN_FIELDS:
        row = {re.sub("[A-Z]", lambda capital: "_" + capital[0].lower(), name): row[name] for name in row}
        if unknown := [name for name in row if name not in KNOWN_FIELDS and row[name]]:
            raise Unsupported(f"no peer's model has {unknown[0]}")
    return row


class Problem:
    def __init__(self, source: Json) -> None:
        source = known(source)
        items, bins = [*map(known, source["items"])], [*map(known, source["bins"])]
        rows = [source, *items, *bins, *(known(place) for item in items for place in item.get("placements", ()))]
        goal = source.get("goal", "GOAL_MAX_VALUE" if any("value" in row for row in rows) else "GOAL_MIN_COST")
        self.maximises, self.balances = goal == "GOAL_MAX_VALUE", goal == "GOAL_BALANCE"

        def numbers(*fields: str) -> list[float]:
            return [row[name] for row in rows for name in fields if name in row]

        self.per_size = scale(numbers("size", "capacity", "kerf", "trim"))
        # A size or a capacity stands in for a value or a cost that is not given.
        are_equal = len({bin.get("capacity") for bin in bins}) == 1
        has_defaults = any("value" not in row for row in items) if self.maximises else "cost" not in bins[0]
        self.per_money = scale(numbers("cost", "penalty", "value", *(("size", "capacity") if has_defaults else ())))
        self.per_use = scale(use for row in rows for name in ("uses", "limits") for use in row.get(name, {}).values())
        self.kerf: int = round(source.get("kerf", 0) * self.per_size)

        self.bins = [self.bin(row, number, are_equal) for number, row in enumerate(bins, 1)]
        self.items: list[Item] = []
        # Of each of these lists of items, a bin holds at most one piece.
        self.apart: list[list[int]] = []
        # The other items that may not share each item's bin.
        self.conflicts: dict[int, set[int]] = defaultdict(set)
        self.add_items(items)

    def bin(self, row: Json, number: int, are_equal: bool) -> Bin:
        limits: dict[Resource, int] = {}
        if "capacity" in row:
            limits[SIZE] = round((row["capacity"] - row.get("trim", 0)) * self.per_size) + self.kerf
        if "max_items" in row:
            limits[PIECES] = row["max_items"]
        limits |= {name: round(limit * self.per_use) for name, limit in row.get("limits", {}).items()}
        price: float = row["cost"] if "cost" in row else 1 if are_equal else row.get("capacity", 0)
        is_free = self.maximises or self.balances
        cost = 0 if is_free else round(price * self.per_money)
        count = row.get("count", 1 if is_free else None)
        return Bin(row.get("id", str(number)), count, cost, limits, row.get("max_classes"))

    def terms(self, row: Json) -> Terms:
        value: float = row["value"] if "value" in row else row.get("size", 0)
        money = -value if self.maximises else 0 if self.balances else row.get("cost", 0)
        uses: dict[Resource, int] = {SIZE: round(row.get("size", 0) * self.per_size) + self.kerf, PIECES: 1}
        uses |= {name: round(use * self.per_use) for name, use in row.get("uses", {}).items()}
        return Terms(uses, round(money * self.per_money), row.get("classes", []))

    def item(self, row: Json, bins: dict[str, int]) -> Item:
        if self.maximises:
            penalty = None if row.get("required") else 0
        else:
            penalty = round(row["penalty"] * self.per_money) if "penalty" in row else None
        placements = {
            bins[place["bin"]]: self.terms(row | {name: each for name, each in place.items() if each not in ({}, [])})
            for place in row.get("placements", ())
        }
        return Item(penalty, self.terms(row), placements, row.get("together", ""))

    def add_items(self, rows: list[Json]) -> None:
        bins = {bin.id: position for position, bin in enumerate(self.bins)}
        by_id = {row.get("id", str(number)): row for number, row in enumerate(rows, 1) if row.get("count", 1)}
        in_conflict = {each for id, row in by_id.items() for other in row.get("conflicts", ()) for each in (id, other)}
        kinds, positions, tags = dict[str, int](), dict[str, int](), defaultdict[str, list[int]](list)
        for id, row in by_id.items():
            kind = repr([entry for entry in row.items() if entry[0] not in ("id", "count")])
            position = positions[id] = kinds.setdefault(f"id {id}" if id in in_conflict else kind, len(kinds))
            if position == len(self.items):
                self.items.append(self.item(row, bins))
                for tag in set(row.get("apart", ())):
                    tags[tag].append(position)
            self.items[position].count += row.get("count", 1)
            self.items[position].rows.append((id, row.get("count", 1)))
        self.apart += tags.values()
        for id, row in by_id.items():
            for other in row.get("conflicts", ()):
                if other == id:
                    self.apart.append([positions[id]])
                elif other in positions:
                    self.conflicts[positions[id]].add(positions[other])
                    self.conflicts[positions[other]].add(positions[id])

    @cached_property
    def copies(self) -> int:
        return sum(item.count for item in self.items)

    @cached_property
    def features(self) -> set[str]:
        """All that it has beyond sizes, counts, bin types, an item limit and the cheapest plan."""
        present = {
            "values": self.maximises,
            "balance": self.balances,
            "penalties": not self.maximises and any(item.penalty is not None for item in self.items),
            "required": self.maximises and any(item.penalty is None for item in self.items),
            "placements": any(item.placements for item in self.items),
            "terms by bin": any(terms != item.terms for item in self.items for terms in item.placements.values()),
            "classes": any(bin.max_classes is not None for bin in self.bins),
            "resources": any(bin.limits.keys() - {SIZE, PIECES} for bin in self.bins),
            "apart": bool(self.apart),
            "conflicts": bool(self.conflicts),
            "together": any(item.together for item in self.items),
        }
        return {name for name, is_present in present.items() if is_present}

    def refuse_all_but(self, *features: str) -> None:
        if others := self.features - set(features):
            raise Unsupported(f"it does not take {', '.join(sorted(others))}")

    @cached_property
    def cliques(self) -> list[list[int]]:
        """Lists of items in mutual conflict that cover every conflict. One row for each is tighter than one a pair."""
        uncovered, cliques = {item: set(others) for item, others in self.conflicts.items()}, []
        for item in sorted(uncovered, key=lambda item: -len(self.conflicts[item])):
            while uncovered[item]:
                clique, candidates = [item], set(self.conflicts[item])
                while candidates:
                    fresh = candidates & uncovered[item]
                    clique.append(min(fresh & uncovered[clique[-1]] or fresh or candidates))
                    candidates &= self.conflicts[clique[-1]]
                for member in clique:
                    uncovered[member].difference_update(clique)
                cliques.append(clique)
        return cliques

    def exclusive_lists(self) -> list[list[int]]:
        """Tags and conflicts alike as lists of which a bin holds one piece, for a peer that only knows resources."""
        if any(self.items[item].count > 1 for item in self.conflicts):
            raise Unsupported("a resource cannot keep two items apart and let the copies of one share a bin")
        return self.apart + self.cliques

    def plan(self, patterns: list[Pattern]) -> Json:
        """The fields of a result. Spare pieces, which a covering model may make, are left out."""
        left = [dict(reversed(item.rows)) for item in self.items]
        cost, largest, packed = 0, self.kerf, []
        for bin, count, contents in patterns:
            while count and (taken := take(left, contents)):
                alike = min(count, *(left[item][id] // copies for (item, id), copies in taken.items()))
                load, classes = 0, set[str]()
                for (item, id), copies in taken.items():
                    terms = self.items[item].terms_in(bin) or self.items[item].terms
                    cost, load = cost + alike * copies * terms.cost, load + copies * terms.size
                    classes.update(terms.classes[:1])
                    left[item][id] -= alike * copies
                    if not left[item][id]:
                        del left[item][id]
                cost, count, largest = cost + alike * self.bins[bin].cost, count - alike, max(largest, load)
                pieces = [{"item": id, "count": copies} for (_, id), copies in taken.items()]
                packed.append({"bin": self.bins[bin].id, "count": alike, "items": pieces, "classes": sorted(classes)})
        cost += sum((item.penalty or 0) * sum(rows.values()) for item, rows in zip(self.items, left, strict=True))
        objective = (largest - self.kerf) / self.per_size if self.balances else abs(cost) / self.per_money
        unpacked = [{"item": id, "count": count} for rows in left for id, count in rows.items()]
        return {"objective": objective, "bins": packed, "unpacked": unpacked}


def take(left: list[dict[str, int]], contents: Counter[int]) -> dict[tuple[int, str], int]:
    """The copies of each row that fill one bin, as far as any are left."""
    taken = {}
    for item, wanted in contents.items():
        for id, count in reversed(left[item].items()):
            if not wanted:
                break
            taken[item, id] = min(wanted, count)
            wanted -= taken[item, id]
    return taken
