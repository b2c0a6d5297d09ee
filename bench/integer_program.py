"""An integer program, and the three open solvers that can take it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from attempt import Answer, Attempt
from problem import Pattern, Unsupported

# More takes Python longer to write down than a peer has to solve it.
MOST_ENTRIES = 4_000_000


class Program:
    """Whole variables from 0 to `uppers`, and rows as (coefficients, lower or None, upper or None)."""

    def __init__(self) -> None:
        self.uppers: list[int] = []
        self.costs: list[int] = []
        self.rows: list[tuple[dict[int, int], int | None, int | None]] = []
        self.entries = 0
        # The values of a first plan, if there is one.
        self.start: list[int] = []

    def variable(self, upper: int, cost: int = 0) -> int:
        self.uppers.append(upper)
        self.costs.append(cost)
        return len(self.uppers) - 1

    def row(self, entries: dict[int, int], lower: int | None, upper: int | None) -> None:
        self.rows.append((entries, lower, upper))
        self.entries += len(entries)
        if self.entries > MOST_ENTRIES:
            raise Unsupported("the model is too large")

    def patterns(self, values: Sequence[int]) -> list[Pattern]:
        raise NotImplementedError

    def rounded(self, values: Sequence[float]) -> list[Pattern]:
        return self.patterns([round(value) for value in values])


Solver = Callable[[Program, Attempt], Answer]


def cp_sat(program: Program, attempt: Attempt) -> Answer:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    for upper in program.uppers:
        model.proto.variables.add().domain.extend([0, upper])
    for entries, least, most in program.rows:
        row = model.proto.constraints.add().linear
        row.vars.extend([*entries])
        row.coeffs.extend([*entries.values()])
        row.domain.extend([cp_model.INT_MIN if least is None else least, cp_model.INT_MAX if most is None else most])
    costs = {variable: cost for variable, cost in enumerate(program.costs) if cost}
    if costs:
        model.proto.objective.vars.extend([*costs])
        model.proto.objective.coeffs.extend([*costs.values()])
    if program.start:
        model.proto.solution_hint.vars.extend([*range(len(program.start))])
        model.proto.solution_hint.values.extend(program.start)
    solver = cp_model.CpSolver()
    with attempt.timed() as seconds:
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, attempt.threads
        status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        raise Unsupported(model.validate()[:200])
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, status == cp_model.INFEASIBLE)
    return Answer(program.patterns([*solver.response_proto.solution]), status == cp_model.OPTIMAL)


def highs(program: Program, attempt: Attempt) -> Answer:
    import highspy

    solver, count = highspy.Highs(), len(program.uppers)
    for option in {"output_flag": False, "threads": attempt.threads, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(*option)
    solver.addVars(count, [0] * count, program.uppers)
    solver.changeColsCost(count, range(count), program.costs)
    solver.changeColsIntegrality(count, range(count), [highspy.HighsVarType.kInteger] * count)
    lowers, uppers, starts, variables, coefficients = [], [], [], list[int](), list[int]()
    for entries, lower, upper in program.rows:
        lowers.append(-math.inf if lower is None else lower)
        uppers.append(math.inf if upper is None else upper)
        starts.append(len(variables))
        variables += entries
        coefficients += entries.values()
    solver.addRows(len(starts), lowers, uppers, len(variables), starts, variables, coefficients)
    if program.start:
        solver.setSolution(count, range(count), program.start)

    def keep(event: Any) -> None:
        # It can overrun its limit by far, and is then stopped from outside.
        attempt.best = program.rounded(event.data_out.mip_solution.tolist())

    solver.cbMipImprovingSolution.subscribe(keep)
    with attempt.timed() as seconds:
        solver.setOptionValue("time_limit", seconds)
        solver.run()
    status = solver.getModelStatus()
    if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer(None, status == highspy.HighsModelStatus.kInfeasible)
    return Answer(program.rounded(solver.getSolution().col_value), status == highspy.HighsModelStatus.kOptimal)


def scip(program: Program, attempt: Attempt) -> Answer:
    """The copy in OR-Tools, on one thread."""
    from ortools.linear_solver import linear_solver_pb2 as messages
    from ortools.linear_solver import pywraplp

    request, response = messages.MPModelRequest(), messages.MPSolutionResponse()
    request.solver_type = messages.MPModelRequest.SCIP_MIXED_INTEGER_PROGRAMMING
    for upper, cost in zip(program.uppers, program.costs, strict=True):
        request.model.variable.add(lower_bound=0, upper_bound=upper, objective_coefficient=cost, is_integer=True)
    for entries, least, most in program.rows:
        request.model.constraint.add(
            var_index=entries, coefficient=entries.values(), lower_bound=least, upper_bound=most
        )
    if program.start:
        request.model.solution_hint.var_index.extend(range(len(program.start)))
        request.model.solution_hint.var_value.extend(program.start)
    with attempt.timed() as seconds:
        request.solver_time_limit_seconds = seconds
        pywraplp.Solver.SolveWithProto(request, response)
    if response.status not in (messages.MPSOLVER_OPTIMAL, messages.MPSOLVER_FEASIBLE):
        return Answer(None, response.status == messages.MPSOLVER_INFEASIBLE)
    return Answer(program.rounded(response.variable_value), response.status == messages.MPSOLVER_OPTIMAL)
