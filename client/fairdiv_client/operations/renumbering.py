"""Requests and certificates, rewritten for another numbering of the agents and objects.

Nothing here is trusted: the checker judges the result against the caller's own problem.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, combinations
from typing import Any

from fairdiv.v1 import certificates_pb2 as certificates
from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.guards import CertificateError
from fairdiv_checker.quotas import Family, Grouping
from fairdiv_checker.terms import Terms

from ..model.setting import Setting

_AGENT_FIELDS = {"agent", "envied", "agents", "receivers"}
_OBJECT_FIELDS = {"object", "objects"}
_LISTS_BY_AGENT = {"WelfareWeights.weights", "Price.bounds", "Price.ceilings", "Cut.agent_slopes", "Cut.misses"}
_LISTS_BY_OBJECT = {"Price.prices", "RatioPrice.prices", "Prices.prices"}
_WITHOUT_INDICES = {"Numbers", "Question", "Scores", "Duration", "Clash"}


def _listed(numbers: pb.Numbers) -> tuple[int, dict[int, Any]]:
    """Its length, and its numbers by place, as they are written."""
    values: Sequence[Any] = numbers.whole[:] or numbers.exact[:]
    places = numbers.places[:] if numbers.length else range(len(values))
    return numbers.length or len(values), dict(zip(places, values, strict=True))


def _rewrite(numbers: pb.Numbers, length: int, listed: Mapping[int, Any]) -> None:
    """In the form that it had, sparse or not."""
    is_sparse = bool(numbers.length)
    places = sorted(listed) if is_sparse else range(length)
    values = [listed.get(place, 0) for place in places]
    numbers.Clear()
    numbers.SetInParent()
    if is_sparse:
        numbers.length = length
        numbers.places.extend(places)
    if all(type(value) is int and abs(value) < 2**63 for value in values):
        numbers.whole.extend(values)
    else:
        numbers.exact.extend(map(str, values))


def _move(numbers: pb.Numbers, place_of: Callable[[int], int]) -> None:
    length, listed = _listed(numbers)
    _rewrite(numbers, length, {place_of(place): value for place, value in listed.items()})


def _permute(entries: Any, place_of: Mapping[int, int]) -> None:
    """Of a repeated field that has an entry for each agent or object."""
    moved = sorted(
        zip(map(place_of.__getitem__, range(len(entries))), entries[:], strict=True), key=lambda each: each[0]
    )
    del entries[:]
    entries.extend(entry for _, entry in moved)


class _Quotas:
    """Where the multiplier of each quota of one set of terms goes among those of the other."""

    def __init__(self, renumbering: "Renumbering", source: Terms, target: Terms) -> None:
        self.renumbering = renumbering
        self.source = source
        self.count = source.quota_count
        self.numbers: dict[int, dict[int, int]] = {}
        starts = accumulate((each.quota_count for each in target.families), initial=0)
        self.targets = {
            (each.term, each.place): (each, start) for each, start in zip(target.families, starts, strict=False)
        }
        self.crossed = [(family, start) for family, start in self.targets.values() if family.groups]

    def _target(self, term: str, place: int) -> tuple[Family, int]:
        """An entry, and where its quotas start."""
        for family, start in self.crossed:
            if term == family.term and 0 <= (number := place - family.place) < family.entry_count:
                return family.entry(number), start + number
        return self.targets[term, place]

    def _number_in(self, family: Family, agent: int) -> int:
        if id(family) not in self.numbers:
            self.numbers[id(family)] = {each: number for number, each in enumerate(family.agents)}
        return self.numbers[id(family)][self.renumbering.agent[agent]]

    def spread(self, place: int) -> Iterator[tuple[int, int]]:
        """The quotas that add up to this one, each with its sign."""
        own, number = self.source.locate(place)
        family, start = self._target(own.term, self.renumbering.places[own.term](own.place))
        if own.grouping is Grouping.TOGETHER:
            yield start, 1
        elif own.grouping is Grouping.EACH:
            yield start + self._number_in(family, own.agents[number]), 1
        else:
            # A team's rows compare each member with the first, who may now be another.
            member, k = divmod(number, len(own.objects))
            for agent, sign in ((own.agents[1 + member], 1), (own.agents[0], -1)):
                if position := self._number_in(family, agent):
                    yield start + (position - 1) * len(own.objects) + self.renumbering.object[k], sign


class Renumbering:
    """Agent i becomes `agents[i]`, and object k becomes `objects[k]`. Messages are changed in place.

    A certificate also needs `settings`, the problem in both numberings, and the new `places` of its limits and teams.
    """

    def __init__(
        self,
        agents: Sequence[int],
        objects: Sequence[int],
        settings: Sequence[Setting] = (),
        places: Mapping[str, Callable[[int], int]] | None = None,
    ) -> None:
        self.agent = dict(enumerate(agents))
        self.object = dict(enumerate(objects))
        self.terms = [setting.terms for setting in settings]
        self.places = {"sizes": self.agent.__getitem__, **(places or {})}
        self.quotas: _Quotas | None = None
        self.soft: _Quotas | None = None
        self.held: list[list[int]] = []  # the allocation that the answers are about, before it is renumbered

    @classmethod
    def inverse(cls, agents: Sequence[int], objects: Sequence[int]) -> "Renumbering":
        places = [sorted(range(len(side)), key=side.__getitem__) for side in (agents, objects)]
        return cls(places[0], places[1])

    def by_agent(self, numbers: pb.Numbers) -> None:
        _move(numbers, self.agent.__getitem__)

    def bundle(self, bundle: pb.Bundle) -> None:
        objects = [self.object[k] for k in bundle.objects]
        if bundle.counts:
            bundle.counts[:] = [count for _, count in sorted(zip(objects, bundle.counts, strict=True))]
        bundle.objects[:] = sorted(objects)

    def _allocation(self, message: pb.Allocation) -> None:
        for bundle in message.bundles:
            self.bundle(bundle)
        missing = len(self.agent) - len(message.bundles)
        # A partition may leave out its empty bundles. Among equal agents, it does not matter whose each bundle is.
        if missing and self.terms[0].equal:
            return
        message.bundles.extend([pb.Bundle()] * missing)
        _permute(message.bundles, self.agent)

    def _multipliers(self, numbers: pb.Numbers) -> None:
        """The rows are the utilities, perhaps a total, perhaps the pairs of agents, and then the quotas."""
        self.quotas = self.quotas or _Quotas(self, *self.terms)
        n, (length, listed) = len(self.agent), _listed(numbers)
        quotas = length - self.quotas.count
        pairs = quotas - n * n if quotas > n + 1 else quotas
        moved = Counter[int]()
        for place, written in listed.items():
            multiplier = int(written)
            if place < n:
                moved[self.agent[place]] = multiplier
            elif place < pairs:
                moved[place] = multiplier
            elif place < quotas:
                agent, envied = divmod(place - pairs, n)
                moved[pairs + self.agent[agent] * n + self.agent[envied]] = multiplier
            elif multiplier:
                for quota, sign in self.quotas.spread(place - quotas):
                    moved[quotas + quota] += sign * multiplier
        _rewrite(numbers, length, moved)

    def _pair(self, place: int) -> int:
        agent, k = divmod(place, len(self.object))
        return self.agent[agent] * len(self.object) + self.object[k]

    def _clash(self, clash: certificates.Clash) -> None:
        """Its refutation weighs only the terms that it names."""
        source = self.terms[0].only(clash)
        sides = {
            "supplies": self.object.__getitem__,
            **dict.fromkeys(("forbidden", "pinned"), self.agent.__getitem__),
        } | self.places
        for field, listed in clash.ListFields():
            listed[:] = sorted(sides[field.name](place) for place in listed)
        self.quotas = _Quotas(self, source, self.terms[1].only(clash))

    def _ranking(self, ranking: certificates.OfferRanking, question: pb.Question) -> None:
        """The offers are listed by agent, by size and by their objects."""
        offers = [
            (self.agent[agent], size, sorted(self.object[k] for k in objects))
            for agent, bundle in enumerate(self.held)
            for size in range(min(question.max_objects or 1, len(bundle)) + 1)
            for objects in combinations(bundle, size)
        ]
        ranking.ranks[:] = [rank for _, rank in sorted(zip(offers, ranking.ranks, strict=True))]

    def _numbers(self, message: Any, name: str, numbers: pb.Numbers) -> None:
        field = f"{message.DESCRIPTOR.name}.{name}"
        if name == "multipliers":
            self._multipliers(numbers)
        elif name == "excesses":
            soft = self.soft = self.soft or _Quotas(self, *(terms.softened for terms in self.terms))
            _move(numbers, lambda place: next(soft.spread(place))[0])
        elif name in ("openings", "companions"):
            _move(numbers, self._pair)
        elif field in _LISTS_BY_AGENT or (name == "slopes" and message.HasField("scores")):
            self.by_agent(numbers)
        elif field in _LISTS_BY_OBJECT or name == "slopes":
            _move(numbers, self.object.__getitem__)

    def apply(self, message: Any) -> None:
        kind = message.DESCRIPTOR.name
        if kind == "Allocation":
            self._allocation(message)
        elif kind == "Draw":
            _permute(message.agent_keys, self.agent)
            _permute(message.object_keys, self.object)
        elif kind == "RankMaximal":
            _permute(message.lengths, self.object)
        elif kind == "Even":
            people = sorted(sorted(self.agent[i] for i in each.agents) for each in message.agents)
            things = sorted(sorted(self.object[k] for k in each.objects) for each in message.objects)
            message.CopyFrom(
                pb.Even(
                    agents=[pb.Group(agents=each) for each in people],
                    objects=[pb.Bundle(objects=each) for each in things],
                )
            )
        elif kind == "Answer" and message.certificate.HasField("ranking"):
            self._ranking(message.certificate.ranking, message.question)
        elif kind not in _WITHOUT_INDICES:
            if kind == "Impossibility" and message.HasField("clash"):
                self._clash(message.clash)
            for field, value in message.ListFields():
                self._field(message, field, value)

    def _field(self, message: Any, field: Any, value: Any) -> None:
        if not field.message_type:
            side = self.agent if field.name in _AGENT_FIELDS else self.object if field.name in _OBJECT_FIELDS else None
            if side is not None and field.is_repeated:
                value[:] = [side[each] for each in value]
        elif field.message_type.name == "Numbers":
            self._numbers(message, field.name, value)
        else:
            for each in value if field.is_repeated else [value]:
                self.apply(each)
                self._single_indices(each)
            if field.message_type.name == "Share":
                _permute(value, self.agent)

    def _single_indices(self, message: Any) -> None:
        """An index of 0 is not among the fields that a message lists."""
        for name, side in (("agent", self.agent), ("envied", self.agent), ("object", self.object)):
            if name in message.DESCRIPTOR.fields_by_name:
                setattr(message, name, side[getattr(message, name)])

    def apply_to_response(self, response: Any) -> None:
        if hasattr(response, "allocation"):
            self.held = [sorted(bundle.objects) for bundle in response.allocation.bundles]
        try:
            self.apply(response)
        except (LookupError, ValueError):
            raise CertificateError(
                "the response does not fit the problem: an index or a list is out of range"
            ) from None
