"""Refutation trees: proofs that no assignment of the objects meets some targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fairdiv.v1 import certificates_pb2 as pb

from .guards import Budget, require
from .knapsack import Knapsack
from .model import Row
from .numbers import wholes

Branch = list[tuple[int, ...]]
"""For each object, the agents who may still receive it."""


@dataclass(frozen=True)
class Targets:
    """Agent i's bundle must be worth at least `levels[i]` by `rows[i]`; with `caps`, at most."""

    rows: Sequence[Row]
    levels: Sequence[int]
    caps: bool = False
    gain: bool = False  # somebody must also exceed her level
    no_envy: bool = False


def check_refutation(
    targets: Targets,
    proof: pb.Refutation,
    budget: Budget,
    close_leaf: Callable[[Branch, pb.Step], None] | None = None,
) -> None:
    """Every branch is closed, and no step is left over."""
    n, m = len(targets.rows), len(targets.rows[0])
    unclosed: list[Branch] = [[tuple(range(n))] * m]
    for step in proof.steps:
        require(unclosed, "the refutation goes on after its last branch is closed")
        budget.spend(100 + 2 * n * (m + 1), stored=len(unclosed) * n * m)
        branch = unclosed.pop()
        if step.HasField("weigh"):
            unclosed += _weigh(targets, branch, step.weigh, budget)
        elif step.HasField("split"):
            unclosed += _split(targets, branch, step.split)
        elif step.HasField("price"):
            _price(targets, branch, step.price, budget)
        elif close_leaf:
            close_leaf(branch, step)
        else:
            require(False, "a step is not a weighing, a pricing or a split")
    require(not unclosed, "the refutation leaves a branch open")


def _weigh(targets: Targets, branch: Branch, rule: pb.Weigh, budget: Budget) -> list[Branch]:
    """Any solution meets a weighted sum of the targets. Return what can still meet it."""
    rows, n = targets.rows, len(targets.rows)
    count = n + targets.gain + n * n * targets.no_envy
    multipliers = wholes(rule.multipliers, count, "multipliers", budget)
    on_total = multipliers[n] if targets.gain else 0
    factors = [(-each if targets.caps else each) + on_total for each in multipliers[:n]]
    needed = sum(factor * level for factor, level in zip(factors, targets.levels, strict=True)) + on_total
    scores = [[factor * value for value in row] for factor, row in zip(factors, rows, strict=True)]
    for pair, multiplier in enumerate(multipliers[n + targets.gain :]):
        if multiplier:
            budget.spend(4 * len(branch))
            agent, envied = divmod(pair, n)
            for k, value in enumerate(rows[agent]):
                scores[agent][k] += multiplier * value
                scores[envied][k] -= multiplier * value
    best = [max([scores[i][k] for i in agents]) for k, agents in enumerate(branch)]
    slack = sum(best) - needed
    if slack < 0:
        return []
    return [[tuple([i for i in agents if best[k] - scores[i][k] <= slack]) for k, agents in enumerate(branch)]]


def _price(targets: Targets, branch: Branch, rule: pb.Price, budget: Budget) -> None:
    """The bundles of a solution cost, in all, exactly what the objects do. Here they cannot."""
    prices = wholes(rule.prices, len(branch), "prices", budget)
    bounds = wholes(rule.bounds, len(targets.rows), "bounds", budget)
    shortfall = sum(prices) - sum(bounds)
    if targets.caps:
        require(shortfall > 0, "the dearest bundles cost as much as all the objects")
    else:
        require(shortfall < 0 or targets.gain, "the cheapest bundles cost no more than all the objects")
    # Agents who are alike in all four respects need one knapsack between them.
    cases = set(zip(map(tuple, targets.rows), targets.levels, bounds, _columns(branch, len(bounds)), strict=True))
    for row, level, bound, allowed in cases:
        if targets.caps:
            bundles = Knapsack([(row[k], prices[k]) for k in allowed], budget)
            require(not bundles.reaches(level, bound + 1), "a bundle within a cap costs more than its bound")
            continue
        bundles = Knapsack([(prices[k], row[k]) for k in allowed], budget)
        require(not bundles.reaches(bound - 1, level), "a bundle that meets a target costs less than its bound")
        if shortfall >= 0:
            require(not bundles.reaches(bound + shortfall, level + 1), "an agent can gain within the prices")


def _columns(branch: Branch, n: int) -> list[tuple[int, ...]]:
    """For each agent, the objects that she may still receive."""
    columns: list[list[int]] = [[] for _ in range(n)]
    for k, agents in enumerate(branch):
        for agent in agents:
            columns[agent].append(k)
    return [tuple(column) for column in columns]


def _split(targets: Targets, branch: Branch, rule: pb.Split) -> list[Branch]:
    """The object goes to the first agent, or to none of her twins. The last branch is taken first."""
    k, agents = rule.object, set(rule.agents)
    require(0 <= k < len(branch), f"there is no object {k}")
    require(agents and agents <= set(branch[k]), f"object {k} is split on an agent who cannot receive it")
    require(len(branch[k]) > 1, f"object {k} is split though its owner is settled")
    if len(agents) > 1:
        columns = _columns(branch, len(targets.rows))
        views = {(tuple(targets.rows[i]), targets.levels[i], columns[i]) for i in agents}
        require(len(views) == 1, "a split treats different agents as interchangeable")
    cases = [tuple(i for i in branch[k] if i not in agents), (rule.agents[0],)]
    return [[*branch[:k], case, *branch[k + 1 :]] for case in cases if case]
