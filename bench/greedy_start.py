"""First plans and simple bounds, which anyone who writes a model gives the solver with it."""

import heapq
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from problem import Pattern, Problem, Resource, Unsupported

# Beyond this, first fit in Python takes longer than the solve.
MOST_COPIES = 20_000


@dataclass
class OpenBin:
    room: dict[Resource, int]
    contents: Counter[int] = field(default_factory=Counter)
    classes: set[str] = field(default_factory=set)


def largest_first(problem: Problem) -> list[list[int]]:
    """The items, each alone or with its set, by their share of the first bin."""
    sets, limits = defaultdict[str | int, list[int]](list), problem.bins[0].limits
    for position, item in enumerate(problem.items):
        sets[item.together or position].append(position)

    def share(members: list[int]) -> tuple[float, int]:
        terms = [problem.items[member].terms for member in members]
        shares = (each.uses.get(name, 0) / max(limit, 1) for each in terms for name, limit in limits.items())
        return sum(shares), sum(each.size for each in terms)

    return sorted(sets.values(), key=share, reverse=True)


def first_fit(problem: Problem, bin: int) -> list[Pattern]:
    """All that fits this type of bin, in as many of it as that takes."""
    if problem.copies > MOST_COPIES:
        raise Unsupported("the model is too large")
    kind, opened = problem.bins[bin], list[OpenBin]()
    barred = defaultdict[int, set[int]](set, {item: set(others) for item, others in problem.conflicts.items()})
    for tagged in problem.apart:
        for item in tagged:
            barred[item].update(tagged)
    for members in largest_first(problem):
        terms = {member: each for member in members if (each := problem.items[member].terms_in(bin))}
        if len(terms) < len(members):
            continue
        first = problem.items[members[0]]
        piece = {member: problem.items[member].count if first.together else 1 for member in members}
        needs = {name: sum(terms[at].uses.get(name, 0) * piece[at] for at in members) for name in kind.limits}
        classes = {name for each in terms.values() for name in each.classes}
        rivals = {other for member in members for other in barred[member]}
        # A bin that refused one copy refuses the next.
        at = 0
        for _ in range(1 if first.together else first.count):
            while True:
                target = opened[at] if at < len(opened) else OpenBin(dict(kind.limits))
                has_room = all(need <= target.room[name] for name, need in needs.items())
                has_class = kind.max_classes is None or len(target.classes | classes) <= kind.max_classes
                if (fits := has_room and has_class and rivals.isdisjoint(target.contents)) or at == len(opened):
                    break
                at += 1
            if not fits:
                break
            opened += [target] if at == len(opened) else []
            target.room = {name: room - needs[name] for name, room in target.room.items()}
            target.contents.update(piece)
            target.classes |= classes
    return [(bin, 1, each.contents) for each in opened]


def identical_machines(problem: Problem) -> int | None:
    """How many, if the problem is a balance over equal bins and no more than that."""
    is_plain = problem.features == {"balance"} and len(problem.bins) == 1 and not problem.bins[0].limits
    return problem.bins[0].count if is_plain and problem.copies <= MOST_COPIES else None


def longest_first(problem: Problem, machines: int) -> list[Pattern]:
    loads, contents = [(0, machine) for machine in range(machines)], [Counter[int]() for _ in range(machines)]
    for [item] in largest_first(problem):
        for _ in range(problem.items[item].count):
            load, machine = loads[0]
            heapq.heapreplace(loads, (load + problem.items[item].terms.size, machine))
            contents[machine][item] += 1
    return [(0, 1, each) for each in contents]


def largest_load(problem: Problem, patterns: list[Pattern]) -> int:
    return max(sum(problem.items[item].terms.size * n for item, n in contents.items()) for _, _, contents in patterns)


def least_largest_load(problem: Problem, machines: int) -> int:
    """The mean load, or the smallest k + 1 of the largest k x machines + 1 pieces: some machine gets that many."""
    sizes = sorted((item.terms.size for item in problem.items for _ in range(item.count)), reverse=True)
    crowded = (sum(sizes[last - k : last + 1]) for k, last in enumerate(range(0, len(sizes), machines)))
    return max(-(-sum(sizes) // machines), *crowded)
