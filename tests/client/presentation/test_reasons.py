"""Each sentence that gives a reason is judged by enumeration. A sentence that no oracle knows fails the test."""

import re
from collections import Counter
from dataclasses import replace

import pytest

from fairdiv_checker.guards import Budget
from fairdiv_checker.verdicts import Search
from fairdiv_checker.why import Explanation
from fairdiv_client import Problem
from fairdiv_client.operations.find import find
from fairdiv_client.operations.reasons import reasons
from fairdiv_client.operations.sending import with_reasons
from fairdiv_client.operations.why import Why, why
from fairdiv_client.presentation.personal import Pages
from fairdiv_client.presentation.report import Personal, notice
from tests.client.operations.test_rules import random_goals, rounds, true_reason, with_properties
from tests.client.operations.test_terms import bundles_of
from tests.inprocess import run


class Case:
    """One missed pair. `rivals` are the goals that each allocation with the pair reaches, beside the result's `own`."""

    def __init__(self, division, goals, result, agent, k):
        self.d, self.goals, self.result, self.agent, self.k = division, goals, result, agent, k
        self.having = [each for each in division.allowed if k in each[agent]]
        self.within = [each for each in self.having if division.rank(each, **goals | {"properties": ()})]
        self.own = division.rank(result, **goals)
        self.rivals = list(filter(None, (division.rank(each, **goals) for each in self.having)))
        plain = {name: each for name, each in goals.items() if name != "properties"}
        self.names = [name for name, _ in division.steps(result, **plain)]
        self.taken = sum(own.count(k) for own in result)
        self.counts = {sum(column) for column in division._columns(k)}

    def lost(self):
        """The goal by which the best of them falls short, and its place among the steps of that name."""
        if not self.rivals:
            place = self.names.index("keep" if "keep" in self.goals and "moves" not in self.goals else "objective")
        else:
            best = max(self.rivals)
            place = next((p for p, (a, b) in enumerate(zip(best, self.own, strict=True)) if a != b), None)
            assert place is None or best[place] < self.own[place]
        return (None, 0) if place is None else (self.names[place], self.names[:place].count(self.names[place]))

    def loses(self, name, tier=None):
        return bool(self.within) and self.lost()[0] == name and (tier is None or tier(self.lost()[1], self.tier))

    @property
    def tier(self):
        tiers = [*self.d.terms.get("priorities", ()), self.d.agents]
        return min(t for t, tier in enumerate(tiers) if self.agent in tier)

    @property
    def pins(self):
        return self.d.terms.get("pinned", {})

    def is_allowed_without_her_pins(self):
        held = (*self.pins[self.agent], self.k)
        maxima = [(objects, allowed) for group, objects, allowed in self.d._limits() if list(group) == [self.agent]]
        return self.d.terms.get("limits") or any(
            sum(k in objects for k in held) > (most if isinstance(most, int) else most.get("max", 99))
            for objects, most in maxima
        )


_MEASURES = {"as a whole": "utilitarian", "on balance": "nash", "when the worst off count first": "leximin"}
_WORSE = r",? (as a whole|on balance|when the worst off count first)"
_OR = r"(?:, or (?:cause envy|be less fair|be less efficient))*\.$"
_WOULD = "To give it to you would "


def _worse(tier):
    return lambda c, measure: c.goals["objective"] == _MEASURES[measure] and c.loses("objective", tier)


