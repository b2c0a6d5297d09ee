"""The outcomes of a family as rows of a Markdown table."""

import math
from dataclasses import dataclass, field
from statistics import fmean

from instances import Instance

PACKHORSE = "packhorse"
# Published optima with decimals are rounded.
TOLERANCE = 1e-4
# Keeps the fastest solves from deciding a geometric mean.
SHIFT = 0.01
# A peer that takes longer than this counts as slow on the instance.
SLOW = 0.1

HEADING = (
    "| Family | Solver | Run | Proven | At best known | Worst gap to it | Worst own gap | Certified "
    "| Time, s | Longest, s | Ratio | Ratio where slow |\n|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|"
)


@dataclass
class Outcome:
    instance: Instance
    seconds: float
    objective: float | None = None
    bound: float | None = None
    is_proven: bool = False
    # Whether `verify` proved the whole bound from the certificate.
    is_certified: bool = False
    # The published value, or the best plan of this run if that is better.
    best_known: float = math.nan
    faults: list[str] = field(default_factory=list)

    def gap_to(self, other: float | None) -> float:
        if self.objective is None or other is None:
            return math.inf
        distance = abs(self.objective - other)
        return distance / max(self.objective, other) if distance > TOLERANCE else 0.0

    def __str__(self) -> str:
        figures = f"plan {self.objective}, bound {self.bound}, best known {self.best_known}, {self.seconds:.2f} s"
        return "; ".join([f"{self.instance}: {figures}", *self.faults])


def shifted_mean(outcomes: list[Outcome]) -> float:
    return math.exp(fmean(math.log(outcome.seconds + SHIFT) for outcome in outcomes)) - SHIFT


def figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.2g}"


def percent(gap: float) -> str:
    return "no plan" if gap == math.inf else f"{float(figure(100 * gap)):f}".rstrip("0").rstrip(".") + " %"


def ratio(pairs: list[tuple[Outcome, Outcome]]) -> str:
    """How many times as long the peer took as Packhorse."""
    return figure(shifted_mean([peer for peer, _ in pairs]) / shifted_mean([own for _, own in pairs])) if pairs else ""


def rows(family: str, results: list[dict[str, Outcome]]) -> list[str]:
    lines = []
    for solver in dict.fromkeys(solver for result in results for solver in result):
        pairs = [(result[solver], result[PACKHORSE]) for result in results if solver in result]
        outcomes, is_own = [outcome for outcome, _ in pairs], solver == PACKHORSE
        gaps = [outcome.gap_to(outcome.best_known) for outcome in outcomes]
        cells = [
            family if is_own else "",
            solver,
            str(len(outcomes)),
            str(sum(outcome.is_proven for outcome in outcomes)),
            str(gaps.count(0)),
            percent(max(gaps)),
            percent(max(outcome.gap_to(outcome.bound) for outcome in outcomes)) if is_own else "",
            str(sum(outcome.is_certified for outcome in outcomes)) if is_own else "",
            figure(shifted_mean(outcomes)),
            figure(max(outcome.seconds for outcome in outcomes)),
            "" if is_own else ratio(pairs),
            "" if is_own else ratio([pair for pair in pairs if pair[0].seconds > SLOW]),
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return lines
