"""A reading that makes no sense stops, and every remedy that a message names has been seen to work."""

import json
import pickle
import re
import shlex
import zipfile

import pytest

from fairdiv_client import InputError, ReadingError, read_values
from fairdiv_client.cli import main
from fairdiv_client.paths import Files
from fairdiv_client.readers.remarks import as_flags
from fairdiv_client.readers.spellings import near_names
from tests.client.readers.test_kinds import DOUBTFUL, require_reading
from tests.client.readers.test_values import saved, table

# The text; the first remedy; and with that, its agents, its objects, and what the first agent likes from the best.
STOPPED = {
    "a hyphen": (
        "Name,Choice 1\nAna,Sea-life\nBen,Sea life\nCy,Sea life\nDee,Maps\n",
        "--rename 'Sea-life=Sea life'",
        ("Ana Ben Cy Dee", "Sea_life Maps", "Sea_life"),
    ),
    "a slip in a person's name": (
        "student,topic,rank\nJohn Smith,Kites,1\nJonh Smith,Bees,2\n",
        "--rename 'Jonh Smith=John Smith'",
        ("John_Smith", "Kites Bees", "Kites Bees"),
    ),
    "two answers": ("Name,Choice 1\nAna,Bees\nAna,Maps\n", "--repeated last", ("Ana", "Maps", "Maps")),
    "two rows of a grid": ("Name,a,b\nAna,1,7\nAna,5,2\n", "--repeated last", ("Ana", "a b", "a b")),
    "two bids": ("reviewer,paper,bid\nAna,a,1\nAna,b,2\nAna,a,3\n", "--repeated last", ("Ana", "a b", "a b")),
    "choices down": (
        "Ana,Ben,Cy\nKites,Bees,Bees\nMaps,Kites,Maps\n",
        "--layout choices --agents-in columns",
        ("Ana Ben Cy", "Kites Bees Maps", "Kites Maps"),
    ),
    "choices in two parts": (
        "Name,Choice 1 day,Choice 1 hall,Choice 2 day,Choice 2 hall\nAna,Mon,East,Tue,East\nBen,Tue,East,Mon,West\n",
        "--parts 2",
        ("Ana Ben", "Mon_East Tue_East Mon_West", "Mon_East Tue_East"),
    ),
    "choices beside their details": (
        'Name,aim_1,aim_1_days,aim_2,aim_2_days\nAna,Clay,"1, 2",Rope,"2, 3"\nBen,Silk,"1, 3",Wool,\n',
        "--role aim_1=choice --role aim_2=choice",
        ("Ana Ben", "Clay Rope Silk Wool", "Clay Rope"),
    ),
    "a failed lookup": ("Name,a,b\nAna,#N/A,4\n", "--empty zero", ("Ana", "a b", "b")),
    "thousands or decimals": ("Heir,car,rug\nAna,12.000,300\n", "--decimal point", ("Ana", "car rug", "rug car")),
    "numbered rankings": ('{"Ana": [7, 3], "Ben": [3]}', "--layout choices", ("Ana Ben", "7 3", "7 3")),
}
CLEAR = {
    "numbered labs": ("Name,Choice 1\nAna,Lab 1\nBen,Lab 2\n", "Ana Ben", "Lab_1 Lab_2", "Lab_1"),
    "one person chose both": ("Name,Choice 1,Choice 2\nAna,Bees,Beer\n", "Ana", "Bees Beer", "Bees Beer"),
    "a grid names each once": ("Heir,vase\nMaria,1\nMarie,2\n", "Maria Marie", "vase", "vase"),
    "a password": (
        "Timestamp,Seat,Your password,Choice 1\n2031-03-01 09:00,4,hush,Bees\n2031-03-01 09:01,9,shh,Maps\n",
        "4 9",
        "Bees Maps",
        "Bees",
    ),
    "authors": ("Authors,Title,Ana,Ben\nX and Y,Kites,5,1\nZ,Bees,2,2\n", None, None, None),
    "stray separators": ("Name,a,b;;\nAna,3,9;;\nBen,2,1;\n", "Ana Ben", "a b", "b a"),
    "ranks down the side": (
        ",Ana,Ben\n1st choice,Bees,Maps\n2nd choice,Maps,Rope\n",
        "Ana Ben",
        "Bees Maps Rope",
        "Bees Maps",
    ),
    "rankings in JSON": ('{"Ana": ["Maps", ["Bees"]], "Ben": ["Bees"]}', "Ana Ben", "Maps Bees", "Maps Bees"),
    "numbers in a corner": ("StudentID \\ ProjectID,1,2,3\n1.0,0.5,1.0,0.0\n", "1.0", "1 2 3", "2 1"),
    "one answer to Microsoft Forms": (
        "ID,Completion time,Email,Name,Class,Clubs\n1,2031-03-01 09:00,a@x.org,Ana,7a,Maps;Bees;\n",
        "Ana",
        "Maps Bees",
        "Maps Bees",
    ),
}


