"""The proved checker and the Python checker give every file the same status."""

import json
import os
import random
import re
import shutil
import subprocess
from collections import Counter
from contextlib import suppress
from copy import deepcopy
from functools import partial
from itertools import chain

import pytest
from google.protobuf.json_format import MessageToDict

from fairdiv.v1 import certificates_pb2
from fairdiv.v1.service_pb2 import CheckRequest, CheckResponse
from fairdiv_checker.documents import exchanges_in
from fairdiv_checker.rules import NAMES
from fairdiv_client import InputError, Problem, audit, read_values
from fairdiv_client.model.findings import Record
from fairdiv_client.model.properties import defined, question
from fairdiv_client.operations import check, find, improve, payments, shares, why
from fairdiv_client.operations.plan import allocation_message
from fairdiv_client.storage.write import document
from fairdiv_core.context import UndecidedError
from tests.brute_rules import crossed_round, like_heirs, random_round
from tests.brute_stable import random_market
from tests.brute_terms import Division, random_division, random_matching
from tests.client.checker.damage import damaged, forged
from tests.client.operations.test_lottery import panel, small_rounds
from tests.client.operations.test_rules import random_goals, with_properties
from tests.client.operations.test_terms import ONE_SIDED
from tests.client.operations.test_wishes import estate, wishful_rounds
from tests.client.storage.test_audit import places
from tests.inprocess import LAZY, USUAL, counts, load_kernels, run
from tests.strategies import seeded_case
from tests.support import ROOT, WORKED_EXAMPLES, fairdiv, keys_in, tool

FIXTURES = sorted((ROOT / "tests/fixtures").glob("v*/*.json"))
SEEDS = int(os.environ.get("FORMAL_SEEDS", "9"))
KINDS = ["paper", "terms", "rules", "matchings"]
OPTIMA = ["nash", "leximin", "utilitarian"]


@pytest.fixture(scope="module")
def formal():
    tool("coqc")

    def judge(*paths):
        return subprocess.run([ROOT / "dev", "formal", *paths], capture_output=True, text=True, errors="replace")

    if not (ROOT / "build/formal/fairdiv-formal").exists() and not os.environ.get("CI"):
        pytest.skip("./dev formal has not been built")
    return judge


def compared(formal, folder, documents):
    """How many files have each status."""
    for number, each in enumerate(documents):
        (folder / f"{number}.json").write_text(each if isinstance(each, str) else json.dumps(each))
    theirs = dict(re.findall(r"^(\S+\.json): ([a-z ]+)", formal(folder).stdout, re.MULTILINE))
    ours = {str(each.path): each.status for each in audit(folder)}
    assert {path: (status, theirs.get(path)) for path, status in ours.items() if status != theirs.get(path)} == {}
    return Counter(theirs.values())


