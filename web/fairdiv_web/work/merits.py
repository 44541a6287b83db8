"""The merits of a round, from a column of marks or from the supervisors' rankings, and who has applied to whom."""

from dataclasses import replace
from typing import Any

from fairdiv_checker.names import key
from fairdiv_checker.rows import entries
from fairdiv_client.model.setting import Setting
from fairdiv_client.presentation.rankers import Ranker
from fairdiv_client.presentation.registers import registers
from fairdiv_client.presentation.report import Personal

from ..rounds import JobInputs
from ..supervisors import EACH_THING


def rankings(inputs: JobInputs) -> dict[str, Any]:
    """By the name of each thing. The places are negative scores, as those of a list are."""
    people, merits = {person.id: person.name for person in inputs.people}, dict[str, Any]()
    for supervisor in inputs.supervisors:
        scores = {people[person]: -place for person, place in (supervisor.ranking or {}).items() if person in people}
        if scores:
            merits |= dict.fromkeys(inputs.tables["things"].names(supervisor.things), scores)
    return merits


def with_supervisors(setting: Setting, inputs: JobInputs) -> Setting:
    heading = inputs.round.rules.get("ranked_by", EACH_THING)
    return setting if heading == EACH_THING else replace(setting, ranked_per=heading)


def applicants(setting: Setting) -> dict[str, list[str]]:
    """By the key of each thing, the keys of those who chose it and may have it."""
    chosen: dict[str, list[str]] = {}
    things = [key(setting.style.split(setting.objects.at(k))[0]) for k in range(len(setting.objects))]
    for agent, name in enumerate(map(key, setting.agents.names)):
        barred = setting.terms.barred(agent)
        for k, value in entries(setting.matrix.rows[agent]):
            if value > 0 and k not in barred and setting.terms.supplies[k].high:
                chosen.setdefault(things[k], []).append(name)
    return chosen


def supervisors_pages(personal: Personal, inputs: JobInputs) -> dict[int, str]:
    listed, pages = registers(personal.setting, personal.pages.bundles), {}
    for supervisor in inputs.supervisors:
        things = set(map(key, inputs.tables["things"].names(supervisor.things)))
        own = [register for register in listed if key(register.name) in things]
        pages[supervisor.id] = personal.ranker_part(Ranker(supervisor.name, own))
    return pages
