"""Three kinds of problem. Run this file to solve them here, with no server."""

import packhorse
from packhorse import Bin, Item, Placement, Problem


def cutting_stock() -> Problem:
    """Cut the pieces from as few 6 m bars as possible, with a 3 mm saw."""
    items = [Item("post", 2450, 14), Item("rail", 1820, 11), Item("sill", 1140, 16), Item("baluster", 875, 22)]
    return Problem(items=items, bins=[Bin("bar", 6000)], kerf=3)


def orders_onto_machines() -> Problem:
    """Choose the most profitable orders for a day. A press can be set up for only so many colours."""
    return Problem(
        bins=[Bin("large", 960, max_classes=2), Bin("small", 480, max_classes=1)],
        items=[
            Item("caps", 300, value=900, classes=["white"], required=True),
            Item("lids", 160, count=2, value=420, classes=["white"]),
            Item("crates", 420, value=1500, classes=["green"], placements=[Placement("large")]),
            Item("clips", 200, value=700, classes=["black", "green"]),
            Item("gears", 240, count=2, value=610, classes=["black"]),
        ],
    )


def files_onto_disks() -> Problem:
    """Back all files up on the cheapest set of disks. Sizes are in GB."""
    sizes = [1710.4, 1655.9, 2204.0, 318.25, 96.7, 1288.3, 842.6, 2630.1, 455.0, 690.8]
    return Problem(
        items=[Item(f"archive-{number}", size) for number, size in enumerate(sizes, start=1)],
        bins=[Bin("4 TB", 4000, cost=95), Bin("8 TB", 8000, cost=170)],
    )


ALL = {
    "cutting stock": cutting_stock(),
    "orders onto machines": orders_onto_machines(),
    "files onto disks": files_onto_disks(),
}

if __name__ == "__main__":
    for name, problem in ALL.items():
        print(f"{name}\n{packhorse.solve(problem)}\n")
