"""Lotteries against brute force, their draws against their chances, and their files against forgery."""

import json
import os
import random
from collections import Counter
from fractions import Fraction
from math import sqrt

import openpyxl
import pytest
from google.protobuf.json_format import MessageToDict

from fairdiv_checker import verify
from fairdiv_client import InputError, Problem, audit
from fairdiv_client.operations.find import find
from fairdiv_client.storage.write import document
from tests.brute_lotteries import best_capped_total, fairest_levels
from tests.brute_rules import crossed_round, random_round
from tests.brute_terms import random_division
from tests.client.checker.damage import damaged
from tests.inprocess import run
from tests.support import ROOT, fairdiv

SEEDS = range(2 * int(os.environ.get("EXAMPLES", 20)))
ASSEMBLY = ROOT / "examples/assembly"


def small_rounds(seeds=SEEDS):
    for seed in seeds:
        chance = random.Random(seed)
        division = [random_round, random_division, crossed_round][seed % 3](chance)
        if not division.terms.get("priorities") and len(division.allowed) <= 300:
            yield chance, division, Problem(division.rows, **division.terms)


def saved(found):
    return json.loads(document(found._setting, found._records))


def rows_of(problem):
    return [list(row) for row in problem._setting.matrix.exact_rows()]


def test_the_fairest_chances_agree_with_brute_force():
    for chance, division, problem in small_rounds():
        found = run(find(problem, lottery=True, engine=chance.choice(["auto", "auto", "auto", "z3"])))
        assert found.holds == bool(division.allowed) and verify(saved(found)).status == "verified", division
        if found.holds:
            levels = fairest_levels(rows_of(problem), problem._setting.terms.entitlements, division.allowed)
            assert found._checked.levels == levels and found.welfare.bound == min(levels), division


def test_the_best_total_under_a_cap_agrees_with_brute_force():
    verdicts = Counter()
    for chance, division, problem in small_rounds():
        cap = chance.choice([Fraction(1, 2), Fraction(2, 3), Fraction(9, 10), 1])
        try:
            found = run(find(problem, cap=cap, engine=chance.choice(["auto", "auto", "auto", "z3"])))
        except InputError as error:
            assert "several copies" in str(error)
            continue
        best = best_capped_total(rows_of(problem), division.allowed, cap) if division.allowed else None
        assert (found.welfare and found.welfare.value) == best and verify(saved(found)).status == "verified", (
            division,
            cap,
        )
        verdicts[found.holds, bool(division.allowed)] += 1
    assert len(verdicts) == 3


def test_no_damaged_proof_claims_too_much():
    for chance, division, problem in small_rounds(SEEDS[:12]):
        found = run(find(problem, lottery=True))
        for response in damaged(found._response, chance, 25) if found.holds else ():
            data = saved(found)
            data["records"][0]["response"] = MessageToDict(response)
            checked = verify(data)
            for search in checked.checked.lotteries if checked.checked else ():
                assert search.holds is not False and (search.bound is None or search.bound >= found.welfare.bound)
                assert not search.is_optimal or search.levels == found._checked.levels, division


def panel():
    """The only young man must be there half the time, since the quotas cross."""
    people = ["F young", "F old", "F old", "M old", "M old", "M old", "M young"]
    facts = [dict(zip(("Sex", "Age"), each.split(), strict=True)) for each in people]
    limits = [{"per": ["object", heading], "min": 1, "max": 1} for heading in ("Sex", "Age")]
    return Problem([[1]] * len(people), seats=2, agent_attributes=facts, limits=limits)


def test_the_draws_match_the_chances():
    found, count = run(find(panel(), lottery=True)), 1500
    chances = [own[0] for own in found.chances.values()]
    assert chances == [Fraction(3, 5), *[Fraction(1, 5)] * 5, Fraction(2, 5)]
    wins = Counter(name for seed in range(count) for name, own in found.draw(seed).allocation.items() if own)
    assert all(abs(wins[i] - count * each) < 4 * sqrt(count * each * (1 - each)) for i, each in enumerate(chances))


def test_another_allocation_than_the_seed_draws_is_rejected():
    found = run(find(panel(), lottery=True))
    data, other = (
        saved(found.draw(1)),
        next(each for each in map(found.draw, range(9)) if each.allocation != found.draw(1).allocation),
    )
    assert verify(data, fingerprint=found.hash).status == "verified"
    data["records"][0]["response"] = saved(other)["records"][0]["response"]
    assert "draws another allocation" in verify(data).error


def test_a_plain_draw_under_quotas_offers_the_lottery():
    assert "--lottery" in " ".join(run(find(panel(), draw=1)).to_json()["remarks"])
    assert "--lottery" not in json.dumps(run(find(Problem([[1]] * 3, seats=2), draw=1)).to_json())


def test_who_can_never_be_drawn_is_named_with_the_quotas():
    facts = {"Ana": {"Sex": "F", "Age": "young"}, "Bo": {"Sex": "M", "Age": "old"}, "Cy": {"Sex": "M", "Age": "young"}}
    limits = [{"per": ["object", heading], "min": 1, "max": 1} for heading in ("Sex", "Age")]
    found = run(
        find(
            Problem({name: {"Place": 1} for name in facts}, seats=2, agent_attributes=facts, limits=limits),
            lottery=True,
        )
    )
    (remark,) = found.to_json()["remarks"]
    assert found.to_json()["never_drawn"] == ["Cy"] and remark.startswith("Cy can never") and "Sex" in remark


@pytest.mark.parametrize(
    ("goals", "told"),
    [({"lottery": True, "objective": "nash"}, "objective"), ({"cap": 0}, "above 0"), ({"cap": "50"}, "at most 1")],
)
def test_what_does_not_go_with_a_lottery_is_refused(goals, told):
    with pytest.raises(InputError, match=told):
        run(find(panel(), **goals))


def test_the_public_procedure(tmp_path):
    lists = "--agent-list", ASSEMBLY / "people.csv", "--quotas", ASSEMBLY / "quotas.csv", "--seats", "8"
    fairdiv("read", *lists, "--save", "round.toml", cwd=tmp_path)
    found = json.loads(
        fairdiv("find", "round.toml", "--lottery", "--out", "lottery.json", "--json", cwd=tmp_path).stdout
    )
    outputs = "--out", "drawn.json", "--report", "drawn.html", "--report-each", "pages", "--workbook", "drawn.xlsx"
    fairdiv("draw", "lottery.json", "4 8 15", "--values", "round.toml", *outputs, cwd=tmp_path)
    page = min((tmp_path / "pages").glob("*.html"))
    audits = audit(tmp_path / "drawn.json", tmp_path / "drawn.html", page, fingerprint=found["hash"])
    assert [each.status for each in audits] == ["verified"] * 3
    assert audits[2].claims[0]["chances"] == found["chances"][audits[2].claims[0]["agent"]]
    assert "Your chance in the lottery" in page.read_text() and "Region: " in (tmp_path / "drawn.html").read_text()
    own = audits[2].claims[0]["chances"]["Place"]
    sheet = openpyxl.load_workbook(tmp_path / "drawn.xlsx")["Chances"].iter_rows(min_row=2, values_only=True)
    assert {row[0]: Fraction(row[-1] or 0) for row in sheet} == {
        name: Fraction(each.get("Place", 0)) for name, each in found["chances"].items()
    }
    page.write_text(page.read_text().replace(f"&#34;{own}&#34;", "&#34;99/100&#34;"))
    assert audit(page, fingerprint=found["hash"])[0].status == "rejected"
    assert "drawn already" in fairdiv("draw", "drawn.json", "other", cwd=tmp_path, status=2).stderr