def refusal(path, **options):
    with pytest.raises(ReadingError) as caught:
        read_values(path, **options)
    return caught.value


@pytest.mark.parametrize("name", STOPPED)
def test_the_first_remedy_gives_the_right_reading_and_says_what_that_is(tmp_path, name):
    text, flags, expected = STOPPED[name]
    error = refusal(path := saved(tmp_path, "values", text))
    first = error.remedies[0]
    assert as_flags(first) == flags and flags in str(error) and first.gives in str(error)
    require_reading(values := read_values(path, **first.options), *expected)
    assert re.findall(r"\d+", first.gives) == [str(len(values.agents)), str(len(values.objects))]


@pytest.mark.parametrize("text", [case[0] for case in (STOPPED | DOUBTFUL).values()])
def test_every_flag_that_is_shown_can_be_pasted(tmp_path, capsys, text):
    files = Files(path := saved(tmp_path, "values", text))
    try:
        remedies = files.read and [each for remark in files.remarks for each in remark.remedies]
    except ReadingError as error:
        remedies = error.remedies
    flags = [as_flags(each) for each in remedies if not each.is_pointer]
    assert flags and all(main(["read", str(path), *shlex.split(each.replace("=?", "=1"))]) == 0 for each in flags)


def test_a_flag_that_would_not_help_is_not_named_and_the_next_fault_is(tmp_path):
    error = refusal(saved(tmp_path, "values.csv", "Name,a,b\nAna,#N/A,4\nBen,1,2031-01-02\n"))
    assert (error.kind, error.place.rpartition(", ")[2], list(error.remedies)) == ("values", "row 2", [])
    assert "--" not in str(error).replace(str(tmp_path), "") and "is a date" in str(error)
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


@pytest.mark.parametrize("name", CLEAR)
def test_a_sensible_file_is_not_stopped(tmp_path, name):
    text, *expected = CLEAR[name]
    values = read_values(saved(tmp_path, "values", text))
    if name == "authors":
        assert {*values.agents, *values.objects} == {"Kites", "Bees", "Ana", "Ben"}
    else:
        require_reading(values, *expected)
    assert "hush" not in json.dumps(getattr(values, "terms", {}))


@pytest.mark.parametrize(
    ("one", "other", "are_near"),
    [
        ("Tide pools", "Tidepools", True),
        ("Anna-Lena Roth", "Anna Lena Roth", True),
        ("Pottery", "Potery", True),
        ("Pottery", "Pottrey", True),
        ("Pottery", "Pottary", True),
        ("Moths by lamplight", "Moths by lamplite", True),
        ("Lab 1", "Lab 2", False),
        ("Lab 1-12", "Lab 11-2", False),
        ("Room A", "Room B", False),
        ("ProjectA", "ProjectB", False),
        ("Part VII", "Part VIII", False),
        ("Hiking", "Biking", False),
        ("C++", "C#", False),
        ("Jan", "Jon", False),
        ("anna@x.org", "anne@x.org", False),
    ],
)
def test_which_names_are_nearly_the_same(one, other, are_near):
    assert list(near_names(["Other", one, other])) == [(1, 2)] * are_near


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(**files):
        for name, text in files.items():
            (tmp_path / name.replace("_", ".")).write_text(text)

    return write


