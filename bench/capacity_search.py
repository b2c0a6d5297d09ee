"""A balance over equal machines, by bisection on the capacity with a peer that packs bins."""

import copy
from dataclasses import replace

from attempt import Answer, Attempt, Peer
from greedy_start import identical_machines, largest_load, least_largest_load, longest_first
from problem import SIZE, Problem, Unsupported


def with_capacity(problem: Problem, capacity: int) -> Problem:
    """The bins stay free and counted, so any plan will do."""
    packing = copy.copy(problem)
    packing.balances, packing.features = False, set()
    packing.bins = [replace(problem.bins[0], limits={SIZE: capacity})]
    return packing


def solve(packer: Peer, problem: Problem, attempt: Attempt) -> Answer:
    if not problem.balances:
        return packer(problem, attempt)
    if not (machines := identical_machines(problem)):
        raise Unsupported("it balances only equal machines with no further rule")
    with attempt.timed():
        best, bound = longest_first(problem, machines), least_largest_load(problem, machines)
    # The bound is most often the optimum, so it is tried first.
    low = capacity = bound
    while low < largest_load(problem, best) and attempt.left() > attempt.limit / 100:
        attempt.best, step = best, Attempt(attempt.left() / 2, attempt.threads)
        answer = packer(with_capacity(problem, capacity), step)
        attempt.seconds += step.seconds
        if answer.patterns:
            best = answer.patterns
        else:
            low, bound = capacity + 1, capacity + 1 if answer.is_proven else bound
        capacity = (low + largest_load(problem, best) - 1) // 2
    return Answer(best, bound >= largest_load(problem, best))