ORACLES = {
    r"It is cancelled\.": lambda c: c.counts == {0},
    r"It is not open to you\.": lambda c: c.k in c.d.barred[c.agent],
    r"It is not open to Year (\d)\.": lambda c, year: (
        not c.d._admits(c.agent, c.k) and c.d._fact("agent", c.agent, "Year") == int(year)
    ),
    r"It is full\.|It goes to somebody else\.": lambda c: 0 < c.taken >= max(c.counts),
    r"It does not run: it needs (\d) people\.": lambda c, n: (
        not c.taken and min(c.counts - {0}, default=int(n)) == int(n)
    ),
    r"The organiser fixed your place\.": lambda c: not c.having and c.is_allowed_without_her_pins(),
    r"The organiser gave it to somebody else\.": lambda c: (
        not c.having and sum(own.count(c.k) for own in c.pins.values()) >= max(c.counts)
    ),
    r"No result within the rules gives it to you\.": lambda c: not c.having,
    r"Earlier places were kept\.": lambda c: (c.having and not c.within) or c.loses("keep"),
    _WOULD + r"change more than the (\d) earlier places? that may change\.": lambda c, most: (
        c.having and not c.within and c.goals["moves"] == int(most)
    ),
    _WOULD + "change more of them" + _OR: lambda c: c.loses("keep"),
    _WOULD + "be worse for the people" + _WORSE + _OR: _worse(None),
    r"Those with priority over you chose first\.": lambda c: c.loses("objective", int.__lt__),
    _WOULD + "be worse for them" + _WORSE + _OR: _worse(int.__lt__),
    _WOULD + "be worse for the people with the same priority as you" + _WORSE + _OR: _worse(int.__eq__),
    r"It makes no difference to those with your priority": lambda c: c.loses("objective", int.__gt__),
    _WOULD + "be worse for those who come later" + _WORSE + _OR: _worse(int.__gt__),
    _WOULD + "fill the items less evenly" + _OR: lambda c: c.loses("even"),
    _WOULD + "hand out more places that their holders did not ask for" + _OR: lambda c: c.loses("unwanted"),
    r"A result that gives it to you is just as good .*, and the draw decided\.": lambda c: c.loses("draw"),
    r"A result that gives it to you is just as good .*, and no lots were drawn": lambda c: (
        c.own in c.rivals and "draw" not in c.goals
    ),
    r"You like what you got at least as much\.": lambda c: all(
        c.d.rows[c.agent][k] >= c.d.rows[c.agent][c.k] for k in c.result[c.agent]
    ),
    r"You did not ask for it\.": lambda c: not c.d.rows[c.agent][c.k],
    r"Somebody else has it\.": lambda c: c.taken,
    r"Nobody has it\.": lambda c: not c.taken,
}


def judge(case, text):
    """The patterns that its sentences fit."""
    assert text
    for sentence in re.split(r"(?<=\.) ", text):
        pattern = next((each for each in ORACLES if re.match(each, sentence)), None)
        assert pattern, f"no oracle knows: {sentence}"
        assert ORACLES[pattern](case, *re.match(pattern, sentence).groups()), (sentence, case.agent, case.k)
        assert ", or " not in sentence or case.goals.get("properties")
        yield pattern


def searches():
    for chance, division, problem in rounds("auto", part=2.5):
        yield chance, division, problem, random_goals(chance, division, problem)
    yield from with_properties(24)


def test_every_reason_is_true_and_the_same_on_her_page_and_from_why():
    seen = Counter()
    for chance, division, problem, goals in searches():
        if not (found := run(find(problem, **goals))).holds:
            continue
        print(goals)
        result = bundles_of(found.allocation)
        finding = run(with_reasons(found, found._findings()[0], 20, "auto"))
        pages = Pages(found._setting, finding)
        missed = [(agent, k) for agent in division.agents for k in division.objects if k not in result[agent]]
        asked = chance.sample(missed, min(2, len(missed)))
        for agent, k in missed:
            case, told = Case(division, goals, result, agent, k), pages._reason(agent, [k])
            seen.update(judge(case, told))
            if (agent, k) in finding.reasons:
                assert finding.reasons[agent, k].kind == true_reason(division, goals, result, agent, k)
            if (agent, k) in asked:
                answer = run(why(found, agent, k))
                assert answer.reason == true_reason(division, goals, result, agent, k)
                seen.update(judge(case, answer.private.partition(". ")[2]))
                assert (agent, k) not in finding.reasons or answer.private.endswith(f". {told}")
                assert not any(f"agent {i}" in answer.private for i in division.agents if i != agent)
    assert len(seen) >= len(ORACLES) - 3, ORACLES.keys() - seen


TOPICS = {"Bees": 3, "Maps": 2, "Fog": 1}
YEARS = {"Ana": {"Year": 7}, "Ben": {"Year": 8}}


