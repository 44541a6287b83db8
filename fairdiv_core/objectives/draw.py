"""The draw: the greatest total of tickets. A pair's ticket is its agent's key times its object's, modulo a prime."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import permutations

import numpy as np

from ..bounds.enumeration import EnumerationBound, can_enumerate
from ..certificates import Refutation
from ..context import Search, UndecidedError
from ..lp.conditions import AtLeast
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation
from ..model.computed import ComputedValues
from ..model.instance import Instance
from ..model.numbers import MODULUS, Array, integers
from ..model.pairs import Pairs
from ..search.incumbent import Incumbent
from ..search.tie_breaking import held_to_floors
from ..search.welfare import Welfare
from .penalised import EvenLoads
from .utilitarian import Utilitarian

_ENUMERATING_PART = 0.7  # of the time; the LP bound gets the rest
_SAMPLED = 64
_LONGEST_RING = 3  # agents with the same values who exchange their bundles


class Draw(Utilitarian):
    exact_part = 1.0  # a smaller gap in tickets tells nobody anything

    def __init__(self, instance: Instance, agent_keys: Sequence[int], object_keys: Sequence[int]) -> None:
        agents, objects = integers(agent_keys), integers([*object_keys, 0] if instance.terms.cash else object_keys)

        def tickets(pairs: Pairs) -> Array:
            return integers(agents[pairs.agents] * objects[pairs.objects] % MODULUS)

        # The checker counts a total in units of the greatest common divisor, which a few tickets show to be 1.
        sample = tickets(Pairs.of_keys(np.arange(min(instance.n * instance.m, _SAMPLED)), (instance.n, instance.m)))
        values: Instance = ComputedValues(instance, tickets, 0, MODULUS - 1)
        if instance.n * instance.m <= _SAMPLED or np.gcd.reduce(sample) != 1:
            values = Instance(values.matrix, instance.terms)
        super().__init__(values, values.units)

    def optimise(self, incumbent: Incumbent, search: Search) -> None:
        with suppress(UndecidedError):
            if self._by_enumeration(incumbent, search.part(_ENUMERATING_PART)):
                return
        super().optimise(incumbent, search)

    def _by_enumeration(self, incumbent: Incumbent, search: Search) -> bool:
        """Within the tie by the first objective alone. Where all counts are fixed, even counts rule nothing out."""
        base, (first, *between) = incumbent.base, incumbent.objectives[: incumbent.level] or [self]
        is_plain = not (
            base.conditions
            or base.handler
            or search.is_exact
            or not all(isinstance(each, EvenLoads) and not each.loads.of_agents for each in between)
        )
        if not (is_plain and isinstance(first, Welfare) and incumbent.optima[0] and incumbent.optima[0].is_exact):
            return False
        tie = first.tied_cutoff(incumbent.best)
        if not can_enumerate(first.values, tie.scoring(0)):
            return False
        self._exchange(incumbent, first.values, search)

        def to_beat() -> Placed:
            return Placed(AtLeast(self.values, *self.cutoff(incumbent.best).total), offset=self.values.n)

        targets, frame = held_to_floors(Targets(first.values, cutoff=tie, objective=to_beat()), within=1)
        tree = incumbent.tree(targets, search, [EnumerationBound(incumbent.lp, targets, search)])
        tree.raise_cutoff = lambda: replace(targets, objective=to_beat())
        tree.heuristic = lambda _: ()
        if not isinstance(outcome := tree.refute(), Refutation):
            return False
        incumbent.conclude([*frame.before, *outcome.steps, *frame.after], within=1)
        return True

    def _exchange(self, incumbent: Incumbent, values: Instance, search: Search) -> None:
        """Let agents with the same values exchange their bundles, while that gains tickets."""
        rings = [
            ring
            for size in range(2, _LONGEST_RING + 1)
            for ring in permutations(range(values.n), size)
            if ring[0] == min(ring) and len({values.kinds[agent] for agent in ring}) == 1
        ]
        before = None
        while incumbent.best is not before:
            before = incumbent.best
            for ring in rings:
                search.left()
                giver, bundles = dict(zip(ring, [*ring[1:], ring[0]], strict=True)), incumbent.best.contents
                incumbent.offer(
                    Allocation.of_bundles(before.instance, [bundles[giver.get(i, i)] for i in range(values.n)])
                )
