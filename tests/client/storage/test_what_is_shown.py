"""A verdict is shown only beside the allocation that it is about."""

import json
import random
import re

import pytest

from fairdiv_client import InputError, Problem, Values, audit
from fairdiv_client.cli import main
from fairdiv_client.storage.write import document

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


def test_no_record_changes_what_another_is_confirmed_to_be_about(client, tmp_path):
    """Each mix of records is confirmed for just those problems for which each record is confirmed alone."""
    problems = [VALUES, Problem(VALUES, sizes=1), Problem(VALUES, entitlements={"Ana": 2, "Ben": 1})]

    def about(*results):
        records = [record for result in results for record in result._records]
        (path := tmp_path / "mix.json").write_text(document(results[0]._setting, records))
        return {place for place, problem in enumerate(problems) if audit(path, values=problem)[0]}

    chance = random.Random(0)
    for place, problem in enumerate(problems):
        results = [client.check(problem, each, "envy-free") for each in (GOOD, POOR)]
        results += [client.payments(problem, GOOD, 10), client.payments(problem, POOR), client.shares(problem)]
        results += [client.find(problem, objective="leximin"), client.improve(problem, POOR)]
        mixes = [chance.choices(results, k=chance.randint(2, 5)) for _ in range(20)]
        for mix in [*([each] for each in results), *mixes]:
            assert about(*mix) == {place}


def test_an_optimum_without_its_proof_is_unproved(client, tmp_path):
    client.find(VALUES, objective="nash").save(path := tmp_path / "best.json")
    data = json.loads(path.read_text())
    del data["records"][0]["response"]["optimum"]
    path.write_text(json.dumps(data))
    assert audit(path)[0].status == "unproved"


def test_the_step_of_the_cash_is_shown(client, tmp_path, capsys):
    client.find(Problem(VALUES, cash="7.25"), objective="leximin").save(path := tmp_path / "cash.json")
    assert main(["audit", str(path)]) == 0 and "in steps of 0.01" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["pareto-optimal", "nash-optimal", "maxmin-share", "envy-free"])
def test_a_problem_with_no_objects_is_checked(client, tmp_path, name):
    client.check(Problem([[], []], entitlements={0: 2, 1: 1}), [[], []], name).save(path := tmp_path / "empty.json")
    assert audit(path)[0].verdicts == [True]


def test_what_protobuf_allows_in_json_is_read(client, tmp_path):
    client.check(VALUES, GOOD, "envy-free").save(path := tmp_path / "plain.json")
    data = json.loads(path.read_text())
    request = data["records"][0]["request"]
    request |= {"timeout": None, "problem": None}
    request["instance"]["rows"][0]["whole"] = [5.0, "1e0"]
    path.write_text(json.dumps(data))
    assert audit(path, values=VALUES)[0]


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
        monkeypatch.setattr("fairdiv_checker.verifier.FILE_STEPS", steps)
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
