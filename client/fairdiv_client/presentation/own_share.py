"""How a part by values stands, told to its holder. It rests on her own values alone, and uses no theory."""

from fairdiv_checker.rows import numbers_in

from ..model.names import listing, plural
from .summary import CROWD, Summary
from .words import pieces


def _worth(summary: Summary, agent: int) -> list[str]:
    setting, person = summary.setting, summary.person(agent)
    if not summary.worth(person):
        return []
    are_costs, amount = summary.wording.costs, setting.style.amount
    lead = f"By your own answers, your part {'costs you' if are_costs else 'is worth'}"
    if person.total is None:
        return [f"{lead} {amount(person.own)}."]
    due = person.total * person.due
    own_words, due_words = summary.wording.contrast(person.own, due)
    if person.own >= due:
        relation = "no more than" if are_costs else "at least"
    else:
        relation = "more than" if are_costs else "less than"
    part = "an equal part" if setting.terms.equal else "your share"
    return [f"{lead} {own_words} out of {amount(person.total)}. That is {relation} {part} ({due_words})."]


def _envy(summary: Summary, agent: int) -> list[str]:
    setting, bundles, seen = summary.setting, summary.bundles, summary.seen(agent)
    if seen is None:
        return []
    own = setting.worth(agent, bundles[agent])
    envied = sorted((other for other in seen if seen[other] > own), key=lambda other: -seen[other])
    qualified = summary.wording.qualifications.of_envy(agent, "you")
    if not envied:
        return [f"You would not rather have anybody else's part{qualified}."]
    different = [other for other in envied if bundles[other] != bundles[agent]]
    if not different:
        return ["You have the same as somebody else, though your share is greater."]
    if len(bundles) > CROWD:
        parts = [listing(pieces(setting, bundles[other]), 3) for other in different]
    else:
        parts = [f"{setting.agents.at(other)}'s part" for other in different]
    return [f"You would rather have {listing(parts, 4)}{qualified}."]


def own_share(summary: Summary, agent: int) -> str:
    setting = summary.setting
    if not any(numbers_in(setting.matrix.rows[agent])):
        return f"You stated no wish for any of the {plural(setting.style.object)}."
    return " ".join([*_worth(summary, agent), *_envy(summary, agent)])
