"""Refutation trees: proofs that no allowed allocation meets some targets."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace

from fairdiv.v1 import certificates_pb2 as pb

from .branch import Branch
from .guards import Budget, Within, require
from .numbers import rational
from .pricing import price
from .ratios import ratio_price
from .targets import Targets
from .weighing import weigh

PropertyStep = Callable[[Branch, pb.Step], list[Branch]]
"""Takes a step that rests on the wanted properties, and gives what is left of the branch."""


def check_refutation(
    targets: Targets, proof: pb.Refutation, budget: Budget, by_properties: PropertyStep | None = None
) -> None:
    """Every branch is closed, and no step is left over."""
    n, m = len(targets.rows), len(targets.terms.supplies)
    budget.spend(10 * (n + m))
    unclosed = targets.roots(budget)
    for number, step in enumerate(proof.steps, 1):
        kind = str(step.WhichOneof("rule"))
        with Within(f"step {number} ({kind})"):
            require(unclosed, "the refutation goes on after its last branch is closed")
            branch = unclosed.pop()
            budget.spend(100 + 2 * branch.extent, stored=len(unclosed) * (n + m) + branch.extent)
            if kind in _RULES:
                with budget.scope() if kind != "utility_split" else nullcontext():  # a level stays in the branch
                    unclosed += _RULES[kind](targets, branch, getattr(step, kind), budget)
            elif by_properties:
                unclosed += by_properties(branch, step)
            else:
                require(False, "a step is not a weighing, a pricing or a split")
    require(not unclosed, f"the refutation leaves a branch open after step {len(proof.steps)}")


def _split(targets: Targets, branch: Branch, rule: pb.Split, budget: Budget) -> list[Branch]:
    """The first agent gets more than the count, or none of her twins does. The last branch is taken first."""
    k, agents, count, objects = rule.object, set(rule.agents), rule.count, range(len(branch.usual))
    require(k in objects, f"there is no object {k}")
    exist = agents and min(agents) >= 0 and max(agents) < len(branch.floors)
    require(exist, f"object {k} is split on an agent who does not exist")
    spans = {agent: branch.span(agent, k) for agent in agents}
    require(
        all(low <= count < high for low, high in spans.values()), f"object {k} is split at a count that is not open"
    )
    if len(agents) > 1:
        budget.spend(2 * len(agents) * len(objects))
        views = {
            (targets.view(i), branch.floors[i], branch.ceilings[i], *(branch.span(i, each) for each in objects))
            for i in agents
        }
        require(len(views) == 1, f"a split treats agent {min(agents)} and a different one as interchangeable")
    first, supply = rule.agents[0], targets.terms.supplies[k]
    fewer = branch.bounding(k, {agent: (low, count) for agent, (low, _) in spans.items()}, supply, budget)
    return fewer + branch.bounding(k, {first: (count + 1, spans[first][1])}, supply, budget)


def _split_utility(targets: Targets, branch: Branch, rule: pb.UtilitySplit, budget: Budget) -> list[Branch]:
    agent, level = rule.agent, rational(rule.level, budget)
    require(
        0 <= agent < len(targets.rows) and level.denominator == 1, "a utility is split on no agent or no whole level"
    )
    floors, ceilings = list(branch.floors), list(branch.ceilings)
    floors[agent], ceilings[agent] = max(floors[agent], level.numerator + 1), min(ceilings[agent], level.numerator)
    return [replace(branch, ceilings=ceilings), replace(branch, floors=floors)]


def _split_count(_targets: Targets, branch: Branch, rule: pb.CountSplit, _budget: Budget) -> list[Branch]:
    k, count = rule.object, rule.count
    require(0 <= k < len(branch.supplies), f"there is no object {k}")
    supply = branch.supplies[k]
    require(supply.low <= count < supply.high, f"object {k} is split at a count that is not open")
    fewer = supply._replace(high=count if count >= supply.opening else 0)
    more = supply._replace(low=max(count + 1, supply.opening))
    return [replace(branch, supplies=[*branch.supplies[:k], each, *branch.supplies[k + 1 :]]) for each in (fewer, more)]


def _split_stages(_targets: Targets, branch: Branch, _rule: pb.StageSplit, _budget: Budget) -> list[Branch]:
    require(len(branch.stages) > 1, "only one stage is open")
    return [replace(branch, stages=branch.stages[1:]), replace(branch, stages=branch.stages[:1])]


_RULES: dict[str, Callable[..., list[Branch]]] = {
    "weigh": weigh,
    "price": price,
    "ratio_price": ratio_price,
    "split": _split,
    "utility_split": _split_utility,
    "count_split": _split_count,
    "stage_split": _split_stages,
}
