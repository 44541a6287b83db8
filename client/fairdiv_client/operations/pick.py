"""Sequences of sincere choices, and the allocations that they generate."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from fairdiv.v1 import service_pb2 as pb
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import Query
from fairdiv_checker.names import Name, key
from fairdiv_checker.picking import Outcomes, check_relation, check_sequences
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.sequenceable import check_frustrating

from ..certificates import FrustratingSet
from ..errors import InputError
from ..model.allocations import as_bundles
from ..model.matrix import is_list
from ..model.numbers import plain
from ..model.problem import setting_of
from ..model.properties import count
from ..model.setting import Setting
from .evidence import Evidence
from .plan import Call, Plan, allocation_message, limited


@dataclass(frozen=True)
class Run:
    """Who picks at each turn, what is picked, and the allocation that results."""

    sequence: list[Name]
    picks: list[Name]
    allocation: dict[Name, list[Name]]


@dataclass(frozen=True)
class Runs:
    """Checked runs. `complete` is True if none is missing, False if the limit cut the list, None if unproved."""

    runs: list[Run]
    complete: bool | None
    frustrating_set: FrustratingSet | None = None

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)

    def to_json(self) -> dict[str, Any]:
        return dict(plain(self))


def turns(setting: Setting, sequence: Any) -> list[int]:
    """Names, or "round-robin" or "snake". As text, turns may be the paper's positions from 1, such as "121"."""
    n, m = len(setting.agents), len(setting.objects)
    if isinstance(sequence, str):
        if key(sequence) in ("round-robin", "snake"):
            lap = [*range(n), *(reversed(range(n)) if key(sequence) == "snake" else ())]
            return [lap[turn % len(lap)] for turn in range(m)]
        words = [word for word in re.split("," if "," in sequence else r"\s+", sequence) if word.strip()]
        if setting.agents.find(sequence) is not None:
            words = [sequence]
        elif len(words) == 1 and len(words[0]) == m:
            words = list(words[0])
        unnamed = setting.agents.names == range(n) or all(setting.agents.find(word) is None for word in words)
        if unnamed and all(word.strip().isascii() and word.strip().isdigit() and len(word) < 9 for word in words):
            if wrong := [word for word in words if not 1 <= int(word) <= n]:
                raise InputError(
                    f"sequence: there is no agent at position {wrong[0].strip()}; positions run from 1 to {n}"
                )
            words = [setting.agents.names[int(word) - 1] for word in words]
        sequence = words
    if not is_list(sequence):
        raise InputError('the sequence must be a list of agents, "round-robin" or "snake"')
    order = [setting.agents.index(name, f"sequence, turn {turn}: ") for turn, name in enumerate(sequence, 1)]
    if len(order) != m:
        raise InputError(f"the sequence has {len(order)} turns, but there are {m} objects and each takes one turn")
    return order


def _run(setting: Setting, message: Any, bundles: Bundles) -> Run:
    picks = [setting.objects.names[k] for k in message.objects]
    return Run([setting.agents.names[i] for i in message.agents], picks, setting.named(bundles))


def pick(
    values: Any, sequence: Any, *, limit: int = 1, timeout: float = 10, on_run: Callable[[Run], object] | None = None
) -> Plan[Runs]:
    """Run a sequence (Algorithm 1). Ties branch: up to `limit` allocations, each passed to `on_run` as it arrives."""
    setting = setting_of(values).as_paper("pick")
    order, most = turns(setting, sequence), count(limit, "limit")
    outcomes, runs, listings = Outcomes(setting.instance, order, most), list[Run](), [pb.LISTING_UNSPECIFIED]

    def take(part: pb.PickResponse) -> None:
        listings[0] = part.listing
        for message in part.runs:
            runs.append(_run(setting, message, outcomes.take(message)))
            if on_run and len(runs) <= most:
                on_run(runs[-1])

    yield Call("Pick", setting, limited(pb.PickRequest(sequence=order, limit=most + 1), timeout), take)
    return Runs(runs[:most], outcomes.are_complete(listings[0]))


def sequences(values: Any, allocation: Any, *, limit: int = 1000, timeout: float = 10) -> Plan[Runs]:
    """The sequences that generate an allocation. If there are none, `frustrating_set` proves it."""
    given = setting_of(values)
    setting = given.as_paper("pick")
    bundles, most, instance = (
        given.instance.separate(as_bundles(given, allocation)),
        count(limit, "limit"),
        setting.instance,
    )
    request = pb.SequencesRequest(allocation=allocation_message(bundles), limit=most + 1)
    response = yield Call("Sequences", setting, limited(request, timeout))
    if response.HasField("frustrating_set"):
        check_frustrating(query := Query(instance, bundles, Budget()), response.frustrating_set)
        return Runs([], True, Evidence(setting, query).frustrating_set(response.frustrating_set))
    complete = check_sequences(instance, bundles, response, most)
    return Runs([_run(setting, message, bundles) for message in response.runs[:most]], complete)


def relation(values: Any) -> Plan[Runs]:
    """The paper's relation s(I): a run for every sequence and every allocation that it generates."""
    setting = setting_of(values).as_paper("pick")
    instance = setting.instance
    if instance.m > 10 or instance.n**instance.m > 1024:
        raise InputError("the relation is listed for at most 1,024 allocations and 10 objects")
    response = yield Call("Relation", setting, pb.RelationRequest())
    pairs = zip(response.runs, check_relation(instance, response.runs), strict=True)
    return Runs([_run(setting, message, bundles) for message, bundles in pairs], True)
