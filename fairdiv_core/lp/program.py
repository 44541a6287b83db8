"""The linear program that the trees and heuristics of one search share."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..context import Search, Thresholds
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Array, magnitude
from .aggregation import Explicit
from .conditions import Condition
from .folding import FOLDED_PART, parallel_objects
from .formulation import Formulation, Node
from .relaxation import TOLERANCE, Relaxation, fractional, half_open
from .restricted import RestrictedLP
from .targets import Handler, Targets

_RIVALS = 2
"""An aggregated column that loses up to so many times its top may pay once its rivals have their true values."""


class LinearProgram:
    """A formulation in which the listed pairs of some instances are explicit, and the latest relaxation of it."""

    def __init__(
        self,
        valued: Sequence[Instance],
        thresholds: Thresholds,
        aggregates: bool = True,
        handler: Handler | None = None,
    ) -> None:
        """The first instance is the one whose allocations are sought."""
        self.instance = valued[0]
        self.valued = list(dict.fromkeys(valued))
        self.thresholds = thresholds
        self.explicit = Explicit()
        terms = self.instance.terms
        self.formulation = Formulation.of(self.valued, thresholds, self.explicit) if aggregates else Formulation(terms)
        self._latest: Relaxation | None = None
        self._known: Allocation | None = None
        self._presolve = handler.presolve if handler else lambda _: None
        self._presolve(self.formulation)

    def refine(self, explicit: Explicit) -> bool:
        """Give more pairs columns of their own. False if they all have some."""
        if self.explicit | explicit == self.explicit:
            return False
        self.explicit |= explicit
        self.formulation = Formulation.of(self.valued, self.thresholds, self.explicit)
        self._presolve(self.formulation)
        self._latest = None
        self.__dict__.pop("restricted", None)
        return True

    def disaggregate(self) -> bool:
        """Give all pairs columns of their own. False if they have some, or are too many."""
        n, m = self.instance.terms.shape
        is_possible = self.formulation.aggregation is not None and n * m <= self.thresholds.many_pairs
        return is_possible and self.refine(Explicit(frozenset(range(n))))

    @property
    def is_small(self) -> bool:
        """Whether tables of all pairs cost little beside an LP."""
        return self.instance.n * self.instance.m <= self.thresholds.few_columns and not self.formulation.aggregation

    @property
    def has_tables(self) -> bool:
        """Whether they cost no more than the columns themselves."""
        formulation = self.formulation
        is_moderate = formulation.n * formulation.m <= self.thresholds.many_pairs
        return not formulation.aggregation and (is_moderate or not formulation.terms.blocks)

    @cached_property
    def restricted(self) -> RestrictedLP:
        promise = np.zeros(self.formulation.width)
        for columns, values in map(self.formulation.values, self.valued):
            promise[columns] += np.asarray(np.maximum(values, 0) / magnitude(values), dtype=float)
        return RestrictedLP(self.formulation, promise[: self.formulation.explicit], self.thresholds)

    def include(self, allocation: Allocation) -> None:
        """Later relaxations start with its pairs, so that they are feasible at once."""
        self._known = allocation

    def relaxation(self, conditions: Targets | Sequence[Condition], search: Search) -> Relaxation:
        """The latest one, if it can be renewed for these conditions."""
        if isinstance(conditions, Targets):
            conditions = [each.condition for each in conditions.placed]
        if self._latest and self._latest.renew(conditions):
            return self._latest
        if self._latest:
            self._latest.keep_basis()
            self._latest = None  # its solver's memory is free before the next one takes any
        if self._known:
            self.restricted.has_column[self.formulation.pairs.find(self._known.pairs.keys)[0]] = True
        self._latest = Relaxation(self.restricted, conditions, search)
        return self._latest

    def solved_at(self, node: Node) -> Relaxation | None:
        """The latest relaxation, if that is where it stands."""
        return self._latest if self._latest and self._latest.is_solved and self._latest.node is node else None

    @property
    def is_untried(self) -> bool:
        return self._latest is None

    @property
    def is_on_face(self) -> bool:
        """Whether an earlier objective has fixed columns of the latest relaxation."""
        return bool(self._latest and self._latest.face)

    def parallel_classes(self, targets: Targets) -> Array | None:
        """The class of each object, if the LP is large and most objects are like another for these targets."""
        formulation = self.formulation
        if formulation.explicit <= self.thresholds.few_columns or not formulation.terms.blocks or targets.no_envy:
            return None
        classes = parallel_objects(formulation, list(dict.fromkeys(each.condition.values for each in targets.placed)))
        return classes if classes.max(initial=0) + 1 <= FOLDED_PART * formulation.m else None

    def overvalued(self, targets: Targets, node: Node) -> Explicit | None:
        """Where the solved relaxation takes aggregated pairs at the most that they could be worth: all that may pay."""
        formulation, objective, relaxation = self.formulation, targets.placed[-1].condition, self.solved_at(node)
        aggregation, top = formulation.aggregation, objective.values.unlisted_top
        if not (aggregation and relaxation and top > 0 and relaxation.point[formulation.takes].sum() > TOLERANCE):
            return None
        may_pay = relaxation.matrix.profits(relaxation.duals) >= -_RIVALS * top / relaxation.sides[-1].units[-1]
        may_pay &= relaxation.highs > 0
        agents = frozenset(aggregation.takes.agents[may_pay[formulation.takes]].tolist())
        objects = frozenset(aggregation.gifts.objects[may_pay[formulation.gifts]].tolist())
        return (
            Explicit(agents)
            if len(agents) * formulation.m <= len(objects) * formulation.n
            else Explicit(objects=objects)
        )

    def is_integral(self, point: Array) -> bool:
        formulation = self.formulation
        return not (
            len(fractional(point[: formulation.explicit]))
            or len(half_open(point[formulation.counts], formulation.terms.opening_counts))
        )
