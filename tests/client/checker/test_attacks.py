"""Real certificates, damaged field by field and moved to other queries.

The checker must agree with the naive one on each, and whatever it accepts must be true by brute force.
"""

import random
from collections import Counter
from copy import deepcopy
from functools import cache, partial
from itertools import product

import pytest

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1 import service_pb2
from fairdiv_checker import domains, picking
from fairdiv_checker.find import check_found
from fairdiv_checker.guards import Budget
from fairdiv_checker.improve import follow_chain
from fairdiv_checker.model import Instance
from fairdiv_checker.rules import NAMES, check_answer
from fairdiv_checker.shares import MAXMIN, MINMAX, check_share
from fairdiv_client import PROPERTIES
from fairdiv_client.operations.plan import allocation_message
from tests import brute, inprocess
from tests.client.checker import reference
from tests.client.checker.damage import agreed, damaged
from tests.client.checker.reference_tree import need
from tests.inprocess import counts
from tests.strategies import seeded_case

DEALS = ("swap-optimal", "cycle-optimal")


@cache
def case(seed):
    chance = random.Random(seed)
    rows, bundles = seeded_case(chance, chance.choice([2, 3, 3, 3, 4]), chance.randint(2, 5))
    return ([[0, 0, 1], [1, 0, 0]], [[2], [0, 1]]) if seed == 0 else (rows, bundles)


