"""The restricted domains of the paper's section 6."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise, permutations

from fairdiv.v1.certificates_pb2 import DomainAnswer

from .guards import Budget, require, require_only
from .model import Instance, Row, worth
from .rules import claim

_TIE = ("agents", "objects", "other_objects")


def _require_used(holds: bool, answer: DomainAnswer, yes: Sequence[str], no: Sequence[str]) -> None:
    require_only(answer, "verdict", *(yes if holds else no))


def _one_row(instance: Instance, answer: DomainAnswer) -> Row:
    require(len(answer.agents) == 1, "the counterexample needs one agent")
    return instance.rows[instance.agent(answer.agents[0])]


def _check_tie(instance: Instance, answer: DomainAnswer) -> None:
    row, one, other = _one_row(instance, answer), instance.bundle(answer.objects), instance.bundle(answer.other_objects)
    require(set(one) != set(other) and worth(row, one) == worth(row, other), "the counterexample is no tie")


def check_strict_on_objects(instance: Instance, holds: bool, answer: DomainAnswer, _: Budget) -> None:
    _require_used(holds, answer, (), _TIE)
    if holds:
        require(all(len(set(row)) == instance.m for row in instance.rows), "an agent values two objects alike")
    else:
        require(len(answer.objects) == len(answer.other_objects) == 1, "the counterexample needs two objects")
        _check_tie(instance, answer)


def _signed_sums(values: Row, budget: Budget) -> set[int]:
    """The differences between two disjoint bundles, not both empty."""
    sums: set[int] = set()
    for value in values:
        budget.spend(10 * len(sums), stored=30 * len(sums))
        sums |= {abs(old + sign * value) for old in sums for sign in (1, -1)} | {value}
    return sums


def check_strict_on_shares(instance: Instance, holds: bool, answer: DomainAnswer, budget: Budget) -> None:
    _require_used(holds, answer, (), _TIE)
    if not holds:
        return _check_tie(instance, answer)
    for row in instance.rows:
        values, total = sorted(row), sum(row)
        while values and 2 * values[-1] > total:  # worth more than all the rest: it is in no tie
            total -= values.pop()
        even, odd = _signed_sums(values[::2], budget), _signed_sums(values[1::2], budget)
        require(0 not in even and 0 not in odd and even.isdisjoint(odd), "an agent values two bundles alike")
    return None


def check_same_order(instance: Instance, holds: bool, answer: DomainAnswer, _: Budget) -> None:
    _require_used(holds, answer, ["objects"], ["agents", "objects"])
    if holds:
        steps = list(pairwise(instance.ordering(answer.objects)))
        require(all(row[a] >= row[b] for row in instance.rows for a, b in steps), "an agent departs from the order")
    else:
        require(len(answer.agents) == len(answer.objects) == 2, "the counterexample needs two agents and two objects")
        one, other = (instance.rows[instance.agent(agent)] for agent in answer.agents)
        a, b = instance.bundle(answer.objects)
        require(one[a] > one[b] and other[a] < other[b], "the agents do not disagree")


def _has_valley(row: Row, axis: Sequence[int]) -> bool:
    """Is some object no better than either of its neighbours?"""
    steps = list(pairwise(row[k] for k in axis))
    return any(a >= b and b <= c for (a, b), (_, c) in pairwise(steps))


def _has_tied_top(row: Row) -> bool:
    return row.count(max(row, default=0)) > 1


def check_single_peaked(
    axis: Sequence[int], instance: Instance, holds: bool, answer: DomainAnswer, budget: Budget
) -> None:
    """On the given axis or, if that is empty, on some axis."""
    _require_used(holds, answer, ["objects"], ["agents", "objects"])
    if holds:
        order = instance.ordering(answer.objects)
        require(not axis or order == list(axis), "the answer is about another axis")
        require(
            not any(_has_tied_top(row) or _has_valley(row, order) for row in instance.rows), "a row has no one peak"
        )
        return
    rows = [instance.rows[instance.agent(agent)] for agent in set(answer.agents)]
    objects = set(instance.bundle(answer.objects))
    if not any(map(_has_tied_top, rows)):
        for candidate in [[k for k in axis if k in objects]] if axis else permutations(objects):
            budget.spend(20 + 5 * len(rows) * len(objects))
            require(any(_has_valley(row, candidate) for row in rows), "the counterexample has an axis")


def single_peak_breakers(axis: Sequence[int], instance: Instance, answer: DomainAnswer) -> tuple[list[int], list[int]]:
    """Of a checked counterexample, the agents who are its cause, and the objects that show it."""
    agents, objects = list(dict.fromkeys(answer.agents)), list(answer.objects)
    for agent in agents:
        if _has_tied_top(row := instance.rows[agent]):
            top = max(row)
            return [agent], [k for k, value in enumerate(row) if value == top][:2]
    # For each order, the agents who refute it. Whoever is not needed for any is left out.
    orders = [[k for k in axis if k in set(objects)]] if axis else permutations(objects)
    refuters = {frozenset(i for i in agents if _has_valley(instance.rows[i], order)) for order in orders}
    needed = set(agents)
    for agent in reversed(agents):
        if all(len(each & needed) > (agent in each) for each in refuters):
            needed.remove(agent)
    return [agent for agent in agents if agent in needed], objects


def judge(name: str, instance: Instance, answer: DomainAnswer, axis: Sequence[int]) -> bool | None:
    """The verdict on one domain, by its field in the contract. Raises CheckLimitError."""
    checks: dict[str, Callable[..., None]] = {
        "strict_on_objects": check_strict_on_objects,
        "strict_on_shares": check_strict_on_shares,
        "same_order": check_same_order,
        "single_peaked": partial(check_single_peaked, axis),
    }
    if (holds := claim(answer.verdict)) is None:
        require_only(answer, "verdict", "reason")
    else:
        checks[name](instance, holds, answer, Budget())
    return holds
