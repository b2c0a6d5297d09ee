"""What one solver made of one instance, held against the others and kept as a line of JSON."""

import json
import math
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from instances import Instance

PACKHORSE = "packhorse"
# Published optima with decimals are rounded.
TOLERANCE = 1e-4


@dataclass
class Outcome:
    instance: Instance
    solver: str
    time_limit: float
    threads: int
    seconds: float
    objective: float | None = None
    bound: float | None = None
    is_proven: bool = False
    # Whether `verify` proved the whole bound from the certificate.
    is_certified: bool = False
    # Why the solver does not take the problem.
    refusal: str | None = None
    faults: list[str] = field(default_factory=list)
    # The published value, or the best plan of any solver if that is better.
    best_known: float | None = None

    @property
    def key(self) -> tuple[str, str]:
        return self.instance.key, self.solver

    def gap_to(self, other: float | None) -> float:
        if self.objective is None or other is None:
            return math.inf
        distance = abs(self.objective - other)
        return distance / max(self.objective, other) if distance > TOLERANCE else 0.0

    def __str__(self) -> str:
        figures = f"plan {self.objective}, bound {self.bound}, best known {self.best_known}, {self.seconds:.2f} s"
        said = f"UNSUPPORTED: {self.refusal}" if self.refusal else figures
        return "; ".join([f"{self.solver}: {self.instance}: {said}", *self.faults])


def judged(outcomes: list[Outcome]) -> list[Outcome]:
    """The last of each solver on each instance, with the best known value and any contradiction of it."""
    latest, values = {outcome.key: outcome for outcome in outcomes}.values(), dict[str, list[float]]()
    for outcome in latest:
        found = (outcome.instance.best_value, outcome.objective)
        values.setdefault(outcome.instance.key, []).extend(value for value in found if value is not None)
    return [judge(outcome, values[outcome.instance.key]) for outcome in latest]


def judge(outcome: Outcome, values: list[float]) -> Outcome:
    sign, known, faults = outcome.instance.sign, outcome.instance.best_bound, [*outcome.faults]
    best = min(values, key=lambda value: sign * value, default=None)
    if outcome.bound is not None and best is not None and sign * (outcome.bound - best) > TOLERANCE:
        faults.append(f"the bound {outcome.bound} is beyond the known plan {best}")
    if known is not None and outcome.objective is not None and sign * (known - outcome.objective) > TOLERANCE:
        faults.append(f"the plan {outcome.objective} is beyond the known bound {known}")
    return replace(outcome, best_known=best, faults=faults, is_proven=outcome.is_proven and not faults)


def append_record(record: Path, outcome: Outcome) -> None:
    with record.open("a") as file:
        file.write(json.dumps(asdict(outcome), default=str) + "\n")


def read_record(record: Path) -> list[Outcome]:
    lines = [json.loads(line) for line in record.read_text().splitlines()]
    instances = [Instance(**line["instance"] | {"path": Path(line["instance"]["path"])}) for line in lines]
    return [Outcome(**line | {"instance": instance}) for line, instance in zip(lines, instances, strict=True)]
