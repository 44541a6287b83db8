"""What a refutation shows that no allowed allocation achieves, as a list of linear rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from fairdiv.v1.certificates_pb2 import Cut
from fairdiv.v1.model_pb2 import Numbers

from .branch import Branch, root_bounds
from .combination import Combination
from .conditions import Condition, Linear, Scored
from .guards import Budget, require
from .model import Row
from .numbers import rational, sparse_wholes
from .rows import MODULUS, Tickets, Unwanted, entries
from .terms import Terms
from .welfare import Goal


@dataclass(frozen=True)
class Targets:
    """Within the terms, agent i's bundle is worth at least `levels[i]` by `rows[i]`, and the goal is beaten."""

    terms: Terms
    rows: Sequence[Row]
    levels: Sequence[int | None]
    goal: Goal = field(default_factory=Goal)
    no_envy: bool = False
    price_sign: int = 1  # -1 where rows and levels are negated caps, whose prices are written unnegated
    units: Sequence[object] = ()  # where a leaf depends on the stated values, and not only on their proportions
    conditions: Sequence[Condition] = ()  # the requirements and the earlier goals
    penalised: Condition | None = None  # the goal to beat, if that is a total less a penalty
    later_total: Linear | None = None  # the goal to beat, if `goal` is only the tie by an earlier one
    has_twins: bool = True  # merits tell agents apart, so there are none where stability is wanted

    def roots(self, budget: Budget) -> list[Branch]:
        if (bounds := root_bounds(self.terms, budget)) is None:
            return []
        counts, rows = [supply.each for supply in self.terms.supplies], {id(row): row for row in self.rows}
        copies = sum(counts)

        @cache
        def reach(key: int) -> tuple[int, int]:
            # Tickets get a ceiling that is too high, since no proof needs theirs and it would take all pairs.
            if isinstance(row := rows[key], Tickets):
                return 0, MODULUS * copies
            if isinstance(row, Unwanted):
                return sum(counts[k] for k, _ in entries(row.values)) - copies, 0
            worths = [value * counts[k] for k, value in entries(row)]
            budget.spend(0, sums=len(worths))
            return sum(each for each in worths if each < 0), sum(each for each in worths if each > 0)

        floors = [
            reach(id(row))[0] if level is None else level for row, level in zip(self.rows, self.levels, strict=True)
        ]
        return [
            Branch(*bounds, floors, [reach(id(row))[1] for row in self.rows], self.goal.stages, self.terms.supplies)
        ]

    def view(self, agent: int) -> object:
        """Agents with the same view can exchange bundles without changing whether the targets are met."""
        if self.conditions or self.penalised or self.later_total or not self.has_twins:
            return agent
        scales = [listed[agent] for listed in (self.goal.scales, self.units) if listed]
        return tuple(entries(self.rows[agent])), self.terms.roles[agent], *scales

    def _sums_fairly(self, agent: int, other: int) -> bool:
        """Whether every bundle of the other's keeps within the agent's maxima, so that she appraises it by its sum."""
        own, theirs = (
            [(set(q.objects), q.allowed.high, q.agents) for q in self.terms.quotas_of(i) if q.allowed.high is not None]
            for i in (agent, other)
        )
        return all(
            any(counted == objects and most <= high for counted, most, _ in theirs)
            for objects, high, agents in own
            if len(agents) == 1
        )

    def _add_envy(self, combined: Combination, agent: int, envied: int, multiplier: int, budget: Budget) -> None:
        terms = self.terms
        budget.spend(
            (10 + len(terms.supplies)) * (1 + len(terms.quotas_of(agent))) * (1 + len(terms.quotas_of(envied)))
        )
        require(self._sums_fairly(agent, envied), f"agent {agent}'s envy of agent {envied} is not linear")
        barred = terms.barred(agent)
        row = [(k, value) for k, value in entries(self.rows[agent]) if k not in barred]
        combined.add_row(agent, multiplier * terms.entitlements[envied], row, budget)
        combined.add_row(envied, -multiplier * terms.entitlements[agent], row, budget)

    def combine(self, message: Numbers, budget: Budget) -> Combination:
        """The rows are the utilities, the goal's total, the pairs of agents under no envy, and the quotas."""
        n, total = len(self.rows), self.goal.total
        pairs = n + 1 if total or self.later_total else n
        quotas = pairs + n * n if self.no_envy else pairs
        multipliers = sparse_wholes(message, quotas + self.terms.quota_count, "multipliers", budget)
        combined, factors = Combination(n, len(self.terms.supplies)), [0] * n
        for place, multiplier in multipliers.items():
            require(multiplier > 0 or not n <= place < quotas, "a multiplier of a lower bound is negative")
            if place < n:
                factors[place] = combined.slopes[place] = multiplier
            elif place < pairs and total:
                factors = [own + multiplier * share for own, share in zip(factors, total[0], strict=True)]
                combined.needed += multiplier * total[1]
            elif place < pairs and self.later_total:
                self.later_total.weigh(combined, multiplier, budget)
            elif place < quotas:
                self._add_envy(combined, *divmod(place - pairs, n), multiplier, budget)
            else:
                combined.add_quota(self.terms.quota(place - quotas), multiplier, budget)
        for agent, factor in entries(factors):
            combined.add_values(agent, factor, self.rows[agent], budget)
        budget.spend(0, stored=sum(map(len, combined.of_pair)))
        return combined

    def add_openings(self, combined: Combination, message: Numbers, budget: Budget) -> None:
        """Nobody has more than `each` copies, and any copy brings the count to `opening`: each·count ≥ opening·hers."""
        n, m = len(self.rows), len(self.terms.supplies)
        for place, multiplier in sparse_wholes(message, n * m, "openings", budget).items():
            require(multiplier > 0, "a multiplier of a lower bound is negative")
            agent, k = divmod(place, m)
            combined.of_object[k] += multiplier * self.terms.supplies[k].each
            combined.add_row(agent, -multiplier, [(k, self.terms.supplies[k].opening)], budget)

    def add_cut(self, combined: Combination, cut: Cut, branch: Branch, budget: Budget) -> None:
        own = self.penalised or Scored(self.terms, self.rows, lambda scores: self.goal.scores(scores, branch.stages))
        require(0 <= cut.condition <= len(self.conditions), f"there is no condition {cut.condition}")
        weight = rational(cut.weight, budget)
        require(weight > 0 and weight.denominator == 1, "the weight of a cut is not a whole number above 0")
        [own, *self.conditions][cut.condition].add(combined, weight.numerator, cut, branch, budget)
