"""An output replaces only what fairdiv wrote for the same round."""

import openpyxl
import pytest

from fairdiv_client import InputError, Problem
from fairdiv_client.model.names import counted
from fairdiv_client.model.style import Style, ordinal
from fairdiv_client.operations.find import find
from fairdiv_client.storage.workbook import workbook
from tests.inprocess import run
from tests.support import fairdiv

OUTPUTS = {
    "--out": "saved.json",
    "--report": "report.html",
    "--workbook": "lists.xlsx",
    "--save-allocation": "plan.csv",
    "--report-each": "pages",
}
CLASS = "Name,1st choice,2nd choice\nAda,Clay,Kites\nBo,Clay,Maps\nCy,Kites,Maps\n"


def placed(folder, text, *flags, status=0):
    (folder / "form.csv").write_text(text)
    return fairdiv("find", "form.csv", "--size", 1, "--seats", "..2", *flags, cwd=folder, status=status)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != "form.csv"}


def test_a_round_replaces_its_own_files_and_no_others(tmp_path):
    every = [part for pair in OUTPUTS.items() for part in pair]
    placed(tmp_path, CLASS, *every)
    placed(tmp_path, CLASS + "Dee,Maps,Clay\n", *every)
    before = contents(tmp_path)
    assert len(before) == 8
    other_people = CLASS.replace("Ada", "Eli").replace("Bo", "Flo").replace("Cy", "Gus")
    for flag, name in OUTPUTS.items():
        assert "another round" in placed(tmp_path, other_people, flag, name, status=2).stderr
    other_things = CLASS.replace("Clay", "Art").replace("Kites", "Law").replace("Maps", "Zen")
    assert "another round" in placed(tmp_path, other_things, "--report-each", "pages", status=2).stderr
    assert contents(tmp_path) == before
    placed(tmp_path, other_people, *every, "--overwrite")
    assert len(contents(tmp_path)) == 7


@pytest.mark.parametrize("text", ["my notes", '{"Ana": ["piano"], "Ben": []}', "agent,object\nAna,piano\n", "PK"])
def test_a_file_of_the_users_own_is_never_replaced(tmp_path, text):
    found = run(find({"Ana": {"piano": 2}, "Ben": {"piano": 1}}, objective="utilitarian"))
    (path := tmp_path / "mine").write_text(text)
    for write in (found.save, found.report):
        with pytest.raises(InputError, match="not known to be fairdiv's own"):
            write(path)
    assert path.read_text() == text
    found.save(path, overwrite=True)
    found.report(path)


def test_a_long_cell_goes_on_and_markup_stays_text(tmp_path):
    essay = "".join(f"word{n} " for n in range(9000))
    problem = Problem({"<r>Ana & Bo</r>": {"piano": 1}}, agent_attributes={"<r>Ana & Bo</r>": {"Essay": essay}})
    found = run(find(problem, objective="utilitarian"))
    (path := tmp_path / "lists.xlsx").write_bytes(workbook(found._setting, found._findings()[0]))
    name, start, _, _, *rest = next(openpyxl.load_workbook(path).worksheets[0].iter_rows(min_row=2, values_only=True))
    assert name == "<r>Ana & Bo</r>"
    assert start.removesuffix(" … (continued at the end of this row)") + "".join(rest) == essay


def test_plurals_and_ordinals_are_english_or_as_stated():
    assert [counted(2, noun) for noun in ("class", "activity", "thesis")] == ["2 classes", "2 activities", "2 theses"]
    assert list(map(ordinal, (1, 8, 11, 22))) == ["1st", "8th", "11th", "22nd"]
    assert counted(2, Style().with_words({"agent": "Schüler", "agents": "Schüler"}).agent) == "2 Schüler"
