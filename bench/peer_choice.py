"""Which peers suit problems of a shape, the likeliest first. Two are named where trials found no clear winner."""

from instances import Json
from problem import SIZE, Problem, Unsupported

# An arc-flow graph has up to a node for each unit of a bin, and HiGHS needs too long for a much larger one.
LARGEST_FLOW_CAPACITY = 1000


def peers_for(problem: Problem) -> list[str]:
    features, bins = problem.features, problem.bins
    if problem.balances:
        if features != {"balance"} or len(bins) > 1 or bins[0].limits:
            return ["highs", "cp-sat"]
        # With many pieces a machine, a greedy search soon meets the mean load. With few, it is bin packing.
        return ["packingsolver", "prtpy" if problem.copies > 4 * (bins[0].count or 1) else "vpsolver+highs"]
    if features & {"classes", "together"} or (problem.maximises and "resources" in features):
        return ["cp-sat", "highs"]
    if "terms by bin" in features or "required" in features:
        return ["highs", "cp-sat"]
    if features & {"apart", "conflicts"}:
        return ["cp-sat", "vpsolver+highs"]
    if "penalties" in features or problem.copies >= 2**31:
        return ["vpsolver+highs"]
    if features == {"values"} and [bin.count for bin in bins] == [1]:
        return ["packingsolver", "ortools-knapsack"]
    has_small_graph = not problem.maximises and max(bin.limits[SIZE] for bin in bins) <= LARGEST_FLOW_CAPACITY
    return ["packingsolver", "vpsolver+highs"] if has_small_graph else ["packingsolver"]


def best_peers(sources: list[Json]) -> list[str]:
    """Those that suit at least a third of a family's problems."""
    votes = list[str]()
    for source in sources:
        try:
            votes += peers_for(Problem(source))
        except Unsupported:
            # Any peer will then say why.
            votes.append("cp-sat")
    return [peer for peer in dict.fromkeys(votes) if 3 * votes.count(peer) >= len(sources)]
