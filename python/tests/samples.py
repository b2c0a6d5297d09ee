"""Problems that several tests use."""

import random
from pathlib import Path

from packhorse import Bin, Item, Placement, Problem, Result

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
CUTS = {"rail": (2400, 8), "post": (1150, 12)}


def endless() -> Problem:
    """An assignment that has a plan at once, and no proof within any test's time."""
    draw = random.Random(1).randrange

    def placement(number: int) -> Placement:
        size = 1 + draw(1000)
        return Placement(str(number), size=size, cost=1200 - size - draw(200))

    items = [Item(placements=[placement(number) for number in range(1, 31)]) for _ in range(300)]
    return Problem(items=items, bins=[Bin(capacity=4000, count=1, cost=0)] * 30)


def placed(result: Result) -> dict[str, int]:
    copies: dict[str, int] = {}
    for packed in result.bins:
        for entry in packed.items:
            copies[entry.item] = copies.get(entry.item, 0) + packed.count * entry.count
    return copies
