"""Another program's file has the meaning that it has there, and the result goes back under the same IDs."""

import json

import pytest

from fairdiv_client import ReadingError, read_values
from fairdiv_client.cli import main
from tests.client.readers.test_values import saved, table


def moodle(*rows, suffixes=(" - Text", " - Allocation")):
    header = ",".join(name + suffix for name in ("Bees", "Maps") for suffix in ("", *suffixes))
    return "\n".join([f"ID,Username,First name,Last name,{header}", *rows, ""])


RATED = moodle(",,,,,,", "3,al,Ana,Lee,5,Accept,No,3,Neutral,No", "4,bw,Ben,Wu,1,Bad,No,0,Deny,No")
HOTCRP = (
    "paper,title,first,last,email,preference\n7,On X,Ana,Lee,a@x.org,20\n7,On X,Ben,Wu,b@x.org,1\n"
    "9,On Y,Ana,Lee,a@x.org,1\n9,On Y,Ben,Wu,b@x.org,5\n"
)
SCORES = "kQ,~Ana1,0.9\nkQ,~Ben1,0.1\nb2,~Ana1,0.2\nb2,~Ben1,0.8\n"


def test_in_fair_allocation_a_zero_is_never_assigned(tmp_path):
    assert read_values(saved(tmp_path, "r.csv", RATED)).terms == {"forbidden": {"Ben Wu": ["Maps"]}}


@pytest.mark.parametrize("suffixes", [(" - Text", " - Allocation"), ("- Texte", "- Attribution")])
def test_in_its_ranking_the_higher_number_is_better_and_unrated_is_no_answer(tmp_path, suffixes):
    rows = "3,al,Ana,Lee,2,1. Choice,No,1,2. Choice,No", "4,bw,Ben,Wu,,Unrated,No,,Unrated,No"
    values = read_values(saved(tmp_path, "r.csv", moodle(*rows, suffixes=suffixes)))
    assert table(values)["Ana Lee"] == {"Bees": 2, "Maps": 1} and values._setting.unanswered == (1,)
    assert not values.warnings


def test_in_moodles_choice_ticks_come_one_a_row(tmp_path):
    rows = "Wu\tBen\t\tNot answered yet\nLee\tAna\t\tBees\nLee\tAna\t\tMaps\n"
    values = read_values(saved(tmp_path, "c.txt", f"Last name\tFirst name\tGroup\tChoice\n{rows}"))
    assert table(values) == {"Ben Wu": {"Bees": 0, "Maps": 0}, "Ana Lee": {"Bees": 1, "Maps": 1}}


@pytest.mark.parametrize("name", ["constraints.csv", "c.csv"])
def test_openreviews_constraints_forbid_and_force(tmp_path, name):
    saved(tmp_path, "s.csv", SCORES)
    saved(tmp_path, name, "kQ,~Ana1,-1\nb2,~Ben1,0\nb2,~Ana1,1\n")
    values = read_values(saved(tmp_path, "d.toml", f'[[values]]\nfile = "s.csv"\n[[values]]\nfile = "{name}"\n'))
    assert values.terms == {"forbidden": {"~Ana1": ["kQ"]}, "pinned": {"~Ana1": ["b2"]}}
    assert float(values["~Ana1", "b2"]) == 0.2 and bool(values.warnings) == (name == "c.csv")


def test_a_one_in_a_file_of_conflicts_is_not_guessed(tmp_path):
    with pytest.raises(ReadingError, match=r"--words 1=forbidden.*--numbers constraints"):
        read_values(saved(tmp_path, "conflicts.csv", "kQ,~Ana1,1\nb2,~Ana1,0\nb2,~Ben1,0\n"))


def exported(tmp_path, client, text, *flags):
    client.shares([[1]])  # which starts its server
    terms = ["--size", "1", "--seats", "1", "--objective", "utilitarian", "--server", client._server.address]
    status = main(
        ["find", str(saved(tmp_path, "v.csv", text)), *terms, "--save-allocation", str(tmp_path / "out"), *flags]
    )
    return (tmp_path / "out").read_text() if status == 0 else status


def test_a_result_goes_back_to_hotcrp_by_address_and_number(tmp_path, client):
    text = exported(tmp_path, client, HOTCRP, "--format", "hotcrp")
    assert text == "paper,action,email\n7,primary,a@x.org\n9,primary,b@x.org\n"


def test_a_result_goes_back_to_openreview_by_profile(tmp_path, client):
    assert json.loads(exported(tmp_path, client, SCORES, "--format", "openreview")) == {
        "kQ": ["~Ana1"],
        "b2": ["~Ben1"],
    }


def test_a_result_goes_back_to_moodle_as_groups(tmp_path, client):
    text = exported(tmp_path, client, RATED, "--format", "moodle", "--course", "BIO1")
    assert text == "username,course1,group1\nal,BIO1,Maps\nbw,BIO1,Bees\n"


def test_a_missing_id_is_named_and_nothing_is_written(tmp_path, client, capsys):
    assert exported(tmp_path, client, "reviewer,7,9\nAna,1,2\nBen,5,3\n", "--format", "hotcrp") == 2
    assert 'e-mail address, and no file has one for "Ana" and "Ben"' in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
