"""Solves one problem with another solver, and prints the outcome in the JSON of a Packhorse result.

Usage: peers.py SOLVER PROBLEM SECONDS THREADS. Each solve has a process of its own, as OR-Tools and
highspy bring copies of HiGHS that clash. The time leaves out imports and the building of the model.
"""

import json
import math
import sys
import time
from collections import Counter
from pathlib import Path

from instances import Json
from mip import Model, TooLarge
from problem import Problem

UNSUPPORTED: Json = {"status": "UNSUPPORTED"}


def outcome(problem: Problem, bins: list[tuple[int, int, Counter[int]]] | None, proven: bool, seconds: float) -> Json:
    if bins is None:
        return {"status": "STATUS_UNKNOWN", "seconds": seconds}
    return {"status": "STATUS_OPTIMAL" if proven else "STATUS_FEASIBLE", "seconds": seconds, **problem.plan(bins)}


def packingsolver(problem: Problem, seconds: float, _threads: int) -> Json:
    """It chooses its own threads."""
    import packingsolver.onedimensional as solver

    has_penalties = not problem.maximises and any(item.penalty is not None for item in problem.items)
    is_required = problem.maximises and any(item.penalty is None for item in problem.items)
    if has_penalties or is_required or problem.has_placements or problem.has_classes:
        return UNSUPPORTED
    builder = solver.InstanceBuilder()
    cheapest = solver.Objective.BinPacking if len(problem.bins) == 1 else solver.Objective.VariableSizedBinPacking
    builder.set_objective(solver.Objective.Knapsack if problem.maximises else cheapest)
    copies = sum(item.count for item in problem.items)
    if copies >= 2**31:
        return UNSUPPORTED
    # An item limit is a limit on weight, with every item weighing 1.
    weight = 1.0 if any(bin.max_items for bin in problem.bins) else None
    for bin in problem.bins:
        cost = None if problem.maximises else bin.cost
        builder.add_bin_type(bin.capacity, cost=cost, copies=bin.count or copies, maximum_weight=bin.max_items)
    for item in problem.items:
        profit = -item.terms.cost if problem.maximises else None
        builder.add_item_type(item.terms.size, copies=item.count, profit=profit, weight=weight)
    instance, parameters = builder.build(), solver.OptimizeParameters()
    parameters.time_limit, parameters.verbosity_level = seconds, 0

    start = time.perf_counter()
    output = solver.optimize(instance, parameters)
    elapsed, solution = time.perf_counter() - start, output.solution
    found = [solution.bin(position) for position in range(solution.number_of_different_bins())]
    bins = [(bin.bin_type_id, bin.copies, Counter(item.item_type_id for item in bin.items)) for bin in found]
    is_complete = problem.maximises or solution.number_of_items() == copies
    return outcome(problem, bins if is_complete else None, output.is_proven_optimal(), elapsed)


def cp_sat(problem: Problem, seconds: float, threads: int) -> Json:
    from ortools.sat.python import cp_model

    mip, model = Model(problem), cp_model.CpModel()
    variables = [model.new_int_var(0, upper, "") for upper in mip.uppers]
    for entries, lower, upper in mip.rows:
        total = cp_model.LinearExpr.weighted_sum([variables[index] for index in entries], list(entries.values()))
        model.add_linear_constraint(total, cp_model.INT_MIN if lower is None else lower, upper)
    model.minimize(cp_model.LinearExpr.weighted_sum(variables, mip.costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads

    start = time.perf_counter()
    status = solver.solve(model)
    elapsed, has_plan = time.perf_counter() - start, status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    bins = mip.bins([solver.value(variable) for variable in variables]) if has_plan else None
    return outcome(problem, bins, status == cp_model.OPTIMAL, elapsed)


def highs(problem: Problem, seconds: float, threads: int) -> Json:
    import highspy

    mip, solver = Model(problem), highspy.Highs()
    for option in {"output_flag": False, "time_limit": seconds, "threads": threads, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(*option)
    count = len(mip.uppers)
    solver.addVars(count, [0] * count, mip.uppers)
    solver.changeColsCost(count, range(count), mip.costs)
    solver.changeColsIntegrality(count, range(count), [highspy.HighsVarType.kInteger] * count)
    for entries, lower, upper in mip.rows:
        solver.addRow(-math.inf if lower is None else lower, upper, len(entries), [*entries], [*entries.values()])

    start = time.perf_counter()
    solver.run()
    elapsed, solution = time.perf_counter() - start, solver.getSolution()
    has_plan = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    bins = mip.bins([round(value) for value in solution.col_value]) if has_plan else None
    return outcome(problem, bins, solver.getModelStatus() == highspy.HighsModelStatus.kOptimal, elapsed)


SOLVERS = {"packingsolver": packingsolver, "cp-sat": cp_sat, "highs": highs}

if __name__ == "__main__":
    name, path, limit, cores = sys.argv[1:]
    try:
        result = SOLVERS[name](Problem(json.loads(Path(path).read_text())), float(limit), int(cores))
    except TooLarge:
        result = UNSUPPORTED
    print(json.dumps(result))