def test_a_list_an_option_or_a_saved_reading_settles_near_names(folder):
    folder(v_csv="Name,Choice 1\nAnna,Bees\nAnne,Maps\n", people_csv="Name\nAnna\nAnne\n")
    assert refusal("v.csv").kind == "names"
    assert len(read_values("v.csv", agent_list="people.csv").agents) == 2
    assert not read_values("v.csv", similar="keep").warnings
    assert main(["read", "v.csv", "--similar", "keep", "--save", "d.toml"]) == 0
    with open("d.toml") as file:
        folder(old_toml=file.read().replace('similar = "keep"\n', ""))
    assert "nearly the same" in read_values("old.toml").warnings[0]


@pytest.mark.parametrize("text", ["agent\nAna\nBen\n", '{"Ana": {}, "Ben": {}}'])
def test_a_division_of_nothing_is_refused(tmp_path, text):
    assert "no objects" in str(refusal(saved(tmp_path, "values", text)))


def test_a_conflict_is_never_lost_to_a_spelling(folder):
    folder(
        s_csv="reviewer,paper,score\nana@x.org,p1,9\nben@x.org,p1,1\n",
        c_csv="reviewer,paper\nAna,p1\n",
        d_toml='[[values]]\nfile = "s.csv"\n[[values]]\nfile = "c.csv"\nlisted = "forbidden"\n',
    )
    key = as_flags(refusal("d.toml").remedies[0]).partition(", for c.csv")[0]
    with open("d.toml", "a") as file:
        file.write(key)
    assert read_values("d.toml").terms == {"forbidden": {"ana@x.org": ["p1"]}}


@pytest.mark.parametrize("header", ["paper,title,author", "#,title,authors", "lab,room,topic"])
def test_a_list_names_things_by_its_first_column(folder, header):
    folder(v_csv="reviewer,paper,bid\nAna,1,yes\nBen,2,yes\n", things_csv=f"{header}\n1,North,Ada\n2,South,Bo\n")
    assert list(read_values("v.csv", object_list="things.csv").objects) == ["1", "2"]


def test_numbers_in_a_list_that_nothing_uses_get_a_warning(folder):
    folder(v_csv="reviewer,p1,p2\nAna,1,2\nBen,4,3\n", things_csv="paper,reviews needed\np1,2\np2,0\n")
    (warning,) = read_values("v.csv", object_list="things.csv").warnings
    assert "--role 'reviews needed=exact-seats'" in warning
    stated = read_values("v.csv", object_list="things.csv", role="reviews needed=exact-seats")
    assert stated.terms["seats"] == {"p1": 2, "p2": 0} and not stated.warnings
    limit = {"limits": [{"weights": "reviews needed", "max": 2}]}
    assert not read_values("v.csv", object_list="things.csv", terms=limit).warnings


def test_a_budget_is_no_room(folder):
    folder(v_csv="tenant,attic,box,Budget\nAna,520,370,450\nBen,430,350,700\n")
    assert list(read_values("v.csv").objects) == ["attic", "box"]


def test_the_first_of_two_answers_can_count(folder):
    folder(v_csv="Timestamp,Name,Choice 1\n2031-03-02 10:00,Ana,Maps\n2031-03-02 09:00,Ana,Bees\n")
    assert table(read_values("v.csv", repeated="first")) == {"Ana": {"Bees": 1}}


def test_a_whole_number_matches_with_or_without_its_point(folder):
    folder(
        v_csv="Pupil,a,b\n1.0,1,5\n2.0,4,3\n",
        people_csv="Pupil,Year\n1,7.0\n2,8.0\n",
        things_csv="Club,Years\na,7\nb,7-8\n",
    )
    values = read_values(
        "v.csv", agent_list="people.csv", object_list="things.csv", terms={"eligible": {"Year": "Years"}}
    )
    assert list(values.agents) == ["1", "2"] and list(map(list, values._setting.terms.forbidden)) == [[], [0]]


def test_a_zip_is_read_if_it_holds_one_table(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "form.csv.zip", "w") as archive:
        archive.writestr("Form.csv", "Name,vase\nAna,3\n")
    assert table(read_values(path)) == {"Ana": {"vase": 3}}
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("Other.csv", "Name,vase\nBen,3\n")
    with pytest.raises(InputError, match=r"Other.csv.*unpack it"):
        read_values(path)
    with pytest.raises(InputError, match="XML workbook"):
        read_values(saved(tmp_path, "old.xls", '<?xml version="1.0"?>\n<Workbook/>'))
