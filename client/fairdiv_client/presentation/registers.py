"""An allocation by object: who takes each."""

from typing import NamedTuple

from fairdiv_checker.quotas import Bundles

from ..model.setting import Setting
from ..model.style import period_words
from .words import in_order


class Register(NamedTuple):
    object: int
    name: str  # without its period
    period: str  # or ""
    agents: list[int]
    names: list[str]  # of those agents, in the same order

    @property
    def title(self) -> str:
        return f"{self.name}, {period_words(self.period)}" if self.period else self.name


def registers(setting: Setting, bundles: Bundles) -> list[Register]:
    """By period, and with the names in alphabetical order."""
    holders: list[list[int]] = [[] for _ in setting.objects.names]
    for agent in sorted(range(len(bundles)), key=lambda agent: setting.agents.at(agent).casefold()):
        for k in bundles[agent]:
            holders[k].append(agent)
    listed = []
    for k, _ in in_order(setting, dict.fromkeys(range(len(setting.stated.objects)), 1)):
        name, period = setting.style.split(setting.objects.at(k))
        listed.append(Register(k, name, period or "", holders[k], list(map(setting.agents.at, holders[k]))))
    return listed
