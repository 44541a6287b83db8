"""What a participant and an auditor are shown, and what they can check with it."""

import json
import re
import shutil
import zipfile

import pytest

from fairdiv_client import audit
from fairdiv_client.cli import main
from fairdiv_client.model.round_marks import MARK
from tests.support import ROOT

HASH = re.compile(r"[0-9a-f]{64}")


@pytest.fixture(scope="module")
def folder(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("round")
    shutil.copytree(ROOT / "examples/school", folder, dirs_exist_ok=True)
    client.shares([[1]])  # which starts its server
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main(["read", "division.toml", "--save", "round.toml"]) == 0
        for name, more in (("round", ["--workbook", "lists.xlsx"]), ("division", [])):
            outputs = ["--out", f"{name}.json", "--report", f"{name}.html", "--no-values", "--report-each", name, *more]
            assert main(["find", f"{name}.toml", "--draw", "4 8", "--server", client._server.address, *outputs]) == 0
    return folder


def shown(capsys, *arguments, status=0):
    capsys.readouterr()
    assert main(list(map(str, arguments))) == status
    return " ".join(capsys.readouterr().out.split())


def fingerprint_of(capsys, division):
    return json.loads(shown(capsys, "read", division, "--json"))["fingerprint"]


@pytest.mark.parametrize("name", ["round", "division"])
def test_an_audit_starts_with_the_round_and_has_one_hash(folder, capsys, name):
    fingerprint = fingerprint_of(capsys, folder / f"{name}.toml")
    text = shown(capsys, "audit", folder / f"{name}.json", "--fingerprint", fingerprint)
    number = re.search(r"Result (\w+)", (folder / f"{name}.html").read_text())[1]
    assert f"verified Round Activity days Fingerprint {fingerprint} Result {number} Compare" in text
    assert HASH.findall(text) == [fingerprint] and "pupils" in text and "1st choices" in text and "agent" not in text
    assert 'a draw with the seed "4 8"' in text and "not fixed by the round's files: the draw" in text


def test_without_a_secret_no_page_has_a_hash_of_the_answers(folder):
    for page in (folder / "division.html", *(folder / "division").iterdir()):
        assert not HASH.search(MARK.sub("", page.read_text()))  # the mark is of the names alone
    assert "holds no receipt" in audit(folder / "division/01-Ada.html")[0].error


def test_saving_again_keeps_the_secret(folder, capsys):
    before = fingerprint_of(capsys, folder / "round.toml")
    assert before in shown(capsys, "read", folder / "division.toml", "--save", folder / "round.toml")


def test_a_personal_page_is_audited_alone(folder, capsys, tmp_path):
    fingerprint, page = fingerprint_of(capsys, folder / "round.toml"), folder / "round/01-Ada.html"
    text = shown(capsys, "audit", page, "--fingerprint", fingerprint)
    assert (
        "The answer of Ada is in this round: Cooking (Mon) (1st choice)" in text and "In this result, Ada gets" in text
    )
    assert audit(page)[0].result_number == audit(folder / "round.json")[0].result_number
    assert "It is not about the round" in shown(capsys, "audit", page, "--fingerprint", "0" * 64, status=4)
    head, body = page.read_text().split("<body>")
    for parts in ((head, body.replace("Ada", "Eve", 1)), (head.replace("Cooking", "Sweets"), body)):
        (edited := tmp_path / "edited.html").write_text("<body>".join(parts))
        assert re.search(r"rejected\. Do not rely on this file\..*The fault:", shown(capsys, "audit", edited, status=4))


def test_a_workbook_a_zip_and_a_notice_are_told_apart(folder, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(folder / "round.json", "run-1/certificate.json")
    errors = [each.error for each in audit(folder / "lists.xlsx", folder / "round.html", tmp_path / "all.zip")]
    assert [error.split(",")[0] for error in errors] == [
        "this is a workbook",
        "this is a notice",
        "this is a zip; unpack it",
    ]
    assert all("bring the" in error for error in errors)


def test_an_earlier_allocation_must_be_given_to_the_audit(folder, capsys, tmp_path, client):
    division, out = folder / "division.toml", tmp_path / "kept.json"
    again = ["--keep", folder / "division.json", "--moves", 2]
    shown(capsys, "find", division, *again, "--out", out, "--server", client._server.address)
    shown(capsys, "audit", out, "--values", division, *again)
    for given in ([], again[:2]):
        assert "another search" in shown(capsys, "audit", out, "--values", division, *given, status=4)


def test_a_report_whose_ranks_the_values_do_not_bear_out_shows_numbers(tmp_path, capsys, client):
    (values := tmp_path / "v.csv").write_text("student,topic,rank\nAna,Kites,2\nAna,Bees,3\nBen,Bees,2\n")
    shown(capsys, "find", values, "--size", 1, "--report", page := tmp_path / "r.html")
    assert audit(page)[0] and "1st choice" not in page.read_text()
    page.write_text(
        page.read_text().replace("<strong><bdi>Ana", "<strong><bdi>Eve", 1).replace("<h3><bdi>Ana", "<h3><bdi>Eve")
    )
    assert "Eve" in (error := audit(page)[0].error) and "<" not in error
