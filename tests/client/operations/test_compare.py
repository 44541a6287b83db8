"""Comparisons and the gains of extra seats against brute force, and the worst rank."""

import json
import random
from collections import Counter
from itertools import product

import pytest

from fairdiv_client import InputError, Problem, read_values
from fairdiv_client.operations.compare import compare
from fairdiv_client.operations.find import find
from tests.inprocess import run
from tests.support import ROOT, fairdiv

SCHOOL = ROOT / "examples/school"


def best_total(rows, seats, load):
    """Each gets one object, and the first two objects share a supervisor."""
    totals = [
        sum(row[k] for row, k in zip(rows, places, strict=True))
        for places in product(range(len(seats)), repeat=len(rows))
        if all(places.count(k) <= most for k, most in enumerate(seats)) and places.count(0) + places.count(1) <= load
    ]
    return max(totals)


@pytest.mark.parametrize("seed", range(8))
def test_the_advice_names_every_gain_of_a_small_round_exactly(seed):
    chance = random.Random(seed)
    rows = [[chance.randint(0, 9) + 3 * (k < 2) for k in range(4)] for _ in range(5)]
    seats = [chance.randint(1, 2), 1, chance.randint(1, 2), 2]
    # A load that cannot bind until a seat is added must still hold then.
    load = seats[0] + seats[1] + seed % 2
    limits = [{"objects": [0, 1], "max": load, "together": True}]
    result = run(compare(Problem(rows, sizes=1, seats=[{"max": most} for most in seats], limits=limits)))
    best = best_total(rows, seats, load)
    gains = {k: best_total(rows, [most + (j == k) for j, most in enumerate(seats)], load) - best for k in range(4)}
    assert {seat.object: seat.gain for seat in result.advice} == {k: gain for k, gain in gains.items() if gain}
    assert [option.name for option in result.options] == ["nash", "utilitarian", "leximin"]
    assert result.options[1].total == best and all(option.optimal for option in result.options)


@pytest.mark.parametrize("seed", range(8))
def test_the_advice_names_every_gain_of_a_higher_limit_exactly(seed):
    chance = random.Random(seed)
    rows = [[chance.randint(0, 9) for _ in range(6)] for _ in range(5)]
    # With weights the limits are written out, and without them they are grouped.
    hours = [chance.randint(1, 1 + seed % 2) for _ in range(6)]
    facts = {k: {"Supervisor": "ABC"[k // 2], "Hours": hours[k]} for k in range(6)}
    limit = {"per": ["Supervisor"], "max": 2 + 2 * (seed % 2)} | ({"weights": "Hours"} if seed % 2 else {})

    def best(raised):
        return max(
            sum(row[k] for row, k in zip(rows, places, strict=True))
            for places in product(range(6), repeat=5)
            if all(
                sum(hours[k] for k in places if facts[k]["Supervisor"] == name) <= limit["max"] + (name == raised)
                for name in "ABC"
            )
        )

    result = run(compare(Problem(rows, sizes=1, seats="..5", object_attributes=facts, limits=[limit])))
    gains = {name: best(name) - best(None) for name in "ABC"}
    assert {each.group: each.gain for each in result.limit_advice} == {k: gain for k, gain in gains.items() if gain}
    assert all(each.exact for each in result.limit_advice)


@pytest.fixture
def choices(tmp_path):
    (tmp_path / "choices.csv").write_text(
        "Name,1st choice,2nd choice,3rd choice\nAna,Maps,Tides,Logic\nBen,Maps,Logic,Tides\nCy,Maps,Tides,Logic\n"
    )
    return read_values(tmp_path / "choices.csv", terms={"sizes": 1, "seats": "..1"})


def test_a_try_is_the_round_with_its_terms_changed(choices):
    tries = {"wider": {"seats": {"Maps": {"max": 3}}}, "firsts only": {"worst_rank": 1}}
    first, *_, wider, impossible = run(compare(choices, tries)).options
    assert (first.profile, first.moves, first.total) == ([1, 2], 0, 7)
    assert (wider.profile, wider.moves, wider.total) == ([3], 2, 9)
    assert impossible.found.holds is False and not impossible.optimal
    assert (impossible.total, impossible.moves, impossible.profile) == (None, None, None)
    assert "below their 1st choice" in impossible.found.explanation


@pytest.mark.parametrize(
    ("tries", "message"),
    [({"x": {"seats": {"Mops": 1}}}, 'tries, "x".*Mops'), ({"nash": {}}, "another name"), ([{}], "expected terms")],
)
def test_a_bad_try_is_named(choices, tries, message):
    with pytest.raises(InputError, match=message):
        run(compare(choices, tries))


def test_a_comparison_does_not_use_the_seed_of_the_round(choices, tmp_path):
    (tmp_path / "round.toml").write_text(
        '[[values]]\nfile = "choices.csv"\n[terms]\nsizes = 1\nseats = "..1"\n[find]\ndraw = "1234"\n'
    )
    values = read_values(tmp_path / "round.toml")
    assert "1234" in run(find(values)).explanation
    assert "1234" not in json.dumps(run(compare(values, {"same": {}})).to_json())


def test_with_merits_the_options_count_their_blocking_pairs():
    options = run(compare(read_values(ROOT / "examples/projects/division.toml"))).to_json()["options"]
    pairs = {option["name"]: option["blocking_pairs"] for option in options}
    assert pairs["stable"] == pairs["deferred-acceptance"] == 0 and "utilitarian" in pairs


def test_the_worst_rank_binds_only_those_who_answered():
    values = read_values(SCHOOL / "division.toml", terms={"worst_rank": 3})
    found = run(find(values))
    ranks = Counter(5 - values[name, each] for name, own in found.allocation.items() if name != "Tess" for each in own)
    assert max(ranks) == 3 and len(found.allocation["Tess"]) == 2


@pytest.mark.parametrize(("rank", "message"), [(0, "1 or more"), ("1.5", "whole number"), (2, "are ranks")])
def test_a_worst_rank_needs_ranks(rank, message):
    with pytest.raises(InputError, match=message):
        Problem([[1, 2]], worst_rank=rank)


def test_a_change_to_one_period_keeps_the_minimum_of_the_object():
    before = read_values(SCHOOL / "division.toml")._setting
    after = Problem(before, seats={"Cooking (Mon)": {"max": 21}})._setting
    supply = before.terms.supplies[k := before.objects.index("Cooking (Mon)")]
    assert supply.opening > 1 and after.terms.supplies[k] == supply._replace(high=21)


def test_the_command_prints_a_table_and_draws_it(tmp_path):
    tried = "--try", SCHOOL / "no-pottery.toml", "--plot", tmp_path / "options.svg"
    lines = [line.split() for line in fairdiv("compare", SCHOOL / "division.toml", *tried).stdout.splitlines()]
    assert ["utilitarian", "nash", "leximin", "rank-maximal", "no-pottery"] in lines
    assert ["Total", "value", "129", "129", "129", "129", "119"] in lines
    assert "no-pottery" in (tmp_path / "options.svg").read_text()


def test_a_clash_over_two_periods_does_not_count_a_pupil_twice():
    told = run(find(read_values(SCHOOL / "division.toml", terms={"worst_rank": 2}))).explanation
    assert "cases (each pupil gets one workshop in each" in told and " pupils (" not in told
