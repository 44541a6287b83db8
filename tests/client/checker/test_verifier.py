"""What decides the status of a file beyond its proofs: its page, its labels, its secret and its allocation."""

import json
import random
from dataclasses import replace

import pytest

from fairdiv_checker import verify
from fairdiv_checker.guards import CertificateError
from fairdiv_checker.labels import fitted, require_same_labels, well_formed
from fairdiv_checker.pages import require_unedited, text_digest
from fairdiv_checker.verifier import Files, Report
from fairdiv_client import Problem
from fairdiv_client.operations.check import check_all
from fairdiv_client.operations.find import find
from fairdiv_client.operations.improve import improve
from fairdiv_client.operations.payments import payments
from tests.client.checker.test_same_round import random_round, saved, setting_of
from tests.inprocess import run
from tests.support import WORKED_EXAMPLES

CROSSED = Problem([[5, 1], [1, 5]])
BEST, WORST, GREEDY = [[0], [1]], [[1], [0]], [[0, 1], []]


def checked(allocation):
    return saved(run(check_all(CROSSED, allocation, ["envy-free"])))


def joined(*files):
    return files[0] | {"format_version": 2, "records": [record for each in files for record in each["records"]]}


def test_one_unknown_leaves_a_file_unproved():
    answer = (unknown := checked(BEST))["records"][0]["response"]["answers"][0]
    unknown["records"][0]["response"]["answers"] = [{"question": answer["question"], "verdict": "unknown"}]
    assert verify(joined(checked(BEST), unknown)).status == "unproved"


@pytest.mark.parametrize(
    ("shown", "is_same_release", "status"),
    [("<p>Ana</p>", True, "verified"), ("<p>Eve</p>", True, "rejected"), ("<p>Eve</p>", False, "unproved")],
)
def test_a_report_must_show_what_its_certificate_gives(shown, is_same_release, status):
    report = Report(shown, {}, is_same_release, lambda _: "<p>Ana</p>")
    assert verify(json.loads(WORKED_EXAMPLES[0]), report=report).status == status


def test_the_checksum_of_a_page_follows_its_text_and_not_its_markup():
    require_unedited("<b>Ana</b>", digest := text_digest("<p>Ana</p>"))
    with pytest.raises(CertificateError):
        require_unedited("<p>Eve</p>", digest)


@pytest.mark.parametrize(("secret", "status"), [("first", "verified"), ("second", "rejected"), (None, "verified")])
def test_a_file_with_another_secret_is_of_another_round(secret, status):
    setting = replace(setting_of(random_round(random.Random(0))), secret="first")
    files = Files(setting.round, setting.statement._replace(secret=secret))
    assert verify(saved(run(find(setting))), files=files).status == status


@pytest.mark.parametrize(
    ("given", "status"), [({"cash": 10}, "verified"), ({"cash": 11}, "rejected"), ({"cash": "1.0"}, "rejected")]
)
def test_other_cash_is_another_round(given, status):
    data = saved(run(find(Problem([[5, 1], [1, 5]], cash=10), objective="utilitarian")))
    assert verify(data, files=Files(Problem([[5, 1], [1, 5]], **given)._setting.round)).status == status


def test_a_file_is_about_an_allocation_only_if_it_speaks_of_no_unrelated_one():
    def is_about(data, allocation):
        files = Files(CROSSED._setting.round, bundles=[dict.fromkeys(own, 1) for own in allocation])
        return verify(data, files=files).status == "verified"

    chain = saved(run(improve(CROSSED, WORST, "swap-optimal")))
    assert is_about(checked(BEST), BEST) and not is_about(checked(BEST), WORST)
    assert not is_about(joined(checked(BEST), checked(GREEDY)), BEST)
    assert is_about(chain, WORST) and is_about(chain, BEST) and not is_about(chain, GREEDY)
    # A verdict on the end alone would be taken for one on the start.
    assert not is_about(joined(chain, checked(BEST)), WORST)
    assert is_about(joined(chain, checked(BEST), checked(WORST)), WORST)


def test_only_a_file_with_one_outcome_has_a_result_number():
    number, chain = verify(checked(BEST)).result_number, saved(run(improve(CROSSED, WORST, "swap-optimal")))
    assert number and verify(joined(chain, checked(WORST))).result_number == number
    assert verify(joined(checked(BEST), checked(WORST))).result_number is None
    low, high = (saved(run(payments(CROSSED, BEST, rent))) for rent in (0, 4))
    assert verify(low).result_number and verify(joined(low, high)).result_number is None


@pytest.mark.parametrize(
    "labels",
    [
        {"title": "x" * 101},
        {"title": 7},
        {"agent": "pupil\nverified"},
        {"currency": "-1"},
        {"numbers": "marks"},
        {"places": "2"},
        {"periods": "Mon"},
        {"periods": [1]},
        {"words": ["1"]},
        {"words": {"1": "good", "1.0": "bad"}},
        {"words": {"1": "good", "2": "Good"}},
        {"last_rank": "-1"},
    ],
)
def test_labels_that_could_mislead_are_refused(labels):
    assert well_formed({"title": "x" * 100})
    with pytest.raises(CertificateError):
        well_formed(labels)


@pytest.mark.parametrize(
    ("words", "is_used"),
    [
        ({"3": "1st choice", "2": "2nd choice", "1": "3rd choice"}, True),
        ({"3": "1st choice", "1": "2nd choice", "2": "3rd choice"}, False),
        ({"2": "1st choice", "1": "2nd choice"}, False),
    ],
)
def test_each_later_choice_must_be_worth_less_and_the_first_the_most(words, is_used):
    assert bool(fitted({"words": words}, Problem([[3, 2, 1], [2, 1, 0]])._setting.round)) == is_used


def test_labels_are_compared_only_where_both_sides_state_them():
    pounds, titled = {"currency": "£"}, {"title": "Clubs", "agent": "pupil"}
    for shown, given in ((pounds, pounds), (pounds, {}), ({}, pounds), ({}, titled), (titled, {"agent": "child"})):
        require_same_labels(shown, given)
    for shown, given in ((pounds, {"currency": "€"}), (titled | {"agent": "inmate"}, titled)):
        with pytest.raises(CertificateError):
            require_same_labels(shown, given)
