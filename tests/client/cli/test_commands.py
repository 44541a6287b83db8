"""The command, run as a user runs it."""

import csv
import json
import os
import subprocess
import sys

import pytest

from fairdiv_client import PROPERTIES
from tests.support import ESTATE, PROPOSAL, fairdiv


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "one.csv").write_text("agent,1,2,3\n1,8,2,1\n2,5,1,5\n")
    (tmp_path / "three.json").write_text("[[5, 4, 2], [8, 2, 1]]")
    (tmp_path / "three-split.json").write_text("[[0], [1, 2]]")
    return tmp_path


def as_json(*arguments, **options):
    return json.loads(fairdiv(*arguments, "--json", **options).stdout)


def test_check_prints_both_scales_with_reasons():
    text = " ".join(fairdiv("check", ESTATE, PROPOSAL).stdout.split())
    assert (
        "Efficiency (highest level reached: none)" in text and "Fairness (highest level reached: minmax-share)" in text
    )
    assert "Ana would rather have books than desk" in text and "9 certificates verified" in text


def test_check_prints_json_for_the_nine_or_for_all():
    results = as_json("check", ESTATE, PROPOSAL)["results"]
    assert [each["property"] for each in results] == list(PROPERTIES[:9]) and all(each["verified"] for each in results)
    assert [each["verdict"] for each in results] == ["no"] * 4 + ["yes"] * 3 + ["no"] * 2
    assert len(as_json("check", ESTATE, PROPOSAL, "--all")["results"]) == 13


def test_a_property_flag_may_come_before_the_files():
    assert [each["property"] for each in as_json("check", "-p", "ef1,efx", ESTATE, PROPOSAL)["results"]] == [
        "ef1",
        "efx",
    ]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["check", ESTATE, PROPOSAL, "-p", "proportional", "--require"], 0),
        (["check", ESTATE, PROPOSAL, "-p", "proportional", "-p", "envy-free", "--require"], 1),
        (["check", ESTATE, "missing.json"], 2),
        (["check", ESTATE, PROPOSAL, "-p", "fair"], 2),
        (["check", ESTATE, PROPOSAL, "--out", "no/such/folder.json"], 2),
        (["check", "three.json", "three-split.json", "-p", "pareto-optimal", "--timeout", "1e-9"], 3),
        (["census", "--agents", "9", "--objects", "40"], 2),
        (["pick", "one.csv", "12"], 2),
    ],
)
def test_exit_statuses(arguments, status):
    done = fairdiv(*arguments, status=status)
    assert (done.stderr.count("\n"), bool(done.stdout)) == ((1, False) if status == 2 else (0, True))


def test_an_output_never_replaces_an_input(folder):
    assert "overwrite" in fairdiv("check", "three.json", "three-split.json", "--out", "./three.json", status=2).stderr
    assert (folder / "three.json").read_text() == "[[5, 4, 2], [8, 2, 1]]"


def test_the_z3_engine_needs_no_other_solver(folder):
    (folder / "highspy.py").write_text("raise ImportError('HiGHS was used')")
    env = os.environ | {"PYTHONPATH": str(folder)}
    (folder / "v.json").write_text("[[2, 3, 3, 2], [2, 3, 4, 1], [0, 4, 2, 4]]")
    (folder / "a.json").write_text("[[0, 3], [2], [1]]")
    assert as_json("check", "v.json", "a.json", "--engine", "z3", env=env)["fairness"] == "ceei"
    assert as_json("find", "v.json", "--engine", "z3", env=env)["verdict"] == "yes"
    fairdiv("check", "v.json", "a.json", env=env, status=5)


def test_help_loads_no_solver_and_no_grpc():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fairdiv_client", "--help"], capture_output=True, text=True
    )
    assert "audit" in done.stdout and not any(name in done.stderr for name in (" z3", " highspy", " numpy", " grpc"))


