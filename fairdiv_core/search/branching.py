"""Branching: which column to split, and the two nodes that a split leaves."""

from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ..certificates import CountSplit, Split
from ..context import Search
from ..lp.formulation import Formulation, Node
from ..lp.program import LinearProgram
from ..lp.relaxation import NumericalError, Relaxation, fractional, half_open
from ..lp.targets import Targets
from ..model.instance import Instance
from ..model.numbers import Array, integers

_TRIED = 8  # splits whose two sides are solved before one is chosen
_TRYING_SECONDS = 0.06  # after so many in the solver, no more are tried at a node
_COUNTS_TRIED = 2  # fractional counts among the candidates, which come before the pairs
_WIDE = 1000  # a column with a greater range is all but continuous, so a split on it gains little


class Choice(NamedTuple):
    """The column is above `level` in the first node, and not in the second."""

    column: int
    level: int


def _count_split(formulation: Formulation, node: Node, choice: Choice) -> tuple[CountSplit, list[Node]]:
    (column, level), more, fewer = choice, node.child(), node.child()
    opening = formulation.terms.openings.get(k := column - formulation.explicit, 0)
    more.lows[column] = max(level + 1, opening)
    fewer.highs[column] = level if level >= opening else 0
    return CountSplit(k, level), [more, fewer]


def split(lp: LinearProgram, targets: Targets, node: Node, choice: Choice) -> tuple[Split | CountSplit, list[Node]]:
    """In orbital branching, one agent gets more than the level, or no agent who is symmetric to her does."""
    formulation, (column, level) = lp.formulation, choice
    if column >= formulation.explicit:
        return _count_split(formulation, node, choice)
    pairs = formulation.pairs
    agent, k = int(pairs.agents[column]), int(pairs.objects[column])
    columns, orbit = pairs.of_object(k), [agent]
    if lp.has_tables and targets.is_symmetric:
        orbit += next(
            [i for i in each if i != agent] for each in targets.orbits(*formulation.tables(node)) if agent in each
        )
    more, fewer = node.child(), node.child()
    more.lows[column] = level + 1
    fewer.highs[columns[pairs.agents[columns].searchsorted(orbit)]] = level
    return Split(k, orbit, level), [each for each in (more, fewer) if formulation.tighten(each, columns)]


