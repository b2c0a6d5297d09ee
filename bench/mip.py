"""The textbook integer program: a variable for the copies of each item in each single bin."""

from collections import Counter

from problem import Problem

MOST_VARIABLES = 1_000_000


class TooLarge(Exception):
    pass


def bins_needed(problem: Problem, bin: int) -> int:
    """The stock, or what first fit decreasing needs of this type alone, and one more."""
    stock, limits = problem.bins[bin].count, problem.bins[bin]
    if stock is not None and (problem.maximises or problem.has_placements):
        return stock
    if sum(item.count for item in problem.items) > 20_000:
        raise TooLarge
    opened: list[tuple[list[int], set[str]]] = []
    for item in sorted(problem.items, key=lambda item: -item.terms.size):
        size, needed = item.terms.size, set(item.terms.classes[:1])
        for _ in range(item.count if size <= limits.capacity else 0):
            for sizes, classes in opened:
                has_room = sum(sizes) + size <= limits.capacity and len(sizes) != limits.max_items
                if has_room and (limits.max_classes is None or len(classes | needed) <= limits.max_classes):
                    sizes.append(size)
                    classes |= needed
                    break
            else:
                opened.append(([size], set(needed)))
    return min(len(opened) + 1, stock or len(opened) + 1)


class Model:
    """Whole variables from 0 to `uppers`, and rows as (coefficients, lower or None, upper)."""

    def __init__(self, problem: Problem) -> None:
        self.uppers: list[int] = []
        self.costs: list[int] = []
        self.rows: list[tuple[dict[int, int], int | None, int]] = []
        # For each single bin: its type, and the variable of each item.
        self.singles: list[tuple[int, dict[int, int]]] = []
        stocks = [bins_needed(problem, bin) for bin in range(len(problem.bins))]
        if sum(stocks) * len(problem.items) > MOST_VARIABLES:
            raise TooLarge
        for bin, stock in enumerate(stocks):
            used = [self.add_bin(problem, bin) for _ in range(stock)]
            self.rows += [({later: 1, earlier: -1}, None, 0) for earlier, later in zip(used, used[1:], strict=False)]
        for position, item in enumerate(problem.items):
            placed = {copies[position]: 1 for _, copies in self.singles if position in copies}
            self.rows.append((placed, item.count if item.penalty is None else None, item.count))

    def variable(self, upper: int, cost: int) -> int:
        self.uppers.append(upper)
        self.costs.append(cost)
        return len(self.uppers) - 1

    def add_bin(self, problem: Problem, bin: int) -> int:
        """Returns the variable that says whether the bin is used."""
        limits = problem.bins[bin]
        used, copies = self.variable(1, limits.cost), {}
        load, opened = {used: -limits.capacity}, dict[str, int]()
        for position, item in enumerate(problem.items):
            terms = item.terms_in(bin)
            if terms is None or terms.size > limits.capacity:
                continue
            most = min(item.count, limits.capacity // terms.size if terms.size else item.count)
            copies[position] = self.variable(most, terms.cost - (item.penalty or 0))
            load[copies[position]] = terms.size
            if terms.classes and limits.max_classes is not None:
                [name] = terms.classes
                if name not in opened:
                    opened[name] = self.variable(1, 0)
                self.rows.append(({copies[position]: 1, opened[name]: -most}, None, 0))
        self.rows.append((load, None, 0))
        for variables, most_of in ((copies.values(), limits.max_items), (opened.values(), limits.max_classes)):
            if most_of is not None:
                self.rows.append(({used: -most_of} | dict.fromkeys(variables, 1), None, 0))
        self.singles.append((bin, copies))
        return used

    def bins(self, values: list[int]) -> list[tuple[int, int, Counter[int]]]:
        filled = ((bin, +Counter({item: values[at] for item, at in copies.items()})) for bin, copies in self.singles)
        return [(bin, 1, contents) for bin, contents in filled if contents]
