"""The nodes of a tree that are still open, and the steps that were taken at the others."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf
from typing import cast

from ..certificates import CountSplit, Step
from ..lp.formulation import Node


@dataclass(eq=False)
class _Place:
    node: Node | None  # while it is open
    bound: float | None  # its parent's, if only counts have been split on the way to it
    step: Step | None = None
    children: list["_Place"] = field(default_factory=list)


class Frontier:
    """Splits of counts are searched best first, and all others depth first.

    Once the counts are settled, an LP's optimum is as a rule an allocation. So the best bound leads to the optimum
    before any time goes into branches that it would close.
    """

    def __init__(self, root: Node) -> None:
        self._root = _Place(root, inf)
        self._open = [self._root]

    def __len__(self) -> int:
        return len(self._open)

    @property
    def node(self) -> Node:
        """The one to examine."""
        return cast(Node, self._open[-1].node)

    def take(self, step: Step, children: Sequence[Node], bound: float | None) -> None:
        """A step at that node, with the nodes that it leaves and the LP's value there."""
        place = self._open.pop()
        inherited = bound if place.bound is not None and isinstance(step, CountSplit) else None
        place.node, place.step, place.children = None, step, [_Place(child, inherited) for child in children]
        self._open += reversed(place.children)
        if self._open and self._open[-1].bound is not None:
            self._open.sort(key=lambda each: each.bound or 0.0)

    def steps(self) -> list[Step]:
        """In the order of a proof: each split is followed by all of its first branch."""
        steps, waiting = [], [self._root]
        while waiting:
            place = waiting.pop()
            steps += [place.step] if place.step else []
            waiting += reversed(place.children)
        return steps
