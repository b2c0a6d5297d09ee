"""The peers that take a packing problem as it is, with no model to write."""

from collections import Counter
from contextlib import suppress

from attempt import Answer, Attempt
from greedy_start import identical_machines
from problem import PIECES, SIZE, Problem, Unsupported


def packingsolver(problem: Problem, attempt: Attempt) -> Answer:
    """It chooses its own threads."""
    import packingsolver.onedimensional as solver

    problem.refuse_all_but("values", "placements", "resources", "apart", "conflicts")
    if problem.copies >= 2**31:
        raise Unsupported("it counts copies in 32 bits")
    # It takes no size of 0. On a scale this fine, all such pieces can have size 1 and still fit beside anything.
    spare = sum(item.count for item in problem.items if not item.terms.size)
    builder = solver.InstanceBuilder()
    if problem.maximises:
        builder.set_objective(solver.Objective.Knapsack)
    elif not any(bin.cost for bin in problem.bins):
        builder.set_objective(solver.Objective.Feasibility)
    else:
        is_uniform = len(problem.bins) == 1
        builder.set_objective(solver.Objective.BinPacking if is_uniform else solver.Objective.VariableSizedBinPacking)
    # Items that may go into the same bins share an eligibility.
    eligible = {bins: at for at, bins in enumerate({frozenset(item.placements) for item in problem.items}) if bins}
    # An item limit is a limit on weight, with every item weighing 1.
    weight = 1.0 if any(PIECES in bin.limits for bin in problem.bins) else None
    for position, bin in enumerate(problem.bins):
        if bin.count == 0:
            raise Unsupported("it needs a copy of each bin")
        builder.add_bin_type(
            bin.limits[SIZE] * (spare + 1) + spare,
            cost=bin.cost or None,
            copies=bin.count or problem.copies,
            maximum_weight=bin.limits.get(PIECES),
            eligibility_ids=[at for bins, at in eligible.items() if position in bins],
        )
    if len({bool(bin.cost) for bin in problem.bins}) > 1:
        raise Unsupported("it has no free bins beside paid ones")
    for item in problem.items:
        profit, eligibility = -item.terms.cost if problem.maximises else None, eligible.get(frozenset(item.placements))
        builder.add_item_type(
            item.terms.size * (spare + 1) or 1,
            copies=item.count,
            profit=profit,
            weight=weight,
            eligibility_id=eligibility,
        )
    for position, bin in enumerate(problem.bins):
        resources = [(1, dict.fromkeys(members, 1)) for members in problem.exclusive_lists()]
        for name in (name for name in bin.limits if name not in (SIZE, PIECES)):
            uses = {at: use for at, item in enumerate(problem.items) if (use := item.terms.uses.get(name))}
            resources.append((bin.limits[name], uses))
        for limit, uses in resources:
            resource = builder.add_bin_type_resource(position, limit)
            for at, use in uses.items():
                builder.add_resource_consumption(position, resource, at, [use])
    instance, parameters = builder.build(), solver.OptimizeParameters()

    with attempt.timed() as seconds:
        parameters.time_limit, parameters.verbosity_level = seconds, 0
        output = solver.optimize(instance, parameters)
    solution = output.solution
    if not problem.maximises and solution.number_of_items() < problem.copies:
        return Answer(None, output.is_proven_infeasible)
    found = [solution.bin(position) for position in range(solution.number_of_different_bins())]
    patterns = [(bin.bin_type_id, bin.copies, Counter(item.item_type_id for item in bin.items)) for bin in found]
    return Answer(patterns, output.is_proven_optimal())


def ortools_knapsack(problem: Problem, attempt: Attempt) -> Answer:
    """Its branch and bound: the dynamic programs beside it obey no time limit."""
    from ortools.algorithms.python import knapsack_solver as library

    problem.refuse_all_but("values", "resources")
    if not problem.maximises or [bin.count for bin in problem.bins] != [1] or problem.copies > 1_000_000:
        raise Unsupported("it fills one bin with single pieces")
    limits, pieces = problem.bins[0].limits, [at for at, item in enumerate(problem.items) for _ in range(item.count)]
    terms = [problem.items[at].terms for at in pieces]
    values, uses = [-each.cost for each in terms], [[each.uses.get(name, 0) for each in terms] for name in limits]
    solver = library.KnapsackSolver(library.SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER, "")
    with attempt.timed() as seconds:
        solver.set_time_limit(seconds)
        solver.init(values, uses, [*limits.values()])
        solver.solve()
    contents = Counter(at for piece, at in enumerate(pieces) if solver.best_solution_contains(piece))
    return Answer([(0, 1, contents)], solver.is_solution_optimal())


def prtpy(problem: Problem, attempt: Attempt) -> Answer:
    """Its complete greedy search, the one exact method of its own that obeys a time limit."""
    import prtpy as library  # type: ignore[import-not-found]

    if not (machines := identical_machines(problem)):
        raise Unsupported("it balances only equal machines with no further rule")
    sizes = {(at, copy): item.terms.size for at, item in enumerate(problem.items) for copy in range(item.count)}
    bins = None
    # It raises this when the limit comes before its first plan.
    with attempt.timed() as seconds, suppress(TypeError):
        bins = library.partitioning.complete_greedy(
            library.BinnerKeepingContents(sizes.get),
            machines,
            [*sizes],
            objective=library.obj.MinimizeLargestSum,
            time_limit=seconds,
        )
    if bins is None:
        return Answer(None)
    # It does not say why it ended, but ends early only with a proof.
    return Answer([(0, 1, Counter(at for at, _ in pieces)) for pieces in bins[1]], attempt.seconds < seconds)
