"""What is on offer, once lots are joined and each object is offered in each of its periods."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

from fairdiv_checker.documents import MAX_PAIRS
from fairdiv_checker.labels import periods_in
from fairdiv_checker.names import Name, key, quoted
from fairdiv_checker.quotas import Range
from fairdiv_checker.rows import Sparse, entries

from ..errors import InputError
from .amounts import number
from .attributes import Attributes, Facts, facts_in, parts_of
from .matrix import Matrix, is_list
from .names import Names, listing
from .terms import count_range, entries_of, indices_of

PERIOD = "period"
_MOST_OFFERS = 200_000


class Offer(NamedTuple):
    """One object of the problem. `worth` has the columns that add up to its value, with their factors."""

    name: Name
    origin: Name  # the object that it is an offer of, or the lot
    period: str | None  # such as "Mon", or "Mon+Tue" for one run that takes up both
    worth: Mapping[int, int]


def in_period(name: object, period: str) -> str:
    return f"{name} ({period})"


def _naturally(text: str) -> list[Any]:
    return [(int(part), "") if part.isdigit() else (0, part) for part in re.findall(r"[0-9]{1,9}|[^0-9]+", text)]


class Catalogue:
    def __init__(self, source: Matrix, terms: Mapping[str, Any], is_graded: bool) -> None:
        """A rank or a word says nothing of how long a thing takes, so its score counts for each period."""
        self.source, self.is_graded, names = source, is_graded, source.objects
        self.facts = facts_in("object_attributes", terms.get("object_attributes", {}), names)
        self.columns = Attributes(names, self.facts)
        self.periods: list[str] = []
        self.has_long_runs = False
        self.warnings: list[str] = []
        self.offers = [Offer(name, name, None, {k: 1}) for k, name in enumerate(names.names)]
        self.lots: set[int] = set()
        self._unoffered: dict[str, Name] = {}
        if terms.get("lots") and terms.get("periods"):
            raise InputError("lots and periods cannot be combined")
        if terms.get("lots"):
            self._join(terms["lots"], terms)
        elif terms.get("periods"):
            self._spread(terms["periods"])
        self.matrix = self._valued() if self.lots or self.periods else source
        self._of_column: dict[int, list[int]] = {}
        self._of_origin: dict[str, list[int]] = {}
        for place, offer in enumerate(self.offers if self.matrix is not source else ()):
            self._of_origin.setdefault(key(offer.origin), []).append(place)
            for k in offer.worth:
                self._of_column.setdefault(k, []).append(place)
        self.attributes = Attributes(self.matrix.objects, list(map(self._facts_of, self.offers)), self.places)

    def places(self, name: object, place: str) -> Sequence[int]:
        """The offers that a name stands for: itself, an object in all its periods, or the lot that it is in."""
        if (own := self.matrix.objects.find(name)) is not None:
            return [own]
        if key(name) in self._of_origin or key(name) in self._unoffered:
            return self._of_origin.get(key(name), [])
        return self._of_column.get(self.source.objects.index(name, f"{place}: "), [])

    def _join(self, lots: Any, terms: Mapping[str, Any]) -> None:
        names, joined = self.source.objects, dict[int, Offer]()
        if not is_list(lots) or not all(map(is_list, lots)):
            raise InputError('lots: expected lists of objects, such as [["table", "chair"]]')
        copies, others = entries_of(
            "copies",
            {k: each for k, each in terms.get("copies", {}).items() if k == "*" or names.find(k) is not None},
            names,
            count_range,
        )
        for count, lot in enumerate(lots, 1):
            members = {k: copies.get(k, others or Range(1, 1)) for k in indices_of(lot, names, f"lot {count}")}
            for k, (low, high) in members.items():
                if k in joined or (low != high and high != 1) or names.names[k] in terms.get("seats", {}):
                    fault = "is in two lots" if k in joined else "needs a fixed number of copies, and no seats"
                    raise InputError(f"lot {count}: {quoted(names.names[k])} {fault}")
            if len(members) < 2:
                raise InputError(f"lot {count}: a lot needs two objects or more")
            name = " + ".join(sorted(str(names.names[k]) for k in members))
            joined |= dict.fromkeys(
                members, Offer(name, name, None, {k: each.high or 0 for k, each in members.items()})
            )
        self.offers = list(
            {offer.name: offer for k, own in enumerate(self.offers) for offer in [joined.get(k, own)]}.values()
        )
        self.lots = {place for place, offer in enumerate(self.offers) if len(offer.worth) > 1}

    def _runs_of(self, given: Any) -> list[list[str]]:
        """For each column of the values, the periods in which it runs."""
        if is_list(given):
            Names([key(each) for each in given], PERIOD)  # refuses one that is named twice
            listed: list[list[str] | None] = [list(map(str, given))] * max(1, len(self.offers))
        elif isinstance(given, str):
            column = self.columns.column(given, "periods")
            listed = [None if value is None or key(value) == "all" else parts_of(value) for value in column]
        else:
            raise InputError(f'periods: expected an attribute, or a list such as ["Mon", "Tue"], not {quoted(given)}')
        # The longest list shows the order of named periods.
        apart = ([part for run in own for part in periods_in(run)] for own in listed if own)
        spelled: dict[str, str] = {}
        for period in chain.from_iterable(sorted(apart, key=lambda own: -len(set(own)))):
            spelled.setdefault(key(period), period)
        self.periods = list(spelled.values())
        if not self.periods:
            raise InputError(f"periods: no object lists its periods under {quoted(given)}")
        stems = {re.sub("[0-9]", "", each) for each in self.periods}
        if isinstance(given, str) and len(stems) == 1 and all(re.search("[0-9]", each) for each in self.periods):
            self.periods.sort(key=_naturally)
        self._place_of = {key(period): place for place, period in enumerate(self.periods)}
        return [self.periods if own is None else list(filter(None, map(self._run, own))) for own in listed]

    def _places_of(self, run: str) -> list[int]:
        return sorted({self._place_of.get(key(part), -1) for part in periods_in(run)})

    def _run(self, text: str) -> str | None:
        """In its one spelling, if all its parts are periods."""
        places = self._places_of(text)
        return None if -1 in places else "+".join(self.periods[place] for place in places)

    def _spread(self, given: Any) -> None:
        """A column such as "Robots (Mon)" holds answers for that period, and one such as "Robots" for all."""
        listed, names = self._runs_of(given), self.source.objects.names
        columns, origins, asked = dict[tuple[str, str | None], int](), dict[str, Name](), set[str]()
        for k, name in enumerate(names):
            match = re.fullmatch(r"(.+) \(([^()]+)\)", str(name))
            run = self._run(match[2]) if match else None
            origin = match[1] if match and run else name
            columns[key(origin), run], origins[key(origin)] = k, origins.get(key(origin), origin)
            asked.update([run] if run else ())
        runs = sorted(asked.union(self.periods, *listed), key=self._places_of)
        if len(origins) * len(runs) > _MOST_OFFERS:
            raise InputError(f"periods: in all their periods there are more than the limit of {_MOST_OFFERS:,} objects")
        self.offers = []
        for spelling, origin in origins.items():
            whole = columns.get((spelling, None))
            for run in runs:
                length = len(periods_in(run))
                held = (k for k in (whole, columns.get((spelling, run))) if k is not None)
                worth = dict.fromkeys(held, length if self.is_graded else 1)
                if worth and (whole is None or run in listed[whole]):
                    self.offers.append(Offer(in_period(origin, run), origin, run, worth))
                    self.has_long_runs |= length > 1
                else:
                    self._unoffered[key(in_period(origin, run))] = in_period(origin, run)
        unused = set(range(len(names))).difference(*(offer.worth for offer in self.offers))
        if wished := sorted({k for row in (self.source.rows if unused else ()) for k, _ in entries(row)} & unused):
            self.warnings.append(
                "asked for in a period in which it is not on offer, which counts for nothing:"
                f" {listing(quoted(names[k]) for k in wished)}"
            )

    def _valued(self) -> Matrix:
        source, m, feeds = self.source, len(self.offers), dict[int, list[tuple[int, int]]]()
        if len(source.agents) * m > MAX_PAIRS:
            raise InputError(f"there are more than the limit of {MAX_PAIRS:,} pairs of an agent and an object")
        for place, offer in enumerate(self.offers):
            for k, factor in offer.worth.items():
                feeds.setdefault(k, []).append((place, factor))
        rows: list[Sequence[Any]] = []
        for row in source.exact_rows():
            sums = dict[int, Any]()
            for k, value in entries(row):
                sums |= {place: sums.get(place, 0) + factor * value for place, factor in feeds.get(k, ())}
            listed = Sparse({place: sums[place] for place in sorted(sums) if sums[place]}, m)
            rows.append(listed if source.is_sparse else list(listed))
        return Matrix(source.agents.names, [offer.name for offer in self.offers], rows)

    def _facts_of(self, offer: Offer) -> Facts:
        """A lot has the sums of its objects' numbers, and the other facts that they share."""
        parts = [self.facts[k] for k in offer.worth]
        if offer.period is not None or len(parts) == 1:
            periods = periods_in(offer.period) if offer.period else []
            own = {PERIOD: periods if periods[1:] else periods[0]} if periods else {}
            return {name: value for facts in parts for name, value in facts.items()} | own
        facts = Facts()
        for name in (name for name in parts[0] if all(name in each for each in parts)):
            facts |= {name: parts[0][name]} if all(each[name] == parts[0][name] for each in parts) else {}
            with suppress(InputError):
                facts[name] = sum(
                    number(each[name], "") * count for each, count in zip(parts, offer.worth.values(), strict=True)
                )
        return facts
