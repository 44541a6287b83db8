"""One allocation for people: the answer, who gets what, and what falls short."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from fairdiv_checker.envy_free import appraise, distinct_holders
from fairdiv_checker.guards import Budget, CheckLimitError
from fairdiv_checker.model import Query
from fairdiv_checker.rows import numbers_in

from .. import certificates as kinds
from ..model.allocations import supply_words
from ..model.findings import Finding, Judged
from ..model.names import counted, listing, plural
from ..model.property_table import EFFICIENCY_GROUP, FAIRNESS_GROUP, NEAR_GROUP, STABILITY_GROUP, TABLE, WELFARE_GROUP
from ..model.setting import Setting
from . import merit_words, outcomes, wish_words
from .qualifications import clause
from .words import Wording, meaning, pieces, sentence

CROWD = 12
"""With more agents, counts say more than a paragraph for each."""
_APPRAISING_STEPS = 50_000_000
_GOOD_NEWS = (  # the first that holds is the answer
    ("envy-free", "It is fair: nobody would rather have anybody else's part"),
    ("proportional", "It is partly fair: everyone gets at least their due part, by their own values"),
    ("minmax-share", "It is partly fair: everyone gets at least their due part, by their own values"),
    ("efx", "Any envy would end if one object, however dear, were taken away"),
    ("ef1", "Any envy would end if one object, however dear, were taken away"),
    ("ceei", "It is fair as a market is: with budgets by entitlement, everyone would buy just their bundle"),
    (
        "maxmin-share",
        "It is fair only in a weak sense: everyone gets what they could secure by cutting and choosing last",
    ),
    ("prop1", "It is fair only in a weak sense: everyone is at most one object short of their due part"),
)
_BAD_NEWS = (  # where nothing good can be said, the first that fails is the answer
    ("maxmin-share", "It is not fair: somebody gets less than they could secure by cutting and choosing last"),
    ("prop1", "Somebody is more than one object short of their due part"),
    ("ef1", "There is envy that taking away one object does not end"),
    ("proportional", "Somebody gets less than their due part, by their own values"),
    ("minmax-share", "Somebody gets less than they could secure by choosing first from any cut"),
    ("efx", "There is envy that outlasts the removal of some object"),
    ("envy-free", "There is some envy: somebody would rather have another's part"),
    ("ceei", "At no prices would everyone buy just their bundle"),
)


class Person(NamedTuple):
    name: str
    objects: list[str]
    own: Fraction
    total: Fraction | None  # of everything, where everything is given out
    due: Fraction  # her entitlement, as a part of all


class Load(NamedTuple):
    name: str
    taken: int
    most: int
    allowed: str


def _something(grade: str) -> str:
    if grade in ("not chosen", "no answer"):
        return f"something they did not {'choose' if grade == 'not chosen' else 'mark'}"
    if (word := grade.removesuffix(", or no answer")) != grade:
        return f'something they marked "{word}" or did not mark'
    return f'something they marked "{grade}"'


def _as_choices(grade: str, count: int) -> str:
    return f"somebody's {grade}" if count == 1 else plural(grade)


def in_order(answers: Sequence[Judged]) -> dict[str, list[Judged]]:
    """By group, each from its weakest property up."""
    groups = {
        group: [each for each in answers if TABLE[each.property].group == group]
        for group in (STABILITY_GROUP, EFFICIENCY_GROUP, FAIRNESS_GROUP, NEAR_GROUP, WELFARE_GROUP)
    }
    return {
        group: sorted(listed, key=lambda each: TABLE[each.property].height)
        for group, listed in groups.items()
        if listed
    }


class Summary:
    def __init__(self, setting: Setting, finding: Finding) -> None:
        self.setting, self.finding, self.bundles = setting, finding, finding.bundles or ()
        self.groups, self.wording = in_order(finding.answers), Wording(setting, self.bundles)
        self.holds = {answer.property for answer in finding.answers if answer.holds}
        self.fails = {answer.property for answer in finding.answers if answer.holds is False}

    def meaning(self, answer: Judged) -> str:
        """What the property asks, of this very problem."""
        qualified = self.wording.qualifications.of(answer.property, answer.holds, answer.normalised)
        return meaning(answer.property, answer.shape, len(self.bundles)) + qualified

    def _fairness(self) -> list[str]:
        qualified = self.wording.qualifications.of
        held = self.holds | ({"envy-free"} if "ceei" in self.holds and self.setting.terms.equal else set())
        if "envy-free" in self.fails and self.setting.terms.largest_size == 1:  # then "up to one object" says nothing
            noun = self.setting.style.object
            return [f"There is some envy: somebody would rather have another's {noun}{qualified('envy-free', False)}."]
        for name, text in _GOOD_NEWS:
            if name not in held:
                continue
            good = text + qualified(name)
            if "maxmin-share" in self.fails:
                short = "somebody gets less than they could secure by cutting and choosing last"
                return [f"{good}. But {short}{qualified('maxmin-share', False)}."]
            if "envy-free" in self.fails and "envy" not in text:
                return [f"{good}, but there is envy."]
            return [f"{good}."]
        for name, text in _BAD_NEWS:
            if name in self.fails:
                return [f"{text}{qualified(name, False)}."]
        return ["Whether it is fair is not known."] if self.groups.keys() & {FAIRNESS_GROUP, NEAR_GROUP} else []

    def _efficiency(self) -> list[str]:
        asked = self.groups.get(EFFICIENCY_GROUP, [])
        if self.holds & {"pareto-optimal", "fractionally-pareto-optimal"}:
            return ["It wastes nothing: nobody can gain unless somebody loses."]
        if any(answer.holds is False and answer.property != "fractionally-pareto-optimal" for answer in asked):
            return ["It is wasteful: some could gain at nobody's expense."]
        if any(answer.holds for answer in asked):
            return [f"No deal of the kind asked about improves it{self.wording.qualifications.of('swap-optimal')}."]
        return ["Whether it wastes anything is not known."] * any(answer.holds is None for answer in asked)

    @property
    def stability(self) -> list[str]:
        count = 0 if "stable" in self.holds else self.finding.blocking
        if count is None:
            return ["It is not stable."] * ("stable" in self.fails)
        return [merit_words.blocked(self.setting, count)]

    @cached_property
    def standing(self) -> list[str]:
        """What the verdicts come to. It names nobody and quotes no value."""
        optima = [
            f"It is the best: {self.meaning(each)}." if each.holds else f"It is not {each.title}."
            for each in self.groups.get(WELFARE_GROUP, ())
            if each.holds is not None
        ]
        return [*self.stability, *self._fairness(), *self._efficiency(), *optima]

    @property
    def in_everyday_words(self) -> list[str]:
        """As much of `standing` as needs no theory."""
        qualified, said = self.wording.qualifications.of, []
        if "envy-free" in self.holds or ("ceei" in self.holds and self.setting.terms.equal):
            said.append(f"It is fair: nobody would rather have anybody else's part{qualified('envy-free')}.")
        elif "envy-free" in self.fails:
            said.append(
                f"There is some envy: somebody would rather have another's part{qualified('envy-free', False)}."
            )
        if "pareto-optimal" in self.holds | self.fails:
            said += self._efficiency()
        return said

    @cached_property
    def is_placing(self) -> bool:
        """Whether places were sought, by ranks or bids or by a crowd. What was asked is then who got which choice."""
        style, supplies = self.setting.style, self.setting.terms.supplies
        is_shared = len(self.bundles) > CROWD and any(each.seats for each in supplies)
        return self.finding.is_found and not self.finding.bill and (style.is_graded or is_shared) and any(self.bundles)

    @cached_property
    def choices(self) -> str:
        style, n, total = self.setting.style, len(self.bundles), sum(count for _, count in self.grades)
        people = counted(n, style.agent)
        if not style.is_graded:
            sizes = [sum(bundle.values()) for bundle in self.bundles]
            each = f"{min(sizes):,}" if min(sizes) == max(sizes) else f"from {min(sizes):,} to {max(sizes):,}"
            return f"The {counted(sum(sizes), 'place')} go to {people}, who get {each} each."
        if total == n and all(self.bundles):
            parts = (
                f"{count:,} {'gets' if count == 1 else 'get'}"
                f" {'their ' + grade if grade.endswith('choice') else _something(grade)}"
                for grade, count in self.grades
            )
            return f"Of {people}, {listing(parts, 12)}."
        parts = (
            f"{count:,} {'is' if count == 1 else 'are'}"
            f" {_as_choices(grade, count) if grade.endswith('choice') else _something(grade)}"
            for grade, count in self.grades
        )
        idle = sum(not bundle for bundle in self.bundles)
        return (
            f"Of the {counted(total, 'place')} for {people},"
            f" {listing(parts, 12)}{f'; {idle:,} go without' * bool(idle)}."
        )

    @cached_property
    def wishes(self) -> list[str]:
        return wish_words.in_all(self.setting, self.bundles)

    @cached_property
    def missed(self) -> list[str]:
        return [each.explanation for each in wish_words.missed(self.setting, self.bundles)]

    @cached_property
    def answer(self) -> list[str]:
        """The first thing to say."""
        said = [*self.standing, *self.wishes]
        if self.is_placing:
            return [self.choices, *self.wishes, *self.stability, *self.finding.lead]
        if (
            self.finding.is_found
            and "envy-free" in self.fails
            and not any(each.startswith("There is some envy") for each in said)
        ):
            said = [
                "There is some envy: somebody would rather have another's"
                f" part{self.wording.qualifications.of('envy-free', False)}.",
                *said,
            ]
        return (
            [*self.finding.lead, *said] if self.finding.bill or self.finding.start else [*said, *self.finding.lead]
        ) or ["Nothing is proved about it."]

    @cached_property
    def told(self) -> list[Judged]:
        """The weakest property that fails in each group; it explains the stronger ones. Envy is always named."""
        firsts = [next((each for each in listed if each.holds is False), None) for listed in self.groups.values()]
        asked_alone = len(self.finding.answers) <= 2
        told = [
            each
            for each in firsts
            if each is not None and (asked_alone or each.property not in ("ceei", "fractionally-pareto-optimal"))
        ]
        envy = [each for each in self.finding.answers if each.property == "envy-free" and each.holds is False]
        return told + ([] if any(isinstance(each.certificate, kinds.Envy) for each in told) else envy)

    @cached_property
    def shortcomings(self) -> list[str]:
        """What falls short, and what would mend it."""
        words = [] if self.is_placing else [each.explanation for each in self.told]
        impossible = [level for level, status in self.finding.levels.items() if status == "impossible"]
        if "envy-free" in impossible:
            words.append("No allocation of these objects is free of envy: that is proved.")
        words += [*self.finding.remarks, *self._outweighing()]
        if not (self.finding.outcomes or self.finding.start):
            wasteful = any(TABLE[each.property].target for each in self.told)
            mends = ["`fairdiv improve` makes such changes, with nobody losing"] * wasteful
            mends += ["`fairdiv find` looks for a fairer allocation"] * (len(self.told) > wasteful)
            words += [f"To mend it: {'; '.join(mends)}."] * bool(mends)
        return words + self._unwanted()

    def _outweighing(self) -> list[str]:
        """Where everybody would rather have one object than all the rest, only money can end the envy."""
        setting, stated = self.setting, len(self.setting.stated.objects)
        hint = outcomes.payments_hint(setting)
        if "envy-free" not in self.fails or not (hint and setting.terms.exhaustive and stated) or self.finding.bill:
            return []
        rows, totals = setting.instance.rows, setting.instance.totals
        k = max(range(stated), key=rows[0].__getitem__)
        if setting.matrix.chores or setting.terms.supplies[k].high != 1:
            return []
        if not all(2 * row[k] > total for row, total in zip(rows, totals, strict=True)):
            return []
        return [
            f"Everybody values {setting.objects.at(k)} above all the rest together. Balancing payments, from whoever"
            " gets it to the others, can make up for that.",
            *(each for each in hint if each not in self.finding.remarks),
        ]

    def _unwanted(self) -> list[str]:
        setting, rows = self.setting, self.setting.matrix.rows
        if not setting.is_paper or self.finding.bill:
            return []
        unwanted = Counter(agent for agent, bundle in enumerate(self.bundles) for k in bundle if not rows[agent][k])
        if not unwanted:
            return []
        (agent, count), noun = unwanted.most_common(1)[0], setting.style.object
        verb = "did not choose" if setting.style.numbers == "ranks" else "value at 0"
        others = f" (and {unwanted.total() - count:,} more go to others who do not want them)" * (len(unwanted) > 1)
        return [
            sentence(
                setting,
                f"{setting.agents.at(agent)} is handed {counted(count, noun)} that they {verb}{others},"
                f" because every {noun} must go",
            )
            + " to somebody. To limit how many each gets, use --size; to let some stay unallocated, --copies ..1."
        ]

    def person(self, agent: int) -> Person:
        setting, bundle = self.setting, self.bundles[agent]
        total = setting.instance.totals[agent] * setting.instance.units[agent] if setting.terms.exhaustive else None
        due = Fraction(setting.terms.entitlements[agent], self._everyone)
        return Person(
            setting.agents.at(agent), pieces(setting, bundle, agent), setting.worth(agent, bundle), total, due
        )

    @cached_property
    def _everyone(self) -> int:
        return sum(self.setting.terms.entitlements)

    def worth(self, person: Person) -> str:
        style = self.setting.style
        if style.is_graded:
            return ""
        return f"{'cost ' * (style.numbers == 'costs')}{style.amount(person.own)}" + (
            f" of {style.amount(person.total)}" if person.total is not None else ""
        )

    @cached_property
    def _query(self) -> Query:
        return Query(self.setting.instance, self.bundles, Budget(_APPRAISING_STEPS))

    @cached_property
    def _holders(self) -> list[int]:
        return distinct_holders(self._query)

    def seen(self, agent: int, holders: Sequence[int] | None = None) -> dict[int, Fraction] | None:
        """What each different bundle is worth to her, scaled to her own entitlement; None if that is too much work."""
        shares, unit = self.setting.terms.entitlements, self.setting.instance.units[agent]
        with suppress(CheckLimitError):
            worths = {j: appraise(self._query, agent, self.bundles[j]) for j in holders or self._holders}
            return {
                j: worth * unit if shares[j] == shares[agent] else worth * unit * shares[agent] / shares[j]
                for j, worth in worths.items()
            }
        return None

    def paragraph(self, agent: int) -> str:
        """Why her share is fair, or what she could claim."""
        setting, person, wording = self.setting, self.person(agent), self.wording
        who, name, text = person.name, setting.agents.names[agent], list[str]()
        if not any(numbers_in(setting.matrix.rows[agent])):
            return sentence(setting, f"{who} stated no wish for any of the {plural(setting.style.object)}.")
        if person.total is not None and self.worth(person):
            (mine, due), enough = (
                wording.contrast(person.own, person.total * person.due),
                person.own >= person.total * person.due,
            )
            relation = ("at most", "more than")[not enough] if wording.costs else ("at least", "less than")[not enough]
            part = "an equal part" if setting.terms.equal else "their entitled part"
            text.append(
                f"{wording.gets(name, mine)} out of {setting.style.amount(person.total)} by their own values,"
                f" {relation} {part} ({due})."
            )
        elif self.worth(person):
            text.append(f"{wording.gets(name, setting.style.amount(person.own))} by their own values.")
        if (seen := self.seen(agent)) is not None:
            envied = sorted((j for j in seen if seen[j] > person.own), key=lambda j: -seen[j])
            is_only_entitled = bool(envied) and all(self.bundles[j] == self.bundles[agent] for j in envied)
            envied = [j for j in envied if self.bundles[j] != self.bundles[agent]]
            others = listing((f"{setting.agents.at(j)}'s part" for j in envied), 4)
            wish = f"would rather have {others}" if envied else "would not rather have anybody else's part"
            wish = (
                "has the same as somebody else, though entitled to more"
                if is_only_entitled
                else wish + wording.qualifications.of_envy(agent)
            )
            text.append(f"{who} {wish}.")
            if envied and "ef1" in self.holds and len(self.bundles[envied[0]]) > 1:
                unused = clause([wording.qualifications.cash_unused()])
                text.append(f"That envy would end if one object were taken away{unused}.")
            if envied and "maxmin-share" in self.holds:
                text.append(
                    f"Still, {who} could not secure more by cutting the {plural(setting.style.object)} into"
                    f" bundles and choosing last{wording.qualifications.of('maxmin-share')}."
                )
        for proof, answer in ((each.certificate, each) for each in self.told):
            if isinstance(proof, kinds.SharePartition | kinds.ShareRefutation) and proof.agent == name:
                text.append(f"A claim that is proved: {answer.explanation}")
        for proof in (each.certificate for each in self.finding.answers if each.holds is False):
            if isinstance(proof, kinds.Domination) and name in proof.gainers:
                text.append(f"{who} could gain at nobody's expense, with {wording.what(proof.allocation[name])}.")
        return " ".join(sentence(setting, each) for each in text)

    @cached_property
    def grades(self) -> list[tuple[str, int]]:
        """How many of the objects given out are a first choice, a second, and so on."""
        style, counts, named = self.setting.style, self.setting.counts_by_value(self.bundles), Counter[str]()
        if not (style.is_graded or (len(self.bundles) > CROWD and len(counts) <= 12)):
            return []
        for value, count in sorted(counts.items(), reverse=True):
            named[
                style.grade(value) or f"{'cost' if style.numbers == 'costs' else 'valued at'} {style.amount(value)}"
            ] += count
        return list(named.items())

    @property
    def hides_everybody(self) -> bool:
        """Whether the counts of choices leave a reader unable to tell what any other person answered."""
        counts = [count for _, count in self.grades]
        own = max((sum(bundle.values()) for bundle in self.bundles), default=0)
        return len(self.bundles) > CROWD and (not counts or sum(counts) - max(counts) > own)

    @cached_property
    def loads(self) -> list[Load]:
        """Of the objects that need not go to exactly one agent."""
        supplies, taken = self.setting.terms.supplies[: len(self.setting.stated.objects)], Counter[int]()
        for bundle in self.bundles:
            taken.update(bundle)
        varied = [k for k, each in enumerate(supplies) if each.seats or each.low < each.high]
        return [Load(self.setting.objects.at(k), taken[k], supplies[k].high, supply_words(supplies[k])) for k in varied]

    @property
    def has_room_to_vary(self) -> bool:
        """Whether the terms leave open how many take some object."""
        return any(each.low < each.high for each in self.setting.terms.supplies)

    @cached_property
    def _compared(self) -> Sequence[int]:
        """Where there are ranks or words, whoever chose nothing is not the worse off for it."""
        rows = self.setting.matrix.rows
        return [i for i, row in enumerate(rows) if not self.setting.style.is_graded or any(numbers_in(row))] or range(
            len(rows)
        )

    @cached_property
    def worst(self) -> list[int]:
        """By their own values, and unless those are ranks or words, for their entitlements."""
        shares = [1] * len(self.bundles) if self.setting.style.is_graded else self.setting.terms.entitlements
        own = {agent: self.setting.worth(agent, self.bundles[agent]) / shares[agent] for agent in self._compared}
        least = min(own.values())
        return [agent for agent, each in own.items() if each == least]

    @property
    def worst_label(self) -> str:
        if self.setting.style.is_graded:
            return "Worst off" + " of those who chose" * (len(self._compared) < len(self.bundles))
        return f"Worst off{self.wording.weighed}"

    @cached_property
    def worst_off(self) -> str:
        levels = set(map(self.level, self.worst))
        level = f" ({levels.pop()})" if len(levels) == 1 else ""
        return f"{self.worst_label}{level}: {listing(map(self.setting.agents.at, self.worst), 12)}."

    def level(self, agent: int) -> str:
        setting, bundle = self.setting, self.bundles[agent]
        values = sorted((setting.score(agent, k) for k in bundle), reverse=True)
        grades = list(map(setting.style.grade, values)) if sum(bundle.values()) == len(bundle) <= 4 else []
        grade = ", ".join(filter(None, grades)) if all(grades) else None
        return grade or (setting.style.amount(setting.worth(agent, bundle)) if bundle else "nothing")
