"""What every bound does: it examines a node, and may close it."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import NamedTuple

from ..certificates import Step
from ..context import Search
from ..lp.formulation import Node
from ..lp.program import LinearProgram
from ..lp.targets import Targets
from ..model.numbers import Array


class Estimate(NamedTuple):
    rule: Step | None = None
    closes: bool = False
    slack: Fraction | None = None  # by how much the rule misses closing the node, in units of the objective
    point: Array | None = None  # a solution of the bound's relaxation, which guides heuristics and branching


class Bound(ABC):
    is_costly = False  # whether heuristics get a turn before it at the root

    def __init__(self, lp: LinearProgram, search: Search) -> None:
        self.lp = lp
        self.search = search

    @abstractmethod
    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        """`point` is that of the last bound which had one."""
