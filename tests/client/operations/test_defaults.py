"""What `find` does where nothing is said."""

import random
from collections import Counter

import pytest

from fairdiv_client import InputError, Problem, read_values
from fairdiv_client.operations.check import check_all
from fairdiv_client.operations.find import find
from fairdiv_client.operations.payments import payments
from tests.brute_rules import Round, random_round
from tests.client.operations.test_rules import random_goals
from tests.client.operations.test_terms import bundles_of
from tests.inprocess import run


def estates(count, sign=1):
    for seed in range(count):
        chance = random.Random(seed)
        yield chance, [[sign * chance.randint(1, 5) for _ in range(5)] for _ in range(3)]


def test_a_draw_and_even_counts_leave_the_level_and_the_objective_as_they_are():
    among_wanted = 0
    for chance, rows in estates(24):
        plain, drawn = run(find(rows)), run(find(rows, draw=chance.randint(1, 99), even=chance.random() < 0.5))
        assert (drawn.levels, drawn.welfare) == (plain.levels, plain.welfare) and drawn._proved
        among_wanted += drawn._response.among_wanted
    assert among_wanted > 3


@pytest.mark.parametrize("moves", [None, 1])
def test_the_climb_goes_on_within_what_is_kept(moves):
    for chance, rows in estates(12):
        division, goals = Round(rows), {"keep": {i: [k] for i, k in enumerate(chance.sample(range(5), 3))}}
        within = [each for each in division.allowed if division.rank(each, "nash", **goals, moves=moves or 0)]
        result = bundles_of(run(find(rows, **goals, moves=moves)).allocation)
        assert result in within
        assert division.holds("envy-free", result) == any(division.holds("envy-free", each) for each in within)


def test_chores_are_envy_free_where_they_can_be_and_on_each_persons_own_scale():
    seen = Counter()
    for _, rows in estates(16, -1):
        division, result = Round(rows), bundles_of(run(find(rows)).allocation)
        fair = [each for each in division.allowed if division.holds("envy-free", each)]
        best = max(division.welfare("leximin", each, True) for each in fair or division.allowed)
        assert result in (fair or division.allowed) and division.welfare("leximin", result, True) == best
        louder = bundles_of(run(find([[7 * value for value in rows[0]], *rows[1:]])).allocation)
        assert division.welfare("leximin", louder, True) == best
        seen[bool(fair)] += 1
    assert seen[True]


def test_a_draw_hands_out_no_worthless_place_that_could_be_left_out():
    tried = 0
    for seed in range(80):
        division = random_round(random.Random(seed))
        if division.allowed:
            found = run(find(Problem(division.rows, **division.terms), objective="utilitarian", draw=seed))
            result = bundles_of(found.allocation)
            for agent, k in (
                (agent, k) for agent, own in enumerate(result) for k in own if not division.rows[agent][k]
            ):
                fewer = list(result[agent])
                fewer.remove(k)
                assert (*result[:agent], tuple(fewer), *result[agent + 1 :]) not in division.allowed
                tried += 1
    assert tried > 10


def _shuffled(division, chance):
    agents, objects = (chance.sample(side, len(side)) for side in (division.agents, division.objects))
    return {i: {k: division.rows[i][k] for k in objects} for i in agents}


def test_the_order_of_rows_and_columns_never_decides():
    for seed in range(40):
        division = random_round(chance := random.Random(seed))
        goals = random_goals(chance, division, Problem(division.rows, **division.terms))
        goals = {} if seed % 4 == 0 else {name: each for name, each in goals.items() if name != "draw"}
        results = [run(find(Problem(_shuffled(division, chance), **division.terms), **goals)) for _ in range(3)]
        held = [{name: sorted(own) for name, own in (each.allocation or {}).items()} for each in results]
        assert held[0] == held[1] == held[2], (division, goals)


@pytest.mark.parametrize("terms", [{}, {"copies": {"a": 2}}])
@pytest.mark.parametrize("name", ["cycle-optimal", "ceei", "maxmin-share", "minmax-share", "sequenceable", "efx"])
def test_nor_does_it_among_allocations_with_a_property(name, terms):
    chance, outcomes = random.Random(0), set()
    for _ in range(4):
        values = {who: dict.fromkeys(chance.sample("abcd", 4), 1) for who in chance.sample(["Ana", "Ben"], 2)}
        allocation = run(find(Problem(values, **terms), name)).allocation or {}
        outcomes.add(frozenset((who, tuple(sorted(own))) for who, own in allocation.items()))
    assert len(outcomes) == 1


