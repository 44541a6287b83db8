"""How the objects rank the agents."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

Levels = Mapping[int, int]
"""From 1 upwards, by agent. Whoever is not listed has 0."""
Ranking = tuple[Sequence[int], Mapping[int, int | Fraction]]
"""Some objects, and the scores that they give."""


def levels_by_object(rankings: Sequence[Ranking], m: int) -> list[Levels]:
    """Objects that rank alike share one mapping, so that `is` can tell."""
    known: dict[object, Levels] = {(): {}}
    found = [known[()]] * m
    for objects, scores in rankings:
        level_of = {score: level for level, score in enumerate(sorted(set(scores.values())), 1)}
        levels = {agent: level_of[scores[agent]] for agent in sorted(scores)}
        shared = known.setdefault(tuple(levels.items()), levels)
        for k in objects:
            found[k] = shared
    return found
