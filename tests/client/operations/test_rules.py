"""Under random mixes of the rules, the old terms and the goals, every operation gives what enumeration gives."""

import os
import random
from collections import Counter

import pytest

from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_client import CertificateError, InputError, Problem
from fairdiv_client.model.properties import defined
from fairdiv_client.model.property_table import PAPER
from fairdiv_client.operations.check import check_all
from fairdiv_client.operations.find import find
from fairdiv_client.operations.improve import improve
from fairdiv_client.operations.plan import allocation_message
from fairdiv_client.operations.reasons import reasons
from fairdiv_client.transport import wire
from fairdiv_core.lp import relaxation
from fairdiv_core.lp.face import optimal_face
from tests.brute_rules import Round, like_heirs, random_round
from tests.brute_terms import random_division
from tests.client.operations.test_terms import ENGINES, bundles_of, objectives
from tests.inprocess import AGGREGATED, LAZY, respond, run

ROUNDS = int(os.environ.get("EXAMPLES", 30))


def rounds(engine, possible=True, part=1):
    for seed in range(
        int(os.environ.get("FIRST_SEED", 0)), max(20, int(ROUNDS * part * (2 if engine == "auto" else 0.5)))
    ):
        division = random_round(chance := random.Random(f"{engine}/{seed}"))
        if division.allowed or not possible:
            print(seed, division)
            yield chance, division, Problem(division.rows, **division.terms)


def random_goals(chance, division, problem):
    goals = {"objective": chance.choice(objectives(problem)), "even": chance.random() < 0.4}
    goals |= {"draw": str(chance.random())} if chance.random() < 0.6 else {}
    if "copies" not in division.terms and chance.random() < 0.4:
        goals["keep"] = {i: chance.sample(division.objects, 1) for i in division.agents}
        goals |= {"moves": chance.randint(0, 3)} if chance.random() < 0.5 else {}
    return goals


@ENGINES
def test_find_meets_the_goals_in_order_or_proves_that_nothing_is_allowed(engine):
    outcomes = Counter()
    for chance, division, problem in rounds(engine, possible=False):
        goals = random_goals(chance, division, problem)
        ranks = list(filter(None, (division.rank(each, **goals) for each in division.allowed)))
        found = run(find(problem, engine=engine, **goals))
        outcomes[found.holds] += 1
        assert found.holds == bool(ranks), goals
        assert found.explanation and found.to_json()["verified"]
        if found.holds:
            assert found.goals and all(goal["optimal"] for goal in found.goals), goals
            assert division.rank(bundles_of(found.allocation), **goals) == max(ranks), goals
    assert outcomes[True] > outcomes[False] > 0


@ENGINES
def test_check_and_improve(engine):
    seen = set()
    for chance, division, problem in rounds(engine, part=0.5):
        names = ["pareto-optimal", *(f"{each}-optimal" for each in objectives(problem))]
        start = chance.choice(division.allowed)
        for bundles in (max(division.allowed, key=lambda each: division.welfare("leximin", each)), start):
            for answer in run(check_all(problem, bundles, names, engine=engine)):
                assert answer.holds == division.holds(answer.property, bundles), (answer.property, bundles)
                assert answer.explanation and answer.to_json()["verified"]
                seen.add((answer.property, answer.holds))
        result = run(improve(problem, start, engine=engine))
        end = bundles_of(result.allocation)
        assert result.holds and division.holds("pareto-optimal", end)
        assert all(new >= old for new, old in zip(*map(division.utilities, (end, start)), strict=True))
        for name in names[:2]:
            assert division.holds(name, bundles_of(run(find(problem, name, engine=engine)).allocation))
    assert len(seen) == 8


def test_an_allocation_is_taken_exactly_if_it_is_allowed():
    for chance, division, problem in rounds("auto", possible=False):
        for _ in range(10):
            bundles = tuple(
                tuple(chance.sample(division.objects, chance.choice([0, 1, 1, 1]))) for _ in division.agents
            )
            if bundles in division.allowed:
                next(check_all(problem, bundles))
            else:
                with pytest.raises(InputError):
                    next(check_all(problem, bundles))


def true_reason(division, goals, result, agent, k):
    having = [each for each in division.allowed if k in each[agent]]
    if not having:
        return "terms"
    if not any(division.rank(each, **goals | {"properties": ()}) for each in having):
        return "moves"
    best = max(filter(None, (division.rank(each, **goals) for each in having)), default=[])
    own = division.rank(result, **goals)
    return "worse" if best[:-1] < own[:-1] else "draw" if best < own else "tie"


