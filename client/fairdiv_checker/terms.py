"""The compiled terms of a division, what follows from them, and which allocations they allow."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, chain
from typing import NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Clash

from .guards import require
from .merits import ALL_TIE, Ranking
from .quotas import Bundle, Bundles, Entries, Family, Grouping, Quota, Range, holders_in
from .wishes import Wishes

_KEPT_QUOTAS = 1_000_000


class Supply(NamedTuple):
    low: int = 1
    high: int = 1
    seats: bool = False
    opening: int = 0  # if any copies are given out, then at least so many

    @property
    def each(self) -> int:
        """The most copies that one agent may take."""
        return min(self.high, 1) if self.seats else self.high


class Breach(NamedTuple):
    """A term that an allocation breaks, the place of its entry, and the count that is not allowed."""

    term: str
    place: int
    agents: Sequence[int]
    found: int


def indices(listed: Sequence[int], below: int, what: str) -> list[int]:
    """In the order given, if each exists and none is repeated."""
    result = list(listed[:])  # protobuf slices several times faster than it iterates
    require(not result or (min(result) >= 0 and max(result) < below), f"an {what} does not exist")
    require(len(set(result)) == len(result), f"an {what} is listed twice")
    return result


def read_bundle(message: pb.Bundle, m: int) -> Bundle:
    objects, counts = message.objects[:], message.counts
    require(not counts or (len(counts) == len(objects) and min(counts) > 0), "each object needs a positive count")
    ordered = sorted(objects)
    bundle = dict(sorted(zip(objects, counts, strict=True))) if counts else dict.fromkeys(ordered, 1)
    require(not ordered or (ordered[0] >= 0 and ordered[-1] < m), "an object does not exist")
    require(len(bundle) == len(objects), "an object is listed twice")
    return bundle


@dataclass(frozen=True)
class Terms:
    """Forbidden and pinned objects, and sizes, are listed for every agent, or for none if they say nothing."""

    entitlements: Sequence[int]
    supplies: Sequence[Supply]
    forbidden: Sequence[Bundle] = ()
    pinned: Sequence[Bundle] = ()
    families: Sequence[Family] = ()  # the sizes come first
    cash: bool = False
    priorities: Sequence[Sequence[int]] = ()
    merits: Sequence[Ranking] = ()
    wishes: Wishes = Wishes()  # noqa: RUF009

    @classmethod
    def none(cls, n: int, m: int) -> "Terms":
        return cls([1] * n, [Supply()] * m)

    def stated(self, term: str) -> list[Family]:
        """The families that one term has compiled to."""
        return [family for family in self.families if family.term == term]

    @cached_property
    def sizes(self) -> list[Range]:
        return [family.allowed for family in self.stated("sizes")]

    @cached_property
    def limits(self) -> Entries:
        return Entries(self.stated("limits"))

    def size(self, agent: int) -> Range:
        return self.sizes[agent] if self.sizes else Range()

    def barred(self, agent: int) -> Bundle:
        return self.forbidden[agent] if self.forbidden else {}

    def pins(self, agent: int) -> Bundle:
        return self.pinned[agent] if self.pinned else {}

    @cached_property
    def joint(self) -> bool:
        """Whether a bundle cannot be judged by itself, so that envy and shares are not defined."""
        has_openings = any(supply.opening for supply in self.supplies)
        return has_openings or bool(self.priorities) or any(family.is_joint for family in self.families)

    @cached_property
    def exhaustive(self) -> bool:
        """Whether a fixed number of copies is given out, of which anybody may take any that are not pinned."""
        exact = all(supply.low == supply.high and not supply.seats for supply in set(self.supplies))
        return exact and not (self.families or self.forbidden or self.joint)

    @cached_property
    def one_of_each(self) -> bool:
        """Whether each object goes to exactly one agent, and may go to any."""
        return self.exhaustive and not (self.pinned or self.cash) and set(self.supplies) <= {Supply()}

    @cached_property
    def equal(self) -> bool:
        return max(self.entitlements) == 1

    @cached_property
    def holders(self) -> Counter[int]:
        """How many agents have each entitlement."""
        return Counter(self.entitlements)

    @cached_property
    def tiers(self) -> list[Sequence[int]]:
        """The priorities, and then the other agents if there are any."""
        rest = sorted(set(range(len(self.entitlements))).difference(*self.priorities))
        return [*self.priorities, *([rest] if rest else [])]

    def takes_one(self, agent: int) -> bool:
        """Whether her bundle holds one copy at most."""
        return not self.cash and self.size(agent).high in (0, 1)

    @cached_property
    def is_matching(self) -> bool:
        """Whether stability is defined."""
        return self.largest_size in (0, 1) and not (self.pinned or self.stated("teams") or self.has_proportions)

    @property
    def has_proportions(self) -> bool:
        return any(family.is_signed for family in self.stated("limits"))

    @cached_property
    def rankings(self) -> list[Ranking]:
        """One for each object."""
        of_object = {k: ranking for ranking in self.merits for k in ranking.objects}
        return [of_object.get(k, ALL_TIE) for k in range(len(self.supplies))]

    @cached_property
    def largest_size(self) -> int | None:
        """The most copies that any bundle holds, if the sizes bound that."""
        highs = [size.high for size in self.sizes if size.high is not None]
        return max(highs) if len(highs) == len(self.entitlements) and not self.cash else None

    @cached_property
    def _starts(self) -> list[int]:
        """The place of each family's first quota, and then the number of all quotas."""
        return list(accumulate((family.quota_count for family in self.families), initial=0))

    @property
    def quota_count(self) -> int:
        return self._starts[-1]

    def locate(self, place: int) -> tuple[Family, int]:
        """The entry that the quota at this place comes from, and its number there."""
        number = bisect_right(self._starts, place) - 1
        family, within = self.families[number], place - self._starts[number]
        return (family.entry(within), 0) if family.groups else (family, within)

    def quota(self, place: int) -> Quota:
        family, number = self.locate(place)
        return family.quota(number)

    @cached_property
    def softened(self) -> "Terms":
        """With the soft limits as its only quotas, which numbers them."""
        return replace(self, families=self.wishes.limits)

    @cached_property
    def extent(self) -> int:
        """About how many steps it takes to go through the quotas."""
        return sum(len(family.agents) for family in self.families)

    @cached_property
    def _families_on(self) -> tuple[list[int], list[list[int]]]:
        """The families that count everybody's bundle, and for each agent the others that count hers."""
        everybody, own = [], [list[int]() for _ in self.entitlements]
        for number, family in enumerate(self.families):
            if family.grouping is Grouping.ALIKE:
                continue
            if len(family.agents) == len(own):
                everybody.append(number)
                continue
            for agent in family.agents:
                own[agent].append(number)
        return everybody, own

    @cached_property
    def quotas_of(self) -> Callable[[int], list[Quota]]:
        """Those that count an agent's bundle. Teams compare bundles, and are not among them."""
        everybody, own = self._families_on

        def quotas(agent: int) -> list[Quota]:
            return [
                each for number in sorted(everybody + own[agent]) for each in self.families[number].quotas_on(agent)
            ]

        most = sum(len(each.groups[1].lists) if each.groups else 1 for each in self.families[len(self.sizes) :])
        return lru_cache(_KEPT_QUOTAS // (2 + most))(quotas)

    @cached_property
    def roles(self) -> list[int]:
        """The likenesses that a refutation may use. Joint terms tell all apart."""
        return list(range(len(self.entitlements))) if self.joint else self.likenesses

    @cached_property
    def likenesses(self) -> list[int]:
        """A number for each agent, the same for agents whom the terms treat alike."""
        known: dict[object, int] = {}
        in_teams = {agent: agent for team in self.stated("teams") for agent in team.agents}
        crossed = [family.groups[0] for family in self.families if family.groups]
        weighing = [family.agent_weights for family in self.families if family.agent_weights]
        views = (
            (
                entitlement,
                in_teams.get(agent),
                self.size(agent),
                tuple(number for number in self._families_on[1][agent] if number >= len(self.sizes)),
                tuple(groups.of.get(agent) for groups in crossed),
                tuple(weights.get(agent) for weights in weighing),
                tuple(self.barred(agent)),
                tuple(self.pins(agent).items()),
            )
            for agent, entitlement in enumerate(self.entitlements)
        )
        return [known.setdefault(view, len(known)) for view in views]

    def breaches(self, bundles: Bundles) -> Iterator[Breach]:
        copies = sum(chain.from_iterable(bundle.values() for bundle in bundles))
        if self.one_of_each and copies == len(self.supplies) == len(set().union(*bundles)):
            return
        holders = holders_in(bundles, len(self.supplies))
        for agent, bundle in enumerate(bundles):
            barred = self.barred(agent)
            for k, count in bundle.items():
                if k in barred:
                    yield Breach("forbidden", k, [agent], count)
                if count > 1 and self.supplies[k].seats:
                    yield Breach("seats", k, [agent], count)
        for k, supply in enumerate(self.supplies):
            if not supply.low <= (given := sum(holders[k].values())) <= supply.high or 0 < given < supply.opening:
                yield Breach("supplies", k, list(holders[k]), given)
        for agent, pins in enumerate(self.pinned):
            held = bundles[agent]
            yield from (Breach("pinned", k, [agent], held.get(k, 0)) for k in pins if held.get(k, 0) < pins[k])
        for agent, (size, bundle) in enumerate(zip(self.sizes, bundles, strict=False)):
            count = sum(bundle.values()) - (bundle.get(len(self.supplies) - 1, 0) if self.cash else 0)
            if not size.holds(count):
                yield Breach("sizes", agent, [agent], count)
        for family in self.families[len(self.sizes) :]:
            yield from (Breach(family.term, *each) for each in family.breaches(bundles, holders))

    def only(self, clash: Clash) -> "Terms":
        """Without the other terms. An object whose supply is left out has more copies than any term could ask for."""
        n, m = len(self.entitlements), len(self.supplies)
        supplies = set(indices(clash.supplies, m, "object"))
        sizes, forbidden, pinned = (
            set(indices(each, n, "agent")) for each in (clash.sizes, clash.forbidden, clash.pinned)
        )
        ample = max(supply.high for supply in [Supply(), *self.supplies])
        ample += sum(family.allowed.low * family.quota_count for family in self.families)
        ample += sum(sum(pins.values()) for pins in self.pinned)
        # Every size keeps its multiplier. Of the other families, only those that count have any.
        families = [each if each.place in sizes else each._replace(allowed=Range()) for each in self.stated("sizes")]
        for field, places in clash.ListFields():
            if field.name not in ("supplies", "sizes", "forbidden", "pinned"):
                stated = Entries(self.stated(field.name))
                kept = [stated[place] for place in indices(places, len(stated), "entry")]
                families += sorted(kept, key=lambda family: family.weights is not None)
        return replace(
            self,
            supplies=[supply if k in supplies else Supply(0, ample) for k, supply in enumerate(self.supplies)],
            forbidden=[each if agent in forbidden else {} for agent, each in enumerate(self.forbidden)],
            pinned=[each if agent in pinned else {} for agent, each in enumerate(self.pinned)],
            families=families,
        )
