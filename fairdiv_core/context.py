"""What a search may spend and use."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib import import_module
from math import inf
from time import monotonic
from types import ModuleType
from typing import Any, cast

from .kernels import loader
from .model.instance import Instance
from .solvers import Solver

WARM_UP = 0.25
"""A search that has run this many seconds is worth the second that it takes to load the compiled kernels."""
_LOADING = 1.5  # seconds that it takes at most, as a rule


class UndecidedError(Exception):
    """The search stops with no proof either way."""

    reason: str


class OutOfTimeError(UndecidedError):
    reason = "timeout"


class TooLargeError(UndecidedError):
    reason = "too-large"


@dataclass(frozen=True)
class Thresholds:
    """The sizes from which the search changes its methods. None of them changes a verdict or an optimum."""

    many_pairs: int = 100_000
    """With more pairs, most of which are unlisted, a column for each would cost more than the LP itself."""
    listed_part: float = 1 / 4
    """Aggregation pays if at most this part of the pairs is listed."""
    spare_pairs: int = 64
    """Unlisted pairs are aggregated only where there are this many to spare, so that a solution can be split up."""
    few_columns: int = 3000
    """With no more pairs, one LP over all of them is quicker than rounds of adding rows and columns."""
    many_agents: int = 500
    """With more agents who take bundles, the LP of a nonlinear objective may not be solved in time."""


@dataclass
class SolveContext:
    """What all the parts of one search have in common."""

    publish: Callable[[Any], None] = lambda _: None  # is given the best result so far, in case the search is killed
    clock: Callable[[], float] = monotonic
    start: float = field(init=False)
    paused: float = 0.0  # the time that importing a solver took
    finder: str = "direct"
    wants_kernels: bool = False
    thresholds: Thresholds = Thresholds()
    ends: float = inf  # an earlier deadline for all parts, which may be set while they run

    def __post_init__(self) -> None:
        self.start = self.clock()

    def now(self) -> float:
        return self.clock() - self.paused


@dataclass(frozen=True)
class Search:
    deadline: float
    context: SolveContext
    engine: str = "auto"
    heuristics: bool = True  # off, every hard case is left to the solver and the proof tree

    @classmethod
    def lasting(cls, seconds: float, engine: str = "auto", context: SolveContext | None = None) -> "Search":
        context = context or SolveContext()
        return cls(context.now() + seconds, context, engine)

    def left(self) -> float:
        """The seconds that remain; raises if none do."""
        now = self.context.now()
        if self.context.wants_kernels and not loader.loaded and now > self.context.start + WARM_UP:
            loader.request()
        if (left := min(self.deadline, self.context.ends) - now) <= 0:
            raise OutOfTimeError
        return left

    def reserve(self, seconds: float) -> None:
        """Give up now, rather than start a step of about this length that cannot be interrupted."""
        if seconds > self.left():
            raise OutOfTimeError

    def within(self, seconds: float) -> "Search":
        return replace(self, deadline=min(self.deadline, self.context.now() + seconds))

    def part(self, fraction: float) -> "Search":
        """With this part of the time that remains."""
        return self.within((self.deadline - self.context.now()) * fraction)

    @property
    def thresholds(self) -> Thresholds:
        return self.context.thresholds

    def affords_table(self, instance: Instance) -> bool:
        """Whether a table of all pairs is in proportion to the values that were given."""
        return instance.has_table or instance.n * instance.m <= self.thresholds.many_pairs

    @property
    def is_exact(self) -> bool:
        """Whether Z3 is the only solver."""
        return self.engine == "z3"

    @property
    def solver(self) -> Solver:
        return self.load_solver("z3" if self.is_exact else "highs")

    def load_solver(self, name: str) -> Solver:
        module, start = f"{__package__}.solvers.{name}", self.context.clock()
        if module not in sys.modules:
            import_module(module)
            self.context.paused += self.context.clock() - start
        self.context.finder = name
        return cast(Solver, sys.modules[module])

    @property
    def kernels(self) -> ModuleType | None:
        """The compiled inner loops, once they are there."""
        self.context.wants_kernels |= self.heuristics
        if self.heuristics and not loader.loaded and self.deadline - self.context.now() > 2 * _LOADING:
            loader.finish(_LOADING)
        return loader.loaded if self.heuristics else None
