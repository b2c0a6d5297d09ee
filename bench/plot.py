#!/usr/bin/env python3
"""Draws gap against time as an SVG, for Packhorse and a peer on some kinds of daily work.

Each point is a solve of its own with that time limit. Its gap is from its plan to the best bound that any solve
of the problem proved, so that solvers without a bound can be drawn too.
"""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import daily
from instances import Instance
from measure import add_arguments, install_peers, measure
from outcomes import PACKHORSE, Outcome, append_record, judge, read_record
from peer_choice import best_peers

KINDS = ["joinery_three_lengths", "rebar_schedule", "steel_slabs", "eligible_machines"]
LIMITS = [0.1, 0.3, 1.0, 3.0, 10.0]

# One panel a kind, in pixels.
WIDTH, HEIGHT, SPACE, LEFT, TOP, BOTTOM = 160, 180, 24, 62, 50, 44
# The scale is logarithmic between these powers of ten, with a line below for 0 and one above for no plan.
LEAST_POWER, MOST_POWER = -4, 0
GAP_LABELS = {0: "0", 1e-4: "≤ 0.01 %", 1e-3: "0.1 %", 1e-2: "1 %", 0.1: "10 %", 1: "100 %", math.inf: "no plan"}
OWN_STYLE, PEER_STYLE = 'stroke="#0b62a4"', 'stroke="#c4500b" stroke-dasharray="5 3"'


def solve(args: argparse.Namespace, kind: str, folder: Path, earlier: list[Outcome]) -> Iterator[Outcome]:
    problem, path = daily.make(kind, args.seed), folder / f"{args.seed}.json"
    path.write_text(json.dumps(problem))
    instance = Instance(kind, path, "", "json", -1 if problem.get("goal") == daily.MAX else 1, None, None)
    recorded = {(outcome.key, outcome.time_limit): outcome for outcome in earlier}
    for solver in [PACKHORSE, *([] if args.no_peers else best_peers([problem])[:1])]:
        for limit in args.limits:
            outcome = recorded.get(((instance.key, solver), limit))
            if not outcome:
                outcome = measure(args, solver, instance, str(path), limit)
                if args.record:
                    append_record(args.record, outcome)
            if outcome.refusal:
                print(outcome, file=sys.stderr)
                break
            yield outcome
            if outcome.is_proven:
                break


def text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"{more}>{words}</text>'


def y_of(gap: float) -> float:
    power = LEAST_POWER - 1 if not gap else min(max(math.log10(gap), LEAST_POWER), MOST_POWER + 1)
    return TOP + HEIGHT * (MOST_POWER + 1 - power) / (MOST_POWER - LEAST_POWER + 2)


def panel(left: float, outcomes: list[Outcome], limits: list[float]) -> Iterator[str]:
    def x_of(seconds: float) -> float:
        return left + 6 + (WIDTH - 12) * math.log(seconds / limits[0]) / math.log(limits[-1] / limits[0])

    instance, middle = outcomes[0].instance, left + WIDTH / 2
    bounds = [outcome.bound for outcome in outcomes if outcome.bound is not None]
    bound = max(bounds, key=lambda bound: instance.sign * bound, default=None)
    yield text(middle, 16, instance.family.replace("_", " "), more=' font-weight="bold"')
    yield f'<path d="{"".join(f"M{left} {y_of(gap):.0f}h{WIDTH}" for gap in GAP_LABELS)}" stroke="#ddd"/>'
    yield from (text(x_of(limit), TOP + HEIGHT + 18, f"{limit:g}") for limit in limits)
    # The peer comes last, so that its dashes show where the two lines meet.
    for solver in dict.fromkeys(outcome.solver for outcome in outcomes):
        own = [outcome for outcome in outcomes if outcome.solver == solver]
        gaps = [outcome.gap_to(bound) for outcome in own]
        # A proof ends the series, as more time changes nothing.
        gaps += gaps[-1:] * (len(limits) - len(gaps))
        points = " ".join(f"{x_of(limit):.0f},{y_of(gap):.0f}" for limit, gap in zip(limits, gaps, strict=True))
        style, key_left = (OWN_STYLE, left) if solver == PACKHORSE else (PEER_STYLE, left + 74)
        yield f'<g fill="none" stroke-width="2" {style}><polyline points="{points}"/><path d="M{key_left} 31h13"/></g>'
        yield text(key_left + 16, 34, solver, "start", ' font-size="10"')


def drawing(panels: list[list[Outcome]], limits: list[float]) -> str:
    width, height = LEFT + len(panels) * (WIDTH + SPACE), TOP + HEIGHT + BOTTOM
    frame = f'width="{width}" height="{height}"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {frame} viewBox="0 0 {width} {height}"'
        ' font-family="sans-serif" font-size="11" fill="#222">',
        "<title>Gap against time</title>",
        f'<rect {frame} fill="#fff"/>',
        *(text(LEFT - 6, y_of(gap) + 4, label, "end") for gap, label in GAP_LABELS.items()),
        text(width / 2, height - 8, "The plan's gap to the best proven bound, by the time limit in seconds"),
    ]
    for number, outcomes in enumerate(panels):
        lines += panel(LEFT + number * (WIDTH + SPACE), outcomes, limits)
    return "\n".join([*lines, "</svg>", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("output", type=Path, help="the SVG to write")
    add("--kinds", nargs="+", choices=daily.KINDS, default=KINDS, metavar="KIND", help=f"default: {' '.join(KINDS)}")
    add("--limits", nargs="+", type=float, default=LIMITS, metavar="SECONDS", help="default: 0.1 0.3 1 3 10")
    add("--seed", type=int, default=0)
    add("--no-peers", action="store_true")
    add("--record", type=Path, metavar="FILE", help="append each outcome here, and reuse those that it holds")
    add_arguments(parser)
    args = parser.parse_args()
    args.limits = sorted(set(args.limits))
    if len(args.limits) < 2 or args.limits[0] <= 0:
        parser.error("a line needs two limits above 0")
    if not args.no_peers:
        install_peers(args.python)

    earlier = read_record(args.record) if args.record and args.record.exists() else []
    with TemporaryDirectory() as folder:
        panels = [[*solve(args, kind, Path(folder), earlier)] for kind in args.kinds]
    for outcomes in panels:
        values = [outcome.objective for outcome in outcomes if outcome.objective is not None]
        if faulty := [judged for outcome in outcomes if (judged := judge(outcome, values)).faults]:
            sys.exit("\n".join(map(str, faulty)))
    args.output.write_text(drawing(panels, args.limits), encoding="utf-8")


if __name__ == "__main__":
    main()
