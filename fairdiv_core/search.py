"""What a search may spend and use."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from time import monotonic
from types import ModuleType
from typing import cast

from .solvers import Solver

SMALL = 48
"""Up to this many values, loading the compiled kernels costs more than they save."""


class UndecidedError(Exception):
    """The search stops with no proof either way."""

    reason: str


class OutOfTimeError(UndecidedError):
    reason = "timeout"


class TooLargeError(UndecidedError):
    reason = "too-large"


class Clock:
    """Time that does not count imports. The kernels take seconds to compile, once after installation."""

    def __init__(self, before_loading: Callable[[], None] = lambda: None) -> None:
        self.before_loading = before_loading
        self.paused = 0.0

    def now(self) -> float:
        return monotonic() - self.paused


@dataclass(frozen=True)
class Search:
    deadline: float
    clock: Clock
    engine: str = "auto"
    heuristics: bool = True  # off, every hard case is left to the solver and the proof tree

    @classmethod
    def lasting(cls, seconds: float, engine: str = "auto", clock: Clock | None = None) -> "Search":
        clock = clock or Clock()
        return cls(clock.now() + seconds, clock, engine)

    def left(self) -> float:
        """The seconds that remain; raises if none do."""
        seconds = self.deadline - self.clock.now()
        if seconds <= 0:
            raise OutOfTimeError
        return seconds

    def reserve(self, seconds: float) -> None:
        """Give up now, rather than start a step of about this length that cannot be interrupted."""
        if seconds > self.left():
            raise OutOfTimeError

    def within(self, seconds: float) -> "Search":
        return replace(self, deadline=min(self.deadline, self.clock.now() + seconds))

    def _load(self, name: str) -> ModuleType:
        if name not in sys.modules:
            start = monotonic()
            import_module(name)
            self.clock.paused += monotonic() - start
        return sys.modules[name]

    @property
    def solver(self) -> Solver:
        return self.load_solver("z3" if self.engine == "z3" else "highs")

    def load_solver(self, name: str) -> Solver:
        return cast(Solver, self._load(f"fairdiv_core.solvers.{name}"))

    def kernels(self, size: int) -> ModuleType | None:
        """The compiled inner loops, if they are loaded or a problem of `size` values is worth it."""
        name = "fairdiv_core.kernels"
        if not self.heuristics or (name not in sys.modules and size <= SMALL):
            return None
        if name not in sys.modules:
            self.clock.before_loading()
        return self._load(name)
