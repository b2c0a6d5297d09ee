"""The outcomes of a family as rows of a Markdown table."""

import math
from statistics import fmean

from outcomes import PACKHORSE, Outcome

# Keeps the fastest solves from deciding a geometric mean.
SHIFT = 0.01
# A ratio from fewer instances says little, unless they are the whole family.
FEWEST_FOR_A_RATIO = 8

COLUMNS = ("Run", "Proven", "At best known", "Worst gap to it", "Time, s", "Ratio")
WIDE_COLUMNS = ("Worst own gap", "Certified", "Longest, s")


def line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def heading(is_wide: bool) -> str:
    columns = [*COLUMNS, *(WIDE_COLUMNS if is_wide else ())]
    return line(["Family", "Solver", *columns]) + "\n|---|---|" + "--:|" * len(columns)


def mean_time(outcomes: list[Outcome]) -> float:
    """A solve that proves nothing counts with its limit, however early it gave up or late it stopped."""
    times = (outcome.seconds if outcome.is_proven else outcome.time_limit for outcome in outcomes)
    return math.exp(fmean(math.log(seconds + SHIFT) for seconds in times)) - SHIFT


def figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 99.5 else f"{number:.2g}"


def percent(gap: float) -> str:
    return "no plan" if gap == math.inf else f"{float(figure(100 * gap)):.10f}".rstrip("0").rstrip(".") + " %"


def ratio(peers: list[Outcome], own: dict[str, Outcome]) -> str:
    """How many times as long the peer took as Packhorse. Only a bound if a limit cut one side off."""
    pairs = [
        (peer, ours)
        for peer in peers
        if (ours := own.get(peer.instance.key)) and (ours.time_limit, ours.threads) == (peer.time_limit, peer.threads)
    ]
    if len(pairs) < min(FEWEST_FOR_A_RATIO, peers[0].instance.family_size) or any(
        a.faults or b.faults for a, b in pairs
    ):
        return ""
    sides = [peer for peer, _ in pairs], [ours for _, ours in pairs]
    peer_is_cut, own_is_cut = (not all(outcome.is_proven for outcome in side) for side in sides)
    if peer_is_cut and own_is_cut:
        return ""
    return ("> " if peer_is_cut else "< " if own_is_cut else "") + figure(mean_time(sides[0]) / mean_time(sides[1]))


def rows(family: str, results: list[Outcome], is_wide: bool) -> list[str]:
    lines, taken = list[str](), [outcome for outcome in results if not outcome.refusal]
    own = {outcome.instance.key: outcome for outcome in taken if outcome.solver == PACKHORSE}
    for solver in sorted({outcome.solver for outcome in taken}, key=lambda solver: (solver != PACKHORSE, solver)):
        outcomes, is_own = [outcome for outcome in taken if outcome.solver == solver], solver == PACKHORSE
        gaps = [outcome.gap_to(outcome.best_known) for outcome in outcomes]
        cells = [
            "" if lines else family,
            solver,
            str(len(outcomes)),
            str(sum(outcome.is_proven for outcome in outcomes)),
            str(gaps.count(0)),
            percent(max(gaps)),
            figure(mean_time(outcomes)),
            "" if is_own else ratio(outcomes, own),
        ]
        wide_cells = [
            percent(max(outcome.gap_to(outcome.bound) for outcome in outcomes)) if is_own else "",
            str(sum(outcome.is_certified for outcome in outcomes)) if is_own else "",
            figure(max(outcome.seconds for outcome in outcomes)),
        ]
        lines.append(line(cells + wide_cells if is_wide else cells))
    return lines
