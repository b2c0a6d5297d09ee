"""How far a solve has come."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from packhorse import values
from packhorse.v1.job_service_pb2 import Job
from packhorse.v1.result_pb2 import Result


@dataclass(frozen=True)
class Progress:
    """The objective of the best plan so far, and the best bound. Each is `None` until there is one."""

    objective: float | None
    bound: float | None
    seconds: float

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / (max(self.objective, self.bound) or 1)

    def __str__(self) -> str:
        figures = [("plan", self.objective, ".15g"), ("bound", self.bound, ".15g"), ("gap", self.gap, ".2%")]
        known = ", ".join(f"{name} {value:{form}}" for name, value, form in figures if value is not None)
        return f"{self.seconds:.1f} s: {known or 'no plan yet'}"


Listener: TypeAlias = Callable[[Progress], object] | bool | None
"""A function to call with each improvement, or `True` to print them to stderr."""


def reporter(listener: Listener) -> Callable[[Job | Result, float], None]:
    """A function of the best so far and its time, which tells the `listener` when the figures have changed."""
    if not (listener is None or isinstance(listener, bool) or callable(listener)):
        raise values.unexpected(listener, "progress", "True or a function")
    told: tuple[float | None, float | None] = (None, None)

    def report(best: Job | Result, seconds: float) -> None:
        nonlocal told
        figures = best.objective if best.HasField("objective") else None, best.bound if best.HasField("bound") else None
        if figures != told:
            told = figures
            if callable(listener):
                listener(Progress(*figures, seconds))
            elif listener:
                print(Progress(*figures, seconds), file=sys.stderr)

    return report
