"""Under random mixes of all the terms, every operation gives what enumeration gives."""

import os
import random
from fractions import Fraction

import pytest

from fairdiv_client import InputError, Problem
from fairdiv_client.model.properties import defined
from fairdiv_client.model.property_table import TABLE
from fairdiv_client.operations.check import check_all
from fairdiv_client.operations.find import find
from fairdiv_client.operations.improve import improve
from fairdiv_client.operations.payments import payments
from fairdiv_client.operations.shares import shares
from tests.brute_terms import random_division
from tests.inprocess import run

ROUNDS = int(os.environ.get("EXAMPLES", 30))
ONE_SIDED = [name for name in TABLE if name != "stable"]
ENGINES = pytest.mark.parametrize("engine", ["auto", "z3"])


def divisions(engine, possible=True):
    for seed in range(int(os.environ.get("FIRST_SEED", 0)), ROUNDS * (2 if engine == "auto" else 1)):
        division = random_division(chance := random.Random(f"{engine}/{seed}"))
        if division.allowed or not possible:
            print(seed, division)
            yield chance, division, Problem(division.rows, **division.terms)


def bundles_of(allocation):
    return tuple(tuple(sorted(bundle)) for bundle in allocation.values())


def objectives(problem):
    return [TABLE[name].objective for name in defined(problem._setting, ONE_SIDED) if TABLE[name].objective]


@ENGINES
def test_check(engine):
    seen = set()
    for chance, division, problem in divisions(engine):
        best = max(division.allowed, key=lambda each: division.welfare("leximin", each))
        for bundles in (best, chance.choice(division.allowed)):
            for answer in run(check_all(problem, bundles, defined(problem._setting, ONE_SIDED), engine=engine)):
                assert answer.holds == division.holds(answer.property, bundles), (answer.property, bundles)
                assert answer.explanation and answer.to_json()["verified"]
                seen.add((answer.property, answer.holds))
    assert len(seen) >= 2 * len(ONE_SIDED) - 3


@ENGINES
def test_find_proves_the_optimum_or_that_nothing_is_allowed(engine):
    outcomes = set()
    for chance, division, problem in divisions(engine, possible=False):
        for objective in objectives(problem):
            normalise = chance.random() < 0.3 and min(map(min, division.rows)) >= 0 and "seats" not in division.terms
            found = run(find(problem, objective=objective, normalise=normalise, engine=engine))
            outcomes.add(found.holds)
            assert found.holds == bool(division.allowed), objective
            if found.holds:
                assert found.welfare.optimal, objective
                assert division.holds(f"{objective}-optimal", bundles_of(found.allocation), normalise), objective
    assert outcomes == {True, False}


@ENGINES
def test_find_with_properties_and_the_best_among_those(engine):
    outcomes = set()
    for chance, division, problem in divisions(engine):
        names = defined(problem._setting, ONE_SIDED)
        wanted, objective = chance.sample(names, chance.randint(1, 2)), chance.choice([None, *objectives(problem)])
        if len(division.allowed) > 150:
            continue
        having = [each for each in division.allowed if all(division.holds(name, each) for name in wanted)]
        found = run(find(problem, wanted, objective=objective, engine=engine))
        outcomes.add(found.holds)
        assert found.holds == bool(having), (wanted, objective)
        assert not having or bundles_of(found.allocation) in having
        if having and objective:
            assert found.welfare.optimal, (wanted, objective)
            assert division.welfare(objective, bundles_of(found.allocation)) == max(
                division.welfare(objective, each) for each in having
            )
    assert outcomes == {True, False}


@ENGINES
def test_shares(engine):
    for _, division, problem in divisions(engine):
        result = run(shares(problem, engine=engine))
        assert [share.value for share in result.maxmin.values()] == list(map(division.maxmin, division.agents))
        assert all(share.value == division.minmax(i) for i, share in result.minmax.items())


@ENGINES
def test_improve_ends_at_the_best_in_which_nobody_loses(engine):
    for chance, division, problem in divisions(engine):
        start = chance.choice(division.allowed)
        floors, result = division.utilities(start), run(improve(problem, start, engine=engine))
        rivals = [each for each in division.allowed if all(map(lambda a, b: a >= b, division.utilities(each), floors))]
        end, objective = bundles_of(result.allocation), result.welfare.objective
        assert result.holds and result.welfare.optimal and end in rivals
        assert division.welfare(objective, end) == max(division.welfare(objective, each) for each in rivals)
        assert all(division.holds(name, start) and not division.holds(name, end) for name in result.lost)
        swapped = run(improve(problem, start, "swap-optimal", engine=engine))
        assert swapped.holds and division.holds("swap-optimal", bundles_of(swapped.allocation))


@ENGINES
def test_payments_are_those_of_the_linear_program(engine):
    outcomes = set()
    for chance, division, problem in divisions(engine):
        bundles, rent = chance.choice(division.allowed), chance.choice([0, 10, -3])
        result, best = run(payments(problem, bundles, rent, engine=engine)), division.best_payments(bundles, rent)
        outcomes.add(result.holds)
        assert result.holds == (best is not None)
        paid = result.payments or result.knaster
        assert sum(paid.values()) == sum(result.rounded.values()) == rent
        if result.holds:
            assert min((u - paid[i]) / division.e[i] for i, u in enumerate(division.utilities(bundles))) == best
    assert outcomes == {True, False}


def test_cash_is_copies_of_a_coin():
    for chance, division, _ in divisions("auto"):
        if (
            len(division.allowed) < 100
            and not division.terms.keys() & {"sizes"}
            and all(Fraction(v).denominator == 1 for row in division.rows for v in row)
        ):
            cash, m = chance.randint(1, 5), len(division.objects)
            problem = Problem(division.rows, **division.terms, cash=cash)
            coined = type(division)(
                [[*row, 1] for row in division.rows],
                **division.terms | {"copies": division.terms.get("copies", {}) | {m: cash}},
            )
            for objective in objectives(problem):
                found = run(find(problem, objective=objective))
                bundles = tuple(
                    (*bundle, *[m] * int(found.cash[i])) for i, bundle in enumerate(bundles_of(found.allocation))
                )
                assert (
                    found.welfare.optimal
                    and sum(found.cash.values()) == cash
                    and coined.holds(f"{objective}-optimal", bundles)
                )


def test_an_allocation_is_taken_exactly_if_it_is_allowed():
    for chance, division, problem in divisions("auto", possible=False):
        for _ in range(5):
            bundles = tuple(
                tuple(sorted(chance.choices(division.objects, k=chance.randint(0, 2)))) for _ in division.agents
            )
            if bundles not in division.allowed:
                with pytest.raises(InputError):
                    next(check_all(problem, bundles))