def test_find_and_improve_save_allocations_that_check_reads():
    found = as_json("find", ESTATE, "-p", "envy-free", "-p", "pareto-optimal", "--out", "found.json")
    assert found["verdict"] == "yes" and sum(map(len, found["allocation"].values())) == 8
    fairdiv("check", ESTATE, "found.json", "-p", "envy-free", "-p", "pareto-optimal", "--require")
    assert "swapping helps both" not in fairdiv("improve", ESTATE, "found.json").stdout
    assert as_json("improve", ESTATE, PROPOSAL, "--to", "sequenceable", "--save-allocation", "better.json")["steps"]
    fairdiv("check", ESTATE, "better.json", "-p", "sequenceable", "--require")


def test_find_says_which_levels_are_impossible(folder):
    (folder / "one-ring.csv").write_text("heir,ring\nAna,1\nBen,1\n")
    assert fairdiv("find", "one-ring.csv").stdout.count("proved impossible") == 4
    assert as_json("find", "one-ring.csv", "-p", "envy-free", "--require", status=1)["verdict"] == "no"


def test_shares_and_domains():
    assert "330 (gets 121%)" in fairdiv("shares", ESTATE, PROPOSAL).stdout
    assert as_json("shares", "one.csv")["shares"][0]["maxmin"]["value"] == 3
    assert "Every allocation is sequenceable" in fairdiv("domains", "three.json").stdout
    assert as_json("domains", "three.json", "--axis", "0,2,1")["domains"][3]["verdict"] == "no"


def test_pick_in_all_its_forms(folder):
    assert as_json("pick", "one.csv", "221")["allocation"] == {"1": ["2"], "2": ["1", "3"]}
    assert fairdiv("pick", "one.csv", "211", "--all").stdout.splitlines() == [
        "1: 2, 3; 2: 1",
        "1: 1, 2; 2: 3",
        "2 allocations; that is all of them.",
    ]
    assert "cut by --limit" in fairdiv("pick", "one.csv", "211", "--all", "--limit", "1").stdout
    assert [run["sequence"] for run in as_json("pick", "three.json", "--generating", "three-split.json")["runs"]] == [
        [0, 1, 1]
    ]
    assert len(as_json("pick", "one.csv", "--relation", "--plot", "s.svg")["runs"]) == 10
    assert "⟨13, 2⟩" in (folder / "s.svg").read_text()


def test_census_prints_counts_and_writes_csv_and_a_figure(folder):
    counts = as_json("census", "one.csv")["counts"]
    assert sum(each["count"] for each in counts) == 8
    assert {"efficiency": "pareto-optimal", "fairness": "ceei", "count": 1} in counts
    text = fairdiv(
        "census", "--model", "uniform", "--objects", 5, "--instances", 2, "--csv", "c.csv", "--plot", "c.png"
    ).stdout
    assert "a computation, not a proof" in text and (folder / "c.png").read_bytes().startswith(b"\x89PNG")
    assert sum(int(row["count"]) for row in csv.DictReader((folder / "c.csv").read_text().splitlines())) == 2 * 3**5


def test_batch_ties_results_to_ids_and_a_bad_line_fails_alone():
    good = {"values": {"Ana": {"a": 0.1}}, "allocation": {"Ana": ["a"]}, "timeout": 2.5}
    lines = [
        json.dumps({"id": "x", **good}),
        "{broken",
        "",
        json.dumps({**good, "id": 7, "allocation": {}}),
        json.dumps(good),
    ]
    printed = fairdiv("batch", "-p", "ceei", input="\n".join(lines), status=2).stdout.splitlines()
    results = list(map(json.loads, printed))
    assert [(each["id"], each.get("error", {}).get("line")) for each in results] == [
        ("x", None),
        (2, 2),
        (7, 4),
        (5, None),
    ]
    assert results[0]["results"][0]["verdict"] == "yes" and "given to nobody" in results[2]["error"]["message"]
