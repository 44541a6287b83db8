"""The organiser's workbook, as rows of text and numbers."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ..errors import InputError
from ..model.allocations import supply_words
from ..model.findings import Finding
from ..model.names import plural
from ..model.setting import Setting
from ..model.style import period_words
from ..model.written import written
from . import wish_words
from .merit_words import CutOffs
from .personal import NOT_ASKED
from .rankers import rankers
from .registers import registers
from .report import file_names
from .words import in_order, pieces

Row = Sequence[Any]


class Sheet(NamedTuple):
    name: str
    header: Row
    rows: list[Row]


class Money(Fraction):
    """It is shown to the cent."""


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


class Sheets:
    def __init__(self, setting: Setting, finding: Finding) -> None:
        self.setting, self.finding, self.bundles, self.style = setting, finding, finding.bundles or (), setting.style
        self.who, self.what = _capital(self.style.agent), _capital(self.style.object)
        self.registers, self.period = registers(setting, self.bundles), ["Period"] * bool(self.style.periods)
        self.facts = list(setting.rules.agents.headings.values()) if setting.rules else []
        self.columns = [setting.rules.agents.column(each, "") for each in self.facts] if setting.rules else []

    def _person(self, agent: int) -> list[Any]:
        return [self.setting.agents.at(agent), *(column[agent] for column in self.columns)]

    def _amount(self, number: Fraction) -> Fraction:
        return (Money if self.style.currency else Fraction)(-number if self.style.numbers == "costs" else number)

    def _stated(self, agent: int, k: int) -> Any:
        setting = self.setting
        if agent in setting.unanswered:
            return "never answered"
        columns = setting.rules.catalogue.offers[k].worth if setting.rules else [k]
        if setting.unasked.get(agent, frozenset()).issuperset(columns):
            return NOT_ASKED
        if setting.ticked and setting.rules and not self.style.grade(1):
            said = setting.ticked(agent)
            return next((said[each] for each in setting.rules.catalogue.offers[k].worth if each in said), "no answer")
        return self.style.grade(value := setting.score(agent, k)) or self._amount(value)

    def by_person(self) -> Sheet:
        setting, rows, m = self.setting, list[Row](), len(self.setting.stated.objects)
        counts = any(count > 1 for bundle in self.bundles for k, count in bundle.items() if k < m)
        for agent, bundle in enumerate(self.bundles):
            for k, count in in_order(setting, bundle):
                name, period = self.style.split(setting.objects.at(k))
                cells = (
                    [name, *[count] * counts, self._stated(agent, k)]
                    if k < m
                    else ["Cash", *[None] * counts, Money(count * (setting.coin or 0))]
                )
                rows.append([*self._person(agent), *[period] * len(self.period), *cells])
            rows += [] if bundle else [[*self._person(agent), *[None] * len(self.period), "nothing"]]
        return Sheet(
            f"By {self.style.agent}",
            [self.who, *self.facts, *self.period, self.what, *["Copies"] * counts, "Stated"],
            rows,
        )

    def register(self) -> Sheet:
        rows: list[Row] = [
            [*[each.period] * len(self.period), each.name, number, *self._person(agent)]
            for each in self.registers
            for number, agent in enumerate(each.agents, 1)
        ]
        return Sheet("Registers", [*self.period, self.what, "No.", self.who, *self.facts], rows)

    def not_running(self) -> Sheet:
        supplies = self.setting.terms.supplies
        rows: list[Row] = [
            [
                *[each.period] * len(self.period),
                each.name,
                supply_words(supplies[each.object]) if supplies[each.object].high else "cancelled beforehand",
            ]
            for each in self.registers
            if not each.agents
        ]
        return Sheet("Cancelled or unused", [*self.period, self.what, "Places"], rows)

    def never_answered(self) -> Sheet:
        rows: list[Row] = [
            [*self._person(agent), "; ".join(pieces(self.setting, self.bundles[agent]))]
            for agent in self.setting.unanswered
        ]
        return Sheet("Never answered", [self.who, *self.facts, "Gets"], rows)

    def missed_wishes(self) -> Sheet:
        missed = wish_words.missed(self.setting, self.bundles)
        rows: list[Row] = [[each.agent and str(each.agent), each.explanation, each.cost] for each in missed]
        return Sheet("Missed wishes", [self.who, "What is missed", "Cost"], rows)

    def changes(self) -> Sheet:
        changes = (self.finding.changes or {}).items()
        rows: list[Row] = [
            [str(name), *("; ".join(map(str, each[side])) for side in ("loses", "gains"))] for name, each in changes
        ]
        return Sheet("Changes", [self.who, "Loses", "Gains"], rows)

    def mail_merge(self) -> Sheet:
        setting, periods, bill, rows = self.setting, self.style.periods, self.finding.bill, list[Row]()
        for agent, (bundle, page) in enumerate(zip(self.bundles, file_names(setting), strict=True)):
            runs = (self.style.split(setting.objects.at(k)) for k in bundle)
            by_period = {period: name for name, run in runs for period in self.style.taken_by(run)}
            gets = [by_period.get(period) for period in periods] or ["; ".join(pieces(setting, bundle)) or "nothing"]
            rows.append([*self._person(agent), *gets, *([Money(bill.rounded[agent])] if bill else []), page])
        gets = [_capital(period_words(each)) for each in periods] or ["Gets"]
        return Sheet("Mail merge", [self.who, *self.facts, *gets, *["Pays"] * bool(bill), "Page"], rows)

    def coverage(self) -> Sheet:
        """Where each object must have several agents, as a paper its reviewers. The most weakly covered come first."""
        setting, rows = self.setting, list[Row]()
        for each in self.registers:
            if (
                (supply := setting.terms.supplies[each.object]).seats
                and supply.low > 1
                and setting.terms.largest_size != 1
            ):
                values = [setting.matrix.value(agent, each.object) for agent in each.agents]
                stated = (self._stated(agent, each.object) for agent in each.agents)
                people = [
                    f"{name} ({said})" if isinstance(said, str) else name
                    for name, said in zip(each.names, stated, strict=True)
                ]
                rows.append([each.title, sum(values, Fraction(0)), min(values), "; ".join(people)])
        header = [self.what, "Total value", "Least value", _capital(plural(self.style.agent))]
        return Sheet("Coverage", header, sorted(rows, key=lambda row: (row[1], row[2])))

    @cached_property
    def _cut_offs(self) -> CutOffs | None:
        return None if self.finding.blocking is None else CutOffs(self.setting, self.bundles, self.setting)

    def cut_offs(self) -> Sheet:
        rows, terms = list[Row](), self.setting.terms
        for each in self.registers if self._cut_offs else ():
            levels = terms.rankings[each.object].levels
            lowest = min(each.agents, key=lambda agent: levels.get(agent, 0), default=None)
            merit = self._cut_offs.merit(each.object, lowest) if self._cut_offs and lowest is not None else None
            rows.append([each.name, len(each.agents), terms.supplies[each.object].high, merit])
        return Sheet("Cut-offs", [self.what, "Taken", "Places", "Lowest merit"], rows)

    def blocking_pairs(self) -> Sheet:
        setting, cut_offs = self.setting, self._cut_offs
        rows: list[Row] = [
            [
                setting.agents.at(agent),
                "; ".join(pieces(setting, self.bundles[agent])) or "nothing",
                setting.objects.at(k),
            ]
            for agent, k in (cut_offs.matching.blocking_pairs() if cut_offs and self.finding.blocking else ())
        ]
        return Sheet("Blocking pairs", [self.who, "Gets", "Could move to"], rows)

    def by_supervisor(self) -> Sheet:
        listed = [each for each in rankers(self.setting, self.bundles) if each.name != each.registers[0].name]
        rows: list[Row] = [
            [ranker.name, register.title, *self._person(agent)]
            for ranker in listed
            for register in ranker.registers
            for agent in register.agents
        ]
        return Sheet("By supervisor", ["Supervisor", self.what, self.who, *self.facts], rows)

    def chances(self) -> Sheet:
        search, rows = self.finding.lottery, list[Row]()
        for agent, own in enumerate(search.lottery.chances if search and search.lottery else ()):
            rows += [[*self._person(agent), self.setting.objects.at(k), own[k], str(own[k])] for k in sorted(own)]
            rows += [] if own else [[*self._person(agent), "nothing"]]
        return Sheet("Chances", [self.who, *self.facts, self.what, "Chance", "Exactly"], rows)

    def _inventory(self) -> tuple[str, dict[int, Fraction]] | None:
        """The first attribute that gives every object a sum of money."""
        setting = self.setting
        attributes = setting.rules.catalogue.attributes if setting.rules else None
        for heading in attributes.headings.values() if setting.rules and attributes else ():
            cells = (
                setting.rules.catalogue.columns.column(heading, "")
                if setting.rules and setting.rules.catalogue.columns.has(heading)
                else []
            )
            is_money = (
                any(isinstance(cell, str) and written(cell).unit for cell in cells) or "value" in heading.casefold()
            )
            with suppress(InputError):
                if is_money and attributes:
                    return heading, attributes.numbers(heading, range(len(setting.stated.objects)), "")
        return None

    def account(self) -> Sheet:
        """Each heir's part at the inventory's values and with her payment, beside her entitlement."""
        setting, rows, (heading, prices) = self.setting, list[Row](), self._inventory() or ("", {})
        prices = prices | ({len(prices): setting.coin} if prices and setting.coin else {})
        totals = [sum(prices[k] * count for k, count in bundle.items()) for bundle in self.bundles] if prices else []
        paid = self.finding.bill.rounded if self.finding.bill else [Fraction(0)] * len(totals)
        totals = [total - payment for total, payment in zip(totals, paid, strict=False)]
        whole, shares = sum(totals), setting.terms.entitlements
        for agent, total in enumerate(totals):
            name, due = setting.agents.at(agent), Fraction(shares[agent] * whole, sum(shares))
            for k, count in self.bundles[agent].items():
                rows.append(
                    [
                        name,
                        pieces(setting, {k: count})[0] if k < len(setting.stated.objects) else "Cash",
                        Money(prices[k] * count),
                    ]
                )
            if paid[agent]:
                rows.append([name, "Payment made" if paid[agent] > 0 else "Payment received", Money(-paid[agent])])
            rows += [[name, "Total", Money(total), Money(due), Money(total - due)], []]
        rows += [["All", "Total", Money(whole), Money(whole)]] if totals else []
        return Sheet("Account", [self.who, self.what, heading, "Entitled to", "Above or below"], rows)

    def __iter__(self) -> Iterator[Sheet]:
        """Those that have anything to show."""
        makers = (
            self.by_person,
            self.register,
            self.by_supervisor,
            self.cut_offs,
            self.blocking_pairs,
            self.chances,
            self.coverage,
            self.account,
            self.not_running,
            self.never_answered,
            self.missed_wishes,
            self.changes,
            self.mail_merge,
        )
        return (sheet for make in makers if (sheet := make()).rows)
