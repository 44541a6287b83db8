"""Why somebody did not get something, in words that need no theory."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..checker.quotas import Bundle, Bundles
from ..model.findings import Reason
from ..model.names import counted, listing, plural, printable
from ..model.setting import Setting
from ..model.style import Style

_MOST_LOSERS = 4


def origin_of(setting: Setting, objects: Sequence[int]) -> str:
    """Without the period, if they are one object in several."""
    name = setting.objects.at(objects[0])
    return name.rsplit(" (", 1)[0] if len(objects) > 1 else name


def closed(setting: Setting, agent: int, objects: Sequence[int], spoken: Setting | None = None) -> str | None:
    """What the terms say of these pairs themselves, as it follows "It is"."""
    if all(not setting.terms.supplies[k].high for k in objects):
        return "cancelled"
    if not (setting.terms.forbidden and all(k in setting.terms.barred(agent) for k in objects)):
        return None
    if rules := (spoken := spoken or setting).rules:
        who, what = (
            spoken.agents.index(setting.agents.names[agent]),
            spoken.objects.index(setting.objects.names[objects[0]]),
        )
        if heading := rules.ineligible.get(who, {}).get(what):
            value = next(
                value for name, value in rules.agents.facts[who].items() if name.casefold() == heading.casefold()
            )
            return f"not open to {printable(heading)} {printable(value)}"
    return "ruled out"


def state(setting: Setting, taken: Mapping[int, int], objects: Sequence[int]) -> str:
    """Whether they are full or do not run, as it follows their name; "" if one has room."""
    supplies, people = setting.terms.supplies, plural(setting.style.agent)
    idle = [k for k in objects if not taken.get(k) and (supplies[k].opening or not supplies[k].high)]
    if len(idle) == len(objects):
        return (
            f"does not run: it needs {min(supplies[k].opening for k in idle if supplies[k].high):,} {people}"
            if any(supplies[k].high for k in idle)
            else "is cancelled"
        )
    if any(taken.get(k, 0) < supplies[k].high for k in objects if k not in idle):
        return ""
    if len(objects) == 1:
        return "is full" if supplies[objects[0]].high > 1 else "goes to somebody else"
    return "is full in every period" + " in which it runs" * bool(idle)


def by_lot(seed: str | None) -> str:
    if seed is None:
        return "and the choice was arbitrary, since there was no draw"
    return f'and the draw decided (its seed is "{printable(seed)}")' if seed else "and the draw decided"


def seed_of(request: Any) -> str | None:
    return next((goal.draw.seed for goal in request.goals if goal.HasField("draw")), None)


class Story:
    """`spoken` is the same problem with the words of its own files, if `setting` is from a saved one."""

    def __init__(
        self,
        setting: Setting,
        spoken: Setting | None,
        request: Any,
        agent: int,
        objects: Sequence[int],
        result: Bundles,
        rival: Bundles,
    ) -> None:
        self.setting, self.spoken, self.request = setting, spoken, request
        self.agent, self.objects, self.result, self.rival = agent, objects, result, rival
        self.style: Style = (spoken or setting).style
        self.who, self.what = setting.agents.at(agent), origin_of(setting, objects)

    def _level(self, agent: int, bundle: Bundle, other: Bundle) -> str:
        """What she has in the one and not in the other."""
        setting, style = self.setting, self.style
        if style.numbers != "ranks" and not style.words:
            return style.amount(setting.worth(agent, bundle))
        values = [Counter(setting.matrix.value(agent, k) for k in own) for own in (bundle, other)]
        grades = [
            style.grade(value) or style.amount(value)
            for value in sorted((values[0] - values[1]).elements(), reverse=True)
        ]
        return listing(
            f"a {grade}"
            if grade.endswith("choice")
            else f"something {grade}"
            if grade == "not chosen"
            else f'a "{grade}"'
            for grade in grades
        )

    def _losses(self, is_private: bool) -> str:
        setting, noun = self.setting, self.style.agent
        losers = [
            i
            for i, (old, new) in enumerate(zip(self.result, self.rival, strict=True))
            if setting.worth(i, new) < setting.worth(i, old)
        ]
        is_graded = self.style.numbers == "ranks" or self.style.words
        if len(losers) > _MOST_LOSERS or (is_private and losers and not is_graded):
            others = len(losers) - (self.agent in losers)
            who = [self.who] * (self.agent in losers) + [
                counted(others, f"other {noun}", f"other {plural(noun)}")
            ] * bool(others)
            return f"{listing(who)} would be worse off"
        clauses = []
        for agent in losers:
            name = setting.agents.at(agent) if agent == self.agent or not is_private else f"another {noun}"
            old, new = self.result[agent], self.rival[agent]
            clauses.append(f"{name} would drop from {self._level(agent, old, new)} to {self._level(agent, new, old)}")
        return listing(clauses, empty="")

    def _cost(self, goal: str, place: int, goals: Sequence[Mapping[str, Any]], is_private: bool) -> str:
        if goal == "keep":
            return "more of the earlier allocation would have to change"
        if goal == "even":
            return f"the {plural(self.style.object)} would be filled less evenly"
        tiers, tier = self.setting.terms.tiers, goals[place].get("tier")
        is_ahead = tier and any(self.agent in later for later in tiers[tier:])
        measure = {"utilitarian": "in total", "nash": "on balance", "leximin": "for the worst off"}[
            goals[place]["goal"]
        ]
        return (
            f"{self._losses(is_private)}. That is worse {measure}{', among those who have priority' * bool(is_ahead)}"
        )

    def told(self, reason: Reason, place: int, goals: Sequence[Mapping[str, Any]], clash: str, is_private: bool) -> str:
        who, what = self.who, self.what
        if reason.kind is None:
            return (
                f"It is not proved why {who} does not get {what}: the result, or the best allocation"
                " in which they do, is not proved the best."
            )
        if reason.kind == "terms":
            if fact := closed(self.setting, self.agent, self.objects, self.spoken):
                return f"{what} is {fact}{f' for {who}' * (fact == 'ruled out')}."
            return f"No allocation within the rules gives {what} to {who}." + ("" if is_private else f" {clash}")
        if reason.kind in ("draw", "tie"):
            seed = seed_of(self.request)
            ending = "and even the draw leaves a tie" if reason.kind == "tie" and seed is not None else by_lot(seed)
            return f"{who} had an equal claim to {what}, {ending}."
        taken = Counter(
            k
            for bundle in self.result
            for k, count in bundle.items()
            if k in self.objects
            for _ in range(min(count, 10**6))
        )
        fact = state(self.setting, taken, self.objects)
        cost = self._cost(reason.goal, place, goals, is_private)
        return f"{f'{what} {fact}. ' * bool(fact)}In the best way to give {'it' if fact else what} to {who}, {cost}."
