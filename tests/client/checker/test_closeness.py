"""The figures on how far an allocation falls short, and whom a failed domain blames."""

import random

from fairdiv.v1.certificates_pb2 import DomainAnswer
from fairdiv_checker.closeness import greatest_envy, least_fraction
from fairdiv_checker.domains import single_peak_breakers
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import Instance, Query
from fairdiv_client import Problem
from tests.brute_terms import random_division
from tests.inprocess import counts


def test_the_greatest_envy_and_the_least_part_of_a_share():
    for seed in range(600):
        if not (division := random_division(chance := random.Random(seed), 60)).allowed:
            continue
        bundles, agents, e = chance.choice(division.allowed), division.agents, division.e
        query = Query(Problem(division.rows, **division.terms)._setting.instance, counts(bundles), Budget())
        own = division.utilities(bundles)
        lacks = {(i, j): division.appraisal(i, bundles[j]) * e[i] / e[j] - own[i] for i in agents for j in agents}
        if (most := max(lacks.values())) > 0:
            agent, envied, amount = greatest_envy(query)
            assert amount == lacks[agent, envied] == most
        else:
            assert greatest_envy(query) is None
        if query.instance.terms.exhaustive:
            parts = [(own[i] * sum(e) / e[i] / division.total(i), i) for i in agents if division.total(i) > 0]
            has_burdens = min(*own, *map(division.total, agents)) < 0
            assert least_fraction(query) == (min(parts)[::-1] if parts and not has_burdens else None)


def test_only_the_agents_who_break_a_single_peak_are_blamed():
    def blamed(rows, axis=()):
        return single_peak_breakers(axis, Instance(rows), DomainAnswer(agents=range(len(rows)), objects=range(3)))

    assert blamed([[1, 2, 3], [5, 1, 5]]) == ([1], [0, 2])
    assert blamed([[1, 2, 3], [2, 1, 3], [3, 2, 1]], [0, 1, 2]) == ([1], [0, 1, 2])
    assert blamed([[1, 2, 3], [2, 1, 3], [1, 3, 2], [3, 2, 1]]) == ([0, 1, 3], [0, 1, 2])
