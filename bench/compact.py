"""The compact integer program: a variable for the copies of each item in each single bin. It takes every rule."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from attempt import Answer, Attempt
from greedy_start import first_fit, identical_machines, largest_first, largest_load, least_largest_load, longest_first
from integer_program import Program, Solver
from problem import SIZE, Pattern, Problem, Terms, Unsupported

MOST_VARIABLES = 400_000


class Compact(Program):
    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.problem = problem
        # For each single bin: its type, and the variable of each item.
        self.singles: list[tuple[int, dict[int, int]]] = []
        # For each variable that says whether a bin, a class or an item is in use, the variables that it follows.
        self.switches: dict[int, list[int]] = {}
        self.sets = largest_first(problem)
        stocks, self.first_plan = self.stocks_and_plan()
        if (
            sum(sum(stocks[bin] for bin in item.placements or range(len(stocks))) for item in problem.items)
            > MOST_VARIABLES
        ):
            raise Unsupported("the model is too large")
        self.peak = self.add_peak() if problem.balances else None
        for bin, stock in enumerate(stocks):
            used = [switch for number in range(stock) if (switch := self.add_bin(bin, number)) is not None]
            for earlier, later in zip(used, used[1:], strict=False):
                self.row({later: 1, earlier: -1}, None, 0)
        placed = defaultdict[int, dict[int, int]](dict)
        for _, copies in self.singles:
            for position, variable in copies.items():
                placed[position][variable] = 1
        for position, item in enumerate(problem.items):
            self.row(placed[position], item.count if item.penalty is None else None, item.count)
        if self.first_plan:
            self.start_from(self.first_plan)

    def stocks_and_plan(self) -> tuple[list[int], list[Pattern] | None]:
        """No optimal plan needs more bins of a type than first fit takes for everything."""
        problem = self.problem
        if machines := identical_machines(problem):
            return [machines], longest_first(problem, machines)
        stocks, plan = [], None
        for position, bin in enumerate(problem.bins):
            if bin.count is not None and (bin.count == 1 or not bin.cost):
                stocks.append(bin.count)
                continue
            plan = first_fit(problem, position)
            stocks.append(len(plan) if bin.count is None else min(len(plan), bin.count))
        is_whole = plan and sum(contents.total() for _, _, contents in plan) == problem.copies
        return stocks, plan if plan and is_whole and stocks == [len(plan)] else None

    def add_peak(self) -> int:
        problem = self.problem
        if (machines := identical_machines(problem)) and self.first_plan:
            peak = self.variable(largest_load(problem, self.first_plan), 1)
            self.row({peak: 1}, least_largest_load(problem, machines), None)
            return peak
        sizes = (
            item.count * max(each.size for each in (item.terms, *item.placements.values())) for item in problem.items
        )
        return self.variable(sum(sizes), 1)

    def switch(self, followed: list[int], cost: int = 0) -> int:
        variable = self.variable(1, cost)
        self.switches[variable] = followed
        return variable

    def any_of(self, variables: list[int]) -> int:
        if len(variables) == 1 and self.uppers[variables[0]] == 1:
            return variables[0]
        switch = self.switch(variables)
        for variable in variables:
            self.row({variable: 1, switch: -self.uppers[variable]}, None, 0)
        return switch

    def add_copies(self, bin: int, number: int) -> tuple[dict[int, int], dict[int, Terms]]:
        problem, copies, terms, earlier = self.problem, dict[int, int](), dict[int, Terms](), 0
        for members in self.sets:
            earlier += sum(problem.items[member].count for member in members)
            # Equal bins can be ordered by their largest pieces, so the first n pieces need only the first n bins.
            if len(problem.bins) == 1 and earlier <= number:
                continue
            allowed = {member: each for member in members if (each := problem.items[member].terms_in(bin))}
            rooms = {at: problem.bins[bin].room_for(each, problem.items[at].count) for at, each in allowed.items()}
            if len(allowed) < len(members) or min(rooms.values()) <= 0:
                continue
            terms |= allowed
            for member in members:
                copies[member] = self.variable(rooms[member], terms[member].cost - (problem.items[member].penalty or 0))
            if problem.items[members[0]].together:
                here = self.switch([copies[member] for member in members])
                for member in members:
                    self.row({copies[member]: 1, here: -problem.items[member].count}, 0, 0)
        return copies, terms

    def add_bin(self, bin: int, number: int) -> int | None:
        """Returns the variable that says whether the bin is used, unless it is free."""
        kind, (copies, terms) = self.problem.bins[bin], self.add_copies(bin, number)
        used = self.switch([*copies.values()], kind.cost) if kind.cost else None

        def limit(entries: dict[int, int], most: int) -> None:
            if entries:
                self.row(entries if used is None else entries | {used: -most}, None, most if used is None else 0)

        for name, most in kind.limits.items():
            limit({copies[item]: use for item, each in terms.items() if (use := each.uses.get(name))}, most)
        for item in (item for item, each in terms.items() if not each.size and used is not None):
            limit({copies[item]: 1}, self.uppers[copies[item]])
        if self.peak is not None:
            self.row({copies[item]: each.uses[SIZE] for item, each in terms.items()} | {self.peak: -1}, None, 0)
        if kind.max_classes is not None:
            classes = defaultdict[str, list[int]](list)
            for item, each in terms.items():
                if len(each.classes) > 1:
                    raise Unsupported("the model has no choice of classes")
                for class_name in each.classes:
                    classes[class_name].append(copies[item])
            limit({self.any_of(members): 1 for members in classes.values()}, kind.max_classes)
        for tagged in self.problem.apart:
            limit({copies[item]: 1 for item in tagged if item in copies}, 1)
        present = {item: self.any_of([copies[item]]) for item in self.problem.conflicts if item in copies}
        for clique in self.problem.cliques:
            limit({present[item]: 1 for item in clique if item in present}, 1)
        self.singles.append((bin, copies))
        return used

    def start_from(self, plan: list[Pattern]) -> None:
        self.start = [0] * len(self.uppers)
        for (_, copies), (_, _, contents) in zip(self.singles, plan, strict=True):
            for item, count in contents.items():
                self.start[copies[item]] = count
        for switch, followed in self.switches.items():
            self.start[switch] = int(any(self.start[variable] for variable in followed))
        if self.peak is not None:
            self.start[self.peak] = self.uppers[self.peak]

    def patterns(self, values: Sequence[int]) -> list[Pattern]:
        return [
            (bin, 1, Counter({item: values[at] for item, at in copies.items() if values[at]}))
            for bin, copies in self.singles
        ]


def solve(solver: Solver, problem: Problem, attempt: Attempt) -> Answer:
    model = Compact(problem)
    attempt.best = model.first_plan
    return solver(model, attempt)
