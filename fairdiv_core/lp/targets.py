"""Targets: what an allowed allocation must achieve. A search finds one that does, or proves that none does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

from ..certificates import Cut, SparseNumbers, Step, UtilitySplit, Weigh
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Array, Row
from ..model.terms import Terms
from .conditions import AtLeast, Condition, Floors, NetOfWishes, NoEnvy, Scored, Squares
from .cutoffs import Cutoff
from .formulation import Formulation, Node
from .scoring import Scoring


class Handler(Protocol):
    """A constraint handler, for properties that have no rows and are decided on whole allocations."""

    needs_tables: bool  # of all pairs, so that none may be aggregated
    is_symmetric: bool  # whether agents with the same values and terms may exchange their bundles
    steers: bool  # whether its own branching finds allocations, so that the tree needs no heuristic

    def objection(self, allocation: Allocation) -> Step | None:
        """The step that rules the allocation out, if there is one."""

    def presolve(self, formulation: Formulation) -> None:
        """Narrow the root."""

    def propagate(self, formulation: Formulation, targets: "Targets", node: Node) -> tuple[Step, list[Node]] | None:
        """A step that narrows or closes the node, with what it leaves, if one is seen."""

    def branching_pair(self, formulation: Formulation, node: Node, point: Array) -> tuple[int, int] | None:
        """The agent and the object to split, if it has a choice."""


class Placed(NamedTuple):
    """A condition, and where a certificate has its weights: in the cut of this number, or among the multipliers."""

    condition: Condition
    cut: int | None = None
    offset: int | None = None


@dataclass(frozen=True, eq=False)
class Targets:
    """By `values`, the utilities lie from their levels to their ceilings, and beat the cutoff at this stage.

    A certificate's multipliers are for the utilities, then a total if there is one, then the pairs of agents under no
    envy, and then the constraints.
    """

    values: Instance
    levels: Sequence[int | None] = ()
    cutoff: Cutoff = field(default_factory=Cutoff)
    stage: int = 0
    caps: Row = ()  # ceilings from utility splits
    no_envy: NoEnvy | None = None
    conditions: Sequence[Placed] = ()  # the requirements, and the ties by earlier objectives
    objective: Placed | None = None  # what the LP maximises, if that is not the cutoff's own sum
    handler: Handler | None = None
    price_sign: int = 1  # -1 where values and levels are negated caps, whose prices are written unnegated
    units: Sequence[object] = ()  # where the handler depends on the stated values, and not only on their proportions

    @property
    def terms(self) -> Terms:
        return self.values.terms

    @cached_property
    def ceilings(self) -> Row:
        return self.caps or self.values.reach[1]

    @cached_property
    def stated_floors(self) -> Row:
        least = self.values.reach[0]
        return [low if level is None else level for level, low in zip(self.levels, least, strict=False)] or least

    @cached_property
    def floors(self) -> Row:
        return self.cutoff.floors(self.stated_floors, self.ceilings, self.stage)

    @cached_property
    def has_floors(self) -> bool:
        return any(map(int.__gt__, self.floors, self.values.reach[0]))

    @cached_property
    def scoring(self) -> Scoring | None:
        return self.cutoff.scoring(self.stage)

    @cached_property
    def placed(self) -> list[Placed]:
        """All that the LP has side rows for. The last is its objective, which may be one that only steers it."""
        values, placed = self.values, list[Placed]()
        # The rows of a scoring imply the floors of its cutoff.
        floors = self.stated_floors if self.scoring else self.floors
        if any(map(int.__gt__, floors, values.reach[0])):
            placed.append(Placed(Floors(values, floors), offset=0))
        if self.no_envy and self.no_envy.pairs:
            placed.append(Placed(self.no_envy, offset=self.envy_offset))
        placed += self.conditions
        if self.scoring:
            placed.append(Placed(Scored(values, self.cutoff, self.scoring), cut=0))
        if self.cutoff.total:
            placed.append(Placed(AtLeast(values, *self.cutoff.total), offset=values.n))
        if self.objective:
            placed.append(self.objective)
        elif not (self.scoring or self.cutoff.total):
            placed.append(Placed(AtLeast(values, [0] * values.n, None)))
        return placed

    @property
    def needed(self) -> Fraction | None:
        """What the objective must reach, if it is a sum."""
        condition = self.placed[-1].condition
        if isinstance(condition, Scored):
            return Fraction(condition.scoring.needs[-1], condition.scoring.units[-1])
        needed = condition.needed if isinstance(condition, AtLeast | Squares | NetOfWishes) else None
        return None if needed is None else Fraction(needed)

    @property
    def has_side_conditions(self) -> bool:
        """Whether the checker knows of more than the terms, the utilities and envy. It then accepts no symmetry."""
        return bool(self.conditions) or (self.objective is not None and self.objective[1:] != (None, None))

    def met_by(self, allocation: Allocation) -> bool:
        """The handler is not asked."""
        utilities = allocation.utilities_by(self.values)
        if not (all(map(int.__ge__, utilities, self.floors)) and self.cutoff.beaten_by(utilities)):
            return False
        others = [self.no_envy, *(each and each.condition for each in (self.objective, *self.conditions))]
        return not allocation.breach and all(each.is_met(allocation) for each in others if each)

    @cached_property
    def views(self) -> Sequence[int]:
        """A number for each agent, the same for symmetric agents: those who can exchange their bundles."""
        n = self.values.n
        if self.has_side_conditions or (self.handler and not self.handler.is_symmetric):
            return range(n)
        scales, units = self.cutoff.scales or [0] * n, self.units or [0] * n
        views = zip(self.values.kinds, self.terms.roles, scales, units, self.stated_floors, self.ceilings, strict=True)
        known: dict[object, int] = {}
        return [known.setdefault(view, len(known)) for view in views]

    @cached_property
    def is_symmetric(self) -> bool:
        return max(self.views) < self.values.n - 1

    def orbits(self, lows: Array, highs: Array) -> list[list[int]]:
        """The groups of symmetric agents that these tables of bounds do not tell apart."""
        if not self.is_symmetric:
            return [[agent] for agent in range(self.values.n)]
        groups: dict[object, list[int]] = {}
        for agent, view in enumerate(self.views):
            groups.setdefault((view, lows[agent].tobytes(), highs[agent].tobytes()), []).append(agent)
        return list(groups.values())

    @property
    def envy_offset(self) -> int:
        has_total = self.cutoff.total or (self.objective and self.objective.offset)
        return self.values.n + bool(has_total)

    @property
    def constraint_offset(self) -> int:
        return self.envy_offset + (self.values.n**2 if self.no_envy else 0)

    def multipliers(self, by_place: Mapping[int, int], by_constraint: Mapping[int, int] | None = None) -> SparseNumbers:
        offset = self.constraint_offset
        shifted = {offset + row: multiplier for row, multiplier in (by_constraint or {}).items()}
        return SparseNumbers.of(offset + self.terms.constraints.height, {**by_place, **shifted})

    def weigh_objective(self) -> Weigh:
        """The rule that weighs nothing but a linear objective."""
        _, cut, offset = self.placed[-1]
        if offset is None:
            return Weigh(self.multipliers({}), cuts=[Cut(cut or 0, 1)])
        return Weigh(self.multipliers({offset: 1}))

    def split_utility(self, agent: int, level: int) -> tuple[UtilitySplit, "Targets", "Targets"]:
        """The agent has more than the level, or not. A proof takes the first of these first."""
        floors, ceilings = list(self.stated_floors), list(self.ceilings)
        floors[agent], ceilings[agent] = max(floors[agent], level + 1), min(ceilings[agent], level)
        return UtilitySplit(agent, level), replace(self, levels=floors), replace(self, caps=ceilings)
