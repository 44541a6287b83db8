"""Merits, cut-offs and stability in words."""

from bisect import bisect_right
from functools import cache

from fairdiv_checker.guards import Budget
from fairdiv_checker.merits import Ranking
from fairdiv_checker.names import printable
from fairdiv_checker.numbers import Number
from fairdiv_checker.preferences import Preferences
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.stable import Matching

from ..model.names import counted, plural
from ..model.numbers import readable
from ..model.setting import Setting
from ..model.style import ordinal


def matching_of(setting: Setting, bundles: Bundles) -> Matching:
    return Matching(Preferences(setting.instance), bundles, Budget())


def _attribute(setting: Setting) -> str:
    return printable(given) if isinstance(given := setting.given.get("merits"), str) else ""


def rule(setting: Setting) -> str:
    people, things = plural(setting.style.agent), plural(setting.style.object)
    if heading := _attribute(setting):
        return f"the {things} rank the {people} by {heading}, from the highest"
    count = sum(len(each.objects) for each in setting.terms.merits)
    others = f", and all {people} tie for the others" if count < len(setting.objects) else ""
    return f"{counted(count, setting.style.object)} {'ranks' if count == 1 else 'rank'} the {people}{others}"


def blocked(setting: Setting, count: int) -> str:
    pair = f"{setting.style.agent} and {setting.style.object}"
    if not count:
        return f"It is stable: no {pair} would both rather have each other."
    return f"It is not stable: {counted(count, 'pair')} of {pair} would both rather have each other, and so block it."


def deferred(setting: Setting, seed: str | None, is_proved: bool) -> str:
    ties = f'the draw with the seed "{printable(seed)}"' if seed else "an order that follows from the names"
    claim = f"no stable allocation is better for any {setting.style.agent}"
    if is_proved:
        return f"By deferred acceptance, once {ties} has broken all ties, {claim}: that is proved."
    return f"It is not proved that, once {ties} has broken all ties, {claim}."


def unplaced(setting: Setting, agent: int) -> str:
    return (
        f"Once the ties are broken, no allocation is stable: {setting.agents.at(agent)} must get something, and is"
        f" rejected by every {setting.style.object} that is open to them. That is proved. With --size ..1, people may"
        " go without."
    )


class CutOffs:
    """`spoken` is the same problem with the words of its own files."""

    def __init__(self, setting: Setting, bundles: Bundles, spoken: Setting) -> None:
        self.setting = setting
        self.matching = matching_of(setting, bundles)
        heading = _attribute(spoken)
        self.noun = heading.lower() if heading.istitle() else heading or "mark"
        self._places = cache(self._rising_places)

    @staticmethod
    def _rising_places(ranking: Ranking) -> list[Number]:
        """Its scores, if they are only the places in a list."""
        scores = sorted(ranking.scores.values())
        return scores if all(score < 0 and score.denominator == 1 for score in scores) else []

    def merit(self, k: int, agent: int) -> str:
        """As a cell of a table."""
        ranking = self.setting.terms.rankings[k]
        if agent not in ranking.scores:
            return "not ranked"
        score, places = ranking.scores[agent], self._places(ranking)
        return ordinal(1 + len(places) - bisect_right(places, score)) if places else readable(score)

    def _had(self, k: int, agent: int) -> str:
        ranking, merit = self.setting.terms.rankings[k], self.merit(k, agent)
        if agent not in ranking.scores:
            return f"was {merit}"
        if self._places(ranking):
            return f"was {merit} in its ranking"
        return f"had {'an' if self.noun[0].lower() in 'aeiou' else 'a'} {self.noun} of {merit}"

    def told(self, agent: int, k: int, is_private: bool = True) -> str:
        """It is "" unless merit is in her way. The cut-off of a single place would be one person's own mark."""
        cut_off = self.matching.cut_off(agent, k)
        if not (cut_off and cut_off.lead >= 0 and self.setting.terms.merits):
            return ""
        name = self.setting.objects.at(k)
        took = f"{name} took {cut_off.count:,}"
        if not cut_off.is_of_seats:
            took = f"{name} is under a limit that is filled by {cut_off.count:,}"
        if cut_off.count == 1 and is_private:
            return f"{took}, who ranks {'above' if cut_off.lead else 'the same as'} you."
        lowest = "and the lowest" if cut_off.count > 1 else "who"
        return f"{took}, {lowest} {self._had(k, cut_off.lowest)}{'' if cut_off.lead else ', just like you'}."