def shape_of(name, seed):
    return (
        {"max_agents": (0, 2, 3)[seed % 3], "max_objects": seed // 3 % 3, "weak": seed % 2 == 1}
        if name in DEALS
        else {}
    )


@cache
def honest_answers(name):
    """Up to eight real answers of each kind."""
    kinds, listed = Counter(), []
    for seed in range(150):
        answer = inprocess.answer(*case(seed), name, "auto", False, **shape_of(name, seed))
        # The short ones are the common ones, and must not crowd out the rest.
        kinds[kind := (answer.certificate.WhichOneof("kind"), answer.certificate.ByteSize() > 15)] += 1
        listed += [(seed, answer)] if kinds[kind] <= 8 else []
    return listed


def judged(rows, bundles, question, answer):
    def real(rows, bundles, question, answer):
        return check_answer(Instance(rows), counts(bundles), question, answer, Budget())

    return agreed(real, reference.answer, rows, bundles, question, answer)


def truth(rows, bundles, question):
    shape = {"max_agents": question.max_agents, "max_objects": question.max_objects or 1, "weak": question.weak}
    return brute.holds(NAMES[question.property], rows, bundles, **shape)


def neighbours(rows, bundles, chance):
    """Queries that differ a little, so that a certificate nearly fits them."""
    for _ in range(12):
        changed, i, k = deepcopy(rows), chance.randrange(len(rows)), chance.randrange(len(rows[0]))
        changed[i][k] = max(0, chance.choice([rows[i][k] + 1, rows[i][k] - 1, 0, *rows[i], sum(rows[i])]))
        yield changed, bundles
    yield from ((rows, other) for other in chance.sample(list(brute.allocations(len(rows), len(rows[0]))), 4))


@pytest.mark.parametrize("name", PROPERTIES)
def test_no_damaged_certificate_proves_a_false_verdict(name):
    outcomes = Counter()
    for seed, answer in honest_answers(name):
        chance, asked = random.Random(seed), answer.question
        real = truth(*case(seed), asked)
        assert judged(*case(seed), asked, answer) == real
        queries = list(neighbours(*case(seed), chance))
        for query in queries:
            if (outcome := judged(*query, asked, answer)) != "rejected":
                assert outcome == truth(*query, asked)
        opposite = next((query for query in queries if truth(*query, asked) != real), None)
        for each in damaged(answer, chance):
            outcomes[outcome := judged(*case(seed), asked, each)] += 1
            assert outcome in (real, None, "rejected")
            if opposite:
                outcomes["opposite"] += 1
                assert judged(*opposite, asked, each) in (not real, None, "rejected")
    assert all(outcomes[each] for each in (True, False, "rejected", "opposite"))


@pytest.mark.parametrize("name", PROPERTIES)
def test_a_certificate_serves_another_question_only_if_it_proves_it(name):
    for seed, answer in honest_answers(name):
        for question in damaged(answer.question, None):
            for verdict in (1, 2):
                moved = pb.Answer(question=question, verdict=verdict, certificate=answer.certificate)
                assert judged(*case(seed), question, moved) in ("rejected", verdict == 1)
        for question in inprocess.questions(PROPERTIES):
            moved = pb.Answer(question=question, verdict=answer.verdict, certificate=answer.certificate)
            if (outcome := judged(*case(seed), question, moved)) != "rejected":
                assert outcome == truth(*case(seed), question)


def test_the_checkers_own_search_respects_every_bound_on_a_deal():
    def ring(size):  # each agent wants only her neighbour's object
        return [[2 * (k == (i + 1) % size) + (k == i) for k in range(size)] for i in range(size)], [
            [i] for i in range(size)
        ]

    seen = set()
    for query in [*map(case, range(60)), *map(ring, range(1, 6))]:
        for agents, most, weak in product(range(1, len(query[0]) + 1), (1, 2), (False, True)):
            question = inprocess.questions(["cycle-optimal"], agents, most, weak)[0]
            seen.add(
                judged(*query, question, pb.Answer(question=question, verdict=1, certificate={"recomputation": {}}))
            )
    assert seen == {True, "rejected"}


def respond(method, rows, **fields):
    request = getattr(service_pb2, f"{method}Request")(instance={"rows": [{"whole": row} for row in rows]}, **fields)
    return request, inprocess.respond(method, request)


WANTED = [
    ["envy-free"],
    ["ceei"],
    ["proportional"],
    ["minmax-share", "efx"],
    ["envy-free", "pareto-optimal"],
    ["maxmin-share", "proportional"],
]


@cache
def honest_finds():
    listed = [(case(seed)[0], WANTED[seed % len(WANTED)]) for seed in range(48)]
    listed += [
        ([[3, 2, 2, 0], [3, 2, 2, 0]], ["maxmin-share", "ceei"]),
        ([[1, 10, 0], [0, 10, 1]], ["efx", "proportional"]),
    ]
    return [(rows, *respond("Find", rows, questions=inprocess.questions(names))) for rows, names in listed]


def compare_found(rows, questions, response):
    return agreed(
        lambda rows, *rest: check_found(Instance(rows), *rest, Budget()), reference.found, rows, questions, response
    )


def test_no_damaged_find_proves_a_false_verdict():
    for seed, (rows, request, response) in enumerate(honest_finds()):
        chance, questions = random.Random(seed), list(request.questions)
        real = compare_found(rows, questions, response)
        assert real in (True, False)
        assert {compare_found(rows, questions, each) for each in damaged(response, chance, 60)} <= {
            real,
            None,
            "rejected",
        }
        for other in [[], [pb.Answer().question], *([each] for each in inprocess.questions(PROPERTIES))]:
            compare_found(rows, other, response)
        for changed, _ in neighbours(rows, [], chance):
            compare_found(changed, questions, response)


def enumerated(rows, name, cycles):
    """A proof by enumeration that no allocation has the property; wrong if one does."""
    steps = []

    def visit(owners):
        bundles = [[k for k, owner in enumerate(owners) if owner == i] for i in range(len(rows))]
        part = inprocess.answer([row[: len(owners)] for row in rows], bundles, "swap-optimal")
        if cycles and part.certificate.HasField("deal"):
            steps.append({"deal": part.certificate.deal})
        elif len(owners) == len(rows[0]):
            steps.append({"violation": inprocess.answer(rows, bundles, name, "auto", False)})
        else:
            for i in range(len(rows)):
                steps.extend([{"split": {"object": len(owners), "agents": [i]}}] * (i + 1 < len(rows)))
                visit([*owners, i])

    visit([])
    return service_pb2.FindResponse(verdict=2, impossibility={"refutation": {"steps": steps}})


@pytest.mark.parametrize("name", ["ceei", "envy-free", "sequenceable"])
def test_leaves_close_only_settled_branches_that_fail(name):
    rows, questions = [[9, 2, 1], [9, 1, 2]], inprocess.questions([name])
    for cycles in (False, True):
        proof = enumerated(rows, name, cycles)
        valid = name == "ceei" or (name == "envy-free" and not cycles)
        assert compare_found(rows, questions, proof) == (False if valid else "rejected")
        for each in damaged(proof, random.Random(0), 200):
            compare_found(rows, questions, each)
        steps = proof.impossibility.refutation.steps
        for start in range(len(steps) - 2):  # a split and its two leaves give way to the first leaf alone
            pruned = [*steps[:start], steps[start + 1], *steps[start + 3 :]]
            compare_found(
                rows, questions, service_pb2.FindResponse(verdict=2, impossibility={"refutation": {"steps": pruned}})
            )


def test_shares_raise_the_levels_of_a_find():
    rows = [[2, 2, 1], [2, 2, 1]]
    both = respond("Shares", rows)[1]
    for name, field in product(["maxmin-share", "minmax-share", "efx"], ["maxmin_shares", "minmax_shares"]):
        for multipliers, count in product(([1, 1], [1, 0]), (1, 2)):
            steps = [{"weigh": {"multipliers": {"whole": multipliers}}}]
            proof = {field: getattr(both, field)[:count], "refutation": {"steps": steps}}
            compare_found(rows, inprocess.questions([name]), service_pb2.FindResponse(verdict=2, impossibility=proof))
    rows = [[1, 16, 23, 26, 4, 10, 12, 19, 9], [1, 16, 22, 26, 4, 9, 13, 20, 9], [1, 15, 23, 25, 4, 10, 13, 20, 9]]
    request, response = honest_impossible_maxmin(*map(tuple, rows))
    assert check_found(Instance(rows), request.questions, response, Budget()) is False


@cache
def honest_impossible_maxmin(*rows):
    return respond("Find", rows, questions=inprocess.questions(["maxmin-share"]))


@pytest.mark.parametrize("caps", [False, True])
def test_no_damaged_share_has_false_bounds(caps):
    check = partial(check_share, MINMAX if caps else MAXMIN)
    for seed in range(20):
        rows = reference.scaled(case(seed)[0])
        response, real = respond("Shares", rows)[1], (brute.minmax if caps else brute.maxmin)(rows[1], len(rows))
        for each in damaged((response.minmax_shares if caps else response.maxmin_shares)[1], random.Random(seed)):
            outcome = agreed(
                lambda rows, share: check(Instance(rows), 1, share, Budget())[:2],
                lambda rows, share: reference.share(rows, 1, share, caps),
                rows,
                each,
            )
            assert outcome == "rejected" or outcome[0] <= real <= outcome[1]


def test_damaged_chains_of_improvements():
    names, lengths = ["pareto-optimal", "sequenceable", *DEALS], set()
    for seed in range(60):
        rows, bundles = case(seed)
        questions = inprocess.questions(names, None, 1 + seed % 2, seed % 3 == 0)
        response = respond(
            "Improve", rows, allocation=allocation_message(counts(bundles[::-1])), question=questions[seed % 4]
        )[1]
        lengths.add(len(response.steps))
        response.ClearField("answer")
        attempts = [(questions[seed % 4], each) for each in damaged(response, random.Random(seed), 40)]
        for question, each in attempts + [(question, response) for question in questions]:
            agreed(
                lambda rows, start, *rest: [
                    list(map(list, each)) for each in follow_chain(Instance(rows), counts(start), *rest, Budget())
                ],
                reference.chain,
                rows,
                bundles[::-1],
                question,
                each.steps,
            )
    assert {0, 1, 2} <= lengths


@pytest.mark.parametrize("name", ["strict_on_objects", "strict_on_shares", "same_order", "single_peaked"])
def test_damaged_witnesses_of_domains(name):
    seen = set()
    for seed in range(90):
        chance = random.Random(seed)
        m, top = chance.randint(0, 5), chance.choice([5, 6, 12, 40])
        rows = [
            chance.sample(range(top), m) if seed % 4 else chance.choices(range(4), k=m)
            for _ in range(chance.randint(1, 3))
        ]
        axis = chance.sample(range(m), m) if seed % 3 == 0 else []
        check = getattr(domains, f"check_{name}")
        check = partial(check, axis) if name == "single_peaked" else check
        message = getattr(respond("Domains", rows, axis=axis)[1], name)
        others = [changed for changed, _ in neighbours(rows, [], chance)] if len(rows) ** m >= 4 else []
        for values, each in [(rows, each) for each in damaged(message, chance, 30)] + [
            (other, message) for other in others
        ]:
            for holds in (True, False):
                naive = partial(reference.domain, values, name, axis, holds, each)
                seen.add(
                    (
                        holds,
                        agreed(partial(check, Instance(values), holds, each), lambda _, naive=naive: naive(), Budget()),
                    )
                )
    assert len(seen) == 4


def test_a_list_of_runs_is_complete_only_at_its_true_length():
    for seed in range(60):
        chance = random.Random(seed)
        rows = [chance.choices(range(3), k=5) for _ in range(2 + seed % 2)]
        sequence = chance.choices(range(len(rows)), k=5)
        outcomes = brute.generated(rows, sequence)
        bundles = min(outcomes)
        for check, argument, count in (
            (picking.check_all_outcomes, sequence, len(outcomes)),
            (picking.check_all_sequences, counts(bundles), len(brute.sequences_of(rows, bundles))),
        ):
            for listed in (count - 1, count, count + 1):
                agreed(
                    partial(check, Instance(rows), argument, listed),
                    lambda _, right=listed == count: need(right),
                    Budget(),
                )


def claim(rows, bundles, name, verdict, **certificate):
    question = inprocess.questions([name])[0]
    return judged(rows, bundles, question, pb.Answer(question=question, verdict=verdict, certificate=certificate))


@pytest.mark.parametrize("name", PROPERTIES)
def test_the_smallest_instances(name):
    for rows, bundles in (([[]], [[]]), ([[], []], [[], []]), ([[1], [1]], [[0], []]), ([[1], [0]], [[0], []])):
        answer = inprocess.answer(rows, bundles, name, "auto", False)
        assert judged(rows, bundles, answer.question, answer) == brute.holds(name, rows, bundles)


def test_an_object_in_two_better_bundles_carries_both_weights():
    twice = {"bundles": [{"agent": 0, "objects": [0, 1]}] * 2, "weights": {"whole": [1, 1]}}
    assert claim([[1, 1], [1, 1]], [[0], [1]], "ceei", 2, better_bundles=twice) == "rejected"


def test_a_fractional_trade_moves_more_than_nothing_of_each_object():
    trade = {"objects": [0, 1], "receivers": [1, 1], "parts": {"whole": [1, 0]}}
    assert claim([[0, 1], [1, 1]], [[0, 1], []], "fractionally-pareto-optimal", 2, fractional_trade=trade) == "rejected"


def test_a_cheap_offer_counts_though_its_owner_would_also_give_a_dearer_one():
    outcomes = set()
    for seed in range(400):
        chance = random.Random(seed)
        rows = [chance.sample(range(9), 4) for _ in range(2)]
        outcomes.add(claim(rows, [[0, 1], [2, 3]], "swap-optimal", 1, recomputation={}))
    assert outcomes == {True, "rejected"}


def test_the_last_digit_of_a_long_number_counts():
    big = 10**30
    assert claim([[2 * big, 2 * big + 2]] * 2, [[0], [1]], "envy-free", 1, recomputation={}) == "rejected"
    prices = {"prices": {"exact": [f"{big}/{2 * big}", f"{big + 1}/{2 * big}"]}}
    assert claim([[1, 1]], [[0, 1]], "ceei", 1, prices=prices) == "rejected"
    weigh = {"refutation": {"steps": [{"weigh": {"multipliers": {"whole": [1, 1]}}}]}}
    impossible = service_pb2.FindResponse(verdict=2, impossibility=weigh)
    assert compare_found([[big, big + 1]] * 2, inprocess.questions(["proportional"]), impossible) is False
    assert compare_found([[big, big + 1, 1]] * 2, inprocess.questions(["proportional"]), impossible) == "rejected"


def test_envy_is_weighed_only_where_it_is_forbidden():
    weigh = {"refutation": {"steps": [{"weigh": {"multipliers": {"whole": [1, 1, 0, 0, 0, 0]}}}]}}
    impossible = service_pb2.FindResponse(verdict=2, impossibility=weigh)
    outcomes = [
        compare_found([[1], [1]], inprocess.questions([name]), impossible) for name in ("envy-free", "proportional")
    ]
    assert outcomes == [False, "rejected"]


def test_strictness_on_shares_is_recomputed_exactly():
    longer = [random.Random(seed).sample(range(1, 200), 6) for seed in range(1500)]
    for row in [*product(range(1, 8), repeat=4), *longer]:
        real = partial(domains.check_strict_on_shares, Instance([row]), True, budget=Budget())
        agreed(real, partial(reference.domain, [row], "strict_on_shares", [], True), pb.DomainAnswer())
