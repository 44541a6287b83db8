"""A participant's form: what is on offer to her, and from its fields to an answer."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

from fairdiv_checker.names import key, quoted
from fairdiv_checker.numbers import exact
from fairdiv_client.errors import InputError
from fairdiv_client.model.names import counted, listing
from fairdiv_client.model.style import ordinal

from .kinds import BIDS
from .lists import Entry, Table
from .particulars import cancelled_things
from .rounds import Answer, Person, Round
from .rule_fields import MOST_CHOICES, count_in, money_in

_LONGEST_AMOUNT, _GREATEST_COST, _GREATEST_VALUE = 18, 10, 10**12
_MOST_NAMED = 8


class FieldError(InputError):
    """What is wrong with each of some fields, in words for the participant."""

    def __init__(self, faults: Mapping[str, str]) -> None:
        super().__init__(next(iter(faults.values())))
        self.faults = faults


def field_of(thing: int) -> str:
    return f"thing-{thing}"


class Questionnaire:
    def __init__(self, round: Round, person: Person, things: Table, briefing: Mapping[str, Any]) -> None:
        self.round, self.person, self.things, self.briefing = round, person, things, briefing
        self.answer = person.answer or {}

    @cached_property
    def offered(self) -> dict[int, Entry]:
        cancelled, closed = cancelled_things(self.round.particulars), set(self.person.briefing.get("closed", ()))
        return {
            each.id: each
            for each in self.things.listed
            if each.id not in cancelled and not (closed and key(each.name) in closed)
        }

    @cached_property
    def options(self) -> list[tuple[str, str]]:
        """Of each menu of choices."""
        return [(field_of(thing.id), thing.label) for thing in self.offered.values()]

    @property
    def choices(self) -> int:
        wanted = count_in(self.round.rules.get("choices", "")) or int(self.round.kind.rules["choices"])
        return min(wanted, len(self.offered), MOST_CHOICES)

    @property
    def needed_choices(self) -> int:
        return 1 if "fewer_choices" in self.round.rules else self.choices

    @cached_property
    def _shown_headings(self) -> list[str]:
        return [column.heading for column in self.things.columns if column.is_shown and key(column.heading) != "title"]

    def details(self, thing: Entry) -> list[str]:
        """The cells that the organiser shows, and what the rules say of it."""
        cells = [f"{heading}: {thing.cells[heading]}" for heading in self._shown_headings if heading in thing.cells]
        notes = self.briefing.get("notes")
        return [*cells, notes[key(thing.name)]] if notes and key(thing.name) in notes else cells

    def new_things(self, seen: frozenset[int] | None) -> list[Entry]:
        """Those that have come since her answer. `seen` are those that she gave it for."""
        if self.person.answer is None:
            return []
        asks_of_all = self.round.kind.asks in ("values", "costs")
        known = self.answer.keys() | (() if asks_of_all else seen or ())
        return [thing for thing in self.offered.values() if thing.id not in known]

    def news(self, seen: frozenset[int] | None) -> list[str]:
        """What has changed since her answer, as far as that calls for another look."""
        news = []
        if new := self.new_things(seen):
            names = listing((thing.label for thing in new), _MOST_NAMED)
            news.append(f"{names} {'has' if len(new) == 1 else 'have'} been added.")
        gone = [each for each in self.answer if each not in self.offered and each in (seen or ())]
        if self.round.kind.asks == "ranks":
            news += [
                f"{self.things.by_id[each].label}, your {self.in_words(self.answer[each])}, is no longer on offer."
                for each in gone
            ]
        elif gone:
            news.append(
                f"No longer on offer: {listing((self.things.by_id[each].label for each in gone), _MOST_NAMED)}."
            )
        return news

    def fields(self) -> dict[str, str]:
        """As her saved answer fills them in."""
        if self.round.kind.asks == "ranks":
            return {f"choice-{rank}": field_of(thing) for thing, rank in self.answer.items()}
        return {field_of(thing): said for thing, said in self.answer.items()}

    def in_words(self, said: str) -> str:
        """One entry of a saved answer, so that she sees how it was understood."""
        if self.round.kind.asks == "ranks":
            return f"{ordinal(int(said))} choice"
        if self.round.kind.asks != "values":
            return said
        # A space between the thousands cannot be taken for a decimal mark in any country.
        digits = f"{Decimal(said):,.{2 * ('.' in said)}f}".replace(",", "\u202f")
        return f"{self.round.rules.get('currency', '')}{digits}"

    def saved(self) -> list[tuple[str, str]]:
        return [
            (self.things.by_id[each].label, self.in_words(said))
            for each, said in self.answer.items()
            if each in self.offered
        ]

    def bid_count(self, answer: Answer) -> str:
        bids = [said for thing, said in answer.items() if thing in self.offered]
        return (
            f"{bids.count('yes'):,} yes, {bids.count('maybe'):,} maybe, {counted(bids.count('conflict'), 'conflict')}"
        )

    def _ranks(self, form: Mapping[str, str]) -> Answer:
        things = {field_of(each): thing for each, thing in self.offered.items()}
        answer, faults = Answer(), {}
        last = max((rank for rank in range(1, MOST_CHOICES + 1) if form.get(f"choice-{rank}")), default=0)
        if last > self.choices:
            faults["choice-1"] = f"There are now only {counted(self.choices, 'choice')} to make. Please look them over."
        for rank in range(1, max(min(last, self.choices), self.needed_choices) + 1):
            chosen = form.get(field := f"choice-{rank}")
            if not chosen:
                needed = f"Please make {counted(self.needed_choices, 'choice')}."
                faults[field] = needed if rank <= self.needed_choices else "Fill in your choices from the top."
            elif chosen not in things:
                faults[field] = "What you chose here is no longer on offer. Please choose again."
            elif things[chosen].id in answer:
                faults[field] = f"You chose {quoted(things[chosen].name)} twice. Each can be chosen once."
            else:
                answer[things[chosen].id] = str(rank)
        if faults:
            raise FieldError(faults)
        return answer

    def _amounts(self, form: Mapping[str, str]) -> Answer:
        """A thing that was added after the form was opened has no field, and she is asked about it afterwards."""
        most = _GREATEST_COST if self.round.kind.asks == "costs" else _GREATEST_VALUE
        answer, faults = dict(self.answer), {}
        for thing in self.offered:
            if (field := field_of(thing)) not in form:
                continue
            typed = form[field] or ("0" if self.round.kind_name == "estate" else "")
            amount = money_in(typed) if len(typed) <= _LONGEST_AMOUNT else None
            if amount is None or not 0 <= amount <= most or (100 * amount).denominator > 1:
                limit = f"from 0 to {most}" if most == _GREATEST_COST else "of 0 or more, such as 250"
                faults[field] = f"Enter a number {limit}, with at most two decimals."
            else:
                answer[thing] = exact(amount)
        if faults:
            raise FieldError(faults)
        return answer

    def _bids(self, form: Mapping[str, str]) -> Answer:
        """Only what she has changed in this form is taken, so two tabs do not undo each other's bids."""
        answer = dict(self.answer)
        for thing in self.offered:
            bid = form.get(field_of(thing))
            if bid is None or bid == form.get(f"was-{thing}"):
                continue
            if bid in BIDS:
                answer[thing] = bid
            else:
                answer.pop(thing, None)
        return answer

    def answer_in(self, form: Mapping[str, str]) -> Answer:
        """Raises FieldError."""
        return {"ranks": self._ranks, "bids": self._bids}.get(self.round.kind.asks, self._amounts)(form)
