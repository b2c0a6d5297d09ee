"""Three kinds of problem, built in code."""

from packhorse.v1.problem_pb2 import GOAL_MAX_VALUE, Bin, Item, Placement, Problem


def cutting_stock() -> Problem:
    """Cut the pieces from as few 6 m bars as possible, with a 3 mm saw."""
    pieces = {"post": (2450, 14), "rail": (1820, 11), "sill": (1140, 16), "baluster": (875, 22)}
    items = [Item(id=name, size=length, count=count) for name, (length, count) in pieces.items()]
    return Problem(items=items, bins=[Bin(id="bar", capacity=6000)], kerf=3)


def orders_onto_machines() -> Problem:
    """Choose the most profitable orders for a day. A press can be set up for only so many colours."""
    return Problem(
        goal=GOAL_MAX_VALUE,
        bins=[Bin(id="large", capacity=960, max_classes=2), Bin(id="small", capacity=480, max_classes=1)],
        items=[
            Item(id="caps", size=300, value=900, classes=["white"], required=True),
            Item(id="lids", size=160, count=2, value=420, classes=["white"]),
            Item(id="crates", size=420, value=1500, classes=["green"], placements=[Placement(bin="large")]),
            Item(id="clips", size=200, value=700, classes=["black", "green"]),
            Item(id="gears", size=240, count=2, value=610, classes=["black"]),
        ],
    )


def files_onto_disks() -> Problem:
    """Back all files up on the cheapest set of disks. Sizes are in GB."""
    sizes = [1710.4, 1655.9, 2204.0, 318.25, 96.7, 1288.3, 842.6, 2630.1, 455.0, 690.8]
    return Problem(
        items=[Item(id=f"archive-{number}", size=size) for number, size in enumerate(sizes, start=1)],
        bins=[Bin(id="4 TB", capacity=4000, cost=95), Bin(id="8 TB", capacity=8000, cost=170)],
    )
