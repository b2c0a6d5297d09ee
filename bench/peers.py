"""Solves one problem with another solver, and prints the outcome in the JSON of a Packhorse result.

Usage: peers.py PEER PROBLEM SECONDS THREADS. Each solve has a process of its own, as OR-Tools and highspy bring
copies of HiGHS that clash. The time holds the building of a graph, but not imports or writing a model down in Python.
"""

import importlib
import json
import os
import signal
import sys
import threading
from functools import partial
from pathlib import Path

import arc_flow
import capacity_search
import compact
import packers
from attempt import Answer, Attempt, Peer
from instances import Json
from integer_program import cp_sat, highs, scip
from problem import Problem, Unsupported

# Seconds past its limit at which a peer's best plan is taken from it, and at which its process is ended.
GRACE, LAST_MOMENT = 1.5, 2.0

PROGRAM_SOLVERS = {
    "cp-sat": (cp_sat, "ortools.sat.python.cp_model"),
    "highs": (highs, "highspy"),
    "scip": (scip, "ortools.linear_solver.pywraplp"),
}
# Each with the module to load before its clock starts.
PEERS: dict[str, tuple[Peer, str]] = {
    "packingsolver": (partial(capacity_search.solve, packers.packingsolver), "packingsolver.onedimensional"),
    "ortools-knapsack": (packers.ortools_knapsack, "ortools.algorithms.python.knapsack_solver"),
    "prtpy": (packers.prtpy, "prtpy"),
    **{name: (partial(compact.solve, solver), module) for name, (solver, module) in PROGRAM_SOLVERS.items()},
    **{
        f"vpsolver+{name}": (partial(capacity_search.solve, partial(arc_flow.solve, solver)), module)
        for name, (solver, module) in PROGRAM_SOLVERS.items()
    },
}


def result(problem: Problem, answer: Answer, seconds: float) -> Json:
    if answer.patterns is None:
        return {"status": "STATUS_INFEASIBLE" if answer.is_proven else "STATUS_UNKNOWN", "seconds": seconds}
    status = "STATUS_OPTIMAL" if answer.is_proven else "STATUS_FEASIBLE"
    return {"status": status, "seconds": seconds, **problem.plan(answer.patterns)}


def main() -> None:
    name, path, limit, threads = sys.argv[1:]
    (peer, module), only_once = PEERS[name], threading.Lock()

    def finish(outcome: Json) -> None:
        with only_once:
            print(json.dumps(outcome), flush=True)
            # A solver's threads may still be running.
            os._exit(0)

    try:
        problem = Problem(json.loads(Path(path).read_text()))
        importlib.import_module(module)
        attempt = Attempt(float(limit), int(threads))
        watch = threading.Timer(
            attempt.limit + GRACE, lambda: finish(result(problem, Answer(attempt.best), attempt.limit))
        )
        watch.daemon = True
        watch.start()
        # The alarm also ends a peer that never lets that thread run.
        signal.setitimer(signal.ITIMER_REAL, attempt.limit + LAST_MOMENT)
        answer = peer(problem, attempt)
        watch.cancel()
        signal.setitimer(signal.ITIMER_REAL, 0)
        finish(result(problem, Answer(attempt.best) if answer == Answer(None) else answer, attempt.seconds))
    except Unsupported as reason:
        finish({"status": "UNSUPPORTED", "reason": str(reason)})


if __name__ == "__main__":
    main()