@pytest.mark.parametrize(
    ("terms", "goals", "told"),
    [
        ({"priorities": [{"Year": 8}]}, {}, "Year 8 chose first."),
        ({"priorities": {"by": "Year", "first": "highest"}}, {}, "Those with a higher Year than yours chose first."),
        ({"pinned": {"Ana": ["Fog"]}}, {}, "The organiser fixed your place."),
        ({"pinned": {"Ben": ["Bees"]}}, {}, "The organiser gave it to somebody else."),
        ({}, {"keep": {"Ana": ["Maps"], "Ben": ["Bees"]}}, "Earlier places were kept."),
        ({}, {"keep": {"Ana": ["Maps"], "Ben": ["Bees"]}, "moves": 1}, "the 1 earlier place that may change."),
    ],
)
def test_the_reason_names_what_decided(terms, goals, told):
    problem = Problem(dict.fromkeys(YEARS, TOPICS), sizes=1, seats="..1", agent_attributes=YEARS, **terms)
    found = run(find(problem, objective="utilitarian", **goals))
    finding = run(with_reasons(found, found._findings()[0], 20, "auto"))
    assert told in Pages(found._setting, finding).stated(0)[0].outcome
    assert told in run(why(found, "Ana", "Bees")).private


def test_only_those_whom_the_problem_treats_alike_had_an_equal_claim():
    values, claims = {name: {"Trip": 1} for name in ("Ana", "Ben", "Cy", "Dee")}, Counter()
    for seed in range(12):
        found = run(find(Problem(values, seats="..2", teams=[["Ana", "Ben"]]), objective="utilitarian", draw=seed))
        loser = next(name for name, own in found.allocation.items() if not own)
        answer = run(why(found, loser, "Trip"))
        assert answer.reason == "draw" and "equal claim" not in answer.explanation
        alike = run(find(Problem(values, seats="..2"), objective="utilitarian", draw=seed))
        answer = run(why(alike, next(name for name, own in alike.allocation.items() if not own), "Trip"))
        assert "equal claim" in answer.explanation and "equal claim" not in answer.private
        claims[loser] += 1
    assert len(claims) == 2


def test_what_she_is_told_does_not_depend_on_the_ranks_of_the_holder():
    def told(ben, cy):
        values = {"Ana": {"Robots": 3, "Chess": 2, "Art": 1}, "Ben": ben, "Cy": cy}
        setting = Problem(values, sizes=1)._setting
        setting = replace(setting, style=replace(setting.style, numbers="ranks", last_rank=3))
        found = run(find(setting, objective="utilitarian"))
        assert found.allocation == {"Ana": ["Chess"], "Ben": ["Robots"], "Cy": ["Art"]}
        finding = run(with_reasons(found, found._findings()[0], 20, "auto"))
        pages = (next(iter(Personal(found._setting, finding)))[1], notice(found._setting, finding))
        return run(why(found, "Ana", "Robots")).private, [re.sub("[0-9a-f]{12,}", "", page) for page in pages]

    first = told({"Robots": 3, "Art": 2, "Chess": 1}, {"Art": 3, "Chess": 2, "Robots": 1})
    assert first == told({"Robots": 2, "Art": 3, "Chess": 0}, {"Art": 3, "Chess": 0, "Robots": 0})


def test_changes_are_called_the_fewest_only_if_that_is_proved():
    found = run(find(Problem([[3, 2, 1], [3, 1, 1], [0, 3, 4]], sizes=1), objective="utilitarian"))
    answer = run(why(found, 0, 0))
    assert answer.fewest and "cut short" not in answer.explanation
    (rival,) = answer._checked.rivals
    rival.response.optima[-1].Clear()
    cut_short = Search(found._setting.round, rival.request, rival.response, Budget())
    unproved = Why(found._setting, Explanation(answer._checked.found, [cut_short]))
    assert not unproved.fewest and "cut short" in unproved.explanation and unproved.reason == answer.reason


def test_a_reason_that_time_leaves_open_is_not_guessed():
    found = run(find(Problem([[2, 1], [2, 1]], sizes=1), objective="utilitarian"))
    plan = reasons(found, 20, "auto")
    next(plan)
    with pytest.raises(StopIteration) as stop:
        plan.send(type(found._response)())
    assert [reason.kind for reason in stop.value.value.values()] == [None]
