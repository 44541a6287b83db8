"""Terms that cannot all hold: the few that the proof weighs, and the numbers that do not add up."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from fairdiv.v1.certificates_pb2 import Clash, Impossibility, Weigh
from fairdiv_checker.find import clashing
from fairdiv_checker.guards import Budget, CertificateError, CheckLimitError
from fairdiv_checker.numbers import length, sparse_wholes
from fairdiv_checker.weighing import best_uses

from ..model.names import counted, listing
from ..model.numbers import readable
from ..model.setting import Setting
from ..model.style import ordinal
from . import goal_words, problem_words

_MOST_CLAUSES = 3  # of one kind of term, in the sentence that tells a clash


class Part(NamedTuple):
    """One end of one term in a weighing: the entries that it has there, and their bounds added up."""

    kind: str  # "sizes", "supplies" or "limits"
    places: list[int]  # agents, objects or limits
    groups: int
    is_minimum: bool
    total: int


def parts_of(setting: Setting, proof: Impossibility) -> list[Part]:
    """None unless the proof is a plain count: one weighing, in which every entry counts alike."""
    steps, clash = proof.refutation.steps, proof.clash
    if (
        len(steps) != 1
        or not steps[0].HasField("weigh")
        or steps[0].weigh != Weigh(multipliers=steps[0].weigh.multipliers)
    ):
        return []
    targets, budget, n = clashing(setting.instance, clash), Budget(), len(setting.agents)
    terms, message, entries = targets.terms, steps[0].weigh.multipliers, list[tuple[str, int, int, int]]()
    try:
        prices = [price for _, price in best_uses(targets.combine(message, budget), targets.roots(budget)[0], budget)]
    except (CertificateError, CheckLimitError):
        return []
    for place, y in sparse_wholes(message, length(message), "", budget).items():
        if place < n or (family := terms.locate(place - n)[0]).is_joint:
            return []
        entries.append((family.term, family.place, y, family.allowed.low if y > 0 else family.allowed.high or 0))
    entries += [
        ("supplies", k, -price, terms.supplies[k].high if price > 0 else terms.supplies[k].low)
        for k, price in enumerate(prices)
        if price
    ]
    if len({abs(y) for _, _, y, _ in entries}) != 1:
        return []
    groups: dict[object, list[tuple[str, int, int, int]]] = {}
    for entry in entries:
        rule = id(setting.rules.origin(entry[1])) if setting.rules and entry[0] == "limits" else 0
        groups.setdefault((entry[0], rule, entry[2] > 0), []).append(entry)
    return [
        Part(own[0][0], sorted({each[1] for each in own}), len(own), own[0][2] > 0, sum(each[3] for each in own))
        for own in groups.values()
    ]


def _counts(setting: Setting, parts: Sequence[Part]) -> str | None:
    """Only if the minimums alone are more than the maximums."""
    needed, offered = (sum(part.total for part in parts if part.is_minimum == side) for side in (True, False))
    if needed <= offered or not offered or len(parts) > 4:
        return None

    def subject(part: Part) -> str:
        if part.kind == "limits":
            rule = setting.rules.origin(part.places[0]) if setting.rules else None
            noun = rule.groups if rule else "limit"
            named = problem_words.at_fault(setting, part.places)
            if rule and named and part.groups == len(part.places) and setting.terms.limits[part.places[0]].together:
                return f"{named.removeprefix('for ')} ({rule.words})"
            if rule and len(part.places) > 1 and not setting.terms.limits[part.places[0]].together:
                noun = "case"  # One agent may be counted under several of these limits.
            details = ", ".join(filter(None, [rule and rule.words, named]))
            return counted(part.groups, noun) + (f" ({details})" if details else "")
        names, noun = (
            (setting.agents, setting.style.agent) if part.kind == "sizes" else (setting.objects, setting.style.object)
        )
        shared = _shared(setting, part) if part.groups > 3 else ""
        return counted(part.groups, noun) + shared if part.groups > 3 else listing(map(names.at, part.places))

    needs, offers = (listing(subject(part) for part in parts if part.is_minimum == side) for side in (True, False))
    is_one = sum(part.groups for part in parts if part.is_minimum) == 1
    return (
        f"{needs} {'needs' if is_one else 'need'} {counted(needed, 'place')}; {offers}"
        f" can take {readable(Fraction(offered))}"
    )


def _shared(setting: Setting, part: Part) -> str:
    """An attribute that singles out just these agents or objects, such as " whose role is senior"."""
    if not setting.rules:
        return ""
    side = setting.rules.agents if part.kind == "sizes" else setting.rules.catalogue.attributes
    for heading in side.headings.values() if len(part.places) < len(side.names) else ():
        column = side.column(heading, "")
        if (value := column[part.places[0]]) is not None and [
            place for place, each in enumerate(column) if each == value
        ] == part.places:
            return side.described({heading: value}, part.places)
    return ""


def miscount(setting: Setting, clash: Clash) -> str | None:
    """Where the clashing sizes and supplies alone do not add up."""
    given, style, agents, objects = setting.terms, setting.style, list(clash.sizes), list(clash.supplies)
    if not (given.sizes and agents and objects) or given.cash:
        return None
    people, things = (
        counted(len(agents), style.agent),
        counted(len(objects), style.object),
    )
    sizes, supplies = [given.sizes[i] for i in agents], [given.supplies[k] for k in objects]
    needed, offered = sum(size.low for size in sizes), sum(supply.high for supply in supplies)
    if len(objects) == len(setting.objects) and needed > offered:
        verb = "needs" if len(agents) == 1 else "need"
        return f"{people} {verb} {counted(needed, 'place')}, and there {'is' if offered == 1 else 'are'} {offered:,}"
    needed, highs = sum(supply.low for supply in supplies), [size.high for size in sizes if size.high is not None]
    if len(highs) == len(setting.agents) and needed > sum(highs):
        return f"{things} must be given out {counted(needed, 'time')} in all, and {people} can take {sum(highs):,}"
    return None


def short_of_takers(setting: Setting, clash: Clash) -> str | None:
    """The commonest clash, where that is what this one is: an object needs more takers than it can have."""
    given, noun = setting.terms, setting.style.agent
    if len(clash.supplies) != 1 or clash.sizes or clash.pinned or clash.limits:
        return None
    supply, k = given.supplies[clash.supplies[0]], clash.supplies[0]
    barred = [agent for agent in clash.forbidden if k in given.barred(agent)]
    if (takers := len(setting.agents) - len(barred)) * supply.each >= supply.low:
        return None
    name, why = setting.objects.at(k), f" (it is forbidden to {listing(map(setting.agents.at, barred))})" * bool(barred)
    name = f"{setting.style.object} {name}" if name.isdigit() else name
    needs = counted(supply.low, noun) if supply.each == 1 else "somebody"
    return f"{name} needs {needs}, but {f'only {takers:,}' if takers else 'nobody'} may take it{why}"


def clauses(setting: Setting, proof: Impossibility, most: int = problem_words.MOST_LINES) -> list[str]:
    return problem_words.terms(setting, {field.name: set(listed) for field, listed in proof.clash.ListFields()}, most)


def told(setting: Setting, proof: Impossibility, requirements: Sequence[Any] = ()) -> str:
    plain = (
        miscount(setting, proof.clash)
        or short_of_takers(setting, proof.clash)
        or _counts(setting, parts_of(setting, proof))
    )
    if plain:
        rules = setting.rules
        if rules and rules.worst_rank and any(rules.too_low[agent] for agent in proof.clash.forbidden):
            plain += f", and nobody who answered may get below their {ordinal(rules.worst_rank)} choice"
        return f"No allocation meets the terms: {plain}."
    listed = [
        *(goal_words.requirement(setting, each) for each in requirements),
        *clauses(setting, proof, _MOST_CLAUSES),
    ]
    return f"No allocation meets the terms, since these cannot all hold: {'; '.join(listed)}."
