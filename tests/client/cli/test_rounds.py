"""Whole rounds on the command line: what each person is sent, a question afterwards, and a change of plan."""

import json
import re
from html import unescape

import openpyxl
import pytest

from tests.support import ROOT, fairdiv

SCHOOL = ROOT / "examples/school/division.toml"


@pytest.fixture(scope="module")
def school(tmp_path_factory):
    folder = tmp_path_factory.mktemp("school")
    outputs = "--out", "first.json", "--report-each", "pages", "--workbook", "lists.xlsx", "--report", "notice.html"
    done = fairdiv("find", SCHOOL, "--draw", 7, *outputs, "--no-values", "--json", cwd=folder)
    return folder, json.loads(done.stdout)


def words(path):
    body = path.read_text().partition("<body")[2].partition(">")[2]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def rows(path, sheet):
    return list(openpyxl.load_workbook(path)[sheet].iter_rows(min_row=2, values_only=True))


def test_a_personal_page_has_her_timetable_and_reasons_and_nothing_of_others(school):
    folder, result = school
    fingerprint = json.loads(fairdiv("read", SCHOOL, "--json").stdout)["fingerprint"]
    pages = {row[0]: words(folder / "pages" / row[-1]) for row in rows(folder / "lists.xlsx", "Mail merge")}
    for name, own in result["allocation"].items():
        text = pages[name]
        monday, tuesday = (next(each.split()[0] for each in own if day in each) for day in ("Mon", "Tue"))
        assert f"Mon {monday} Tue {tuesday}" in text and fingerprint not in text
        assert set(re.findall(r"\w+", text)) & set(result["allocation"]) == {name}
        assert not re.search(r"agent|bundle|forbidden|--[a-z]|\.csv|no time", text)
    assert re.search(r"Robotics \w+ choice It is not open to Year 7", pages["Ada"])
    assert "no answer from you" in pages["Tess"]


def test_the_workbook_and_the_notice_agree_with_the_result(school):
    folder, result = school
    pairs = {(name, each) for name, own in result["allocation"].items() for each in own}
    assert {(name, f"{what} ({day})") for day, what, _, name, _ in rows(folder / "lists.xlsx", "Registers")} == pairs
    assert [row[0] for row in rows(folder / "lists.xlsx", "Never answered")] == ["Tess"]
    notice = words(folder / "notice.html").partition("By pupil")[2]
    assert all(name in notice for name in result["allocation"]) and "choice" not in notice
    assert "base64" not in (folder / "notice.html").read_text()


def test_why_is_saved_and_audited(school):
    folder, _ = school
    answer = json.loads(
        fairdiv("why", "first.json", "ada", "Robotics", "--out", "why.json", "--json", cwd=folder).stdout
    )
    assert (answer["verified"], answer["reason"]) == (True, "terms")
    assert "It is not open to you." in fairdiv("audit", "why.json", "--values", SCHOOL, cwd=folder).stdout


def test_a_cancellation_moves_those_who_had_it(school):
    folder, first = school
    flags = "--terms", SCHOOL.with_name("no-pottery.toml"), "--keep", "first.json", "--workbook", "changed.xlsx"
    second = json.loads(fairdiv("find", SCHOOL, *flags, "--json", cwd=folder).stdout)
    lost = {name: set(own) - set(second["allocation"][name]) for name, own in first["allocation"].items()}
    assert {name: set(each["loses"]) for name, each in second["changes"].items()} == {
        n: ks for n, ks in lost.items() if ks
    }
    assert "Pottery" not in str(second["allocation"]) and all(goal["optimal"] for goal in second["goals"])
    assert {row[0] for row in rows(folder / "changed.xlsx", "Changes")} == second["changes"].keys()


def test_an_estates_account_adds_up_at_the_inventorys_values(tmp_path):
    inheritance = ROOT / "examples/inheritance"
    fairdiv("find", inheritance / "division.toml", "--workbook", tmp_path / "heirs.xlsx", "--timeout", 60)
    prices = re.findall(r"£([0-9,]+)", (inheritance / "inventory.csv").read_text())
    totals = {row[0]: row[2:] for row in rows(tmp_path / "heirs.xlsx", "Account") if row[1] == "Total"}
    whole = totals.pop("All")[0]
    assert (
        whole == sum(own[0] for own in totals.values()) >= 20_000 + sum(int(each.replace(",", "")) for each in prices)
    )
    assert totals["Ana"][1] == whole / 2 and sum(own[2] for own in totals.values()) == 0


def test_pages_speak_of_people_where_the_files_have_no_word_for_them(tmp_path):
    (tmp_path / "form.csv").write_text("Name,1st choice,2nd choice\nAda,Clay,Kites\nBo,Clay,Kites\n")
    outputs = "--report-each", "pages", "--report", "notice.html", "--no-values"
    fairdiv("find", "form.csv", "--size", "1", "--objective", "utilitarian", *outputs, cwd=tmp_path)
    for page in (tmp_path / "notice.html", *(tmp_path / "pages").iterdir()):
        text = re.sub(r"(?s)<style.*</style>|<[^>]*>", " ", page.read_text())
        assert "item" in text and not re.search(r"agent|object", text)


def test_the_account_has_the_payments_and_reconciles_for_each_heir(tmp_path):
    (tmp_path / "items.csv").write_text("Item,Probate value\nhouse,£900\nclock,£60\n")
    (tmp_path / "heirs.csv").write_text("Heir,house,clock\nAnn,£1000,£10\nBob,£800,£50\n")
    files = "heirs.csv", "--object-list", "items.csv"
    assert "Balancing payments" in fairdiv("find", *files, cwd=tmp_path).stdout
    paid = json.loads(fairdiv("payments", *files, "--workbook", "a.xlsx", "--json", cwd=tmp_path).stdout)["payments"]
    account = rows(tmp_path / "a.xlsx", "Account")
    for heir, own in (("Ann", 900), ("Bob", 60)):
        *entries, total = (row[2] for row in account if row[0] == heir)
        assert sum(entries) == total == own - paid[heir] != own


def test_a_rent_is_explained_by_differences_and_with_its_total(tmp_path):
    (tmp_path / "rooms.csv").write_text("Tenant,attic,box\nAna,£120,£60\nBen,£100,£80\n")
    fairdiv("payments", "rooms.csv", "--rent", 1000, "--report-each", "pages", cwd=tmp_path)
    text = words(tmp_path / "pages/1-Ana.html")
    assert "You pay £520. The payments add up to the rent of £1,000." in text
    assert "your item is £20 better for you than the next best (box)" in text and "-£" not in text


def test_a_column_of_teams_does_not_make_people_teams(tmp_path):
    (tmp_path / "form.csv").write_text("Name,Team,1st choice,2nd choice\nAda,1,Clay,Kites\nBo,1,Clay,Kites\n")
    assert json.loads(fairdiv("read", "form.csv", "--json", cwd=tmp_path).stdout)["understood"].startswith("2 agents")
