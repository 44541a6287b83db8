"""Numbers, the knapsack, and the limits on the checker's work."""

import ast
import random
import sys
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import partial
from itertools import product
from pathlib import Path

import pytest

from fairdiv.v1 import certificates_pb2, model_pb2
from fairdiv_checker import domains, guards, numbers, picking
from fairdiv_checker.guards import Budget, CheckLimitError
from fairdiv_checker.knapsack import Knapsack, bundles_within
from fairdiv_checker.logarithm import Logarithm
from fairdiv_checker.model import Instance
from fairdiv_checker.pricing import _undercuts
from fairdiv_checker.quotas import Range
from fairdiv_checker.rules import check_answer
from fairdiv_checker.welfare import LogScore, Score
from fairdiv_client import CertificateError
from tests import brute, inprocess
from tests.client.checker.reference_tree import dot
from tests.inprocess import counts


def test_the_knapsack_agrees_with_enumeration():
    for seed in range(250):
        chance = random.Random(seed)
        top, big = chance.choice([3, 6, 30]), chance.choice([1, 1, 10**25])
        items = [
            tuple(chance.randint(-top * (seed % 2), top) * big + chance.randint(0, 1) for _ in "cg")
            for _ in range(seed % 8)
        ]
        sums = {(sum(c for c, _ in chosen), sum(g for _, g in chosen)) for chosen in brute.subsets(items)}
        knapsack = Knapsack(items, Budget())
        for limit in {cost - less for cost, _ in chance.sample(sorted(sums), min(6, len(sums))) for less in (0, 1)}:
            best = max((gain for cost, gain in sums if cost <= limit), default=None)
            assert not knapsack.reaches(limit, -(10**30) if best is None else best + 1)
            assert best is None or knapsack.reaches(limit, best)


def test_the_knapsack_prunes_by_bound_and_by_dominance():
    chance = random.Random(0)
    spread = [(chance.randint(1, 10**9), chance.randint(1, 10**9)) for _ in range(300)]
    assert not Knapsack(spread, Budget(4000)).reaches(10**10, 10**11)
    assert not Knapsack([(2, 2)] * 60, Budget(30_000)).reaches(61, 61)


def test_a_logarithm_lies_between_its_bounds():
    for seed in range(300):
        chance = random.Random(seed)
        precision, number = (
            chance.choice([0, 3, 40, 200]),
            Fraction(chance.randint(1, 10**9), chance.choice([1, 7, 10**9 + 7])),
        )
        ln = Logarithm(precision, Budget())
        with localcontext(prec=100):
            assert (
                ln.below(number)
                <= (Decimal(number.numerator) / number.denominator).ln() * 2**precision
                <= ln.above(number)
            )


def test_the_least_price_less_a_logarithm_is_found_exactly():
    for seed in range(400):
        chance, budget = random.Random(seed), Budget()
        precision, weight, top = chance.choice([1, 3, 20]), chance.randint(1, 3), chance.choice([4, 30, 10**20])
        unit, bonus = chance.choice([1, 1, Fraction(1, 7)]), chance.randint(-1, 3) << precision
        score = LogScore(bonus, weight, unit, precision, Logarithm(precision, budget))
        items = [(chance.randint(-1, weight << precision), chance.randint(0, top)) for _ in range(seed % 9)]
        low, high = chance.choice([0, 1, 1, top, 2 * top]), chance.choice([top, 2 * top, 9 * top])
        sums = [(sum(c for c, _ in chosen), sum(g for _, g in chosen)) for chosen in brute.subsets(items)]
        least = min((cost - score(min(gain, high)) for cost, gain in sums if gain >= low <= high), default=None)
        undercuts = partial(_undercuts, Knapsack(items, budget), score, low, high, budget=budget)
        blur = score.error * (unit != 1)  # a fraction's logarithm is rounded twice, so the score can dip by a little
        assert not undercuts(10**9 if least is None else least - blur)
        assert least is None or undercuts(least + 1 + blur)


def test_bundles_of_a_size_and_under_steps_agree_with_enumeration():
    for seed in range(600):
        chance = random.Random(seed)
        costs, row, lows = ([chance.randint(*span) for _ in range(3)] for span in ((-2, 6), (-2, 5), (0, 1)))
        highs, fewest = [low + chance.randint(0, 3) for low in lows], chance.randint(0, 4)
        size = chance.choice([Range(), Range(fewest), Range(fewest, fewest + chance.randint(0, 2))])
        score = Score(sorted(chance.choices(range(-2, 12), k=2)), [0, 2, 7])
        low, high = chance.randint(-3, 5), chance.randint(0, 12)
        bundles = (each for each in product(*map(range, lows, [most + 1 for most in highs])) if size.holds(sum(each)))
        sums = [(dot(costs, each), dot(row, each)) for each in bundles]
        least = min((cost - score(min(gain, high)) for cost, gain in sums if gain >= low <= high), default=None)
        knapsack = bundles_within(list(zip(costs, row, lows, highs, strict=True)), size, Budget())
        assert not _undercuts(knapsack, score, low, high, 99 if least is None else least, Budget())
        assert least is None or _undercuts(knapsack, score, low, high, least + 1, Budget())


