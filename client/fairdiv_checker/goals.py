"""Goals in order: each chooses among the allocations that tie by those before it."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from operator import mul
from typing import NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Refutation

from .conditions import Condition, Linear, Scored
from .guards import Budget, require
from .model import Instance, Row, utility
from .numbers import Number
from .penalties import MissedWishes, Penalised, Penalty, Squares
from .preferences import keys_of
from .quotas import Bundles
from .ranks import pairs_by_rank
from .refutation import check_refutation
from .rows import Sparse, Tickets, Unwanted, entries
from .targets import Targets
from .welfare import Goal, Tie, Total, goal_of

_SUM = pb.Question(property=pb.PROPERTY_UTILITARIAN_OPTIMAL)
OBJECTIVE_KINDS = ("objective", "net_total", "rank_maximal")
"""A round has one goal of these kinds."""


class Aim(NamedTuple):
    """A goal, or one tier or rank of it: an optimum of the same terms with other values, or a total less a penalty."""

    kind: str  # its field in the contract
    instance: Instance
    question: pb.Question = _SUM
    penalty: Penalty | None = None
    source: int = 0  # the place of its goal
    tier: int = 0
    rank: int = 0

    @property
    def _rows(self) -> Sequence[Row]:
        """Of the penalties, only the wishes' can be taken off a total."""
        return () if self.penalty and self.kind != "net_total" else self.instance.rows

    def utilities(self, bundles: Bundles) -> list[int]:
        """And then the amounts of its penalty, negated."""
        amounts = self.penalty.amounts(bundles) if self.penalty else ()
        return [*map(utility, self._rows, bundles), *(-amount for amount in amounts)]

    @property
    def units(self) -> list[Fraction]:
        """What 1 of each of those is."""
        return [*self.instance.units[: len(self._rows)], *map(Fraction, self.penalty.costs if self.penalty else ())]

    def goal_at(self, utilities: Row, budget: Budget, margin: Number = 0, places: int = 0) -> Goal:
        if not self.penalty:
            return goal_of(self.instance, self.question, utilities, budget, margin, places)
        require(margin >= 0 and not places, "this goal is bounded by a margin of 0 or more")
        budget.spend(100 * self.instance.n + 20 * self.instance.terms.softened.extent)
        return Total(self.units, utilities, margin, budget)

    def goal(self, bundles: Bundles, budget: Budget) -> Goal:
        return self.goal_at(self.utilities(bundles), budget)

    def prefers(self, one: Bundles, other: Bundles, budget: Budget) -> bool | None:
        """Whether the first is better than the other. None if they tie."""
        mine, theirs = self.utilities(one), self.utilities(other)
        if mine == theirs:
            return None
        for is_first, better, worse in ((True, mine, theirs), (False, theirs, mine)):
            if self.goal_at(worse, budget).beaten_by(better):
                return is_first
        return None

    def _reaching(self, factors: Row, needed: int) -> Condition:
        if self.penalty:
            return Penalised(self._rows, self.penalty, factors, needed)
        return Linear(self._rows, factors, needed)

    def beating(self, goal: Goal) -> Condition:
        """What an allocation meets if it beats the goal, which is a total."""
        return self._reaching(*(goal.total or ((), 0)))

    def tie(self, bundles: Bundles, budget: Budget) -> Condition:
        """What an allocation meets if it is exactly as good as this one."""
        if (goal := self.goal(bundles, budget)).total:
            return self._reaching(goal.total[0], sum(map(mul, goal.total[0], goal.reference)))
        return Scored(self.instance.terms, self._rows, goal.tied_scores)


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
    return [
        Aim("objective", instance.among(each), question, tier=tier) for tier, each in enumerate(instance.terms.tiers)
    ]


def _ranks_of(instance: Instance, message: pb.RankMaximal, budget: Budget) -> list[Aim]:
    """For each tier and each rank, the number of its choices of that rank."""
    by_rank, terms, aims = pairs_by_rank(instance, message, budget), instance.terms, []
    count, nothing = len(by_rank) * len(terms.tiers), Sparse[int]({}, instance.m)
    budget.spend(50 * instance.n * count, stored=5 * instance.n * count)
    for tier, agents in enumerate(terms.tiers):
        for rank, pairs in enumerate(by_rank):
            rows = [nothing] * instance.n
            for agent in pairs.keys() & set(agents):
                rows[agent] = Sparse(pairs[agent], instance.m)
            aims.append(Aim("rank_maximal", Instance(rows, terms, chores=False), tier=tier, rank=rank))
    require(aims, "nobody has ranked anything")
    return aims