def with_properties(count):
    """Goals among the allocations that have one or two properties."""
    for seed in range(count):
        old = random_division(chance := random.Random(f"wanted/{seed}"), 300)
        estate = Round([[chance.choice([0, 1, 2, 2, 3]) + 2 * (i == 0) for _ in range(5)] for i in range(3)])
        division = chance.choice([like_heirs(chance), estate, estate, Round(old.rows, **old.terms)])
        problem = Problem(division.rows, **division.terms)
        names = defined(problem._setting, [*PAPER, "ef1", "efx", "prop1"])
        goals = random_goals(chance, division, problem) | {"properties": chance.sample(names, chance.choice([1, 1, 2]))}
        if len(division.allowed) <= 300 and goals.keys() & {"keep", "draw"}:
            print(seed, division, goals)
            yield chance, division, problem, goals


@ENGINES
def test_the_goals_choose_among_the_allocations_with_the_properties(engine):
    seen = Counter()
    for _, division, problem, goals in with_properties(3 * ROUNDS if engine == "auto" else ROUNDS // 2):
        ranks = list(filter(None, (division.rank(each, **goals) for each in division.allowed)))
        found = run(find(problem, engine=engine, **goals))
        seen[found.holds, found._response.among_wanted] += 1
        assert found.holds == bool(ranks)
        if found.holds:
            assert all(goal["optimal"] for goal in found.goals)
            assert division.rank(bundles_of(found.allocation), **goals) == max(ranks)
    assert seen[True, True] and seen[True, False]


@pytest.mark.parametrize("thresholds", [AGGREGATED, LAZY], ids=["aggregated", "lazy"])
def test_the_shortcuts_of_large_problems_change_no_result(thresholds):
    proved = Counter()
    for seed in range(3 * ROUNDS):
        chance = random.Random(seed)
        division = random_round(chance) if seed % 3 else Round((old := random_division(chance)).rows, **old.terms)
        print(seed, division)
        problem, nothing = Problem(division.rows, **division.terms), {i: [] for i in division.agents}
        goals = {"objective": chance.choice(objectives(problem))} | (
            {"even": True} if "copies" in division.terms else {"keep": nothing, "moves": 0}
        )
        found = run(find(problem, **goals), thresholds=thresholds)
        assert found.holds in (None, bool(division.allowed))
        proved[found._proved] += 1
        if found.holds and found._proved:
            assert division.rank(bundles_of(found.allocation), **goals) == max(
                division.rank(each, **goals) for each in division.allowed
            )
    assert proved[False] <= proved[True] // (10 if thresholds is AGGREGATED else 1000)


def test_the_optimal_face_changes_no_result_and_no_reason(monkeypatch):
    thresholds, faces = LAZY, []
    monkeypatch.setattr(relaxation, "optimal_face", lambda *given: faces.append(optimal_face(*given)) or faces[-1])
    for seed in range(ROUNDS):
        old = random_division(chance := random.Random(seed))
        division = Round(old.rows, **old.terms)
        print(seed, division)
        problem = Problem(division.rows, **division.terms)
        goals = random_goals(chance, division, problem) | {"objective": "utilitarian", "draw": "1"}
        if (found := run(find(problem, **goals), thresholds=thresholds)).holds:
            result = bundles_of(found.allocation)
            ranks = filter(None, (division.rank(each, **goals) for each in division.allowed))
            assert found._proved and division.rank(result, **goals) == max(ranks)
            for (agent, k), reason in run(reasons(found, 20, "auto"), thresholds=thresholds).items():
                assert reason.kind == true_reason(division, goals, result, agent, k)
    assert {len(face.ties) for face in faces if face} >= {1, 2}


def test_reasons_rest_on_checked_alternatives_and_a_checked_proof():
    found = run(find(Problem([[2, 1, 0], [2, 1, 0], [0, 3, 4]], sizes=1), objective="utilitarian"))
    given = run(reasons(found, 20, "auto"))
    assert [reason.kind for reason in given.values()] == ["tie"]

    def answered(*alternatives):
        response = respond("Find", FindRequest.FromString(wire.payload(next(plan := reasons(found, 20, "auto")))))
        response.ClearField("alternatives")
        for each in alternatives:
            response.alternatives.add(agents=range(3), allocation=allocation_message([{k: 1} for k in each]))
        plan.send(response)

    with pytest.raises(CertificateError, match="not as good"):
        answered([2, 0, 1])
    with pytest.raises(CertificateError, match=r"refutation|step"):  # the proof does not cover the pair that was met
        answered()