def test_a_tangent_keeps_a_tight_bound_on_a_logarithm_cheap():
    chance, score = random.Random(0), LogScore(0, 1, 1, 40, Logarithm(40, Budget()))
    gains = [chance.randint(10**15, 10**16) for _ in range(100)]
    items = [(gain * chance.randint(1000, 2000) >> 26, gain) for gain in gains]
    best, cheapest = 0, sorted(items, key=lambda item: Fraction(*item))
    for taken in range(1, 30):
        cost, gain = map(sum, zip(*cheapest[:taken], strict=True))
        best = min(best, cost - score(gain))
    knapsack = Knapsack(items, budget := Budget(100_000))
    assert _undercuts(knapsack, score, 1, sum(gains), best + 1, budget)
    assert not _undercuts(knapsack, score, 1, sum(gains), best - 2**30, budget)


def test_rows_are_scaled_to_lowest_terms():
    assert Instance([[10, 30, 0], [0, 0, 0], [4, 6, 9]]).rows == [[1, 3, 0], [0, 0, 0], [4, 6, 9]]
    assert numbers.clear_denominators([Fraction(1, 4), Fraction(5, 6), 2], Budget()) == ([3, 10, 24], 12)
    assert numbers.clear_denominators([Fraction(1, 3**50), 1], Budget())[0] == [1, 3**50]


def test_numbers_have_a_limit_on_their_length():
    assert numbers.parse("9" * 4000) == 10**4000 - 1 and numbers.parse("1e999") == 10**999
    assert numbers.clear_denominators([Fraction(1, 10**4000 - 1)], Budget())[0] == [1]
    with pytest.raises(CertificateError, match="longer"):
        numbers.parse("9" * 4001)
    for many in ([Fraction(1, 10**4000)], [Fraction(1, 10**6 + k) for k in range(10**4)]):
        with pytest.raises(CertificateError, match="denominator"):
            numbers.clear_denominators(many, Budget())


def test_a_budget_counts_steps_memory_and_the_length_of_numbers():
    budget = Budget(20)
    budget.admit([])
    budget.admit([2**510])
    budget.spend(10, stored=guards.MAX_STORED)
    with pytest.raises(CheckLimitError, match="memory"):
        budget.spend(0, stored=guards.MAX_STORED + 1)
    budget.admit([1, 2**1536])
    budget.admit([1])
    budget.spend(1, stored=guards.MAX_STORED // 4)
    with pytest.raises(CheckLimitError, match="memory"):
        budget.spend(0, stored=guards.MAX_STORED // 4 + 1)
    with pytest.raises(CheckLimitError, match="steps"):
        budget.spend(1)
    (budget := Budget(100)).admit([2**1536])
    budget.spend(2, sums=5)
    assert budget.left == 100 - 2 * (1 + 3**2) - 5 * (1 + 3)


def claimed(rows, bundles, question, certificate, steps=10**5):
    answer = certificates_pb2.Answer(question=question, verdict=model_pb2.VERDICT_YES, certificate=certificate)
    return check_answer(Instance(rows), counts(bundles), question, answer, Budget(steps))


EVEN = [2 * random.Random(k).randrange(10**17) for k in range(70)]
HOSTILE = {
    "a hard knapsack": lambda: Knapsack(zip(EVEN, EVEN, strict=True), Budget(10**5)).reaches(*[sum(EVEN) // 2 | 1] * 2),
    "a huge offer graph": lambda: claimed(
        [[1] * 200] * 2, [range(200), []], inprocess.questions(["swap-optimal"], None, 99)[0], {"recomputation": {}}
    ),
    "a padded tree": lambda: claimed(
        [[1, 1]] * 2,
        [[0], [1]],
        inprocess.questions(["pareto-optimal"])[0],
        {"refutation": {"steps": [{"weigh": {"multipliers": {"whole": [0, 0, 0]}}}] * 2000}},
    ),
    "all subset sums": lambda: domains.check_strict_on_shares(
        Instance([EVEN]), True, certificates_pb2.DomainAnswer(), Budget(10**5)
    ),
    "all axes": lambda: domains.check_single_peaked(
        [],
        Instance([[9, *[1] * 19]]),
        False,
        certificates_pb2.DomainAnswer(agents=[0], objects=range(20)),
        Budget(10**5),
    ),
    "all ties": lambda: picking.check_all_outcomes(Instance([[1] * 60] * 2), [0] * 30 + [1] * 30, 1, Budget(10**5)),
    "all sequences": lambda: picking.check_all_sequences(
        Instance([[1] * 40, list(range(40))]), counts([range(40), []]), 1, Budget(10**5)
    ),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_hostile_work_is_refused_not_attempted(name):
    with pytest.raises(CheckLimitError):
        HOSTILE[name]()


def test_shortcuts_keep_easy_cases_within_a_small_budget():
    domains.check_strict_on_shares(
        Instance([[2**k for k in range(80)]]), True, certificates_pb2.DomainAnswer(), Budget(100)
    )
    picking.check_all_sequences(Instance([[1] * 30]), counts([range(30)]), 1, Budget(10**5))
    rows = [[int(k % 40 == i) for k in range(80)] for i in range(40)]
    assert claimed(
        rows,
        [[i, i + 40] for i in range(40)],
        inprocess.questions(["cycle-optimal"])[0],
        {"recomputation": {}},
        300_000,
    )


def test_the_checker_has_no_assert_no_float_and_no_import_but_the_standard_library_and_the_messages():
    for path in Path(guards.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            assert not isinstance(node, ast.Assert | ast.Div) and not isinstance(getattr(node, "value", None), float), (
                path
            )
            if isinstance(node, ast.Import | ast.ImportFrom) and getattr(node, "level", 0) != 1:
                module = node.names[0].name if isinstance(node, ast.Import) else node.module
                assert not getattr(node, "level", 0) and module.split(".")[0] in {
                    *sys.stdlib_module_names,
                    "fairdiv",
                }, path
