"""A compiled limit in words, for a saved file, which does not have the rule that it came from."""

from collections.abc import Collection
from fractions import Fraction

from fairdiv_checker.quotas import Family, Range

from ..model.allocations import range_words
from ..model.names import Names, listing, plural
from ..model.numbers import readable
from ..model.setting import Setting


def subject(names: Names, places: Collection[int], count: int, noun: str) -> str:
    if len(places) == count > 1:
        return f"each {noun}"
    return f"{'each of ' * (len(places) > 1)}{listing(map(names.at, sorted(places)), 8)}"


def _counting(names: Names, place: int, weight: int) -> str:
    return names.at(place) + f" (counted as {weight:,})" * (weight != 1)


def limit_words(setting: Setting, limit: Family) -> tuple[str, Fraction]:
    """With what 1 of its sum is in those words."""
    agents, n, noun = limit.agents, len(setting.agents), setting.style.agent
    weights, of_agents = limit.weights or {}, limit.agent_weights or {}
    objects = listing((_counting(setting.objects, k, weights.get(k, 1)) for k in sorted(limit.objects)), 8)
    kinds = sorted(set(of_agents.values()))
    if len(kinds) == 2 and kinds[0] < 0 <= kinds[1] and limit.together and (len(agents), limit.allowed) == (n, Range()):
        counted = listing((setting.agents.at(agent) for agent in agents if of_agents[agent] < 0), 8)
        unit = Fraction(1, kinds[1] - kinds[0])
        return f"{counted} make up at most {readable(100 * kinds[1] * unit)}% of those in {objects}", unit
    who = f"{subject(setting.agents, agents, n, noun)} gets"
    if limit.together and len(agents) > 1:
        who = f"{'all ' + plural(noun) if len(agents) == n else listing(map(setting.agents.at, agents))} together get"
    weighed = [_counting(setting.agents, agent, weight) for agent, weight in of_agents.items() if weight != 1]
    return (
        f"{who} {range_words(limit.allowed)} of {objects}{f', with {listing(weighed, 8)}' * bool(weighed)}",
        Fraction(1),
    )
