"""What one person's own page says: what they get, what they stated, and why they missed each better choice."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from fairdiv_checker.names import key, printable
from fairdiv_checker.reasons import nearest
from fairdiv_checker.rows import entries

from ..model.attributes import Attributes
from ..model.findings import Finding
from ..model.names import listing
from ..model.setting import Setting
from ..model.style import period_words
from ..model.unanswered import WAYS
from . import lottery_words, money
from .reason_words import Reasoning
from .words import in_order, pieces

NOT_ASKED = "not asked"
_MOST_SHOWN = 300  # objects, up to which those that she values at nothing are listed too


class Stated(NamedTuple):
    name: str
    said: str
    is_hers: bool
    outcome: str


class Pages:
    def __init__(self, setting: Setting, finding: Finding) -> None:
        self.setting, self.finding, self.bundles, self.style = setting, finding, finding.bundles or (), setting.style
        self.unanswered = set(setting.unanswered)
        self.reasoning = Reasoning(setting, self.bundles, finding.grounds)
        self.taken = self.reasoning.taken

    def _label(self, side: Attributes | None, heading: str, place: int) -> str | None:
        """Lists often go by codes or addresses, and have a column with what people know them by."""
        facts = side.facts[place] if side else {}
        return next((printable(value) for name, value in facts.items() if key(name) == heading and value), None)

    def name(self, agent: int) -> str:
        rules = self.setting.rules
        return self._label(rules.agents if rules else None, "name", agent) or self.setting.agents.at(agent)

    def _titled(self, name: str, side: Attributes | None, place: int) -> str:
        return f"{name}: {title}" if (title := self._label(side, "title", place)) else name

    def title(self, k: int) -> str:
        rules = self.setting.rules
        return self._titled(self.setting.objects.at(k), rules.catalogue.attributes if rules else None, k)

    def gets(self, agent: int) -> list[tuple[str | None, str]]:
        """Each object's period, and the object."""
        setting, listed = self.setting, []
        for k, count in in_order(setting, self.bundles[agent]):
            name, period = self.style.split(setting.objects.at(k))
            shown = name if period else pieces(setting, {k: count})[0]
            if setting.rules and k < len(setting.stated.objects):
                shown = self._titled(shown, setting.rules.catalogue.attributes, k)
            listed.append((period and period_words(period)[:1].upper() + period_words(period)[1:], shown))
        return listed

    @cached_property
    def _offers(self) -> Sequence[Sequence[int]]:
        """For each column of the values, the objects that it is a value of."""
        offers: list[list[int]] = [[] for _ in self.setting.source.objects.names]
        for place, offer in enumerate(self.setting.rules.catalogue.offers if self.setting.rules else ()):
            for k in offer.worth:
                offers[k].append(place)
        return offers if self.setting.rules else [[k] for k in range(len(offers))]

    @cached_property
    def _prices(self) -> Mapping[int, str]:
        """What is paid for each object that somebody has alone, and as all that they have: a room, say."""
        bill = self.finding.bill
        paid = zip(self.bundles, bill.rounded, strict=True) if bill and bill.rent else ()
        return {
            k: money.amount(self.setting, amount)
            for bundle, amount in paid
            for k in bundle
            if len(bundle) == self.taken[k] == 1
        }

    def _said(self, agent: int) -> Mapping[int, str]:
        """From her best down."""
        source, style = self.setting.source, self.style
        row = source.exact_row(agent)
        if self.setting.ticked:
            said = self.setting.ticked(agent)
        else:
            is_whole = len(row) <= _MOST_SHOWN and not (source.is_sparse or agent in self.unanswered)
            said = {
                k: style.grade(value) or style.amount(value)
                for k, value in (enumerate(row) if is_whole else entries(row))
            }
        said = {**said, **dict.fromkeys(self.setting.unasked.get(agent, ()), NOT_ASKED)}
        return dict(sorted(said.items(), key=lambda each: -row[each[0]]))

    def _unwished(self, agent: int, objects: Sequence[int]) -> str:
        """Of what is no better for her than what she has, or than going without."""
        score, bundle = partial(self.setting.score, agent), self.bundles[agent]
        value = max(map(score, objects))
        if self.finding.grounds and value > 0 and bundle and all(score(k) >= value for k in bundle):
            return "You like what you got at least as much."
        holder = "Somebody else has it." if any(self.taken[k] for k in objects) else "Nobody has it."
        was_asked = not any(
            k in objects for column in self.setting.unasked.get(agent, ()) for k in self._offers[column]
        )
        return (
            f"You did not ask for it. {holder}" if was_asked and not (value or self.setting.matrix.chores) else holder
        )

    def chances(self, agent: int) -> Mapping[int, Fraction] | None:
        lottery = self.finding.lottery and self.finding.lottery.lottery
        return lottery.chances[agent] if lottery else None

    def _reason(self, agent: int, objects: Sequence[int]) -> str:
        if not objects:
            return "It is not on offer."
        if fact := self.reasoning.closed(agent, objects):
            return fact
        if (chances := self.chances(agent)) is not None:
            return lottery_words.missed(chances, objects)
        reasons = [self.finding.reasons[agent, k] for k in objects if (agent, k) in self.finding.reasons]
        return self.reasoning.told(agent, objects, nearest(reasons)) if reasons else self._unwished(agent, objects)

    def stated(self, agent: int) -> list[Stated]:
        setting, bundle, listed = self.setting, self.bundles[agent], []
        for column, said in self._said(agent).items():
            objects = self._offers[column]
            if hers := [k for k in objects if k in bundle]:
                periods = [period for k in hers if (period := self.style.split(setting.objects.at(k))[1])]
                times = f", {bundle[hers[0]]:,} times" * (bundle[hers[0]] > 1)
                outcome = f"Yours{times}{''.join(f', in {period_words(each)}' for each in periods)}."
            elif objects and (price := self._prices.get(objects[0])):
                outcome = f"It goes to somebody else, with a rent of {price}."
            else:
                outcome = "You ruled it out." if said == "ruled out" else self._reason(agent, objects)
            columns = setting.rules.catalogue.columns if setting.rules else None
            listed.append(
                Stated(self._titled(setting.source.objects.at(column), columns, column), said, bool(hers), outcome)
            )
        return listed

    def silence(self, agent: int) -> str:
        """What became of an answer that she never gave."""
        if unasked := self.setting.unasked.get(agent):
            names = listing(map(self.setting.source.objects.at, sorted(unasked)), 8)
            stand_in = WAYS[self.setting.stand_in].removesuffix(" for everything")
            return f"You were not asked about {names}, so {stand_in} stood in."
        if agent not in self.unanswered:
            return ""
        way = self.setting.given.get("unanswered")
        return f"We had no answer from you, so {f'{WAYS[way]} stood in' if way else 'we could not go by your wishes'}."

    def change(self, agent: int) -> str:
        """Since the earlier allocation, if there was one."""
        if self.finding.changes is None:
            return ""
        change = self.finding.changes.get(self.setting.agents.names[agent])
        if not change:
            return "Nothing has changed for you since the earlier plan."
        if not change["loses"]:
            gains = listing(map(str, change["gains"]), 12)
            return f"This has changed since the earlier plan, in which you did not have {gains}."
        return f"This has changed since the earlier plan, in which you had {listing(map(str, change['loses']), 12)}."
