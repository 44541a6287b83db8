"""Each bound by itself: it closes the root for the best allocation, and never for one that can be beaten."""

from dataclasses import replace
from math import prod

import pytest

from fairdiv_core.bounds.activity import ActivityBound
from fairdiv_core.bounds.bundles import BundleBound
from fairdiv_core.bounds.enumeration import EnumerationBound
from fairdiv_core.bounds.flow import FlowBound
from fairdiv_core.bounds.linear import LinearBound, PreciseBound
from fairdiv_core.bounds.mean import mean_bounds
from fairdiv_core.bounds.ratios import RatioBound
from fairdiv_core.certificates import Question, Refutation
from fairdiv_core.lp.conditions import AtLeast
from fairdiv_core.lp.program import LinearProgram
from fairdiv_core.lp.targets import Placed, Targets
from fairdiv_core.objectives.draw import Draw
from fairdiv_core.objectives.nash import PRODUCT
from fairdiv_core.objectives.table import objectives_of
from fairdiv_core.search.tie_breaking import held_to_floors
from fairdiv_core.search.tree import Tree
from tests import inprocess
from tests.core.cases import Case, estate, estate_with_sizes, matching, rows_of

TOTAL, NASH = "utilitarian-optimal", "nash-optimal"
WELFARE = {TOTAL: sum, NASH: prod}


def to_beat(case, name, allocation):
    (objective,) = objectives_of(case.instance, Question(name))
    return Targets(case.instance, cutoff=objective.cutoff(allocation), stage=PRODUCT if name == NASH else 0)


def at_root(case, targets, make_bound):
    lp = LinearProgram([case.instance], inprocess.USUAL)
    return make_bound(lp, inprocess.search()).examine(targets, lp.formulation.root, None)


def best_and_next(case, name):
    by_welfare = {WELFARE[name](case.stated_utilities(each)): each for each in case.allocations()}
    return [by_welfare[welfare] for welfare in sorted(by_welfare, reverse=True)[:2]]


def common_limit(seed):
    return matching(seed, limits=[{"objects": [0, 1], "together": True, "count": {"max": 2}}])


@pytest.mark.parametrize(
    ("bound", "make_case", "name"),
    [
        (ActivityBound, estate, TOTAL),
        (FlowBound, common_limit, TOTAL),
        (FlowBound, common_limit, NASH),
        (LinearBound, estate_with_sizes, TOTAL),
        (LinearBound, matching, NASH),
        (RatioBound, matching, NASH),
        (BundleBound, estate, NASH),
        (BundleBound, estate_with_sizes, NASH),
    ],
    ids=lambda each: getattr(each, "__name__", each),
)
def test_a_bound_proves_the_best_and_not_the_second_best(bound, make_case, name):
    closed = 0
    for case in map(make_case, range(6)):
        best, second = best_and_next(case, name)
        assert not at_root(case, to_beat(case, name, second), bound).closes
        if (estimate := at_root(case, to_beat(case, name, best), bound)).closes:
            assert case.is_proved(name, best, Refutation([estimate.rule]))
            closed += 1
    # The configuration LP may have a gap. The others are exact on these problems.
    assert closed >= (4 if bound is BundleBound else 6)


def test_precise_duals_tell_a_product_from_the_next_where_floats_cannot():
    case = Case([[value * 10**6 + 1 for value in row] for row in rows_of(0, 4, 3)], **matching_terms())
    best, second = best_and_next(case, NASH)

    def precise(lp, search):
        return PreciseBound(lp, search, only_at_root=False)

    assert not at_root(case, to_beat(case, NASH, best), LinearBound).closes
    assert not at_root(case, to_beat(case, NASH, second), precise).closes
    assert case.is_proved(NASH, best, Refutation([at_root(case, to_beat(case, NASH, best), precise).rule]))


def matching_terms():
    return {"sizes": [{"min": 1, "max": 1}] * 4, "supplies": [{"max": 2, "seats": True}] * 3}


@pytest.mark.parametrize("seed", range(4))
def test_the_greatest_total_bounds_nash_welfare_by_the_mean(seed):
    case = estate_with_sizes(seed)
    best, _ = best_and_next(case, NASH)
    targets, factors = to_beat(case, NASH, best), [int(unit) for unit in case.instance.units]
    estimate = at_root(case, targets, lambda lp, search: mean_bounds(lp, case.instance, factors, search)[0])
    mean = max(sum(case.stated_utilities(each)) for each in case.allocations()) / 3
    bound = prod(case.stated_utilities(best)) ** (1 / 3) * (
        1 + targets.cutoff.margin_below(targets.needed + estimate.slack)
    )
    assert estimate.slack >= 0 and bound <= 1.01 * mean


@pytest.mark.parametrize("name", [NASH, "leximin-optimal"])
def test_enumerated_bundles_find_the_best_draw_among_ties(name):
    case = Case(rows_of(1, 1, 6, high=9) * 3)
    (objective,), draw = (
        objectives_of(case.instance, Question(name)),
        Draw(case.instance, [5, 10**9, 77], range(10**8, 10**8 + 6)),
    )
    welfare = prod if name == NASH else sorted
    most = max(welfare(each.utilities) for each in case.allocations())
    ties = sorted(
        (each for each in case.allocations() if welfare(each.utilities) == most),
        key=lambda each: draw.cutoff(each).reached,
    )

    def outcome(known):
        total = Placed(AtLeast(draw.values, *draw.cutoff(known).total), offset=3)
        targets = held_to_floors(
            replace(Targets(case.instance), cutoff=objective.tied_cutoff(known), objective=total), 1
        )[0]
        lp, search = LinearProgram([case.instance, draw.values], inprocess.USUAL), inprocess.search()
        tree = Tree(lp, targets, search, [EnumerationBound(lp, targets, search)])
        tree.heuristic = lambda _: ()
        return tree.refute()

    assert isinstance(outcome(ties[-1]), Refutation)
    assert welfare((better := outcome(ties[0])).utilities) == most and draw.prefers(better, ties[0])
