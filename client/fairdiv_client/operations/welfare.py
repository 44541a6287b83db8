"""How good an allocation is by an objective, and how much of that is proved."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import exp, fsum, log, prod

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.goals import Aim
from fairdiv_checker.model import utility
from fairdiv_checker.numbers import Number
from fairdiv_checker.optimal import Nearness
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.rules import NAMES
from fairdiv_checker.welfare import units_for

from ..model.numbers import rounded_up
from ..model.property_table import RANK_MAXIMAL, TABLE
from ..model.setting import Setting
from ..presentation.qualifications import UNIT_WARNING, Qualifications

_PRODUCT_BITS = 600


@dataclass(frozen=True)
class Welfare:
    """`optimal` is true only if that is proved, among the allocations that were asked for.

    `value` is the sum, the product over the agents with a positive value (None if it is very long) or the sorted list.
    A sum is less the cost of missed wishes, where that is taken off it. For rank-maximal it is the places of each rank.
    For a sum or a product, no such allocation is better by more than the part `gap`, which is rounded up; a product's
    is a part of its `geometric_mean`. For leximin, `levels` are the lowest ones that are proved the best, each with the
    number of agents proved to be on it. Where the best product depends on the unit, there is no mean and no gap.
    """

    objective: str
    optimal: bool
    gap: float | None
    value: Fraction | list[Fraction] | None
    bound: Fraction | None = None
    geometric_mean: float | None = None
    levels: list[tuple[Fraction, int]] | None = None
    normalised: bool = False


def unit_warnings(setting: Setting, bundles: Bundles, welfare: Welfare | None) -> list[str]:
    by_product = welfare is not None and welfare.objective == "nash" and not welfare.normalised
    return [UNIT_WARNING] if by_product and Qualifications(setting, bundles).depends_on_unit else []


def by_ranks(aims: Sequence[Aim], bundles: Bundles, optimal: bool) -> Welfare:
    counts = Counter[int]()
    for aim in aims:
        counts[aim.rank] += sum(aim.utilities(bundles))
    profile = [Fraction(counts[rank]) for rank in range(max(+counts, default=-1) + 1)]
    return Welfare(RANK_MAXIMAL, optimal, None, profile)


def welfare_of(
    setting: Setting, objective: pb.Question, bundles: Bundles, near: Nearness | None, cost: Number = 0
) -> Welfare:
    """`cost` is taken off a total."""
    instance, name = setting.instance, TABLE[NAMES[objective.property]].objective
    own = [
        utility(row, bundle) * unit
        for row, bundle, unit in zip(instance.rows, bundles, units_for(instance, objective), strict=True)
    ]
    pairs, optimal = list(zip(own, instance.terms.entitlements, strict=True)), bool(near and near.optimal)
    if objective.property == pb.PROPERTY_LEXIMIN_OPTIMAL:
        stated = [Fraction(text) for text in setting.message.entitlements.exact] or list(
            map(Fraction, instance.terms.entitlements)
        )
        listed = sorted(value / share for value, share in zip(own, stated, strict=True))
        levels = list(Counter(listed[: near.places if near else 0]).items())
        return Welfare(name, optimal, None, listed, levels=levels, normalised=objective.normalise)
    gap = None if near is None or near.gap is None else min(float(rounded_up(near.gap)), 1e300)
    if objective.property == pb.PROPERTY_UTILITARIAN_OPTIMAL:
        total = sum(own, Fraction(0)) - cost
        return Welfare(name, optimal, gap, total, total + near.margin if near else None, normalised=objective.normalise)
    positive, top = [(value, e) for value, e in pairs if value > 0], max(instance.terms.entitlements)
    logs = fsum(e / top * (log(value.numerator) - log(value.denominator)) for value, e in positive)
    mean = logs / (fsum(e / top for _, e in positive) or 1)
    short = sum(e * (value.numerator * value.denominator).bit_length() for value, e in positive) <= _PRODUCT_BITS
    product = Fraction(prod(value**e for value, e in positive)) if short else None
    if not objective.normalise and Qualifications(setting, bundles).depends_on_unit:
        return Welfare(name, optimal, 0.0 if optimal else None, product)
    return Welfare(
        name, optimal, gap, product, geometric_mean=exp(mean) if mean < 700 else None, normalised=objective.normalise
    )
