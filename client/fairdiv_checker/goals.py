"""Goals in order: each chooses among the allocations that tie by those before it."""

from collections import Counter
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Refutation

from .conditions import Condition, Evenness, Linear, Scored
from .guards import Budget, require
from .model import Instance, Row, utility
from .preferences import keys_of
from .quotas import Bundles
from .refutation import check_refutation
from .rows import Sparse, Tickets, Unwanted, entries
from .targets import Targets
from .welfare import Goal, Tie, goal_of

_SUM = pb.Question(property=pb.PROPERTY_UTILITARIAN_OPTIMAL)


class Aim(NamedTuple):
    """A goal, or one tier of an objective. All but even counts are an optimum of the same terms with other values."""

    kind: str  # its field in the contract
    instance: Instance
    question: pb.Question = _SUM

    def utilities(self, bundles: Bundles) -> list[int]:
        return list(map(utility, self.instance.rows, bundles))

    def goal(self, bundles: Bundles, budget: Budget) -> Goal:
        return goal_of(self.instance, self.question, self.utilities(bundles), budget)

    def evenness(self, bundles: Bundles) -> Evenness:
        objects, counts = self.instance.m - self.instance.terms.cash, Counter[int]()
        for bundle in bundles:
            counts.update(bundle)
        return Evenness(objects, sum(count**2 for k, count in counts.items() if k < objects))

    def prefers(self, one: Bundles, other: Bundles, budget: Budget) -> bool | None:
        """Whether the first is better than the other. None if they tie."""
        if self.kind == "even":
            squares = self.evenness(one).most, self.evenness(other).most
            return None if squares[0] == squares[1] else squares[0] < squares[1]
        mine, theirs = self.utilities(one), self.utilities(other)
        if mine == theirs:
            return None
        for is_first, better, worse in ((True, mine, theirs), (False, theirs, mine)):
            if goal_of(self.instance, self.question, worse, budget).beaten_by(better):
                return is_first
        return None

    def beating(self, bundles: Bundles, goal: Goal) -> Condition:
        """What an allocation meets if it beats the goal, or for even counts the bundles. Not for an objective."""
        if self.kind == "even":
            objects, most = self.evenness(bundles)
            return Evenness(objects, most - 1)
        return Linear(self.instance.rows, *(goal.total or ((), 0)))

    def tie(self, bundles: Bundles, budget: Budget) -> Condition:
        """What an allocation meets if it is exactly as good as this one."""
        if self.kind == "even":
            return self.evenness(bundles)
        goal, rows = self.goal(bundles, budget), self.instance.rows
        if goal.total:
            return Linear(rows, goal.total[0], sum(map(mul, goal.total[0], goal.reference)))
        return Scored(self.instance.terms, rows, goal.tied_scores)


def _indicators(instance: Instance, message: pb.Allocation) -> list[Row]:
    require(not any(bundle.counts for bundle in message.bundles), "pairs have no counts")
    return [Sparse(bundle, instance.m) for bundle in instance.bundles(message)]


def _tickets(instance: Instance, draw: pb.Draw) -> list[Row]:
    agents, objects = keys_of(instance, draw)
    objects += [0] * instance.terms.cash
    return [Tickets(key, objects) for key in agents]


def tiers_of(instance: Instance, question: pb.Question, budget: Budget) -> list[Aim]:
    """For each tier, the objective as if nobody else valued anything."""
    if not instance.terms.priorities:
        return [Aim("objective", instance, question)]
    budget.spend(50 * instance.n * len(instance.terms.tiers), stored=5 * instance.n * len(instance.terms.tiers))
    return [Aim("objective", instance.among(tier), question) for tier in instance.terms.tiers]


def aims_of(instance: Instance, goals: Sequence[pb.Goal], budget: Budget) -> list[Aim]:
    aims, terms = list[Aim](), instance.terms
    for goal in goals:
        budget.spend(50 * instance.n, stored=5 * instance.n * len(aims))
        kind = goal.WhichOneof("kind")
        require(kind, "a goal needs a kind")
        require(kind != "deferred_acceptance", "deferred acceptance is the only goal of its search")
        if kind == "objective":
            aims += tiers_of(instance, goal.objective, budget)
        elif kind == "even":
            aims.append(Aim(kind, instance.among(())))
        elif kind == "unwanted":
            has_zero = any(sum(1 for _ in entries(row)) < instance.m for row in instance.rows)
            aims.append(Aim(kind, Instance(list(map(Unwanted, instance.rows)), terms, chores=has_zero)))
        else:
            rows = _indicators(instance, goal.keep) if kind == "keep" else _tickets(instance, goal.draw)
            aims.append(Aim(str(kind), Instance(rows, terms, chores=False)))
    for aim in aims:
        goal_of(aim.instance, aim.question, [0] * instance.n, budget)  # it refuses what is no objective here
    return aims


def requirements_of(instance: Instance, messages: Sequence[pb.Requirement]) -> list[Linear]:
    return [Linear(_indicators(instance, each.pairs), [1] * instance.n, each.min) for each in messages]


def refute_rivals(
    aim: Aim, bundles: Bundles, goal: Goal, conditions: Sequence[Condition], proof: Refutation, budget: Budget
) -> None:
    """No allocation that meets the conditions beats the goal, or for even counts the bundles."""
    instance, uneven = aim.instance, None
    if aim.kind == "even":
        goal, uneven = Goal(), aim.beating(bundles, goal)
    targets = Targets(instance.terms, instance.rows, [None] * instance.n, goal, conditions=conditions, uneven=uneven)
    check_refutation(targets, proof, budget)


def refute_within(earlier: Aim, aim: Aim, bundles: Bundles, goal: Goal, proof: Refutation, budget: Budget) -> None:
    """No allocation that ties by the earlier aim beats the goal. Bundles can then be priced by that aim's values."""
    require(goal.total and aim.kind != "even", "only a total can be proved within an earlier goal")
    instance, total = earlier.instance, goal.total and Linear(aim.instance.rows, *goal.total)
    tie = Tie(earlier.goal(bundles, budget))
    check_refutation(Targets(instance.terms, instance.rows, [None] * instance.n, tie, later_total=total), proof, budget)


def first_difference(aims: Sequence[Aim], one: Bundles, other: Bundles, budget: Budget) -> tuple[int, bool] | None:
    """The place of the first aim by which they do not tie, and whether it prefers the first of them."""
    for place, aim in enumerate(aims):
        if (is_better := aim.prefers(one, other, budget)) is not None:
            return place, is_better
    return None
