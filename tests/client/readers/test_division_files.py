"""Lists, division files and the fingerprint."""

import json
import random
import re

import pytest

from fairdiv_client import InputError, audit, read, read_values
from tests.client.readers.test_kinds import shown
from tests.client.readers.test_values import table
from tests.support import fairdiv

FILES = {
    "pupils.csv": "First name,Surname,Email,Year\nAna,Lee,a@x.org,7\nBen,Wu,b@x.org,8\nCy,Oz,c@x.org,8\n",
    "topics.csv": 'Topic,Min,Max,Slots\nBees,0,2,"1,2"\n"Film, TV",1,2,1\nMaps,0,1,2\n',
    "form.csv": 'Who are you?,Shoe,A,B\nana lee,38,"Film, TV",Bees\nBen Wu,41,Bees,\n',
    "ticks.csv": 'Email,Tick some\na@x.org,"Bees, Film, TV"\nb@x.org,"Film, TV"\n',
    "items.csv": "ring\nvase\n",
    "heirs.csv": "Heir,Share\nAna,75%\nBen,25%\n",
    "all.csv": "Lot no.,Probate value,Ana,Ben\nring,9,5,2\nvase,1,3,4\n",
    "ana.csv": 'Item,Probate value,Worth to me\nring,£9,"£6,000"\nvase,£1,£80\nTotal,£10,"£6,080"\n',
    "ben.csv": "vase,ring\n£70,£50\n",
    "bids.csv": "reviewer,paper,bid\nAna,7,yes\nBen,9,maybe\nBen,7,no\n",
    "scores.csv": "paper,reviewer,score\n7,Ana,0.5\n9,Ana,0.25\n7,Ben,0\n9,Ben,1\n",
    "conflicts.csv": "paper,reviewer,reason\n9,Ana,coauthor\n",
    "loads.csv": "reviewer,max_load\nAna,1\nBen,2\n",
    "estate.toml": '[objects]\nfile = "items.csv"\n[[values]]\nfile = "ana.csv"\nagent = "Ana"\n'
    '[[values]]\nfile = "ben.csv"\nagent = "Ben"\n[terms]\ncash = "£6,000"\n',
    "conference.toml": '[agents]\nfile = "loads.csv"\n[[values]]\nfile = "bids.csv"\nweight = 2\n[[values]]\n'
    'file = "scores.csv"\n[[values]]\nfile = "conflicts.csv"\nlisted = "forbidden"\n[terms]\nsizes = { min = 1 }\n'
    '[find]\nobjective = "utilitarian"\n',
}
LISTS = {"agent_list": "pupils.csv", "object_list": "topics.csv"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_lists_say_who_takes_part_and_what_is_on_offer():
    problem = read_values("form.csv", unlisted="forbidden", **LISTS)
    nothing = {"Bees": 0, "Film, TV": 0, "Maps": 0}
    assert table(problem) == {
        "Ana Lee": nothing | {"Film, TV": 2, "Bees": 1},
        "Ben Wu": nothing | {"Bees": 2},
        "Cy Oz": nothing,
    }
    assert problem.terms["forbidden"] == {"Ana Lee": ["Maps"], "Ben Wu": ["Film, TV", "Maps"]}
    assert problem.terms["seats"]["Film, TV"] == {"min": 1, "max": 2}
    assert problem.terms["agent_attributes"]["Ana Lee"] == {"Email": "a@x.org", "Year": 7, "Shoe": 38}
    assert problem.terms["object_attributes"]["Bees"] == {"Slots": "1,2"}
    assert any("never answered" in note and "Cy Oz" in note for note in problem.notes) and not problem.warnings


def test_a_list_matches_addresses_and_names_with_commas():
    values = table(read_values("ticks.csv", **LISTS))
    assert values["Ana Lee"] == {"Bees": 1, "Film, TV": 1, "Maps": 0} and values["Ben Wu"]["Film, TV"] == 1


def test_with_lists_a_stray_column_is_nobody():
    problem = read_values("all.csv", agent_list="heirs.csv", object_list="items.csv")
    assert table(problem) == {"Ana": {"ring": 5, "vase": 3}, "Ben": {"ring": 2, "vase": 4}} and not problem.warnings
    assert problem.terms["entitlements"] == {"Ana": 0.75, "Ben": 0.25}


@pytest.mark.parametrize(
    ("text", "words", "rename"),
    [
        (
            "Name,Choice 1\nAna Lee,Bees\nBen Woo,Maps\n",
            'row 3.*"Ben Woo" is not in pupils.csv; did you mean "Ben Wu"',
            "Ben Woo=Ben Wu",
        ),
        (
            "Name,Choice 1\nAna Lee,Bees\nBen Wu,Mapz\n",
            'row 3.*"Mapz" is not in topics.csv; did you mean "Maps"',
            "Mapz=Maps",
        ),
        ("Name,Bees,Mapz\nAna Lee,1,5\nBen Wu,2,7\n", '"Mapz" is not in topics.csv; did you mean "Maps"', "Mapz=Maps"),
    ],
)
def test_a_name_that_is_not_listed_is_refused_with_its_near_matches(folder, text, words, rename):
    (folder / "v.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_values("v.csv", **LISTS)
    assert read_values("v.csv", rename=rename, **LISTS)["Ben Wu", "Maps"] > 0


def test_own_sheets_make_an_estate():
    problem = read_values("estate.toml")
    assert table(problem) == {"Ana": {"ring": 6000, "vase": 80}, "Ben": {"ring": 50, "vase": 70}}
    assert problem._setting.terms.supplies[-1].high == 6000 and not problem.warnings


def test_files_add_up_and_what_one_forbids_is_forbidden():
    problem = read_values("conference.toml")
    assert table(problem) == {"Ana": {"7": 4.5, "9": 0.25}, "Ben": {"7": 0, "9": 3}}
    assert problem.terms["forbidden"] == {"Ana": ["9"]} and problem._setting.terms.sizes == [(1, 1), (1, 2)]


def test_a_first_choice_scores_the_same_in_a_later_file(folder):
    (folder / "late.csv").write_text("Name,Choice 1\nCy Oz,Maps\n")
    (folder / "d.toml").write_text(
        '[[values]]\nfile = "late.csv"\n[[values]]\nfile = "form.csv"\nroles = { "3..4" = "choice" }\n'
    )
    assert read_values("d.toml")["Cy Oz", "Maps"] == read_values("d.toml")["Ben Wu", "Bees"] == 2


def test_a_division_is_found_and_audited_from_anywhere(folder, client):
    (elsewhere := folder / "elsewhere").mkdir()
    done = fairdiv(
        "find", "../conference.toml", "--json", "--out", "c.json", "--save-allocation", "a.csv", cwd=elsewhere
    )
    assert json.loads(done.stdout)["welfare"]["objective"] == "utilitarian"
    assert client.find(read_values("conference.toml")).welfare.objective == "utilitarian"
    assert audit("elsewhere/c.json", values="conference.toml", allocation="elsewhere/a.csv")[0]
    assert read("conference.toml", "elsewhere/a.csv")[1] == {"Ana": ["7"], "Ben": ["9"]}
    fairdiv("find", "conference.toml", "--objective", "nash", "--out", "nash.json")
    assert "another objective" in fairdiv("audit", "nash.json", "--values", "conference.toml", status=4).stdout
    assert "would overwrite" in fairdiv("find", "conference.toml", "--save-allocation", "bids.csv", status=2).stderr
    (folder / "scores.csv").write_text(FILES["scores.csv"].replace("0.25", "0.3"))
    assert audit("elsewhere/c.json", values="conference.toml")[0].status == "rejected"


@pytest.mark.parametrize(
    "arguments",
    ["estate.toml", "conference.toml --seats 1", "form.csv --agent-list pupils.csv --object-list topics.csv --size 1"],
)
def test_a_saved_division_is_the_same_division(folder, capsys, arguments):
    (folder / "kept").mkdir()
    first, second = shown(capsys, *arguments.split(), "--save", "kept/d.toml"), shown(capsys, "kept/d.toml")
    assert all(first[part] == second[part] for part in ("agents", "objects", "values", "goals", "fingerprint"))


def test_the_fingerprint_follows_the_division_and_not_its_order(folder, capsys):
    def fingerprint(rows, *flags):
        (folder / "v.csv").write_text("\n".join(map(",".join, rows)))
        return shown(capsys, "v.csv", *flags)["fingerprint"]

    rows = [["heir", "ring", "vase", "rug"], ["Ana", "5", "1", "9"], ["Ben", "2", "4", "0"], ["Cy", "7", "7", "1"]]
    for seed in range(5):
        down, across = ([0, *random.Random(seed + side).sample([1, 2, 3], 3)] for side in (0, 9))
        assert fingerprint([[rows[i][k] for k in across] for i in down]) == fingerprint(rows)
    others = [
        fingerprint(rows, "--size", "1"),
        fingerprint([*rows[:3], ["Cy", "7", "7", "2"]]),
        fingerprint([*rows[:3], ["Di", *rows[3][1:]]]),
    ]
    (folder / "d.toml").write_text('[[values]]\nfile = "v.csv"\n[find]\nobjective = "nash"\n')
    assert len({fingerprint(rows), *others, shown(capsys, "d.toml")["fingerprint"]}) == 5


def test_the_first_line_names_the_people_and_read_shows_each_column():
    text = fairdiv("read", "all.csv").stdout
    assert text.split("\n")[0].endswith("Ana and Ben.") and re.search(r'"Probate value" +an attribute', text)
    assert "ring (5), then vase (3)" in text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cash = 5", "goes after --terms"),
        ('[[values]]\nfile = "all.csv"\nnumber = "ranks"', 'did you mean "numbers"'),
        ('[[values]]\nfile = "all.csv"\nlayout = 7', r"\[\[values\]\] 1: layout must be"),
        ("[[values]]\nweight = 2", "name its file"),
        ('[[values]]\nfile = "gone.csv"', "cannot read gone.csv"),
        ('[[values]]\nfile = "all.csv"\nname = ["Lot"]', 'no column "Lot"'),
        ('[[values]]\nfile = "all.csv"\n[find]\nout = "x"', 'unknown key "out"'),
        ('[[values]]\nfile = "all.csv"\n[find]\nobjective = 1', "objective cannot be"),
        ('[[values]]\nfile = "ben.csv"\nagent = "Ben"\n[terms]\ncash = "€5"', "not in the values' currency"),
        ('[[values]]\nfile = "all.csv"\n[terms]\ncash = "6,000"', r"\[terms\]: cash.*ambiguous"),
        ('[objects]\nfile = "topics.csv"\nroles = { Max = "size" }\n[[values]]\nfile = "form.csv"', "cannot be size"),
    ],
)
def test_a_faulty_division_file_is_refused_with_the_place(folder, text, words):
    (folder / "d.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_values("d.toml")


def test_an_older_file_is_read_under_todays_names(tmp_path):
    (tmp_path / "class.csv").write_text("Name\nAna\nBen Karter\n")
    (tmp_path / "clubs.csv").write_text("Club\nClay\nChess\n")
    (tmp_path / "monday.csv").write_text("Name,Clay,Kites,Chess\nAna,1,2,3\nBen Carter,4,5,6\n")
    (tmp_path / "friday.csv").write_text("Name,Clay,Chess\nAna,7,8\n")
    (tmp_path / "round.toml").write_text(
        '[agents]\nfile = "class.csv"\n[objects]\nfile = "clubs.csv"\n[[values]]\nfile = "monday.csv"\n'
        'listed-as = { agents = { "Ben Carter" = "Ben Karter" } }\nleft-out = { objects = ["Kites"] }\n'
        'superseded = ["Ana"]\n[[values]]\nfile = "friday.csv"\n'
    )
    values = read_values("round.toml")
    assert [[values[agent, club] for club in values.objects] for agent in values.agents] == [[7, 8], [4, 6]]
