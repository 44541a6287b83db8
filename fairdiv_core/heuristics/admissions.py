"""Better stable allocations under ties, by a sub-MIP over the levels of merit that the objects admit.

A maximum that is full of agents from some level up excuses the envy of everybody up to that level. With all these
thresholds fixed, what is left is a flow. So a neighbourhood lets some thresholds move a few levels.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from random import Random

import numpy as np

from ..context import Search
from ..lp.conditions import AtLeast
from ..model.allocation import Allocation
from ..model.constraints import Entries, Range, joined
from ..model.instance import Instance
from ..model.merits import Levels
from ..model.numbers import Array, distinct
from ..model.pairs import Pairs
from ..model.seating import loads_of
from ..solvers import Constraint, Program

_SECONDS = 1.0  # for one neighbourhood
_LEAST_WIDTH, _GROWTH, _SHRINKING = 4.0, 1.5, 0.7
_MOVED_PART = 0.15  # of the thresholds


@dataclass
class _Row:
    allowed: Range
    weights: dict[int, int] = field(default_factory=dict)  # by the position of a pair


@dataclass
class _Gate:
    """A maximum, as the objects with one ranking see it. Its threshold is an index of `steps`, or -1 if it has room."""

    row: _Row
    levels: Levels
    wishes: list[int] = field(default_factory=list)  # the pairs in it that an agent may envy
    steps: list[int] = field(default_factory=list)  # their levels, rising
    low: int = -1
    closed: range = range(0)  # the variable for each step above `low`, which is 1 if the threshold reaches it

    def reaches(self, step: int) -> int | None:
        """The variable, if the neighbourhood has one."""
        return self.closed[step - self.low - 1] if self.low < step <= self.low + len(self.closed) else None


class AdmissionSearch:
    def __init__(
        self, instance: Instance, pairs: Pairs, gains: Callable[[Pairs], Array], requirements: Sequence[AtLeast]
    ) -> None:
        """Only these allowed pairs are used, and they include all that anybody may envy."""
        self.instance = instance
        self.pairs = pairs
        self.gains = gains(pairs).tolist()
        self.agents, self.objects = pairs.agents.tolist(), pairs.objects.tolist()
        self.starts = pairs.starts.tolist()
        self.values = instance.values_at(pairs).tolist()
        self.chance = Random(0)
        self.width = 0.0  # the levels by which a threshold may move; at first none do, for as long as that gains
        self.is_flow = loads_of(instance.terms) is not None and not (requirements or instance.terms.openings)
        self.is_exhausted = False
        self.rows = self._rows()
        self.gates: dict[tuple[int, int], _Gate] = {}
        self.gates_of: dict[int, list[_Gate]] = {}  # by each pair that may be envied
        self._add_gates()
        for each in requirements:
            worths = each.values.values_at(pairs).tolist()
            weights = {p: each.factors[self.agents[p]] * worth for p, worth in enumerate(worths) if worth}
            self.rows[max(self.rows) + 1] = _Row(Range(each.needed or 0), weights)

    def _of_agent(self, agent: int) -> range:
        return range(self.starts[agent], self.starts[agent + 1])

    def _rows(self) -> dict[int, _Row]:
        """The supply of object k is row -1 - k."""
        terms, constraints = self.instance.terms, self.instance.terms.constraints
        common = constraints.count_entries
        which, positions = self.pairs.of_objects(common.columns)
        entries = joined(
            [constraints.entries(self.pairs), Entries(common.rows[which], positions, common.coefficients[which])]
        )
        numbers = distinct(np.concatenate([entries.rows, constraints.rows_with_minimum])).tolist()
        rows = {row: _Row(constraints.range_of(row)) for row in numbers}
        rows |= {
            -1 - k: _Row(Range(*ends))
            for k, ends in enumerate(zip(terms.least.tolist(), terms.most.tolist(), strict=True))
        }
        for row, p, weight in zip(*(each.tolist() for each in entries), strict=True):
            rows[row].weights[p] = weight
        for p, k in enumerate(self.objects):
            rows[-1 - k].weights[p] = 1
        return rows

    def _add_gates(self) -> None:
        terms = self.instance.terms
        for agent in range(self.instance.n):
            worst = min([0, *(self.values[p] for p in self._of_agent(agent))])
            self.gates_of |= {p: [] for p in self._of_agent(agent) if self.values[p] > worst and terms.size(agent).high}
        for number, row in self.rows.items():
            if row.allowed.high is None or 0 <= number < self.instance.n:  # the first rows are the sizes
                continue
            for p in row.weights.keys() & self.gates_of.keys():
                levels = terms.levels[self.objects[p]]
                gate = self.gates.setdefault((number, id(levels)), _Gate(row, levels))
                gate.wishes.append(p)
                self.gates_of[p].append(gate)
        for gate in self.gates.values():
            gate.steps = sorted({self._level(gate, p) for p in gate.wishes})

    def _level(self, gate: _Gate, p: int) -> int:
        return gate.levels.get(self.agents[p], 0)

    def _thresholds(self, gate: _Gate, held: set[int], utilities: Sequence[int]) -> tuple[int, int]:
        """The least that excuses the envy in an allocation, and the greatest that its holders allow."""
        holders = held & gate.row.weights.keys()
        if sum(map(gate.row.weights.__getitem__, holders)) < (gate.row.allowed.high or 0):
            return -1, -1
        lowest = min((self._level(gate, p) for p in holders), default=gate.steps[-1])
        envious = (self._level(gate, p) for p in gate.wishes if self.values[p] > utilities[self.agents[p]])
        needed = max((level for level in envious if level <= lowest), default=-1)
        return bisect_right(gate.steps, needed) - 1, bisect_right(gate.steps, lowest) - 1

    def _add_threshold(self, program: Program, gate: _Gate, low: int, high: int) -> None:
        gate.low, count = max(low, -1), min(high, len(gate.steps) - 1) - max(low, -1)
        gate.closed = closed = program.add([0] * count, [0] * count, [1] * count, integral=True)
        for lower, higher in pairwise(closed):
            program.require(Constraint([lower, higher], [1, -1]))
        pairs, weights, most = list(gate.row.weights), list(gate.row.weights.values()), gate.row.allowed.high or 0
        if gate.low >= 0:
            program.require(Constraint(pairs, weights, most))
        elif closed:
            program.require(Constraint([*pairs, closed[0]], [*weights, -most]))
        for p in pairs:
            if (step := bisect_right(gate.steps, self._level(gate, p))) <= gate.low:
                program.highs[p] = 0
            elif (shut := gate.reaches(step)) is not None:
                program.require(Constraint([p, shut], [1, 1], None, 1))

    def _add_wishes(self, program: Program, agent: int) -> None:
        """From her best down to the first that nothing can excuse, which leaves the rest out of the question."""
        for p in sorted(filter(self.gates_of.__contains__, self._of_agent(agent)), key=lambda p: -self.values[p]):
            steps = [(gate, bisect_left(gate.steps, self._level(gate, p))) for gate in self.gates_of[p]]
            if len(steps) == 1 and steps[0][1] <= steps[0][0].low:
                continue
            self._add_envy(program, p, steps)
            if all(step > gate.low + len(gate.closed) for gate, step in steps):
                return

    def _add_envy(self, program: Program, p: int, steps: Sequence[tuple[_Gate, int]]) -> None:
        """She has something as good, or a full maximum in which she has no place excuses it."""
        options = [each for each in self._of_agent(self.agents[p]) if program.highs[each]]
        worse = [each for each in options if self.values[each] < self.values[p]]

        def require_excuse(variables: list[int], sign: int, gates: Sequence[tuple[_Gate, int]]) -> None:
            if all(step > gate.low for gate, step in gates):
                excuses = [each for gate, step in gates if (each := gate.reaches(step)) is not None]
                coefficients = [sign] * len(variables) + [1] * len(excuses)
                program.require(Constraint([*variables, *excuses], coefficients, int(sign > 0)))

        if self.values[p] > 0:
            require_excuse([each for each in options if self.values[each] >= self.values[p]], 1, steps)
        elif worse:
            require_excuse(worse, -1, steps)
        for gate, _ in steps if len(steps) > 1 else ():
            if inside := [each for each in worse if each in gate.row.weights]:
                require_excuse(inside, -1, [each for each in steps if each[0] is not gate])

    def _program(self, centre: Allocation | None) -> Program:
        program, count = Program(), len(self.pairs)
        program.add(self.gains, [0] * count, [1] * count, integral=not self.is_flow)
        for allowed, weights in ((row.allowed, row.weights) for row in self.rows.values()):
            program.require(Constraint(list(weights), list(weights.values()), *allowed))
        for k, opening in self.instance.terms.openings.items():
            (runs,), holders = program.add([0], [0], [1], integral=True), list(self.rows[-1 - k].weights)
            program.require(Constraint([*holders, runs], [1] * len(holders) + [-opening]))
            program.require(Constraint([*holders, runs], [-1] * len(holders) + [len(holders)]))
        held = set(self.pairs.find(centre.pairs.keys)[0].tolist()) if centre else set()
        for gate in self.gates.values():
            low, high = self._thresholds(gate, held, centre.utilities) if centre else (-1, len(gate.steps))
            if not centre or self.chance.random() < (self.width and _MOVED_PART + self.width / self.instance.n):
                low, high = low - round(self.width), high + round(self.width)
            else:
                high = low
            self._add_threshold(program, gate, low, high)
        for agent in range(self.instance.n):
            self._add_wishes(program, agent)
        program.start = [int(p in held) for p in range(count)] if centre else ()
        return program

    def step(self, centre: Allocation | None, search: Search) -> Allocation | None:
        """The best in a neighbourhood of a stable allocation. With none, any stable allocation."""
        program, left = self._program(centre), search.left()
        point = search.solver.solve(program, min(left, _SECONDS) if centre else left, 0.0 if centre else 1.0)
        is_soon = left - (search.deadline - search.context.now()) < _SECONDS / 2
        self.is_exhausted = is_soon and self.width >= self.instance.n
        is_held = np.array(point[: len(self.pairs)] if point else [0] * len(self.pairs), dtype=float) > 0.5
        gains = np.array(self.gains)
        is_gain = bool(centre and gains[is_held].sum() > gains[self.pairs.find(centre.pairs.keys)[0]].sum() + 1e-9)
        if self.width or not is_gain:
            self.width = max(_LEAST_WIDTH, self.width * (_GROWTH if is_soon else _SHRINKING))
        if point is None:
            return None
        return Allocation(self.instance, self.pairs.where(is_held), np.ones(int(is_held.sum()), dtype=np.int64))