def test_no_place_in_the_list_or_the_alphabet_is_favoured():
    winners = Counter()
    for round in range(60):
        values = {name: {f"Trip {round}": 1} for name in "ABCDEF"}
        allocation = run(find(Problem(values, seats="..2"), objective="utilitarian")).allocation
        winners.update(name for name, own in allocation.items() if own)
    assert len(winners) == 6 and max(winners.values()) < 32


@pytest.fixture
def silent(tmp_path):
    (tmp_path / "people.csv").write_text("Name\nAna\nBen\nCy\n")
    (tmp_path / "values.csv").write_text("Name,Bins,Oven,Floor\nAna,3,5,4\nBen,2,6,2\n")
    return lambda **options: read_values(tmp_path / "values.csv", agent_list=tmp_path / "people.csv", **options)


@pytest.mark.parametrize("numbers", ["costs", "values"])
def test_silence_is_not_read_as_a_cost_or_an_amount_of_nothing(silent, numbers):
    values, proposal = silent(numbers=numbers), {"Ana": ["Bins", "Oven", "Floor"]}
    for plan in (find(values), check_all(values, proposal), payments(values)):
        with pytest.raises(InputError, match=r"Cy never answered.*--unanswered mean"):
            run(plan)
    filled = Problem(values, unanswered="mean")
    assert [abs(filled["Cy", name]) for name in filled.objects] == [2.5, 5.5, 3]
    assert all(run(find(filled)).allocation.values())
    assert run(find(Problem(values, unanswered="zero"))).holds


def test_among_places_silence_is_no_preference(silent):
    assert all(run(find(Problem(silent(), sizes=1))).allocation.values())


def test_choices_are_not_divided_like_an_estate_and_short_lists_are_named(tmp_path):
    rows = "Ana,Clay,Kites,Maps\nBen,Clay,,\nCy,Kites,Clay,Maps\nDee,Maps,Clay,Kites\n"
    (path := tmp_path / "form.csv").write_text(f"Pupil,1st choice,2nd choice,3rd choice\n{rows}")
    with pytest.raises(InputError, match=r"--size 1 --seats \.\.2"):
        run(find(read_values(path)))
    found = run(find(read_values(path, terms={"sizes": 1, "seats": "..2"})))
    assert "fewer than the usual 3 choices: Ben (1)." in " ".join(found.to_json()["remarks"])


@pytest.mark.parametrize(
    ("heading", "role", "first"),
    [
        ("Mark", "priority", "Top"),
        ("Priority", "priority", "Low"),
        ("Mark", "priority-lowest", "Low"),
        ("Year", "priority-highest", "Top"),
    ],
)
def test_a_priority_column_says_which_way_it_runs(tmp_path, heading, role, first):
    (path := tmp_path / "form.csv").write_text(f"Name,{heading},1st choice,2nd choice\nLow,48,AI,Law\nTop,85,AI,Law\n")
    values = read_values(path, role={heading: role}, terms={"sizes": 1})
    assert run(find(values)).allocation[first] == ["AI"]
    assert values.terms["priorities"] == {"by": heading, "first": "highest" if first == "Top" else "lowest"}


def advice(problem):
    result = run(find(problem)).to_json()
    return result["explanation"], result["remarks"]


def test_a_clash_names_the_supervisor_and_lowers_her_minimum():
    supervisors = {"P1": {"Supervisor": "Kay"}, "P2": {"Supervisor": "Lee"}, "P3": {"Supervisor": "Lee"}}
    values = {name: dict.fromkeys(supervisors, 1) for name in "ABCD"}
    terms = {"seats": {"P1": "..1", "*": "..3"}, "limits": [{"per": ["Supervisor"], "min": 2}]}
    explanation, remarks = advice(Problem(values, sizes=1, object_attributes=supervisors, **terms))
    assert "Kay" in explanation and "Lee" not in explanation
    assert "the minimum is 1 lower for Kay" in remarks[0]


def test_no_advice_gives_everybody_a_second_topic():
    _, remarks = advice(Problem({name: {"Bees": 1, "Maps": 1} for name in "ABC"}, sizes=1, seats="2..3"))
    assert "needs 1 fewer" in remarks[0] and not any("more object" in each for each in remarks)
