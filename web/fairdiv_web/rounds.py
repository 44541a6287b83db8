"""What a round consists of."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fairdiv_client.model.names import plural

from .kinds import KINDS, Kind
from .lists import SIDES, Share, Table
from .particulars import Particular, sentence
from .supervisors import Supervisor

Answer = dict[int, str]
"""By the ID of a thing: a rank, a bid or an amount."""
UNDER_WAY = ("waiting", "running")
BY_LINK = 0
"""As the source of an answer, where otherwise the ID of an upload stands."""
LEFT_OUT = 0
"""As what a name in a file stands for, where otherwise the ID of an entry does."""


class Upload(NamedTuple):
    id: int
    role: str  # "people", "things" or "answers"
    name: str
    is_typed: bool
    added: str
    offer: int  # the things that were on offer then
    reading: dict[str, Any]  # what the organiser has stated of how to read it
    aliases: dict[str, dict[str, int]]  # by "people" and "things": what she says that its unknown names stand for
    parsed: dict[str, Any] | None  # of a list, as it was shown to her
    fault: str | None  # why it is not read again
    data: bytes

    @property
    def label(self) -> str:
        return f"the paste of {self.added}" if self.is_typed else self.name

    @property
    def adds(self) -> bool:
        """Whether it adds to people's other answers, and does not take their place."""
        return bool(self.reading.get("adds"))


@dataclass(frozen=True)
class Round:
    id: int
    link: str = field(repr=False)
    next_link: str | None = field(repr=False)
    secret: str = field(repr=False)  # it salts the fingerprint
    kind_name: str
    title: str
    version: int  # rises with each change by the organiser
    saves: int  # rises with each answer at a link
    is_open: bool
    rules: dict[str, str]  # the fields of the form, as they were typed
    particulars: Sequence[Particular]
    defaults: dict[str, int]  # for the fields that were left empty, when the rules were last saved
    offer: int
    published: int | None  # the number of a run
    published_before: int | None
    is_ranked: bool  # the supervisors' links take no more rankings

    @property
    def kind(self) -> Kind:
        return KINDS[self.kind_name]

    @property
    def takes_rankings(self) -> bool:
        """Supervisors rank once the applicants can no longer change."""
        return "ranked_by" in self.rules and not (self.is_open or self.is_ranked)

    @property
    def is_settled(self) -> bool:
        """Whether no link can change what the result rests on."""
        return not (self.is_open or self.takes_rankings)

    def noun(self, side: str) -> str:
        """For "agent" or "people", and for "object" or "things"."""
        side = SIDES.get(side, side)
        return self.rules.get(side) or self.kind.rules[side]

    def nouns(self, side: str) -> str:
        return plural(self.noun(side))

    def told(self, rule: Particular, people: Table, things: Table) -> str:
        return sentence(rule, people, things, self.noun("agent"), self.noun("object"))


class Person(NamedTuple):
    id: int
    round: int
    name: str
    link: str
    version: int
    answer: Answer | None  # given at her link
    answered: str | None
    offer: int  # the things that she gave it for
    after_upload: int  # the last upload when she gave it, or when the organiser chose
    chosen: int | None  # the source of the answer that the organiser lets count
    briefing: dict[str, Any]
    friends: list[int] | None  # whom she named at her link, if she was asked


class JobInputs(NamedTuple):
    """All that a result rests on, at one moment."""

    round: Round
    tables: Mapping[str, Table]  # by "people" and "things"
    people: list[Person]  # those on the list
    uploads: list[Upload]  # of answers
    offers: Mapping[int, frozenset[int]]
    supervisors: list[Supervisor]


class Order(NamedTuple):
    """What one run is asked to do."""

    seed: str | None
    is_seed_given: bool
    timeout: int
    keeps: int | None = None  # the number of the run whose places it is to keep
    moves: int | None = None
    repeats: int | None = None  # the number of an interrupted run
    draws_from: int | None = None  # the number of the run that published the lottery
    compares: bool = False  # whether it only sets options side by side
    tries: str | None = None  # the rule that it compares the round with, as JSON; otherwise it compares the objectives

    @property
    def tried(self) -> Particular | None:
        return Particular(**json.loads(self.tries)) if self.tries else None


class Gets(NamedTuple):
    """One person's part of a result."""

    shares: Sequence[Share]
    money: str | None  # her cash or her rent; None where that is not known
    words: str

    def differs_from(self, other: "Gets") -> bool:
        has_other_money = None not in (self.money, other.money) and self.money != other.money
        return sorted(self.shares) != sorted(other.shares) or has_other_money


class Run(NamedTuple):
    number: int
    started: str
    order: Order
    fingerprint: str
    state: str  # one of UNDER_WAY, or "done", "compared", "no result", "cancelled" or "interrupted"
    stage: str
    published: str | None
    summary: str  # for the record, from its result
    basis_digest: str | None  # of the state of the round that it belongs to
    outcome: dict[str, Any]


class Result(NamedTuple):
    """The last four go by the ID of a person or a supervisor, and are empty if there is no allocation."""

    outcome: dict[str, Any]  # what the organiser is shown
    files: Mapping[str, bytes] = {}
    summary: str = ""
    pages: Mapping[int, str] = {}
    downloads: Mapping[int, bytes] = {}  # the same as whole pages with their receipts, compressed
    gets: Mapping[int, Gets] = {}
    supervisors_pages: Mapping[int, str] = {}

    @property
    def state(self) -> str:
        return "done" if self.pages else "compared" if "options" in self.outcome else "no result"
