"""What participants are told before they answer: the rules that touch each, and what is known of each thing."""

from fractions import Fraction
from typing import Any

from fairdiv_checker.names import key
from fairdiv_checker.quotas import Range
from fairdiv_client.model.allocations import range_words
from fairdiv_client.model.names import listing
from fairdiv_client.model.numbers import readable
from fairdiv_client.model.setting import Setting

from ..rounds import BY_LINK
from ..rule_fields import is_deferred, money_in
from .division import Division

_MOST_NAMED = 12


def _offers(setting: Setting) -> dict[str, list[int]]:
    """By the name of each thing, the objects that stand for it: itself, itself in each period, or its lot."""
    if setting.rules is None:
        return {str(name): [k] for k, name in enumerate(setting.objects.names)}
    offers: dict[str, list[int]] = {}
    for k, offer in enumerate(setting.rules.catalogue.offers):
        names = [offer.origin] if offer.period else [setting.source.objects.names[each] for each in offer.worth]
        for name in names:
            offers.setdefault(str(name), []).append(k)
    return offers


def _note(setting: Setting, name: str, objects: list[int], is_chore: bool) -> str:
    running = [k for k in objects if setting.terms.supplies[k].high]
    if not running:
        return ""
    periods = [period for k in running if (period := setting.style.split(setting.objects.at(k))[1])]
    if any(len(setting.style.taken_by(each)) > 1 for each in periods):
        return f"It takes up {' or '.join(listing(setting.style.taken_by(each)) for each in periods)}."
    if periods:
        return "" if len(periods) == len(setting.style.periods) else f"Only in {listing(periods, _MOST_NAMED)}."
    supply, catalogue = setting.terms.supplies[running[0]], setting.rules.catalogue if setting.rules else None
    if catalogue and running[0] in catalogue.lots:
        others = [setting.source.objects.at(k) for k in catalogue.offers[running[0]].worth]
        return f"Goes as one lot with {listing([each for each in others if each != name], _MOST_NAMED)}."
    if supply.seats or supply.high == 1:
        return ""
    if is_chore:
        return f"It comes {supply.high:,} times. Answer for one time."
    return f"There are {supply.high:,}. Answer for one of them."


def _for_everybody(division: Division, setting: Setting) -> list[str]:
    round, style, rules = division.round, setting.style, []
    if style.periods:
        rules.append(
            f"The periods are {listing(style.periods, _MOST_NAMED)}."
            f" You get no two {round.nouns('object')} in one period, and none twice."
        )
    if setting.coin:
        rules.append(
            f"{style.amount(setting.coin * setting.terms.supplies[-1].high, money=True)} in cash is divided too."
        )
    if "rent" in round.kind.offers:
        rent = style.amount(money_in(round.rules["rent"]) or 0, money=True)
        rules.append(
            f"The rent for the whole flat is {rent}. Each pays a part that depends on the {round.noun('object')}."
        )
    if "ranked_by" in round.rules:
        rules.append(
            f"Whoever supervises a {round.noun('object')} that you choose sees that you chose it, but not in which"
            f" place, and ranks the {round.nouns('agent')} who did."
        )
    if "marks" in round.rules:
        rules.append(f"The {round.nouns('object')} rank the {round.nouns('agent')} by {round.rules['marks']}.")
    if is_deferred(round):
        rules.append("You cannot gain by giving another order than your true one.")
    quotas = [each for each in round.particulars if each.kind == "quota" and each.get("per") == "person"]
    return rules + [round.told(each, *division.inputs.tables.values()) for each in quotas]


def _size(setting: Setting, agent: int, division: Division) -> list[str]:
    size = setting.terms.sizes[agent] if setting.terms.sizes else Range()
    if size == Range():
        return [f"You get one {division.round.noun('object')} in each period."] if setting.style.periods else []
    noun = division.round.noun("object") if (size.high or size.low) == 1 else division.round.nouns("object")
    return [f"You get {range_words(size)} {noun}."]


class _Own:
    """Why somebody is kept from another is the organiser's business, so nothing is said of that."""

    def __init__(self, division: Division, setting: Setting) -> None:
        self.division, self.setting = division, setting
        self.offers = _offers(setting)
        self.all_shares = sum(setting.terms.entitlements)
        self.teams = {agent: team.agents for team in setting.terms.stated("teams") for agent in team.agents}
        self.named: dict[tuple[str, str], list[str]] = {}  # by the kind of rule and the key of a person
        people, things = division.inputs.tables.values()
        for rule in division.round.particulars:
            if rule.kind == "pinned" or (rule.kind == "forbidden" and not rule.get("period")):
                for name in people.names(rule.people):
                    self.named.setdefault((rule.kind, key(name)), []).extend(things.names(rule.things))

    def _closed(self, agent: int) -> tuple[list[str], list[str]]:
        """The things that are not open to her, and what she is told of that."""
        setting, nouns = self.setting, self.division.round.nouns("object")
        ineligible = setting.rules.ineligible.get(agent, {}) if setting.rules else {}
        closed = [name for name, own in self.offers.items() if all(k in ineligible for k in own)] if ineligible else []
        headings = listing(dict.fromkeys(ineligible.values()))
        told = [f"You are shown only the {nouns} that are open to your {headings}."] if closed else []
        if barred := self.named.get(("forbidden", key(setting.agents.names[agent]))):
            told.append(f"The organiser has ruled out {listing(barred, _MOST_NAMED)} for you.")
        # What others get is judged by her amounts too, so she is still asked for those.
        return (closed + (barred or []) if self.division.round.kind.asks in ("ranks", "bids") else []), told

    def briefing(self, agent: int) -> dict[str, Any]:
        setting, name = self.setting, key(self.setting.agents.names[agent])
        closed, told = self._closed(agent)
        rules = [*_size(setting, agent, self.division), *told]
        if "shares" in self.division.round.kind.offers:
            share = Fraction(setting.terms.entitlements[agent], self.all_shares)
            rules.append(f"Your share is {f'{readable(100 * share)}%' if (1000 * share).denominator == 1 else share}.")
        if pinned := self.named.get(("pinned", name)):
            rules.append(f"The organiser has fixed that you get {listing(pinned, _MOST_NAMED)}.")
        if mates := [setting.agents.at(each) for each in self.teams.get(agent, ()) if each != agent]:
            rules.append(f"You stay together with {listing(mates, _MOST_NAMED)}.")
        briefing: dict[str, Any] = {"rules": rules, "closed": list(map(key, closed))}
        merge = self.division.merge
        if merge.counting.get(name, BY_LINK) != BY_LINK:
            briefing["file_counts_at"] = merge.linked[name].version if name in merge.linked else 1
        return briefing


def briefings(division: Division, setting: Setting, fingerprint: str | None) -> dict[str, Any]:
    """One for the round, and one for each person by her name. Things go by the keys of their names."""
    own, is_chore = _Own(division, setting), division.round.kind.asks == "costs"
    notes = {key(name): _note(setting, name, objects, is_chore) for name, objects in own.offers.items()}
    each = {str(name): own.briefing(agent) for agent, name in enumerate(setting.agents.names)}
    if fingerprint and division.round.is_settled:
        for agent, briefing in enumerate(each.values()):
            briefing["receipt"] = setting.commitment.receipt(agent)
    common = {"rules": _for_everybody(division, setting), "notes": {name: note for name, note in notes.items() if note}}
    return {"briefing": common | {"fingerprint": fingerprint}, "own_briefings": each}
