"""The arc-flow model on VPSolver's compressed graphs, in which a path is one bin's contents.

Brandao and Pedroso, "Bin packing and related problems: general arc-flow formulation with graph compression".
"""

import os
import re
import signal
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from attempt import Answer, Attempt
from greedy_start import MOST_COPIES, first_fit
from integer_program import MOST_ENTRIES, Program, Solver
from problem import Pattern, Problem, Unsupported

# VPSolver adds sizes in 32 bits.
LARGEST_NUMBER = 2**30
SOURCE = 0
SHARING = {"resources", "apart", "conflicts"}


class NoGraph(Exception):
    """It was not ready in time, or is too large to hand to a solver."""


@dataclass(frozen=True)
class Graph:
    # The type of bin that ends at each last node.
    ends: dict[int, int]
    # Tail, head, and the item or None.
    arcs: list[tuple[int, int, int | None]]


def instance_text(problem: Problem, bins: list[int], items: list[int]) -> str:
    """In VPSolver's layout for several types of bin. A tag or a clique is a dimension with room for one."""
    kinds = [problem.bins[bin] for bin in bins]
    names, lists = [*kinds[0].limits], [set(each) for each in problem.exclusive_lists()]
    if len(lists) * len(items) > MOST_ENTRIES or max(max(kind.limits.values()) for kind in kinds) > LARGEST_NUMBER:
        raise Unsupported("the model is too large")
    lines = [[len(names) + len(lists)], [len(kinds)]]
    lines += [[*(kind.limits[name] for name in names), *(1 for _ in lists), 1, -1] for kind in kinds]
    lines.append([len(items)])
    for position in items:
        item = problem.items[position]
        terms = item.terms_in(bins[0]) or item.terms
        uses = [*(terms.uses.get(name, 0) for name in names), *(int(position in each) for each in lists)]
        if not any(uses):
            raise Unsupported("an arc needs a size")
        # It counts copies in 32 bits too, and only needs to know how many can share a bin.
        lines += [[1, max(kind.room_for(terms, item.count) for kind in kinds)], uses]
    return "\n".join(" ".join(map(str, line)) for line in lines)


def build_graph(problem: Problem, bins: list[int], items: list[int], attempt: Attempt) -> Graph:
    import _vbp2afg  # type: ignore[import-not-found]

    with TemporaryDirectory() as folder:
        instance, graph = Path(folder, "instance.mvp"), Path(folder, "graph.afg")
        instance.write_text(instance_text(problem, bins, items))
        with attempt.timed() as seconds:
            # The builder has no time limit, and prints. A fork is stopped by an alarm, and costs no start of Python.
            if not (child := os.fork()):
                signal.setitimer(signal.ITIMER_REAL, seconds)
                os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
                try:
                    os._exit(_vbp2afg.swig_main(3, [b"vbp2afg", bytes(instance), bytes(graph)]))
                finally:
                    os._exit(1)
            code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code == -signal.SIGALRM:
            raise NoGraph
        if code:
            raise RuntimeError(f"VPSolver's graph builder ended with {code}")
        fields = dict(re.findall(r"\$(\w+)\{([^}]*)\}", graph.read_text()))
    if 3 * int(fields["NA"]) > MOST_ENTRIES:
        raise NoGraph
    numbers, labels = [*map(int, fields["ARCS"].split())], [*items, None]
    arcs = [*zip(numbers[::3], numbers[1::3], (labels[label] for label in numbers[2::3]), strict=True)]
    return Graph(dict(zip(map(int, fields["Ts"].split(",")), bins, strict=True)), arcs)


class ArcFlow(Program):
    def __init__(self, problem: Problem, attempt: Attempt) -> None:
        super().__init__()
        self.problem = problem
        # Each with the variable of its first arc.
        self.graphs: list[tuple[Graph, int]] = []
        self.placed = defaultdict[int, dict[int, int]](dict)
        # Types of bin that see the items alike share a graph.
        groups, placeable = defaultdict[str, list[int]](list), [item for item in problem.items if item.placements]
        for position, bin in enumerate(problem.bins):
            groups[repr([sorted(map(str, bin.limits)), *(item.terms_in(position) for item in placeable)])].append(
                position
            )
        for bins in groups.values():
            items = [
                position
                for position, item in enumerate(problem.items)
                if (terms := item.terms_in(bins[0])) and any(problem.bins[bin].room_for(terms, 1) > 0 for bin in bins)
            ]
            if items:
                self.add_graph(build_graph(problem, bins, items, attempt), bins[0])
        for position, item in enumerate(problem.items):
            # Spare pieces cost nothing to drop, and covering is the easier program.
            is_covered = item.penalty is None and not problem.maximises
            self.row(
                self.placed[position], item.count if item.penalty is None else None, None if is_covered else item.count
            )

    def add_graph(self, graph: Graph, any_bin: int) -> None:
        problem, balances = self.problem, defaultdict[int, dict[int, int]](dict)
        self.graphs.append((graph, len(self.uppers)))
        for tail, head, position in graph.arcs:
            if position is not None:
                item = problem.items[position]
                flow = self.variable(item.count, (item.terms_in(any_bin) or item.terms).cost - (item.penalty or 0))
                self.placed[position][flow] = 1
            elif head == SOURCE:
                bin = problem.bins[graph.ends[tail]]
                flow = self.variable(problem.copies if bin.count is None else bin.count, bin.cost)
            else:
                flow = self.variable(problem.copies)
            balances[tail][flow], balances[head][flow] = -1, 1
        for balance in balances.values():
            self.row(balance, 0, 0)

    def patterns(self, values: Sequence[int]) -> list[Pattern]:
        """Splits the flow into cycles through the source."""
        patterns = []
        for graph, first in self.graphs:
            flows = {arc: values[first + arc] for arc in range(len(graph.arcs)) if values[first + arc]}
            leaving = defaultdict[int, list[int]](list)
            for arc in flows:
                leaving[graph.arcs[arc][0]].append(arc)
            while leaving[SOURCE]:
                path = [leaving[SOURCE][-1]]
                while (node := graph.arcs[path[-1]][1]) != SOURCE:
                    path.append(leaving[node][-1])
                count = min(flows[arc] for arc in path)
                for arc in path:
                    flows[arc] -= count
                    if not flows[arc]:
                        leaving[graph.arcs[arc][0]].pop()
                contents = Counter(item for arc in path if (item := graph.arcs[arc][2]) is not None)
                patterns.append((graph.ends[graph.arcs[path[-1]][0]], count, contents))
        return patterns


def solve(solver: Solver, problem: Problem, attempt: Attempt) -> Answer:
    problem.refuse_all_but("values", "penalties", "required", "placements", "terms by bin", *SHARING)
    # Where only bins are counted, first fit stands in until the solver has as good a plan.
    [bin, *others], first = problem.bins, None
    if not others and bin.count is None and problem.features <= SHARING and problem.copies <= MOST_COPIES:
        first = attempt.best = first_fit(problem, 0)
    try:
        answer = solver(ArcFlow(problem, attempt), attempt)
    except NoGraph:
        return Answer(first)
    is_behind = first and (not answer.patterns or sum(count for _, count, _ in answer.patterns) > len(first))
    return Answer(first) if is_behind else answer