def squares_of(instance: Instance, message: pb.Even) -> Squares:
    terms, objects = instance.terms, range(instance.m - instance.terms.cash)
    require(not (message.agents and message.objects), "loads are of agents or of objects")
    require(not any(each.counts for each in message.objects), "a group of objects has no counts")
    groups = [each.agents[:] for each in message.agents] or [each.objects[:] for each in message.objects]
    members = sorted(chain.from_iterable(groups))
    is_partition = all(groups) and members == list(instance.agents if message.agents else objects)
    require(is_partition or not groups, "each agent or object needs exactly one group")
    return Squares(terms, groups or [[k] for k in objects], bool(message.agents))


def _aims_by(instance: Instance, goal: pb.Goal, budget: Budget) -> list[Aim]:
    kind, terms = str(goal.WhichOneof("kind")), instance.terms
    if kind == "objective":
        return tiers_of(instance, goal.objective, budget)
    if kind == "rank_maximal":
        return _ranks_of(instance, goal.rank_maximal, budget)
    if kind == "even":
        return [Aim(kind, instance.among(()), penalty=squares_of(instance, goal.even))]
    if kind in ("cost", "net_total"):
        require(terms.wishes, "there are no wishes")
        require(kind == "cost" or not terms.priorities, "under priorities, no cost is taken off a total")
        return [Aim(kind, instance.among(()) if kind == "cost" else instance, penalty=MissedWishes(terms))]
    if kind == "unwanted":
        has_zero = any(sum(1 for _ in entries(row)) < instance.m for row in instance.rows)
        return [Aim(kind, Instance(list(map(Unwanted, instance.rows)), terms, chores=has_zero))]
    rows = _indicators(instance, goal.keep) if kind == "keep" else _tickets(instance, goal.draw)
    return [Aim(kind, Instance(rows, terms, chores=False))]


def aims_of(instance: Instance, goals: Sequence[pb.Goal], budget: Budget) -> list[Aim]:
    aims = list[Aim]()
    for place, goal in enumerate(goals):
        budget.spend(50 * instance.n, stored=5 * instance.n * len(aims))
        require(goal.WhichOneof("kind"), "a goal needs a kind")
        require(not goal.HasField("deferred_acceptance"), "deferred acceptance is the only goal of its search")
        aims += (aim._replace(source=place) for aim in _aims_by(instance, goal, budget))
    for aim in aims:
        goal_of(aim.instance, aim.question, [0] * instance.n, budget)  # it refuses what is no objective here
    return aims


def requirements_of(instance: Instance, messages: Sequence[pb.Requirement]) -> list[Linear]:
    return [Linear(_indicators(instance, each.pairs), [1] * instance.n, each.min) for each in messages]


def refute_rivals(aim: Aim, goal: Goal, conditions: Sequence[Condition], proof: Refutation, budget: Budget) -> None:
    """No allocation that meets the conditions beats the goal."""
    instance, penalised = aim.instance, None
    if aim.penalty:
        goal, penalised = Goal(), aim.beating(goal)
    levels = [None] * instance.n
    targets = Targets(instance.terms, instance.rows, levels, goal, conditions=conditions, penalised=penalised)
    check_refutation(targets, proof, budget)


def refute_within(earlier: Aim, aim: Aim, bundles: Bundles, goal: Goal, proof: Refutation, budget: Budget) -> None:
    """No allocation that ties by the earlier aim beats the goal. Bundles can then be priced by that aim's values."""
    require(goal.total and not aim.penalty, "only a total can be proved within an earlier goal")
    instance, total = earlier.instance, goal.total and Linear(aim.instance.rows, *goal.total)
    tie = Tie(earlier.goal(bundles, budget))
    check_refutation(Targets(instance.terms, instance.rows, [None] * instance.n, tie, later_total=total), proof, budget)


def first_difference(aims: Sequence[Aim], one: Bundles, other: Bundles, budget: Budget) -> tuple[int, bool] | None:
    """The place of the first aim by which they do not tie, and whether it prefers the first of them."""
    for place, aim in enumerate(aims):
        if (is_better := aim.prefers(one, other, budget)) is not None:
            return place, is_better
    return None
