"""Python data: what is ordinary, and what gets which error."""

import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from fairdiv.v1.service_pb2 import CheckRequest
from fairdiv_client import PROPERTIES, InputError, UnknownError, Values
from fairdiv_client.transport import wire

VALUES = {"Ana": {"piano": 5, "desk": 1}, "Ben": {"piano": 1, "desk": 5}}
SWAPPED = {"Ana": ["desk"], "Ben": ["piano"]}


def with_cell(value):
    return {**VALUES, "Ben": {"piano": value, "desk": 5}}


@pytest.mark.parametrize(
    ("values", "allocation", "message"),
    [
        (with_cell(None), SWAPPED, 'agent "Ben", object "piano": the value is missing'),
        (with_cell(float("nan")), SWAPPED, '"nan" is not a finite number'),
        (with_cell(float("inf")), SWAPPED, '"inf" is not a finite number'),
        (with_cell("1e999999999"), SWAPPED, "more than 2000 digits"),
        (with_cell("1/0"), SWAPPED, "is not a number"),
        (with_cell([1]), SWAPPED, "is not a number"),
        ({**VALUES, "Ben": {"desk": 5}}, SWAPPED, 'agent "Ben", object "piano": the value is missing'),
        ([[1, 2], [1]], [[0], [1]], 'agent "1" has 1 values for 2 objects'),
        ([[Fraction(1, 10**6 + k) for k in range(5000)]], [range(5000)], "common denominator"),
        (pd.DataFrame([[1], [2]], index=["Ana", "Ana"]), {}, 'the agent "Ana" is named twice'),
        ({}, {}, "there are no agents"),
        ("values.csv", {}, "read_values"),
        (VALUES, {"Anna": ["desk", "piano"]}, 'unknown agent "Anna"; did you mean "Ana"?'),
        (VALUES, {"Ana": ["desk", "paino"]}, 'unknown object "paino"; did you mean "piano"?'),
        (VALUES, {"Ana": ["desk", "piano"], "Ben": ["desk"]}, 'object "desk" is given twice, to "Ana" and to "Ben"'),
        (VALUES, {"Ana": ["desk"]}, 'object "piano" is given to nobody'),
        (VALUES, {"Ana": "desk"}, "needs a list of objects"),
        ([[1, 2]], [[0, -1]], 'unknown object "-1"; objects are numbered from 0 to 1'),
        ([[1, 2]], [[0], [1]], "2 bundles for 1 agents"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_bad_input_names_the_cell_or_the_name(client, values, allocation, message):
    with pytest.raises(InputError, match=re.escape(message)):
        client.check(values, allocation, "envy-free")


@pytest.mark.parametrize(
    "option", [{"timeout": 0}, {"timeout": float("nan")}, {"engine": "x"}, {"max_agents": 0}, {"max_objects": 1.5}]
)
def test_bad_options_are_named(client, option):
    with pytest.raises(InputError, match=next(iter(option))):
        client.check(VALUES, SWAPPED, "cycle-optimal", **option)


def test_a_misspelt_property_gets_a_suggestion(client):
    with pytest.raises(InputError, match='did you mean "pareto-optimal"'):
        client.check(VALUES, SWAPPED, "pareto-optimum")


@pytest.mark.parametrize(
    "convert", [float, str, Decimal, Fraction, np.float64, np.float32], ids=lambda convert: convert.__name__
)
def test_a_tenth_is_a_tenth(client, convert):
    rows = [[convert(text) for text in ("0.1", "0.2", "0.3")]] * 2
    for values in (rows, np.array(rows), pd.DataFrame(rows)):
        assert client.check(values, [[0, 1], [2]], "envy-free").holds is True


def test_mixed_columns_of_a_dataframe_keep_their_digits():
    assert Values(pd.DataFrame({"a": [2**60 + 1], "b": [0.5]}))[0, "a"] == 2**60 + 1


@pytest.mark.parametrize("top", [100, 300, 10**6, 2**62])
def test_large_arrays_travel_unchanged(top):
    array = np.random.default_rng(top).integers(0, top, (50, 200)) >> np.arange(200) % 9
    sent = CheckRequest.FromString(wire.instance_field(Values(array)._setting))
    assert [list(row.whole) for row in sent.instance.rows] == array.tolist()


@pytest.mark.parametrize(
    ("rows", "bundles"), [([[]], [[]]), ([[], []], [[], []]), ([[3, 1]], [[0, 1]]), ([[0, 0]] * 3, [[], [0, 1], []])]
)
def test_degenerate_instances_have_every_property(client, rows, bundles):
    assert all(answer.holds for answer in client.check_all(rows, bundles, PROPERTIES))


def test_an_answer_speaks_in_the_users_names(client):
    answer = client.check(VALUES, {"ana": ["DESK "], "Ben": ["piano"]}, "swap-optimal")
    expected = "Ana would rather have piano than desk, and Ben would rather have desk: swapping helps both."
    assert (answer.verdict, answer.explanation, bool(answer)) == ("no", expected, False)
    assert [(each.giver, each.objects) for each in answer.certificate.transfers] == [
        ("Ana", ["desk"]),
        ("Ben", ["piano"]),
    ]


def test_an_unknown_has_a_reason_and_no_truth_value(client):
    rows = [[5, 4, 2], [8, 2, 1]]
    answers = client.check_all(rows, [[0], [1, 2]], ["pareto-optimal", "envy-free"], timeout=1e-9)
    answer = answers["pareto-optimal"]
    assert (answer.holds, answer.reason, answer.certificate, answer.verified) == (None, "timeout", None, False)
    assert answers["envy-free"].holds is False
    with pytest.raises(UnknownError):
        bool(answer)


def test_a_cut_list_says_so(client):
    assert [client.pick([[1] * 4] * 2, "round-robin", limit=limit).complete for limit in (5, 6)] == [False, True]
    assert client.pick(VALUES, "snake").runs[0].sequence == ["Ana", "Ben"]


def test_shares_are_proved_bounds_when_time_runs_out(client):
    share = client.shares(np.random.default_rng(0).integers(0, 10**15, (6, 60)), timeout=0.05).maxmin[0]
    assert share.value is None and 0.9 * share.high < share.low < share.high


def test_a_census_past_its_size_is_refused_and_a_sample_has_intervals(client):
    with pytest.raises(InputError, match="--sample"):
        client.census([[1] * 30] * 3)
    rows = [[8, 2, 1, 4], [5, 1, 5, 3]]
    sample, whole = client.census(rows, sample=200), client.census(rows)
    low, high = sample.interval("none", "none")
    assert low < whole.counts["none", "none"] / 16 < high < low + 0.15
