"""Saved certificates: what an auditor can rely on."""

import json
import shutil
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairdiv.v1.certificates_pb2 import Certificate, Step
from fairdiv_checker.verifier import CHECKER_FAULT
from fairdiv_client import Answers, audit, read
from fairdiv_client.cli import main
from tests import brute
from tests.support import ESTATE, PROPOSAL, ROOT, fairdiv

FIXTURES = sorted((ROOT / "tests/fixtures").glob("v*/*.json"))


@pytest.fixture
def certificate(client, tmp_path):
    client.check_all(*read(ESTATE, PROPOSAL)).save(path := tmp_path / "estate.json")
    return path


def edited(path, old, new):
    text = path.read_text()
    assert old in text
    (changed := path.with_name("edited.json")).write_text(text.replace(old, new, 1))
    return changed


def test_every_released_file_is_still_verified_and_every_kind_is_among_them():
    assert {each.status for each in audit(ROOT / "tests/fixtures")} == {"verified"}
    text = "".join(path.read_text() for path in FIXTURES)
    assert all(f'"{field.name}": {{' in text for kind in (Certificate, Step) for field in kind.DESCRIPTOR.fields)
    assert all(f'"kind": "{kind}"' in text for kind in ("check", "find", "shares", "improve", "payments"))


def test_audit_needs_no_solver_no_numpy_no_core_and_no_server(certificate):
    blocked = ["z3", "highspy", "numpy", "numba", "grpc", "fairdiv_core", "fairdiv_server"]
    script = f"import sys; sys.modules.update(dict.fromkeys({blocked})); import fairdiv_client.__main__"
    for arguments in ([ROOT / "tests/fixtures"], [certificate, "--values", ESTATE, "--allocation", PROPOSAL]):
        done = subprocess.run([sys.executable, "-c", script, "audit", *arguments], capture_output=True, text=True)
        assert done.returncode == 0 and "verified" in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        ('"verdict": "no"', '"verdict": "yes"', "rejected", "needs a certificate"),
        ('"verdict": "no"', '"verdict": "unknown"', "rejected", "has no part in this verdict"),
        ('"verdict": "no"', '"verdict": "yes", "verdict": "no"', "unreadable", "repeated"),
        ('"verdict": "no"', '"verdict": "no", "comment": "all is well"', "rejected", "unknown field"),
        ('"verdict": "no"', '"verdict": 7', "rejected", "not a known Verdict"),
        ('"max_objects": 1', '"max_objects": 1, "maxObjects": 2', "unreadable", "given twice"),
        ("[180, 60,", "[180, 600,", "rejected", "agent 0 (Ana)"),
        ("[180, 60,", "[180,", "unreadable", "the request is malformed: row 1"),
        ("[180, 60,", "[180.5, 60,", "unreadable", "whole number"),
        ("[180, 60,", f"[{2**64}, 60,", "unreadable", "out of range"),
        ("[180, 60,", f"[{'9' * 5000}, 60,", "unreadable", "too many digits"),
        ('"Ben"', '"Ana"', "rejected", "named twice"),
        ('"format_version": 1', '"format_version": 5', "unreadable", "format version"),
        ('"records": [', '"records": ' + "[" * 100_000, "unreadable", "nested"),
        ('"records": [', '"records": [' + "{}," * 3_000_001, "unreadable", "limit"),
    ],
    ids=lambda each: each[:40],
)
def test_an_edited_file_is_not_verified(certificate, old, new, status, words):
    (found,) = audit(edited(certificate, old, new))
    assert found.status == status and words in (found.error or "") and not found


def test_audit_goes_on_after_a_bad_file_and_sums_up(certificate):
    edited(certificate, '"verdict": "no"', '"verdict": "yes"')
    (certificate.parent / "cut.json").write_text(certificate.read_text()[:200])
    shutil.copy(PROPOSAL, certificate.parent)
    text = fairdiv("audit", certificate.parent, status=4).stdout
    assert "[4/4]" in text and "4 files: 1 verified, 1 skipped, 1 rejected, 1 unreadable." in text
    assert json.loads(fairdiv("audit", certificate, "--json").stdout)["summary"]["verified"] == 1
    answers = (data := json.loads(certificate.read_text()))["records"][0]["response"]["answers"]
    answers[0] = {"question": answers[0]["question"], "verdict": "unknown"}
    certificate.write_text(json.dumps(data))
    assert "unproved" in fairdiv("audit", certificate, status=3).stdout
    assert "not a saved certificate" in fairdiv("audit", PROPOSAL, status=2).stdout


