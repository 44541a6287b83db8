"""Reports that are audited, folders of personal pages, and files that cannot be written."""

import re
import shutil

import pytest

from fairdiv_client import InputError, audit
from fairdiv_client.cli import commands, main
from fairdiv_client.storage import pages
from fairdiv_client.storage.disk import write_atomically
from fairdiv_client.storage.page_folders import write_pages
from tests.support import ESTATE, PROPOSAL, ROOT, fairdiv


@pytest.mark.parametrize(
    "command",
    [
        ["check", ESTATE, PROPOSAL],
        ["find", ESTATE],
        ["find", ESTATE, "--objective", "nash", "--cash", "100"],
        ["improve", ESTATE, PROPOSAL],
        ["payments", ESTATE, PROPOSAL],
        ["find", "ranks.csv", "--numbers", "ranks", "--size", "1", "--objective", "leximin"],
    ],
    ids=lambda command: command[0],
)
def test_a_report_is_audited_and_a_changed_one_is_rejected(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ranks.csv").write_text("student,Logic,Art\nAna,1,2\nBen,1,2\n")
    main([*map(str, command), "--report", str(page := tmp_path / "report.html")])
    assert audit(page)[0]
    head, body = page.read_text().split("<body", 1)
    page.write_text(head + "<body" + body.replace("Ana", "Ben", 1))
    (found,) = audit(page)
    assert found.status == "rejected" and "the page differs from its certificate: line" in found.error


def test_a_page_from_another_release_has_its_certificate_checked_but_is_not_verified():
    (found,) = audit(ROOT / "tests/fixtures/pages/rent-7e08262.html")
    assert found.status == "unproved" and "another release" in found.error and found.results


def test_a_large_report_is_audited_with_the_file_beside_it(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "_MOST_CARRIED_VALUES", 1)
    page, saved = tmp_path / "report.html", tmp_path / "proof.json"
    assert main(["check", str(ESTATE), str(PROPOSAL), "--report", str(page), "--out", str(saved)]) == 0
    assert audit(page)[0]
    saved.unlink()
    assert audit(page)[0].status == "unreadable"


def runs(folder):
    return {re.search(r"Result (\w+)", page.read_text())[1] for page in folder.glob("*.html")}


@pytest.mark.parametrize("shared", [False, True])
def test_a_folder_holds_one_whole_run(tmp_path, shared):
    def interrupted():
        yield "1-Ana.html", "half a run"
        raise KeyboardInterrupt

    folder = tmp_path / "pages"
    fairdiv("check", ESTATE, PROPOSAL, "--report-each", folder)
    if shared:
        (folder / "notes.txt").write_text("mine")
    before, first = sorted(folder.iterdir()), runs(folder)
    with pytest.raises(KeyboardInterrupt):
        write_pages(folder, interrupted())
    assert sorted(folder.iterdir()) == before and runs(folder) == first and len(first) == 1
    (values := tmp_path / "two.csv").write_text("heir,ring,desk\nकिरण,2,1\nสมศักดิ์,1,2\n")
    fairdiv("find", values, "--report-each", folder, "--overwrite")
    assert {each.name for each in folder.iterdir()} == {"1-किरण.html", "2-สมศักดิ์.html", *["notes.txt"] * shared}
    assert len(runs(folder) - first) == 1 and {each.name for each in tmp_path.iterdir()} == {"pages", "two.csv"}


@pytest.mark.parametrize("flag", ["--out", "--report", "--report-each", "--save-allocation"])
def test_an_unwritable_destination_is_found_before_the_search(tmp_path, flag):
    (tmp_path / "file").touch()
    done = fairdiv("find", ESTATE, flag, tmp_path / "file/result.json", "--server", "127.0.0.1:1", status=2)
    assert flag in done.stderr


def test_a_late_failure_costs_neither_the_result_nor_the_other_files(tmp_path, monkeypatch, capsys):
    def full(path, content):
        if str(path) == "c.json":
            raise InputError("the disk is full")
        write_atomically(path, content)

    monkeypatch.setattr(commands, "write_atomically", full)
    monkeypatch.chdir(tmp_path)
    shutil.copy(ESTATE, "v.csv")
    assert main(["find", "v.csv", "--out", "c.json", "--report", "r.html", "--save-allocation", "a.csv"]) == 2
    out, err = capsys.readouterr()
    assert "Who gets what" in out and "the disk is full" in err
    assert {each.name for each in tmp_path.iterdir()} == {"v.csv", "r.html", "a.csv"}
