"""A week with a trip, friends and a balance, from its files to its pages and its audit."""

import json
import shutil
from itertools import product

import openpyxl
import pytest

from fairdiv_client import InputError, Problem, audit, read_values
from fairdiv_client.operations.find import find
from fairdiv_client.operations.improve import improve
from tests.inprocess import run
from tests.support import ROOT, fairdiv


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    shutil.copytree(ROOT / "examples/week", folder := tmp_path_factory.mktemp("week"), dirs_exist_ok=True)
    fairdiv("read", "division.toml", "--save", "round.toml", cwd=folder)
    outputs = "--out found.json --report report.html --report-each pages --workbook lists.xlsx"
    done = fairdiv("find", "round.toml", "--draw", "1", "--json", *outputs.split(), cwd=folder)
    return folder, json.loads(done.stdout)


def test_each_missed_wish_is_listed_and_her_page_says_how_hers_fared(week):
    folder, found = week
    named = dict(line.split(",")[::4] for line in (folder / "answers.csv").read_text().split("\n")[1:-1])
    gets = {name: set(own) for name, own in found["allocation"].items()}
    parted = {name for name, friend in named.items() if friend and not gets[name] & gets[friend]}
    assert parted and {each["agent"] for each in found["missed"] if each["wish"] == "friend"} == parted
    assert found["welfare"]["optimal"] and found["cost"] == sum(each["cost"] for each in found["missed"])
    for page in (folder / "pages").glob("*-*.html"):
        name, text = page.stem.partition("-")[2], page.read_text()
        assert ("wish is not met" in text, "wish is met" in text) == (
            name in parted,
            bool(named[name]) > (name in parted),
        )
    assert openpyxl.load_workbook(folder / "lists.xlsx")["Missed wishes"].max_row == 1 + len(found["missed"])
    assert "Ada asked to be with Flo" in fairdiv("audit", "pages/01-Ada.html", cwd=folder).stdout
    assert "Mon+Tue, 1st choice" in (folder / "report.html").read_text()


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("answers.csv", "Chess,Flo", "Chess,Kim"),
        ("round.toml", "friend_cost = 2", "friend_cost = 3"),
        ("round.toml", "cost = 4", "cost = 5"),
        ("round.toml", "75%", "80%"),
        ("pupils.csv", "Ada,F", "Ada,M"),
        ("round.toml", '"utilitarian"', '"rank-maximal"'),
        ("round.toml", "[find]", '[find]\neven_by = "Teacher"'),
    ],
)
def test_other_wishes_are_another_round(week, tmp_path, file, old, new):
    shutil.copytree(week[0], tmp_path, dirs_exist_ok=True)
    (before,) = audit(tmp_path / "found.json", values=tmp_path / "round.toml")
    text = (tmp_path / file).read_text()
    assert before.status == "verified" and old in text
    (tmp_path / file).write_text(text.replace(old, new))
    assert audit(tmp_path / "found.json", values=tmp_path / "round.toml")[0].status == "rejected"
    assert read_values(tmp_path / "round.toml")._setting.commitment.fingerprint != before.fingerprint


def test_a_rank_counts_for_each_day_of_a_trip_and_once_in_the_profile(tmp_path):
    (path := tmp_path / "ranks.csv").write_text(
        "Pupil,1st choice,2nd choice,3rd choice\nAda,Camp,Art,Chess\nBo,Art,Camp,Chess\nCy,Art,Chess,Camp\n"
    )
    days = {"Camp": {"Days": "Mon+Tue"}, "Art": {"Days": "Mon,Tue"}, "Chess": {"Days": "Mon,Tue"}}
    values = read_values(path, terms={"periods": "Days", "object_attributes": days, "seats": "..1"})
    options = [["Camp", "Camp"], ["Art", "Chess"], ["Chess", "Art"]]
    ranks = [row.split(",")[1:] for row in path.read_text().split()[4:]]
    totals = [
        sum(3 - own.index(each) for own, week in zip(ranks, weeks, strict=True) for each in week)
        for weeks in product(options, repeat=3)
        if len(set(map(tuple, weeks))) == 3
    ]
    assert run(find(values, objective="utilitarian")).welfare.value == max(totals)
    assert run(find(values, objective="rank-maximal")).welfare.value == [3, 1, 1]


def test_generous_is_leximin_and_loads_are_evened_with_one_setting():
    problem = Problem([[1] * 6] * 3, copies="..1")
    assert run(find(problem, objective="generous")).welfare.objective == "leximin"
    assert list(map(len, run(find(problem, objective="utilitarian", even_by="agent")).allocation.values())) == [2] * 3


def test_wishes_that_only_settle_ties_are_said_to():
    found = run(find(Problem([[5, 1], [1, 5]], sizes=1, seats="..2", friends={0: [1]}, friend_cost=9)))
    assert sum(each["cost"] for each in found.missed) == 9
    assert found.cost == 9 and any("only settle ties" in each for each in found._findings()[0].remarks)


@pytest.mark.parametrize(
    ("terms", "goals", "message"),
    [
        ({"friends": {"Ana": ["Benn"]}}, {}, 'did you mean "Ben"'),
        ({"friends": {"Ana": "Ben"}, "friend_cost": 0}, {}, "above 0"),
        ({"limits": [{"per": ["object"], "max": 1, "cost": -1}]}, {}, "above 0"),
        ({"limits": [{"per": ["object"], "max": "60%"}]}, {}, "which agents"),
        ({"limits": [{"per": ["object"], "agents": ["Ana"], "max": "160%"}]}, {}, "from 0% to 100%"),
        ({"friends": {"Ana": "Ben"}}, {"lottery": True}, "friends or soft limits"),
        ({"friends": {"Ana": "Ben"}}, {"objective": "deferred-acceptance"}, "friends or soft limits"),
        ({}, {"even_by": "Tutor"}, "is no attribute"),
        ({"cash": 5}, {"objective": "rank-maximal"}, "cash"),
    ],
)
def test_an_ordinary_mistake_is_named(terms, goals, message):
    values = {"Ana": {"Art": 2, "Chess": 1}, "Ben": {"Art": 1, "Chess": 2}}
    with pytest.raises(InputError, match=message):
        run(find(Problem(values, sizes=1, seats="..2", **terms), **goals))


def test_improve_refuses_what_it_would_ignore():
    with pytest.raises(InputError, match="cannot weigh friends"):
        run(improve(Problem([[1], [1]], seats="..2", friends={0: [1]}), [[0], []]))
