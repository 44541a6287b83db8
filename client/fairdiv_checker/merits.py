"""How the objects rank the agents."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from .numbers import Number


class Ranking:
    """Higher is better, and whoever has no score comes last."""

    def __init__(self, objects: Sequence[int], scores: Mapping[int, Number]) -> None:
        self.objects = objects
        self.scores = scores

    @cached_property
    def levels(self) -> dict[int, int]:
        """The scores as small whole numbers from 1, in the same order."""
        level_of = {score: level for level, score in enumerate(sorted(set(self.scores.values())), 1)}
        return {agent: level_of[score] for agent, score in self.scores.items()}


ALL_TIE = Ranking((), {})
