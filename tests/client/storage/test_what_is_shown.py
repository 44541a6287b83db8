"""A verdict is shown only beside the allocation that it is about."""

import json
import re

import pytest

from fairdiv_client import InputError, Values, audit
from fairdiv_client.cli import main

VALUES = {"Ana": {"piano": 5, "desk": 1}, "Ben": {"piano": 1, "desk": 5}}
GOOD, POOR, GREEDY = (
    {"Ana": own, "Ben": [k for k in VALUES["Ben"] if k not in own]} for own in (["piano"], ["desk"], ["piano", "desk"])
)


def joined(folder, *results):
    documents = []
    for result in results:
        result.save(path := folder / "joined.json")
        documents.append(json.loads(path.read_text()))
    path.write_text(json.dumps(documents[0] | {"records": [each for d in documents for each in d["records"]]}))
    return path


def test_two_allocations_get_a_section_each(client, tmp_path):
    (found,) = audit(
        joined(tmp_path, client.check(VALUES, GOOD, "envy-free"), client.check(VALUES, GREEDY, "pareto-optimal"))
    )
    found.report(page := tmp_path / "page.html")
    _, first, second = re.split(r">Allocation \d<", page.read_text())
    assert "It is fair" in first and "<em>nothing</em>" not in first
    assert "It is fair" not in second and "<em>nothing</em>" in second
    assert [each["allocation"] for each in found.to_json()["results"]] == [GOOD, GREEDY]


def test_a_verdict_on_the_improved_allocation_is_not_the_starts(client, tmp_path):
    path = joined(tmp_path, client.improve(VALUES, POOR), client.check(VALUES, GOOD, "envy-free"))
    assert audit(path, allocation=GOOD)[0] and audit(path, allocation=POOR)[0].status == "rejected"


def test_the_summary_counts_only_files_that_were_compared(client, tmp_path, capsys):
    client.check(VALUES, GOOD, "envy-free").save(tmp_path / "good.json")
    (tmp_path / "cut.json").write_text("{")
    (values := tmp_path / "values.csv").write_text("heir,piano,desk\nAna,5,1\nBen,1,5\n")
    assert main(["audit", str(tmp_path), "--values", str(values)]) == 2
    assert "2 files: 1 verified, 1 unreadable; 1 confirmed to be about" in capsys.readouterr().out


def test_a_bound_whose_check_meets_a_limit_is_unproved(client, tmp_path, monkeypatch):
    client.shares([[9, 7, 7, 5, 5, 5]] * 3).save(path := tmp_path / "shares.json")
    statuses = []
    for steps in range(600, 6000, 50):
        monkeypatch.setattr("fairdiv_client.storage.audit.FILE_STEPS", steps)
        (found,) = audit(path)
        assert not found or found.results[0].to_json()["verified"]
        statuses.append((found.status, bool(found.results)))
    assert ("unproved", True) in statuses


def test_names_that_print_alike_are_refused():
    with pytest.raises(InputError, match="print alike"):
        Values({1.5: [1], "1.5": [2]})
    with pytest.raises(InputError, match="print alike"):
        Values({1: [1], "1": [2]})


def test_only_those_who_break_single_peakedness_are_named(client):
    values = {f"calm {i}": [1, 2, 3] for i in range(7)} | {"Zed": [3, 1, 2]}
    assert client.domains(values, range(3)).single_peaked.agents == ["Zed"]
