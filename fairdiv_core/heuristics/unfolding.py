"""From a point that says only how many of some parallel objects each agent gets, to which of them she gets.

For a timetable, that is a period for each of a pupil's workshops. It is found by min-conflicts search with weights.
"""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from ..context import OutOfTimeError, Search
from ..lp.formulation import Formulation
from ..lp.relaxation import fractional
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Array, integers
from ..model.terms import Terms

Bundle = tuple[int, ...]

_MOST_BUNDLES = 24  # of one agent
_IDLE_STEPS = 1500  # without fewer conflicts, after which the rest is left to a repair
_SAMPLED = 12  # agents whose bundles are tried in one step
_SIDEWAYS = 0.7  # the chance that a move which gains nothing is made


def _bundles(
    terms: Terms, agent: int, choices: Sequence[Sequence[int]], taken: Bundle, sums: Counter[int]
) -> Iterator[Bundle]:
    """With an object from each of the choices, within the maxima of her rows."""
    if not choices:
        yield taken
        return
    for k in choices[0]:
        rows = terms.constraints.rows_at(agent, k)
        highs = (terms.constraints.range_of(row).high for row, _ in rows)
        if k not in taken and all(
            high is None or sums[row] + each <= high for (row, each), high in zip(rows, highs, strict=True)
        ):
            sums.update(dict(rows))
            yield from _bundles(terms, agent, choices[1:], (*taken, k), sums)
            sums.subtract(dict(rows))


class _MinConflicts:
    def __init__(self, terms: Terms, options: list[list[Bundle]], classes: Array, targets: Array) -> None:
        """`targets` are counts that the objects could have, to start from."""
        self.options = options
        self.classes = classes.tolist()
        self.chance = random.Random(0)
        self.least = terms.least.tolist()
        self.most = terms.most.tolist()
        self.openings = terms.opening_counts.tolist()
        self.weights = [1] * len(self.most)
        self.given = [0] * len(self.most)
        self.holders: list[set[int]] = [set() for _ in self.most]
        self.users: dict[int, list[int]] = {}
        self.held: list[Bundle] = [()] * len(options)
        rooms = (targets + 0.1).tolist()
        for agent, bundles in enumerate(options):
            self._give(agent, min(bundles, key=lambda bundle: sum((self.given[k] + 1) / rooms[k] for k in bundle)))
            for k in self.held[agent]:
                self.users.setdefault(self.classes[k], []).append(agent)
        self.conflicts = {k for k, count in enumerate(self.given) if self._miss(k, count)}

    def _miss(self, k: int, count: int) -> int:
        """How far the count is from one that the object may have."""
        if 0 < count < self.openings[k]:
            return min(count, self.openings[k] - count)
        return int(max(0, count - self.most[k], self.least[k] - count))

    def _give(self, agent: int, bundle: Bundle) -> None:
        for k in self.held[agent]:
            self.given[k] -= 1
            self.holders[k].remove(agent)
        for k in bundle:
            self.given[k] += 1
            self.holders[k].add(agent)
        self.held[agent] = bundle

    def _cost(self, old: Bundle, new: Bundle) -> int:
        steps = [*((k, -1) for k in old if k not in new), *((k, 1) for k in new if k not in old)]
        return sum(
            self.weights[k] * (self._miss(k, self.given[k] + step) - self._miss(k, self.given[k])) for k, step in steps
        )

    def step(self) -> None:
        """Move somebody out of an object that has a conflict, or into it. If that gains nothing, it counts for more."""
        k = self.chance.choice(sorted(self.conflicts))
        agents = sorted(self.holders[k]) if self.given[k] > self.most[k] else self.users.get(self.classes[k], [])
        moves = [
            (self._cost(self.held[agent], bundle), self.chance.random(), agent, bundle)
            for agent in self.chance.sample(agents, min(len(agents), _SAMPLED))
            for bundle in self.options[agent]
            if (k in bundle) != (k in self.held[agent])
        ]
        cost, luck, agent, bundle = min(moves, default=(1, 0.0, 0, ()))
        if cost >= 0:
            self.weights[k] += 1
        if cost < 0 or (cost == 0 and luck < _SIDEWAYS):
            touched = {*self.held[agent], *bundle}
            self._give(agent, bundle)
            self.conflicts = (self.conflicts - touched) | {
                each for each in touched if self._miss(each, self.given[each])
            }


def _targets(terms: Terms, classes: Array, totals: Array) -> Array:
    """Each class runs as many of its objects as it can fill, chosen in turn, and shares its copies among those."""
    order, sizes = np.argsort(classes, kind="stable"), np.bincount(classes)
    turns = np.empty(len(classes), dtype=np.int64)
    turns[order] = (np.arange(len(classes)) - np.searchsorted(classes[order], classes[order]) + classes[order]) % sizes[
        classes[order]
    ]
    runs = np.clip(totals[classes] // np.maximum(terms.opening_counts, 1), 1, sizes[classes])
    return np.where(turns < runs, totals[classes] / runs, 0)


def unfolded(
    formulation: Formulation, instance: Instance, classes: Array, point: Array, search: Search
) -> Allocation | None:
    """Its explicit pairs, perhaps with some counts still wrong. None unless the sums over the classes are integers."""
    terms, pairs, used = instance.terms, formulation.pairs, np.flatnonzero(point[: formulation.explicit] > 1e-6)
    keys, places = np.unique(pairs.agents[used] * len(classes) + classes[pairs.objects[used]], return_inverse=True)
    sums = np.bincount(places, point[used])
    if len(fractional(sums)) or terms.each.max() > 1:
        return None
    members = [np.flatnonzero(classes == each).tolist() for each in range(classes.max() + 1)]
    choices: list[list[list[int]]] = [[] for _ in range(instance.n)]
    for key, count in zip(keys.tolist(), integers(sums.round()).tolist(), strict=True):
        agent, number = divmod(key, len(classes))
        choices[agent] += [[k for k in members[number] if k not in terms.bars(agent)]] * count
    options = [
        [
            each
            for each in islice(_bundles(terms, i, own, (), Counter()), _MOST_BUNDLES)
            if terms.pins(i).keys() <= set(each)
        ]
        or [()]
        for i, own in enumerate(choices)
    ]
    totals = integers(np.bincount(keys % len(classes), sums, len(members)).round())
    state, fewest, idle = _MinConflicts(terms, options, classes, _targets(terms, classes, totals)), len(classes), 0
    with suppress(OutOfTimeError):
        while state.conflicts and idle < _IDLE_STEPS and search.left():
            state.step()
            fewest, idle = (len(state.conflicts), 0) if len(state.conflicts) < fewest else (fewest, idle + 1)
    return Allocation.of_bundles(instance, state.held)
