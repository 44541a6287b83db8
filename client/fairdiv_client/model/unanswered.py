"""People who take part but never answered. Among costs or sums of money, their silence cannot be read as 0."""

from collections.abc import Sequence
from fractions import Fraction

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.names import quoted

from ..errors import InputError
from .matrix import Matrix

WAYS = {"mean": "the others' mean answer", "zero": "an answer of 0 for everything"}
_PLACES_OF_A_COST = 2


def way_in(given: object) -> str:
    if not isinstance(given, str) or given not in WAYS:
        raise InputError(f"unanswered must be {' or '.join(WAYS)}, not {quoted(given)}")
    return given


def with_means(matrix: Matrix, silent: Sequence[int], forbidden: Sequence[pb.Bundle], places: int | None) -> Matrix:
    """Each object's mean is over those who answered and may get it. Money is rounded to the `places` that it has."""
    rows = [list(row) for row in matrix.exact_rows()]
    answered = sorted(set(range(len(rows))).difference(silent))
    barred = [set(bundle.objects) for bundle in forbidden] or [set()] * len(rows)
    means = []
    for k in range(len(matrix.objects)):
        values = [rows[agent][k] for agent in answered if k not in barred[agent]]
        means.append(round(Fraction(sum(values), len(values) or 1), _PLACES_OF_A_COST if places is None else places))
    for agent in silent:
        rows[agent] = list(means)
    return Matrix(matrix.agents.names, matrix.objects.names, rows)
