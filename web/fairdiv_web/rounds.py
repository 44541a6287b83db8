"""What a round consists of."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .kinds import KINDS, Kind

Answer = dict[str, str]
"""For each thing, a rank, a bid or an amount."""
UNDER_WAY = ("waiting", "running")


class Upload(NamedTuple):
    id: int
    role: str  # "people", "things" or "answers"
    name: str
    data: bytes
    is_typed: bool
    reading: dict[str, Any]  # what the organiser has stated of how to read it


@dataclass(frozen=True)
class Round:
    id: int
    link: str
    kind_name: str
    title: str
    version: int  # rises with each change by the organiser
    is_open: bool
    rules: dict[str, str]  # the fields of the form, as they were typed
    things: dict[str, str]  # that people can choose, each with what their form calls it
    published: int | None  # the number of a run
    secret: str = field(repr=False)  # it salts the fingerprint

    @property
    def kind(self) -> Kind:
        return KINDS[self.kind_name]

    def noun(self, side: str) -> str:
        return self.rules.get(side) or self.kind.rules[side]


class Person(NamedTuple):
    id: int
    round: int
    name: str
    link: str
    version: int
    answer: Answer | None
    answered: str | None


class JobInputs(NamedTuple):
    """All that a result rests on, at one moment."""

    round: Round
    uploads: list[Upload]
    answers: dict[str, Answer]  # from the links


class Order(NamedTuple):
    """What one run is asked to do."""

    seed: str | None
    timeout: int
    earlier: bytes | None = None  # the allocation to keep
    moves: int | None = None


class Run(NamedTuple):
    number: int
    started: str
    seed: str | None
    is_seed_given: bool
    keeps: int | None  # the number of the run that it changes as little as can be
    fingerprint: str
    state: str  # one of UNDER_WAY, or "done", "no result", "cancelled" or "interrupted"
    stage: str
    outcome: dict[str, Any]
    published: str | None


class Result(NamedTuple):
    outcome: dict[str, Any]  # what the organiser is shown
    files: dict[str, bytes]
    pages: Mapping[str, str] = {}  # each person's own, by name; none if there is no allocation
    downloads: Mapping[str, bytes] = {}  # the same as whole pages with their receipts, compressed
