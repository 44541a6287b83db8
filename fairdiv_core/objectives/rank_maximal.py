"""The most first choices, then the most second choices, and so on: one count of pairs for each rank."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ..model.instance import Instance
from ..model.numbers import Array, integers
from .keep import Keep


def ranks_of(instance: Instance, own_order: bool, lengths: Sequence[int]) -> Array:
    """Of the listed pairs, from 0. A pair's grade is its value for one period."""
    pairs, values = instance.listed
    units = [unit.numerator if unit.denominator == 1 else unit for unit in instance.units]
    grades = [value * units[agent] for agent, value in zip(pairs.agents.tolist(), values.tolist(), strict=True)]
    if lengths:
        grades = [Fraction(grade, lengths[k]) for grade, k in zip(grades, pairs.objects.tolist(), strict=True)]
    ranks: list[int] = []
    for start, stop in pairwise(pairs.starts.tolist()) if own_order else [(0, len(grades))]:
        rank_of = {grade: rank for rank, grade in enumerate(sorted(set(grades[start:stop]), reverse=True))}
        ranks += map(rank_of.__getitem__, grades[start:stop])
    return integers(ranks)


def by_rank(instance: Instance, ranks: Array) -> list[Keep]:
    """For each tier of the priorities, and within it for each rank."""
    pairs, objectives = instance.listed.pairs, []
    for tier in instance.terms.tiers:
        is_in_tier = np.isin(pairs.agents, tier)
        objectives += [Keep(instance, pairs.where(is_in_tier & (ranks == rank))) for rank in range(ranks.max() + 1)]
    return objectives
