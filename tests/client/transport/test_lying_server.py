"""A real gRPC server that tampers with honest responses is caught every time."""

import asyncio
from copy import deepcopy

import pytest

from fairdiv.v1 import model_pb2 as pb
from fairdiv_client import PROPERTIES, AsyncClient, CertificateError
from tests.support import ESTATE, PROPOSAL, fairdiv, lying

ROWS = [[5, 1, 1], [1, 5, 2]]
GOOD, BAD = [[0], [1, 2]], [[1, 2], [0]]
WORST = [[1, 1, 9, 9, 9], [9, 9, 1, 1, 1]], [[0, 1], [2, 3, 4]]
BEST = WORST[0], WORST[1][::-1]


def flip(response):
    for answer in response.answers:
        answer.verdict = pb.VERDICT_YES + pb.VERDICT_NO - answer.verdict


LIES = {
    "flipped verdict": flip,
    "no certificate": lambda response: response.answers[0].ClearField("certificate"),
    "no verdict": lambda response: response.answers[0].ClearField("verdict"),
    "missing answer": lambda response: response.ClearField("answers"),
    "extra answer": lambda response: response.answers.append(deepcopy(response.answers[0])),
    "another property": lambda r: setattr(r.answers[0].question, "property", r.answers[0].question.property % 13 + 1),
    "not a message": lambda response: b"\xff\xff\xff",
}


@pytest.mark.parametrize("lie", LIES)
def test_a_lie_about_any_property_is_caught(client, lie):
    with lying(client, LIES[lie]) as deceived:
        for name in PROPERTIES:
            for case in (BEST, WORST):
                with pytest.raises(CertificateError):
                    deceived.check(*case, name)


@pytest.mark.parametrize("name", PROPERTIES)
def test_a_true_certificate_for_another_query_is_caught(client, name):
    for asked, other in ((BEST, WORST), (WORST, BEST)):
        foreign = client.check(*other, name)
        assert foreign.holds == (other is BEST)
        with (
            lying(client, lambda response, foreign=foreign: response.answers[0].CopyFrom(foreign._message)) as deceived,
            pytest.raises(CertificateError),
        ):
            deceived.check(*asked, name)


def drop_run(response):
    del response.runs[-1]


def repeat_run(response):
    response.runs[-1].CopyFrom(response.runs[0])


def inflate_share(response):
    response.maxmin_shares[0].bound = "1"


def swap_bundles(response):
    response.allocation.bundles.reverse()


TIED = [[1, 1, 1], [1, 1, 1]]
OTHER_LIES = {
    "pick omits": (drop_run, lambda c: c.pick(TIED, "121", limit=9)),
    "pick repeats": (repeat_run, lambda c: c.pick(TIED, "121", limit=9)),
    "pick insincerely": (lambda r: r.runs[0].objects.reverse(), lambda c: c.pick(ROWS, "121")),
    "sequences omits": (drop_run, lambda c: c.sequences(TIED, GOOD)),
    "sequences repeats": (repeat_run, lambda c: c.sequences(TIED, GOOD)),
    "sequences denies": (lambda r: r.frustrating_set.objects.append(0), lambda c: c.sequences(TIED, GOOD)),
    "relation omits": (drop_run, lambda c: c.relation(TIED)),
    "find denies": (lambda r: setattr(r, "verdict", pb.VERDICT_NO), lambda c: c.find(ROWS, "envy-free")),
    "find swaps": (swap_bundles, lambda c: c.find(ROWS, "envy-free")),
    "shares": (inflate_share, lambda c: c.shares(ROWS)),
    "shares omits": (lambda r: r.ClearField("minmax_shares"), lambda c: c.shares(ROWS)),
    "improve skips": (lambda r: r.ClearField("steps"), lambda c: c.improve(ROWS, BAD)),
    "domains": (lambda r: setattr(r.same_order, "verdict", pb.VERDICT_YES), lambda c: c.domains(ROWS)),
    "census": (
        lambda r: setattr(r, "fairness", bytes([5] * 8)) if hasattr(r, "fairness") else None,
        lambda c: c.census(ROWS),
    ),
    "census short": (lambda r: setattr(r, "fairness", b""), lambda c: c.census(ROWS)),
}


@pytest.mark.parametrize("lie", OTHER_LIES)
def test_every_other_call_is_checked_too(client, lie):
    tamper, call = OTHER_LIES[lie]
    call(client)
    with lying(client, tamper) as deceived, pytest.raises(CertificateError):
        call(deceived)


def test_a_lie_in_a_batch_fails_that_item_alone(client):
    def tamper(outcome):
        return "drop" if outcome.id == "2" else flip(outcome.response) if outcome.id == "1" else None

    with lying(client, tamper) as deceived:
        results = list(deceived.check_many([{"values": ROWS, "allocation": GOOD}] * 4))
    assert [type(result.error) for result in results] == [type(None), CertificateError, CertificateError, type(None)]


def test_the_asyncio_client_and_the_command_catch_lies(client):
    async def ask(address):
        async with AsyncClient(address) as deceived:
            await deceived.check(ROWS, GOOD, "ceei")

    with lying(client, flip) as deceived:
        with pytest.raises(CertificateError):
            asyncio.run(ask(deceived._connection.name))
        done = fairdiv("check", ESTATE, PROPOSAL, "--server", deceived._connection.name, status=4)
    assert "rejected" in done.stderr and not done.stdout
