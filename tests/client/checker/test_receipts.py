"""Each person can check her own part, and learns nothing of the others'."""

import hashlib
import hmac
import json
import random
from copy import deepcopy

import pytest

from fairdiv_checker import verify
from fairdiv_checker.fingerprints import Outcome
from fairdiv_checker.guards import CertificateError
from fairdiv_checker.merkle import Tree, leaf_hash, root_of
from fairdiv_client.operations.find import find
from tests.client.checker.test_same_round import PEOPLE, random_round, saved, setting_of
from tests.inprocess import run

ROUND = random_round(random.Random(2)) | {"secret": "a secret that is long enough"}


def tree_hash(leaves):
    """As section 2.1 of RFC 6962 defines it."""
    if len(leaves) == 1:
        return hashlib.sha256(b"\0" + leaves[0]).digest()
    half = 1 << (len(leaves) - 1).bit_length() - 1
    return hashlib.sha256(b"\1" + tree_hash(leaves[:half]) + tree_hash(leaves[half:])).digest()


@pytest.mark.parametrize("count", range(1, 14))
def test_the_tree_is_that_of_the_rfc_and_a_path_serves_one_place(count):
    leaves = [bytes([number]) for number in range(count)]
    tree = Tree(hashes := list(map(leaf_hash, leaves)))
    assert tree.root == tree_hash(leaves)
    for place, own in enumerate(hashes):
        path = tree.path(place)
        assert root_of(own, place, count, path) == tree.root
        for wrong in (
            (place, count, [*path, own]),
            (count, count, path),
            (-1, count, path),
            *[(place, count, path[:-1])] * bool(path),
        ):
            with pytest.raises(CertificateError):
                root_of(own, *wrong)


def test_a_receipt_is_as_the_manual_says():
    salt = hmac.new(ROUND["secret"].encode(), b"salt\nBen", "sha256").hexdigest()
    answer = {"forbidden": [], "values": {name: str(value) for name, value in sorted(ROUND["values"]["Ben"].items())}}
    text = json.dumps([salt, "Ben", answer], separators=(",", ":"))
    assert setting_of(ROUND).commitment.receipt(1) == hashlib.sha256(b"\0" + text.encode()).hexdigest()


def test_the_fingerprint_follows_the_secret_and_not_the_order():
    turned = {name: dict(reversed(ROUND["values"][name].items())) for name in reversed(PEOPLE)}
    others = ROUND, ROUND | {"values": turned}, ROUND | {"secret": "another"}, ROUND | {"secret": None}
    first, same, *rest = (setting_of(each).commitment.fingerprint for each in others)
    assert first == same and len({first, *rest}) == 3


def receipts():
    found = run(find(setting_of(ROUND)))
    whole, outcome = verify(saved(found)), Outcome(found._setting.commitment, found._bundles)
    marks = {"fingerprint": whole.fingerprint, "result_number": whole.result_number}
    return [json.loads(json.dumps({"receipt": outcome.own_proof(agent), **marks})) for agent in range(len(PEOPLE))]


def test_her_part_is_in_the_whole_and_names_nobody_else():
    for name, each in zip(PEOPLE, receipts(), strict=True):
        found = verify(each, fingerprint=each["fingerprint"])
        assert found.status == "verified" and found.claims[0]["values"].keys() == ROUND["values"][name].keys()
        assert not any(other in json.dumps(each) for other in (*PEOPLE, ROUND["secret"]) if other != name)
        assert verify(each, fingerprint="0" * 64).status == "rejected"


def test_no_part_of_a_receipt_can_be_changed():
    honest = receipts()[0]
    changes = {
        "name": ["Ben", 1],
        "salt": ["0" * 64],
        "rules": ["0" * 64],
        "place": [honest["receipt"]["place"] ^ 1],
        "count": [3, 5],
        "answer": [
            {"values": {"Kites": "9"}, "forbidden": []},
            {"values": {"Kites": 9}, "forbidden": []},
            {"values": {}},
        ],
        "outcome": [{"gets": {"Sweets": 1}}, honest["receipt"]["outcome"] | {"pays": "5"}, {"gets": []}, {}],
        "answer_path": [["0" * 64] * 2, ["no hash"] * 2],
        "outcome_path": [["0" * 64] * 2],
        "words": [honest["receipt"]["words"] | {"last_rank": "4"}],
    }
    assert changes.keys() == honest["receipt"].keys()
    for field, values in changes.items():
        for value in values:
            (forged := deepcopy(honest))["receipt"][field] = value
            assert verify(forged).status == "rejected", field
