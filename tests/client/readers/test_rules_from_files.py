"""Periods, lots, teams, priorities and third tables, from spreadsheets to the best allocation."""

from itertools import permutations, product

import pytest

from fairdiv_client import InputError, Problem, read_values
from fairdiv_client.operations.find import find
from tests.inprocess import run


@pytest.fixture
def reading(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(files, **flags):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return read_values(next(iter(files)), **flags)

    return read


def best(values):
    found = run(find(values, objective="utilitarian"))
    assert found.welfare.optimal
    return {name: sorted(own) for name, own in found.allocation.items()}


ACROSS = (
    "Name,Mon 1st choice,Mon 2nd choice,Tue 1st choice,Tue 2nd choice\nAna,Art,Bees,Bees,Art\nBen,Bees,Art,Art,Bees\n"
)
DOWN = "Name,Day,1st choice,2nd choice\nAna,Mon,Art,Bees\nBen,Mon,Bees,Art\nAna,Tue,Bees,Art\nBen,Tue,Art,Bees\n"


@pytest.mark.parametrize(("text", "flags"), [(ACROSS, {"periods": "Mon,Tue"}), (DOWN, {"role": {"Day": "period"}})])
def test_answers_for_each_period_run_across_or_down(reading, text, flags):
    values = reading({"form.csv": text}, **flags)
    assert best(values) == {"Ana": ["Art (Mon)", "Bees (Tue)"], "Ben": ["Art (Tue)", "Bees (Mon)"]}


def test_a_timetable_has_one_in_each_period_and_none_twice():
    values = {"Ana": {"Art": 9, "Bees": 2, "Clay": 1}, "Ben": {"Art": 8, "Bees": 1, "Clay": 5}}
    slots = {"Art": {"Slots": "1"}, "Bees": {"Slots": "1,2"}, "Clay": {"Slots": "2"}}
    own = [(one, two) for one, two in permutations(slots, 2) if one != "Clay" and two != "Art"]
    plans = [(a, b) for a, b in product(own, own) if a[0] != b[0] and a[1] != b[1]]
    top = max(plans, key=lambda plan: sum(values[name][k] for name, ks in zip(values, plan, strict=True) for k in ks))
    assert best(Problem(values, periods="Slots", object_attributes=slots)) == {
        name: sorted(f"{k} ({period})" for period, k in enumerate(ks, 1)) for name, ks in zip(values, top, strict=True)
    }


def test_a_lot_is_worth_all_its_copies():
    values = {"Ana": {"table": 10, "chair": 1}, "Ben": {"table": 3, "chair": 3}}
    assert best(Problem(values, copies={"chair": 4}, lots=[["table", "chair"]])) == {
        "Ana": [],
        "Ben": ["chair + table"],
    }


FORM = "Name,1st choice,2nd choice,{}\nAna,Art,Bees,{}\nBen,Bees,Art,{}\nCy,Art,Bees,{}\n"
ONE_EACH = {"sizes": 1, "seats": {"Art": "..1", "Bees": "..2"}}


@pytest.mark.parametrize(
    ("column", "gets_art"),
    [
        (("Team mate", "Ben", "ana", ""), "Cy"),
        (("Team", "", "4", "4"), "Ana"),
        (("Priority", "2", "2", "1"), "Cy"),
        (("Priority", "1", "", ""), "Ana"),
    ],
)
def test_a_column_gives_teams_or_priorities(reading, column, gets_art):
    roles = {"Priority": "priority"} if "Priority" in column else {}
    assert best(reading({"form.csv": FORM.format(*column)}, terms=ONE_EACH, role=roles))[gets_art] == ["Art"]


def test_a_one_sided_or_misspelt_team_mate_is_named(reading):
    values = reading({"form.csv": FORM.format("Team mate", "Ben", "", "")}, terms=ONE_EACH)
    assert not values._setting.terms.stated("teams") and any('"Ana" with "Ben"' in each for each in values.warnings)
    with pytest.raises(InputError, match=r'row 2.*"Benn".*"Ben"'):
        reading({"form.csv": FORM.format("Team mate", "Benn", "", "")})


def test_a_third_table_gives_each_supervisors_load(reading):
    files = {
        "d.toml": '[objects]\nfile = "topics.csv"\n[[groups]]\nfile = "staff.csv"\n[[values]]\nfile = "form.csv"\n'
        '[terms]\nsizes = 1\nlimits = [{ per = ["Supervisor"], max = "Load" }]\n',
        "topics.csv": "Topic,Supervisor,Places\nArt,Kay,1\nBees,Kay,1\nClay,Lou,1\n",
        "staff.csv": "Supervisor,Load\nKay,1\nLou,1\n",
        "form.csv": "Name,1st choice,2nd choice\nAna,Art,Bees\nBen,Bees,Clay\n",
    }
    assert best(reading(files)) == {"Ana": ["Art"], "Ben": ["Clay"]}
    with pytest.raises(InputError, match="Lou"):
        reading(files | {"staff.csv": "Supervisor,Load\nKay,1\n"})


def test_letters_that_may_tick_periods_are_asked_about(tmp_path):
    (path := tmp_path / "shifts.csv").write_text("Day,Ada,Bo\nMon,AP,A\nTue,P,AP\n")
    with pytest.raises(InputError, match="--periods A,P"):
        read_values(path)
