"""A peer's time, threads and best plan so far."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from problem import Pattern, Problem

# How much of the Python that writes a model down is free, in seconds. More comes off the peer's limit.
FREE_MODELLING = 1.0


@dataclass(frozen=True)
class Answer:
    patterns: list[Pattern] | None
    # That the plan is optimal, or that there is none.
    is_proven: bool = False


class Attempt:
    def __init__(self, limit: float, threads: int) -> None:
        self.limit, self.threads = limit, threads
        self.seconds, self.started = 0.0, time.perf_counter()
        # What is reported if the peer has to be stopped from outside.
        self.best: list[Pattern] | None = None

    def left(self) -> float:
        wall = time.perf_counter() - self.started
        return max(0.0, self.limit - max(self.seconds, wall - FREE_MODELLING))

    @contextmanager
    def timed(self) -> Iterator[float]:
        """Counts the peer's own work, and gives the seconds that it may take."""
        left, start = max(self.left(), 1e-3), time.perf_counter()
        try:
            yield left
        finally:
            self.seconds += time.perf_counter() - start


Peer = Callable[[Problem, Attempt], Answer]
