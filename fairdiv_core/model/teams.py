"""Teams: for each member but the first, and each object, her copies less the first member's are 0."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from .constraints import Block, Entries, Partition, Range, joined
from .numbers import Array, integers
from .pairs import Pairs, block_keys


class Teams(Block):
    term = "teams"

    def __init__(self, teams: Mapping[int, Sequence[int]], m: int) -> None:
        """`teams` has the members of each, by its place among the stated ones."""
        self.teams = teams
        self.m = m
        self.is_joint = bool(teams)
        self.links = [(member, team[0]) for team in teams.values() for member in team[1:]]
        self.places = [place for place, team in teams.items() for _ in team[1:]]
        self.height = len(self.links) * m
        self._links_of: dict[int, list[tuple[int, int]]] = {}
        for number, link in enumerate(self.links):
            for agent, sign in zip(link, (1, -1), strict=True):
                self._links_of.setdefault(agent, []).append((number, sign))

    def entries(self, pairs: Pairs) -> Entries:
        parts = []
        for agents, sign in zip(integers(self.links).T, (1, -1), strict=True):
            links, positions = pairs.of_agents(agents)
            parts.append(Entries(links * self.m + pairs.objects[positions], positions, np.full(len(links), sign)))
        return joined(parts)

    def rows_at(self, agent: int, k: int) -> Iterator[tuple[int, int]]:
        for number, sign in self._links_of.get(agent, ()):
            yield number * self.m + k, sign

    def ranges(self, rows: Array) -> Array:
        return np.zeros((len(rows), 2))

    def range_of(self, row: int) -> Range:
        return Range(0, 0)

    def rows_with_minimum(self) -> Array:
        return integers([])

    def support(self, row: int) -> tuple[Sequence[int], Sequence[int]]:
        return self.links[row // self.m], [row % self.m]

    def partitions(self) -> Iterator[Partition]:
        yield Partition(range(self.height), list(self._links_of), range(self.m), is_required=True)

    def role_of(self, agent: int) -> int | None:
        return agent if agent in self._links_of else None

    def times(self, factor: int) -> "Teams":
        return self

    def place_of(self, row: int) -> int:
        return self.places[row // self.m]

    def only(self, places: Collection[int]) -> "tuple[Teams, Array]":
        kept = [number for number, place in enumerate(self.places) if place in places]
        teams = {place: team for place, team in self.teams.items() if place in places}
        return Teams(teams, self.m), block_keys(kept, range(self.m), self.m)
