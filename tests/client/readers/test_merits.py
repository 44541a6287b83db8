"""Files of merits, however they are laid out."""

import pytest

from fairdiv_client import InputError, read_values
from fairdiv_client.model.problem import setting_of
from tests.support import ROOT, fairdiv

ORDERS = {"Bees": [["Cy"], ["Ada"], ["Bo"]], "Kites": [["Ada"], ["Bo"]], "Clay": [["Ada"], ["Bo"]]}
LAYOUTS = {
    "lists": "Supervisor,1st,2nd,3rd\nKay,Ada,Bo\nLee,Cy,Ada,Bo",
    "lists by topic": "Topic;Choice 1;Choice 2;Choice 3\nkites;ADA;Bo\n\nClay;Ada;Bo\nBees;Cy;Ada;Bo",
    "lists with the names last": "1st,2nd,3rd,Supervisor\nAda,Bo,,Kay\nCy,Ada,Bo,Lee",
    "grid": "Supervisor,Ada,Bo,Cy\nKay,71,64.5,\nLee,5,1,9",
    "grid with a zero": "Supervisor,Ada,Bo,Cy\nKay,71,0,\nLee,5,0,9",
    "turned grid": "Student,Kay,Lee\nAda,71,5\nBo,64,1\nCy,,9",
    "long": "Supervisor,Student,Rank\nKay,Ada,1\nKay,Bo,2\nLee,Cy,1\nLee,Ada,2\nLee,Bo,3",
    "turned long": "Student,Supervisor,Score\nAda,Kay,0\nBo,Kay,-2\nCy,Lee,3\nAda,Lee,2\nBo,Lee,1",
}


def written(folder, merits):
    (folder / "topics.csv").write_text("Topic,Supervisor,Places\nKites,Kay,1\nClay,Kay,1\nBees,Lee,1")
    (folder / "choices.csv").write_text("Student,Choice 1,Choice 2\nAda,Kites,Bees\nBo,Kites,Clay\nCy,Bees,Kites")
    (folder / "merits.csv").write_text(merits)
    text = '[objects]\nfile = "topics.csv"\n[[values]]\nfile = "choices.csv"\n[[merits]]\nfile = "merits.csv"'
    (folder / "division.toml").write_text(f"{text}\n[terms]\nsizes = 1")
    return folder / "division.toml"


def orders(path):
    setting = setting_of(read_values(path))
    return {
        name: [
            [setting.agents.names[agent] for agent in ranking.scores if ranking.scores[agent] == score]
            for score in sorted(set(ranking.scores.values()), reverse=True)
        ]
        for name, ranking in zip(setting.objects.names, setting.terms.rankings, strict=True)
    }


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_orders(layout, tmp_path):
    assert orders(written(tmp_path, LAYOUTS[layout])) == ORDERS


@pytest.mark.parametrize("layout", ["turned grid", "turned long"])
def test_a_saved_reading_gives_them_too(layout, tmp_path):
    fairdiv("read", written(tmp_path, LAYOUTS[layout]), "--save", tmp_path / "saved.toml")
    assert orders(tmp_path / "saved.toml") == ORDERS


def test_a_misspelt_name_is_refused_with_its_near_match(tmp_path):
    with pytest.raises(InputError, match=r'merits\.csv.*"Adah".*Ada'):
        orders(written(tmp_path, LAYOUTS["lists"].replace("Kay,Ada", "Kay,Adah")))


def test_a_result_is_tied_to_its_merits_and_shows_each_side_its_own(tmp_path):
    division = ROOT / "examples/projects/division.toml"
    fairdiv("find", division, "--out", "found.json", "--report-each", "pages", cwd=tmp_path)
    page = (tmp_path / "pages/supervisor-3-Dr-Star.html").read_text()
    assert "Cy" in page and "Dee" in page and "Ada" not in page
    page = (tmp_path / "pages/1-Ada.html").read_text()
    assert "Comets took 2, and the lowest was 2nd in its ranking" in page and "Dee" not in page
    fairdiv("find", written(tmp_path, LAYOUTS["grid"]), "--out", saved := tmp_path / "small.json")
    other = written(tmp_path, LAYOUTS["grid"].replace("64.5", "72"))
    assert "merits" in fairdiv("audit", saved, "--values", other, status=4).stdout
