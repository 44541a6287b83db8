"""Which pairs are a first choice, a second, and so on."""

from collections.abc import Sequence
from fractions import Fraction

from fairdiv.v1 import model_pb2 as pb

from .guards import Budget, require
from .model import Instance
from .numbers import Number
from .rows import entries


def _grades(instance: Instance, lengths: Sequence[int]) -> list[dict[int, Number]]:
    """Each agent's values above 0, for one period."""
    grades: list[dict[int, Number]] = []
    for row, unit in zip(instance.rows, instance.units, strict=True):
        factor: Number = unit.numerator if unit.denominator == 1 else unit
        values = {k: value * factor for k, value in entries(row)}
        grades.append({k: Fraction(value, lengths[k]) for k, value in values.items()} if lengths else values)
    return grades


def pairs_by_rank(instance: Instance, message: pb.RankMaximal, budget: Budget) -> list[dict[int, dict[int, int]]]:
    """For each rank from the first, the agents who have choices of that rank, with those objects."""
    lengths = message.lengths[:]
    require(len(lengths) in (0, instance.m) and min(lengths, default=1) > 0, "each object needs a length above 0")
    require(not (instance.chores or instance.terms.cash), "ranks need values of 0 or more, and no cash")
    grades, by_rank = _grades(instance, lengths), dict[int, dict[int, dict[int, int]]]()
    budget.spend(10 * sum(map(len, grades)))

    def ranks_among(rows: Sequence[dict[int, Number]]) -> dict[Number, int]:
        different = {grade for row in rows for grade in row.values()}
        return {grade: rank for rank, grade in enumerate(sorted(different, reverse=True))}

    common = {} if message.own_order else ranks_among(grades)
    for agent, own in enumerate(grades):
        ranks = ranks_among([own]) if message.own_order else common
        for k, grade in own.items():
            by_rank.setdefault(ranks[grade], {}).setdefault(agent, {})[k] = 1
    return [by_rank[rank] for rank in range(len(by_rank))]