class Branching:
    def __init__(self, lp: LinearProgram, values: Instance, search: Search, is_strong: bool) -> None:
        """With `is_strong`, candidates are tried in the LP."""
        self.lp = lp
        self.formulation = lp.formulation
        self.values = values
        self.search = search
        self.is_strong = is_strong and not search.is_exact
        self.losses: dict[int, list[float]] = {}  # what a split on a column has cost on each side

    def choose(self, targets: Targets, node: Node, point: Array) -> Choice | None:
        """None if no split can help."""
        if targets.handler and (pair := targets.handler.branching_pair(self.formulation, node, point)):
            (column,) = self.formulation.pairs.find(integers([pair[0] * self.formulation.m + pair[1]]))[0]
            return Choice(int(column), int(node.lows[column]))
        candidates = self._openings(node, point)
        if candidates and self.lp.is_on_face:  # few groups are left open, so trying them costs more than it saves
            return candidates[0]
        if self.is_strong:
            others = self._fractional(node, point)
            if candidates:
                others = [each for each in others if self._is_decisive(each.column)]
            candidates = [each for pair in zip_longest(candidates, others) for each in pair if each]
        if not candidates:
            return self._by_value(node, point)
        if len(candidates) == 1 or not self.is_strong:
            return candidates[0]
        return self._strongest(targets, node, candidates)

    def _is_decisive(self, column: int) -> bool:
        """Whether it is a count or a linked pair. A split on those moves many pairs, and differently in each node."""
        formulation = self.formulation
        return column >= formulation.explicit or bool(formulation.is_linked[formulation.pairs.agents[column]])

    def _openings(self, node: Node, point: Array) -> list[Choice]:
        counts, openings = self.formulation.counts, self.formulation.terms.opening_counts
        objects = half_open(point[counts], openings * (node.lows[counts] == 0) * (node.highs[counts] > 0))
        doubts = abs(point[counts[objects]] / openings[objects] - 0.5)
        return [Choice(column, 0) for column in counts[objects[doubts.argsort()]].tolist()]

    def _fractional(self, node: Node, point: Array) -> list[Choice]:
        """A pair for each agent, the most doubtful first."""
        formulation, agents = self.formulation, self.formulation.pairs.agents
        columns = fractional(point[: formulation.explicit])
        room = node.highs[columns] - node.lows[columns]
        columns = columns[(room > 0) & (room <= _WIDE)]
        doubts = abs(point[columns] % 1 - 0.5) - formulation.is_linked[agents[columns]]
        columns = columns[doubts.argsort(kind="stable")]
        columns = columns[np.sort(np.unique(agents[columns], return_index=True)[1])]
        counts = formulation.counts[fractional(point[formulation.counts])[:_COUNTS_TRIED]] if len(columns) else columns
        return [self._at(node, column, int(point[column])) for column in (*counts.tolist(), *columns.tolist())]

    def _at(self, node: Node, column: int, level: int) -> Choice:
        return Choice(column, max(int(node.lows[column]), min(int(node.highs[column]) - 1, level)))

    def _loss(self, relaxation: Relaxation, value: float, node: Node) -> float:
        try:
            return value - relaxation.value if relaxation.solve(node, self.search, adds_columns=False) else np.inf
        except NumericalError:
            return 0.0

    def _strongest(self, targets: Targets, node: Node, candidates: list[Choice]) -> Choice:
        """The split that lowers the bound most on both sides. Only decisive columns are tried more than once."""
        relaxation = self.lp.relaxation(targets, self.search)
        if relaxation.need == -np.inf or not relaxation.solve(node, self.search):
            return candidates[0]
        value, room = relaxation.value, max(relaxation.value - relaxation.need, 1e-9)
        start = relaxation.seconds
        self.losses = {column: each for column, each in self.losses.items() if not self._is_decisive(column)}
        for choice in [each for each in candidates if each.column not in self.losses][:_TRIED]:
            losses = [self._loss(relaxation, value, side) for side in split(self.lp, targets, node, choice)[1]]
            self.losses[choice.column] = losses
            if min(losses, default=np.inf) > room:
                return choice
            if relaxation.seconds > start + _TRYING_SECONDS:
                break

        def strength(choice: Choice) -> float:
            losses = self.losses.get(choice.column)
            return float(np.prod([1e-3 + min(1.0, max(0.0, loss) / room) for loss in losses])) if losses else 0

        return max(candidates, key=strength)

    @cached_property
    def _importance(self) -> Array:
        """What each pair is worth to its agent, and its object to everybody, as parts of their greatest values."""
        formulation, pairs = self.formulation, self.formulation.pairs
        columns, worths = formulation.values(self.values)
        columns, worths = columns[columns < formulation.explicit], worths[columns < formulation.explicit]
        tops, parts = np.ones(formulation.n, dtype=worths.dtype), np.zeros(formulation.explicit)
        np.maximum.at(tops, pairs.agents[columns], abs(worths))
        parts[columns] = abs(worths) / tops[pairs.agents[columns]]
        return np.asarray(
            parts + np.bincount(pairs.objects, parts, formulation.m)[pairs.objects] / formulation.n + 1e-9
        )

    def _by_value(self, node: Node, point: Array) -> Choice | None:
        """A valuable object whose count is far from an integer, for the agent who has most of it."""
        formulation = self.formulation
        usage, lows, highs = (each[: formulation.explicit] for each in (point, node.lows, node.highs))
        is_open, part = highs > lows, usage - np.floor(usage)
        doubt = np.minimum(part, 1 - part) * (1 + 0.2 * part) + 1e-3 * (1 + np.minimum(usage - lows, 1))
        # A bound that ignores links may close the node once the linked agents have their objects.
        is_linked = formulation.is_linked[formulation.pairs.agents] & is_open & (usage > lows + 0.5)
        if is_linked.any() and not len(fractional(usage)):
            is_open = is_linked
        elif formulation.aggregation:  # no split settles its unlisted pairs, so only a fractional pair is worth one
            is_open &= doubt > 2e-3 + 1e-6
        if not is_open.any():
            return None
        column = int(np.where(is_open, self._importance * doubt, -1).argmax())
        return self._at(node, column, int(np.ceil(usage[column] - 1e-6)) - 1)
