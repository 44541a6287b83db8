"""Branch and bound. It ends with a refutation of the targets, or with an allocation that meets them."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from ..bounds.activity import ActivityBound
from ..bounds.bound import Bound, Estimate
from ..bounds.choice import bounds_for
from ..bounds.settled import violated_row
from ..certificates import Refutation, Step
from ..context import Search, TooLargeError
from ..heuristics.construction import repaired
from ..heuristics.rounding import allocation_near
from ..heuristics.schedule import Candidate, DivingSchedule, Heuristic, OpenNode, RoundingSchedule
from ..heuristics.unfolding import unfolded
from ..lp.aggregation import Explicit
from ..lp.formulation import Node
from ..lp.program import LinearProgram
from ..lp.targets import Targets
from ..model.allocation import Allocation
from ..model.numbers import Array
from .branching import Branching, split
from .frontier import Frontier

_CHECKED_PER_SECOND = 600_000  # numbers in the steps that close nodes
_MOST_CHECKED = 12_000_000  # a larger proof would be more than the checker accepts
_UNFOLDING_PART = 0.7  # of the time; a repair needs the rest
_MOST_WAITING = 240_000_000  # bounds in the nodes that are still open


class _SolvedError(Exception):
    """An allocation meets the targets, and no higher ones are set."""

    def __init__(self, allocation: Allocation) -> None:
        self.allocation = allocation


class _RaisedError(Exception):
    """The cutoff has risen, so the node is to be examined again."""


class _RestartError(Exception):
    """The formulation has changed, or the bound of the root now closes it."""


class Tree:
    """A step that closes a node for one cutoff also closes it for a higher one, so the cutoff may rise on the way.

    By default the search stops at the first allocation that meets the targets. Set the hooks to optimise.
    """

    def __init__(self, lp: LinearProgram, targets: Targets, search: Search, bounds: Sequence[Bound] = ()) -> None:
        self.lp = lp
        self.targets = targets
        self.search = search
        self.bounds = list(bounds) or bounds_for(lp, targets, search)
        self.has_costly_bound = any(bound.is_costly for bound in self.bounds)
        self.offer: Callable[[Allocation], bool] = lambda _: False
        """Is given every allocation that is met, and says whether it is the best so far."""
        self.best: Callable[[], Allocation | None] = lambda: None
        self.raise_cutoff: Callable[[], Targets | None] = lambda: None
        self.on_bound: Callable[[Step, Fraction], None] = lambda *_: None
        """Is given a rule at the root, and the most that it lets the objective reach."""
        self.is_hopeless: Callable[[], bool] = lambda: False  # asked before each split
        self.heuristic: Heuristic = RoundingSchedule(lp, search)
        if not (self.has_costly_bound or search.is_exact):
            self.heuristic = DivingSchedule(lp, search, lambda: self.best())
        if targets.handler and targets.handler.steers:
            self.heuristic = lambda _: ()
        self.splits = 0
        self._value: float | None = None  # of the LP at the latest split, if there is an incumbent to beat
        self._root_bound: tuple[Fraction, Step] | None = None
        self._last_point: Array | None = None

    def refute(self) -> Refutation | Allocation:
        if self.targets.terms.impossible_object is not None:
            return Refutation([])
        while True:
            try:
                return Refutation(self._close_all())
            except _SolvedError as solved:
                return solved.allocation
            except _RestartError:
                if rule := self._closing_root():
                    return Refutation([rule])

    def _close_all(self) -> list[Step]:
        formulation, checked = self.lp.formulation, 0
        self._branching = Branching(self.lp, self.targets.values, self.search, is_strong=not self.has_costly_bound)
        listed = sum(each.listed_count for each in self.lp.valued)
        cost = min(listed, 3 * formulation.explicit) + 3 * (formulation.n + formulation.m) + 30
        waiting = Frontier(Node(formulation.root.lows, formulation.root.highs))
        while waiting:
            self.search.reserve(checked / _CHECKED_PER_SECOND)
            if checked > _MOST_CHECKED or len(waiting) * formulation.width > _MOST_WAITING:
                raise TooLargeError
            try:
                step, children = self._examine(waiting.node)
            except _RaisedError:
                continue
            waiting.take(step, children, self._value)
            checked += 0 if children else cost
        return waiting.steps()

    def _examine(self, node: Node) -> tuple[Step, list[Node]]:
        """The step that is taken, and the nodes that it leaves."""
        formulation, targets, point = self.lp.formulation, self.targets, None
        if targets.handler and (propagated := targets.handler.propagate(formulation, targets, node)):
            return propagated
        if formulation.is_settled(node):
            return self._settle(node)
        for bound in self.bounds:
            if bound.is_costly and not node.depth and point is not None:
                self._run_heuristic(OpenNode(targets, node, point, 0))
            estimate = bound.examine(targets, node, point)
            # A closing bound on a total may prove a smaller gap than was asked. One on scores ends only its stage.
            if not (estimate.closes and targets.scoring):
                self._note(node, estimate)
            if estimate.closes and estimate.rule:
                return estimate.rule, []
            if estimate.point is not None:
                self._try(node, point := estimate.point)
        if (explicit := self.lp.overvalued(targets, node)) and self.lp.refine(explicit):
            raise _RestartError
        if point is None:
            point = node.lows + (node.highs - node.lows) / formulation.n
        if self.is_hopeless():
            raise TooLargeError
        relaxation = self.lp.solved_at(node)
        self._value = relaxation.value if relaxation and self.best() and np.isfinite(relaxation.need) else None
        self._run_heuristic(OpenNode(targets, node, point, self.splits + 1))
        if not (choice := self._branching.choose(targets, node, point)):
            raise _RestartError if self.lp.disaggregate() else TooLargeError
        self.splits += 1
        return split(self.lp, targets, node, choice)

    def _settle(self, node: Node) -> tuple[Step, list[Node]]:
        """The node has one allocation. It is allowed, or else an object's count is below its opening."""
        lp, targets = self.lp, self.targets
        allocation = lp.formulation.allocation_at(node.lows, lp.instance)
        rule = self._submit(allocation)
        if not rule and lp.has_tables:
            estimate = ActivityBound(lp, self.search).examine(targets, node, None)
            rule = estimate.rule if estimate.closes else None
        if rule := rule or violated_row(lp, targets, node, allocation, self.search):
            return rule, []
        if choice := self._branching.choose(targets, node, lp.formulation.point_of(allocation)):
            return split(lp, targets, node, choice)
        raise TooLargeError

    def _note(self, node: Node, estimate: Estimate) -> None:
        if node.depth or estimate.slack is None or not estimate.rule or (needed := self.targets.needed) is None:
            return
        if not self._root_bound or needed + estimate.slack < self._root_bound[0]:
            self._root_bound = needed + estimate.slack, estimate.rule
            self.on_bound(estimate.rule, self._root_bound[0])

    def _closing_root(self) -> Step | None:
        needed = self.targets.needed
        return self._root_bound[1] if self._root_bound and needed is not None and self._root_bound[0] < needed else None

    def _run_heuristic(self, state: OpenNode) -> None:
        for candidate in self.heuristic(state):
            self._try(state.node, candidate)

    def _try(self, node: Node, candidate: Candidate) -> None:
        found: Allocation | Explicit | None
        if not isinstance(candidate, np.ndarray):
            found = candidate
        elif self._last_point is not None and np.array_equal(candidate, self._last_point):
            return
        else:
            self._last_point = candidate
            rounds = self.has_costly_bound or self.lp.is_small or self.targets.terms.cash
            found = allocation_near(self.lp, self.targets, node, candidate, rounds) or self._unfolded(node, candidate)
        if isinstance(found, Allocation):
            self._submit(found)
        elif found and self.lp.refine(found):
            raise _RestartError

    def _unfolded(self, node: Node, point: Array) -> Allocation | None:
        if node.depth or (classes := self.lp.parallel_classes(self.targets)) is None:
            return None
        start = unfolded(self.lp.formulation, self.lp.instance, classes, point, self.search.part(_UNFOLDING_PART))
        return start and repaired(start, self.search)

    def _submit(self, allocation: Allocation) -> Step | None:
        """Returns the handler's objection, if the allocation meets the targets but for that."""
        if allocation.breach:
            return None
        if self.offer(allocation):
            self.lp.include(allocation := self.best() or allocation)
            if self._root_bound:
                self.on_bound(self._root_bound[1], self._root_bound[0])
        targets = self.targets
        if not targets.met_by(allocation):
            return None
        if targets.handler and (objection := targets.handler.objection(allocation)):
            return objection
        raised = self.raise_cutoff()
        if raised is None or raised.met_by(allocation):
            raise _SolvedError(allocation)
        self.targets = raised
        raise _RestartError if self._closing_root() else _RaisedError