def test_audit_confirms_the_very_files(certificate, tmp_path):
    header, *rows = ESTATE.read_text().splitlines()
    (reordered := tmp_path / "values.csv").write_text("\n".join([header, *reversed(rows)]))
    assert audit(certificate, values=reordered, allocation=PROPOSAL)[0]
    shutil.copy(ESTATE, values := tmp_path / "v.csv")
    shutil.copy(PROPOSAL, allocation := tmp_path / "a.json")
    values.write_text(values.read_text().replace("Cleo,260", "Cleo,261"))
    assert "Cleo for piano" in audit(certificate, values=values)[0].error
    allocation.write_text(allocation.read_text().replace("Ana", "X").replace("Ben", "Ana").replace("X", "Ben"))
    assert "another allocation" in fairdiv("audit", certificate, "--allocation", allocation, status=4).stdout


def test_control_characters_in_names_do_not_reach_the_terminal(certificate, capsys):
    assert main(["audit", str(edited(certificate, '"Ana"', r'"\u001b[2J\nyes\u202e\ud800"'))]) == 0
    text = capsys.readouterr().out
    assert r"\x1b[2J\nyes\u202e\ud800" in text and all(line.isprintable() for line in text.split("\n"))


def test_fractions_and_long_numbers_survive_saving(client, tmp_path):
    rows = [["1/3", "0.1", 10**30 + 1], [0.5, 2**60, 0]]
    client.check_all(rows, [[2], [0, 1]]).save(path := tmp_path / "c.json")
    assert audit(path, values=rows, allocation=[[2], [0, 1]])[0]


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield data, key
        yield from places(value)


JUNK = st.sampled_from(
    [
        None,
        True,
        0,
        1,
        2,
        -1,
        2**31,
        2**70,
        0.5,
        "",
        "1",
        "-1",
        "1/0",
        "1e999",
        "yes",
        "no",
        "\ud800",
        [],
        [0],
        [[]],
        {},
        {"\ud800": 1},
        [{}],
    ]
)


@settings(max_examples=settings().max_examples * 3)
@given(st.sampled_from(FIXTURES), st.randoms(use_true_random=False), JUNK)
def test_any_damage_to_a_file_ends_in_a_status_and_never_in_a_false_verdict(tmp_path, capsys, fixture, chance, junk):
    spots = list(places(data := json.loads(fixture.read_text())))
    (holder, key), (other, other_key) = chance.choice(spots), chance.choice(spots)
    if chance.random() < 0.2:
        del holder[key]
    else:
        holder[key] = junk if chance.random() < 0.8 else json.loads(json.dumps(other[other_key]))
    (path := tmp_path / "damaged.json").write_text(json.dumps(data))
    (found,) = audit(path)
    assert CHECKER_FAULT not in (found.error or "")
    assert (
        main(["audit", str(path), *["--json"] * chance.randint(0, 1)])
        == {"verified": 0, "unreadable": 2, "unproved": 3, "rejected": 4}[found.status]
    )
    capsys.readouterr()
    for answers in (result for result in found.results if isinstance(result, Answers) and result._setting.is_paper):
        rows, bundles = answers._setting.stated.exact_rows(), list(map(list, answers._bundles))
        for answer in (
            each for each in answers if each.verified and len(rows[0]) < 6 and each.property in brute.DEFINITIONS
        ):
            assert answer.holds == brute.holds(
                answer.property, rows, bundles, **(answer.shape._asdict() if answer.shape else {})
            )
    if found.values and chance.random() < 0.1:
        found.report(page := tmp_path / "page.html")
        assert "</html>" in page.read_text()


MANY = 40_000
HOSTILE = {
    "many agents": {
        "instance": {"rows": [{}] * MANY},
        "allocation": {"bundles": [{}] * MANY},
        "questions": [{"property": "PROPERTY_MINMAX_SHARE"}],
    },
    "many long numbers": {"instance": {"rows": [{"exact": ["1e999"] * 1_100_000}]}},
}


@pytest.mark.parametrize("name", [*HOSTILE, "a long name"])
def test_a_small_file_cannot_demand_unbounded_work(tmp_path, name):
    answer = {
        "question": {"property": "PROPERTY_MINMAX_SHARE"},
        "verdict": "yes",
        "certificate": {"share_partitions": {}},
    }
    record = {
        "kind": "check",
        "request": HOSTILE.get(
            name, HOSTILE["many agents"] | {"instance": {"rows": [{}]}, "allocation": {"bundles": [{}]}}
        ),
        "response": {"answers": [answer]},
    }
    data = {"format_version": 1, "records": [record]}
    if name not in HOSTILE:
        data |= {"agents": ["x" * 10**6], "records": [record] * 1000}
    (path := tmp_path / "hostile.json").write_text(json.dumps(data))
    (found,) = audit(path)
    assert found.status == ("verified" if name == "many agents" else "unproved")
    if found:
        found.report(page := tmp_path / "page.html")
        assert page.stat().st_size < 3_000_000


def test_an_improvement_is_about_its_start_and_its_end(tmp_path):
    saved, end = tmp_path / "proof.json", tmp_path / "end.json"
    fairdiv("improve", ESTATE, PROPOSAL, "--out", saved, "--save-allocation", end, "--report", tmp_path / "r.html")
    assert all(audit(saved, allocation=allocation)[0] for allocation in (PROPOSAL, end))