def spoiled(data, chance, most):
    """Copies of a saved file with one change each, in a request or a response."""
    for place, record in enumerate(exchanges_in(data["records"])):
        for side, message in (("request", record.request), ("response", record.response)):
            for each in list(damaged(message, chance, most if side == "response" else most // 2))[1:]:
                copy = deepcopy(data)
                copy["records"][place][side] = _plain(each)
                yield copy


def _plain(message):
    for name in {"timeout", "search_time"} & set(message.DESCRIPTOR.fields_by_name):
        message.ClearField(name)  # a damaged duration cannot be written
    return MessageToDict(message, preserving_proto_field_name=True)


def plans(chance, division, bundles, **cash):
    problem = Problem(division.rows, **division.terms, **cash)
    names, engine = defined(problem._setting, ONE_SIDED), chance.choice(["auto", "auto", "z3"])
    options = {"engine": engine, "normalise": chance.random() < 0.2}
    deals = {"max_agents": chance.choice([None, 2, 3]), "max_objects": chance.choice([1, 1, 2])}
    deals["weak"] = chance.random() < 0.3
    yield partial(shares.shares, problem, engine=engine)
    yield partial(find.find, problem)
    yield partial(find.find, problem, objective=chance.choice(OPTIMA), **options)
    for objective in (None, None, chance.choice(OPTIMA)):
        yield partial(find.find, problem, chance.sample(names, 2), objective=objective, **options)
    if bundles:
        allocation = dict(enumerate(map(list, bundles)))
        yield from (partial(check.check, problem, allocation, name, **options, **deals) for name in names)
        targets = defined(problem._setting, ["swap-optimal", "cycle-optimal", "sequenceable", "pareto-optimal"])
        yield partial(improve.improve, problem, allocation, chance.choice(targets), engine=engine, **deals)
        yield partial(payments.payments, problem, allocation, chance.choice([0, "7.5"]), engine=engine)


def plans_under_rules(chance, division):
    problem = Problem(division.rows, **division.terms)
    goals = random_goals(chance, division, problem)
    yield partial(find.find, problem, engine=chance.choice(["auto", "auto", "z3"]), **goals)
    yield partial(find.find, problem, objective=chance.choice(OPTIMA), normalise=True)
    if division.allowed:
        best = max(division.allowed, key=lambda each: division.welfare(goals["objective"], each))
        yield partial(
            check.check, problem, chance.choice([best, best, division.allowed[0]]), f"{goals['objective']}-optimal"
        )
        yield partial(improve.improve, problem, chance.choice(division.allowed))
        yield lambda: why.why(run(find.find(problem, **goals)), 0, chance.choice(division.objects))


def fresh(kind, seed):
    chance = random.Random(f"{kind}/{seed}")
    if kind == "rules":
        heirs = like_heirs(chance)
        drawn = partial(find.find, Problem(heirs.rows, **heirs.terms), objective=OPTIMA[seed % 2], draw=seed)
        listed = chain((plan for _ in range(2) for plan in plans_under_rules(chance, random_round(chance))), [drawn])
    elif kind == "matchings":
        problems = (Problem(each.rows, **each.terms) for each in map(random_matching, [chance] * 8))
        listed = (partial(find.find, each, objective="nash", even=True) for each in problems)
    elif kind == "paper":
        rows, bundles = seeded_case(chance)
        listed = plans(chance, Division([rows[0], *rows[:-1]] if seed % 4 == 0 else rows), bundles)
    else:
        division = random_division(chance) if seed != 1 else Division([[1], [2]], sizes={0: 1, 1: 1})  # a clash
        listed = plans(chance, division, chance.choice(division.allowed or [None]))
        listed = plans(chance, division, None, cash=chance.choice([3, "7.25"])) if seed % 8 == 0 else listed
    with suppress(InputError):  # some mixes of terms and options are refused
        for plan in listed:
            with suppress(InputError, UndecidedError):
                result = run(plan(), thresholds=LAZY if kind == "matchings" else USUAL)
                yield json.loads(document(result._setting, result._records))


def among_wanted(count):
    for _, _, problem, goals in with_properties(count):
        result = run(find.find(problem, **goals))
        yield json.loads(document(result._setting, result._records))


def test_both_checkers_agree_on_goals_among_the_wanted(formal, tmp_path):
    chance, files = random.Random(0), list(among_wanted(6 * SEEDS))
    assert {"among_wanted", "unwanted", "within_goal"} <= keys_in(files)
    assert compared(formal, tmp_path, files).keys() == {"verified"}
    own = [each for each in files if "among_wanted" in keys_in(each)]
    assert compared(formal, tmp_path, [copy for each in own for copy in spoiled(each, chance, 12)])["rejected"] > 50


def test_both_checkers_agree_on_wishes_ranks_and_loads(formal, tmp_path):
    chance, files = random.Random(0), []
    for base, properties in ((random_round, None), (estate, ["pareto-optimal"])):
        for _, _, problem, goals in wishful_rounds("formal", (2 if properties else 9) * SEEDS, make_base=base):
            result = run(find.find(problem, properties, **goals))
            files.append(json.loads(document(result._setting, result._records)))
    cuts, goals = {"excesses", "misses", "companions", "agent_slopes"}, {"net_total", "cost", "rank_maximal"}
    assert cuts | goals | {"agent_weights", "among_wanted"} <= keys_in(files)
    assert compared(formal, tmp_path, files).keys() == {"verified"}
    assert compared(formal, tmp_path, [copy for each in files for copy in spoiled(each, chance, 8)])["rejected"] > 200


def test_both_checkers_agree_on_stability(formal, tmp_path):
    chance, files = random.Random(0), []
    for seed in range(3 * SEEDS):
        market = random_market(chance, is_plain=seed % 2)
        problem, given = Problem(market.rows, **market.terms), chance.choice(market.allowed() or [None])
        listed = [find.find(problem, "stable", objective=chance.choice(OPTIMA[1:]), draw=chance.choice([None, 1]))]
        listed += [find.find(problem, objective="deferred-acceptance", draw=seed)] * (seed % 2)
        listed += [check.check(problem, [[] if k is None else [k] for k in given], "stable")] if given else []
        files += [json.loads(document(result._setting, result._records)) for result in map(run, listed)]
    assert {"blocking_pair", "closes", "deferred_acceptance", "impossibility"} <= keys_in(files)
    assert compared(formal, tmp_path, files).keys() == {"verified"}
    assert compared(formal, tmp_path, [copy for each in files for copy in spoiled(each, chance, 8)])["rejected"] > 200


def test_both_checkers_agree_on_lotteries(formal, tmp_path):
    chance, files = random.Random(0), []
    for problem in (panel(), *(each for _, _, each in small_rounds(range(4 * SEEDS)))):
        for goals in ({"lottery": True}, {"cap": chance.choice(["1/2", "3/4"])}):
            with suppress(InputError):
                result = run(find.find(problem, **goals, draw=chance.choice([None, 1])))
                files.append(json.loads(document(result._setting, result._records)))
    assert {"alike", "penalties", "seed", "clash", "teams"} <= keys_in(files)
    assert compared(formal, tmp_path, files).keys() == {"verified"}
    assert compared(formal, tmp_path, [copy for each in files for copy in spoiled(each, chance, 12)])["rejected"] > 200


def test_both_checkers_agree_on_grouped_limits(formal, tmp_path):
    chance, files = random.Random(0), []
    for division in map(crossed_round, [chance] * 3 * SEEDS):
        result = run(find.find(Problem(division.rows, **division.terms), objective="utilitarian", draw="1"))
        files.append(json.loads(document(result._setting, result._records)))
    own = [each for each in files if "grouped_limits" in keys_in(each)]
    assert {"clash", "weigh"} <= keys_in(own) and compared(formal, tmp_path, own).keys() == {"verified"}
    assert re.search(r"each of the groups \(.*\) \(.*\), together: .* of each of \(", formal(tmp_path).stdout)
    assert compared(formal, tmp_path, [copy for each in own for copy in spoiled(each, chance, 12)])["rejected"] > 50


def test_a_proof_of_one_step_needs_no_table_of_all_pairs_or_groups(formal, tmp_path):
    chance, size = random.Random(0), 2500
    bids = "".join(
        f"r{i},p{k},{chance.randint(1, 2)}\n" for i in range(size) for k in {i, *chance.sample(range(size), 5)}
    )
    (tmp_path / "bids.csv").write_text(f"reviewer,paper,bid\n{bids}")
    terms = {"seats": 2, "sizes": {"max": 3}, "limits": [{"per": ["object", "affiliation"], "max": 1}]}
    terms["agent_attributes"] = {f"r{i}": {"affiliation": i // 2} for i in range(size)}
    result = run(find.find(read_values(tmp_path / "bids.csv", terms=terms), objective="utilitarian"))
    result.save(path := tmp_path / "conference.json")
    assert formal(FIXTURES[0]).returncode == 0
    # One table of the 6,250,000 pairs takes 50 MB, and a check of every pair needs five.
    limited = ["sh", "-c", 'ulimit -v 150000; exec "$0" "$1"', ROOT / "build/formal/fairdiv-formal", path]
    assert subprocess.run(limited, capture_output=True, text=True).stdout.startswith(f"{path}: verified")


def test_the_fixtures_are_verified_and_hold_every_kind_of_proof(formal, tmp_path):
    saved = [json.loads(path.read_text()) for path in FIXTURES]
    assert compared(formal, tmp_path, saved) == {"verified": len(FIXTURES)}
    messages = certificates_pb2.Certificate, certificates_pb2.Step, certificates_pb2.Impossibility
    assert {field.name for message in messages for field in message.DESCRIPTOR.fields} <= keys_in(saved)


def test_the_examples_of_the_specification(formal, tmp_path):
    assert compared(formal, tmp_path, WORKED_EXAMPLES) == {"verified": len(WORKED_EXAMPLES)}


def test_the_stated_round_is_read_alike(formal, tmp_path):
    data = json.loads((ROOT / "tests/fixtures/v4/round.json").read_text())
    sound = [{}, {"goals": {"objective": "leximin"}}, {"words": {"title": 1}}]
    malformed = [[], None, {"secret": 1}, {"goals": []}, {"signed": True}]
    statuses = compared(formal, tmp_path, [data | {"round": each} for each in sound + malformed])
    assert statuses == {"verified": len(sound), "rejected": len(malformed)}


def test_the_requirements_and_the_goals_are_shown_in_order(formal):
    text = formal(ROOT / "tests/fixtures/v3/replan.json").stdout
    assert re.search(r"requirement 1: at least 2 of .*\n.*goal 1: utilitarian-optimal\n.*goal 2: the most of", text)


def test_damaged_fixtures(formal, tmp_path):
    chance = random.Random(0)
    copies = [copy for path in FIXTURES for copy in spoiled(json.loads(path.read_text()), chance, SEEDS)]
    statuses = compared(formal, tmp_path, copies)
    assert statuses["rejected"] > 500 and statuses["verified"] > 50


@pytest.mark.parametrize("kind", KINDS)
def test_fresh_certificates_whole_and_damaged(formal, tmp_path, kind):
    load_kernels()
    saved, chance = [each for seed in range(SEEDS) for each in fresh(kind, seed)], random.Random(kind)
    kinds = {field.name for field in certificates_pb2.Certificate.DESCRIPTOR.fields} - {
        "tier_refutations",
        "blocking_pair",
    }
    newer = {"tier_refutations", "cuts", "openings", "within_goal"}
    assert {"paper": kinds, "terms": {"clash"}, "rules": newer, "matchings": {"ratio_price"}}[kind] <= keys_in(saved)
    assert compared(formal, tmp_path, saved)["verified"] > 0.95 * len(saved) > 6 * SEEDS
    copies = [copy for each in chance.sample(saved, 6 * SEEDS) for copy in spoiled(each, chance, 3)]
    assert compared(formal, tmp_path, copies)["rejected"] > 10 * SEEDS


def test_made_up_answers(formal, tmp_path):
    made = []
    for seed in range(3 * SEEDS):
        division = random_division(chance := random.Random(seed), 60)
        setting = Problem(division.rows, **division.terms)._setting
        for asked in map(question, defined(setting, NAMES.values()) if division.allowed else ()):
            request = CheckRequest(
                allocation=allocation_message(counts(chance.choice(division.allowed))), questions=[asked]
            )
            answers = list(forged(asked, chance.choices(division.allowed, k=2)))
            records = (
                Record("check", request, CheckResponse(answers=[each]))
                for each in chance.sample(answers, min(2, len(answers)))
            )
            made += [document(setting, [record]) for record in records]
    statuses = compared(formal, tmp_path, made)
    assert statuses["verified"] > 5 * SEEDS < statuses["rejected"]


def test_malformed_files(formal, tmp_path):
    text = json.dumps(data := json.loads((ROOT / "tests/fixtures/v2/cash.json").read_text()))
    record = data["records"][0]
    changes = [
        ('"format_version": 2', '"format_version": 1'),
        ('"format_version": 2', '"format_version": 3'),
        ('"format_version": 2', '"format_version": 5'),
        ('"format_version": 2', '"format_version": 2.0'),
        ('"format_version": 2', '"format_version": 2, "format_version": 2'),
        ('"format_version": 2', '"format_version": 2, "signed": true'),
        ('"Ben"', '"Ana"'),
        ('"Ben"', '"Ana "'),
        ('"Ben"', '"B\\u00e9n \\ud83d\\ude00\\""'),
        ('"Ben"', "null"),
        ('"Ben"', "NaN"),
        ('"cash": true', '"cash": 1'),
        ('"cash": true', '"cash": true, "rebate": 1'),
        ('"verdict": "yes"', '"verdict": 1'),
        ('"verdict": "yes"', '"verdict": "yes", "found_by": 1, "foundBy": 1'),
        ('"verdict": "yes"', '"verdict": "yes", "foundBy": "FINDER_Z3"'),
        ('"kind": "find"', '"kind": "pick"'),
    ]
    assert all(old in text for old, _ in changes)
    bare = {"request": record["request"], "response": record["response"]}
    aimless = json.loads((ROOT / "tests/fixtures/v2/clash.json").read_text())
    aimless["records"][0]["request"]["objective"] = {"property": "PROPERTY_EF1"}
    assert compared(formal, tmp_path, [aimless]) == {"rejected": 1}
    others = ["", "[]", "{}", text[:-1], text + "x", "\ufeff" + text, bare, bare | {"response": {"later": 1}}]
    statuses = compared(formal, tmp_path, [*(text.replace(*change, 1) for change in changes), *others])
    assert statuses.keys() == {"verified", "rejected", "unreadable", "skipped"}


def test_exit_statuses_are_those_of_audit(formal, tmp_path):
    data = json.loads((ROOT / "tests/fixtures/v1/envy.json").read_text())
    (answer,) = data["records"][0]["response"]["answers"]
    shutil.copy(FIXTURES[0], tmp_path / "0.json")
    (tmp_path / "2.json").write_text("{}")
    answer["verdict"] = "yes"
    (tmp_path / "4.json").write_text(json.dumps(data))
    answer["verdict"] = "unknown"
    del answer["certificate"]
    (tmp_path / "3.json").write_text(json.dumps(data))
    for names, status in {"0": 0, "03": 3, "032": 2, "0324": 4, "9": 2}.items():
        paths = [tmp_path / f"{name}.json" for name in names]
        assert formal(*paths).returncode == fairdiv("audit", *paths, status=status).returncode


def test_what_the_proof_does_not_cover_is_not_verified(formal, tmp_path):
    """Two like agents and three copies have no equilibrium: say the first gets two or more."""
    problem = Problem([[1], [1]], copies={0: 3})
    found = run(find.find(problem, "ceei"))
    data = json.loads(document(found._setting, found._records))
    leaves = [run(check.check(problem, [[0] * own, [0] * (3 - own)], "ceei"))._message for own in (3, 2)]
    splits = [{"split": {"agents": [0, 1], "count": 1}}, {"split": {"agents": [0], "count": 2}}]
    steps = [*splits, *({"violation": _plain(leaf)} for leaf in leaves)]
    data["records"][0]["response"]["impossibility"] = {"refutation": {"steps": steps}}
    (path := tmp_path / "twins.json").write_text(json.dumps(data))
    fairdiv("audit", path)
    done = formal(path)
    assert (done.returncode, done.stdout.splitlines()[0]) == (3, f"{path}: not covered")


def test_a_rejection_names_its_question_and_a_name_cannot_act_on_the_terminal(formal, tmp_path):
    answers = run(check.check_all({"A\x1b\u202e\\é": [2, 1], "B": [1, 2]}, [[0], [1]], ["proportional", "envy-free"]))
    data = json.loads(document(answers._setting, answers._records))
    (path := tmp_path / "two.json").write_text(json.dumps(data))
    assert r'"A\u001b\u202e\\é": "0"; "B": "1"' in formal(path).stdout
    data["records"][0]["response"]["answers"][1]["verdict"] = "no"
    path.write_text(json.dumps(data))
    assert formal(path).stdout.startswith(f"{path}: rejected: record 1, envy-free, rule recomputation: ")


def test_a_rejection_names_the_step_and_the_agent(formal, tmp_path):
    data = next(json.loads(text) for path in FIXTURES if '"price"' in (text := path.read_text()))
    price = next(holder[key] for holder, key in places(data) if key == "price")
    price["bounds"]["whole"][0] = 10**12
    (path := tmp_path / "edited.json").write_text(json.dumps(data))
    for text in (formal(path).stdout, audit(path)[0].error):
        assert re.search(r"record 1.*step [0-9]+ \(price\).*agent 0", text), text


def test_the_problem_is_shown_with_the_hash_of_the_values_that_audit_gives(formal):
    for path in FIXTURES:
        assert audit(path)[0].sha256 in formal(path).stdout
    text = formal(ROOT / "tests/fixtures/v2-7e08262/heirs.json").stdout
    assert '"Ben" values "piano" 4400' in text and '"Cleo": must get 1 x "ring"' in text and "coin of 1" in text


def test_the_claims_are_shown_with_their_allocation(formal):
    assert formal(ROOT / "tests/fixtures/v2/payments-no.json").stdout.splitlines()[-3:] == [
        '  Of the allocation "Ana": "chair"; "Ben": "piano"; "Cleo": "desk"',
        "    the terms allow it",
        "    no payments remove envy; Knaster's payments that add up to 0 are"
        ' "Ana": -16/9; "Ben": 32/9; "Cleo": -16/9',
    ]
