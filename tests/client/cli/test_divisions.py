"""Divisions with terms and money, from the file to the pages."""

import csv
import json
from fractions import Fraction

import openpyxl
import pytest

from fairdiv_client import read
from tests.support import ROOT, fairdiv

EXAMPLES = ROOT / "examples"
CLASS = EXAMPLES / "class/choices.csv", "--terms", EXAMPLES / "class/terms.toml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lopsided.csv").write_text("heir,house,rug\nAna,900,10\nBen,700,20\n")


def test_a_class_is_told_in_choices_and_each_page_is_private(tmp_path):
    text = fairdiv("find", *CLASS, "--report-each", "pages").stdout
    assert text.startswith("14 students, 5 objects, ranks with 1 best; one object each, up to 4 per object")
    assert "get their 1st choice" in text and "Worst off" in text
    pages = sorted((tmp_path / "pages").iterdir())
    assert len(pages) == 14 and "Ada" in pages[0].read_text()
    assert not any(word in pages[0].read_text() for word in ("Kim", "Ned", "base64"))


def test_what_clashes_is_named_in_the_users_words(tmp_path):
    (tmp_path / "bids.csv").write_text("reviewer,paper,bid\nAna,12,conflict\nBen,12,yes\nCy,12,yes\nAna,13,yes\n")
    result = json.loads(fairdiv("find", "bids.csv", "--seats", "3", "--json", "--require", status=1).stdout)
    assert result["verdict"] == "no" and "12 needs 3 reviewers, but only 2 may take it" in result["explanation"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_saved_allocation_keeps_names_as_text_and_is_read_back(tmp_path, suffix):
    rows = [["heir", "=1+1", "007", "a, b"], ["@Ana", 9, 1, 0], ["-Ben", 1, 9, 4], ["'Cy", 0, 0, 0]]
    with open("values.csv", "w") as file:
        csv.writer(file).writerows(rows)
    flags = "--copies", "2", "--cash", "3.50", "--save-allocation", f"a.{suffix}", "--json"
    result = json.loads(fairdiv("find", "values.csv", *flags).stdout)
    _, allocation = read("values.csv", f"a.{suffix}", terms={"copies": 2, "cash": "3.50"})
    assert allocation == result["allocation"] and allocation.cash == {a: Fraction(x) for a, x in result["cash"].items()}
    assert sum(allocation.cash.values()) == Fraction("3.5")
    if suffix == "xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook("a.xlsx").active["B"] if cell.value} == {"s"}
    elif suffix == "csv":
        assert "'@Ana,'=1+1" in (tmp_path / "a.csv").read_text()


def test_where_envy_cannot_be_avoided_payments_settle_it():
    assert "fairdiv payments" in fairdiv("find", "lopsided.csv", "-p", "envy-free").stdout
    assert "Ana pays Ben 440" in fairdiv("payments", "lopsided.csv", "--out", "p.json").stdout
    assert "verified" in fairdiv("audit", "p.json", "--values", "lopsided.csv", "--require").stdout
    text = fairdiv("payments", "lopsided.csv", "--rent", "100", "--out", "p.json").stdout
    assert "Ana pays 490 for house" in text and "A rent is negative" in text
    fairdiv("audit", "p.json", "--values", "lopsided.csv")


def test_a_poor_allocation_gets_knasters_payments(tmp_path):
    (tmp_path / "poor.json").write_text('{"Ben": ["house"], "Ana": ["rug"]}')
    result = json.loads(fairdiv("payments", "lopsided.csv", "poor.json", "--json", "--require", status=1).stdout)
    assert (result["verdict"], result["payments"], result["knaster"]) == ("no", None, {"Ana": "-392.5", "Ben": "392.5"})


def test_an_audit_confirms_the_terms_and_can_require_a_yes():
    fairdiv("find", *CLASS, "--objective", "leximin", "--out", "c.json")
    fairdiv("audit", "c.json", "--values", *CLASS, "--require")
    assert "other terms" in fairdiv("audit", "c.json", "--values", CLASS[0], status=4).stdout
    assert "other terms" in fairdiv("audit", "c.json", "--values", *CLASS, "--seats", "..5", status=4).stdout
    fairdiv("check", CLASS[0], "c.json", *CLASS[1:], "-p", "envy-free", "--out", "e.json")
    fairdiv("audit", "e.json", "--require", status=1)
    assert "ceei is not defined" in fairdiv("find", *CLASS, "-p", "ceei", status=2).stderr


def test_unwanted_objects_point_to_the_flags(tmp_path):
    (tmp_path / "idle.csv").write_text("student,a,b,c\nAna,1,0,0\nBen,0,1,0\n")
    assert "--copies ..1" in " ".join(fairdiv("find", "idle.csv").stdout.split())
