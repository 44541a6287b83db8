"""Those who give merits, such as supervisors, and whom each of them gets."""

from typing import NamedTuple

from fairdiv_checker.names import key, printable
from fairdiv_checker.quotas import Bundles

from ..model.setting import Setting
from .registers import Register, registers

SUPERVISORS = ("supervisor", "tutor", "teacher", "lecturer", "adviser", "advisor")


class Ranker(NamedTuple):
    name: str
    registers: list[Register]


def _heading(setting: Setting) -> str:
    headings = setting.rules.catalogue.attributes.headings if setting.rules else {}
    return setting.ranked_per or next((headings[each] for each in SUPERVISORS if each in headings), "")


def rankers(setting: Setting, bundles: Bundles) -> list[Ranker]:
    """None without merits. An object that names no supervisor stands for itself."""
    heading, found = _heading(setting), dict[str, Ranker]()
    column = setting.rules.catalogue.attributes.column(heading, "") if setting.rules and heading else None
    for register in registers(setting, bundles) if setting.terms.merits else ():
        name = printable(column[register.object]) if column and column[register.object] else register.name
        found.setdefault(key(name), Ranker(name, [])).registers.append(register)
    return list(found.values())
