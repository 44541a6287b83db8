"""The reason for a missed choice, as the person herself is told it. It names nobody, and tells nobody's answer."""

from collections import Counter
from collections.abc import Sequence

from fairdiv_checker.names import printable
from fairdiv_checker.quotas import Bundles, Quota
from fairdiv_checker.reasons import Reason

from ..model.findings import Grounds
from ..model.names import counted, plural
from ..model.property_table import EFFICIENCY_GROUP, TABLE, WELFARE_GROUP
from ..model.setting import Setting
from .goal_words import evening
from .merit_words import CutOffs

_WORSE = {
    "utilitarian": "be worse for {} as a whole",
    "nash": "be worse for {} on balance",
    "leximin": "be worse for {}, when the worst off count first",
    "rank-maximal": "be worse for {}, when first choices count before second choices, and so on",
}
MEASURES = {"utilitarian": "in total", "nash": "on balance", "leximin": "for the worst off"}
MEASURES["rank-maximal"] = "by the number of each choice"
_NO_TIME = "There was no time to prove why."


def _without(name: str) -> str:
    """What a result would do that lacks the property."""
    if name == "stable":
        return "not be stable"
    if name == "envy-free":
        return "cause envy"
    if TABLE[name].group == WELFARE_GROUP:
        return f"not be the best {MEASURES[TABLE[name].objective]}"
    return "be less efficient" if TABLE[name].group == EFFICIENCY_GROUP else "be less fair"


class Reasoning:
    """`spoken` is the same problem with the words of its own files, if `setting` is from a saved one."""

    def __init__(
        self, setting: Setting, result: Bundles, grounds: Grounds | None, spoken: Setting | None = None
    ) -> None:
        self.setting = setting
        self.spoken = spoken or setting
        self.style = self.spoken.style.in_plain_words()
        self.grounds = grounds or Grounds((), (), None)
        self.taken = Counter[int]()
        for bundle in result:
            self.taken.update(bundle)
        self.pinned = Counter[int]()
        for bundle in setting.terms.pinned:
            self.pinned.update(bundle)
        self.tier_of = {agent: tier for tier, agents in enumerate(setting.terms.tiers) for agent in agents}
        is_stable = "stable" in self.grounds.properties
        self.cut_offs = CutOffs(setting, result, self.spoken) if is_stable else None

    def _ineligible(self, agent: int, k: int) -> str | None:
        """Her attribute that the object does not admit, such as "Year 7"."""
        if not (rules := self.spoken.rules):
            return None
        who = self.spoken.agents.index(self.setting.agents.names[agent])
        what = self.spoken.objects.index(self.setting.objects.names[k])
        if not (heading := rules.ineligible.get(who, {}).get(what)):
            return None
        value = next(each for name, each in rules.agents.facts[who].items() if name.casefold() == heading.casefold())
        return f"{printable(heading)} {printable(value)}"

    def closed(self, agent: int, objects: Sequence[int]) -> str | None:
        """What the terms say of these very pairs, which needs no search."""
        terms = self.setting.terms
        offered = [k for k in objects if terms.supplies[k].high]
        if not offered:
            return "It is cancelled."
        if not all(k in terms.barred(agent) for k in offered):
            return None
        return f"It is not open to {self._ineligible(agent, offered[0]) or 'you'}."

    def _is_crowded_out(self, agent: int, k: int) -> bool:
        """Whether what is pinned to her leaves no room for the object."""
        terms = self.setting.terms
        pins = terms.pins(agent)

        def is_full(quota: Quota) -> bool:
            if k not in quota.objects or quota.allowed.high is None or len(quota.agents) > 1:
                return False
            weights = quota.weights or {}
            used = sum(count * weights.get(each, 1) for each, count in pins.items() if each in quota.objects)
            return used > 0 and used + weights.get(k, 1) > quota.allowed.high

        return bool(pins) and any(map(is_full, terms.quotas_of(agent)))

    def _by_terms(self, agent: int, objects: Sequence[int]) -> str:
        terms = self.setting.terms
        offered = [k for k in objects if terms.supplies[k].high and k not in terms.barred(agent)]
        if all(self._is_crowded_out(agent, k) for k in offered):
            return "The organiser fixed your place."
        if all(self.pinned[k] >= terms.supplies[k].high for k in offered):
            return "The organiser gave it to somebody else."
        return f"{self.state(objects)} No result within the rules gives it to you.".lstrip()

    def state(self, objects: Sequence[int]) -> str:
        """That they are full or do not run; "" if one has room."""
        supplies = self.setting.terms.supplies
        offered = [k for k in objects if supplies[k].high]
        running = [k for k in offered if self.taken[k] or not supplies[k].opening]
        if not running:
            return f"It does not run: it needs {counted(min(supplies[k].opening for k in offered), self.style.agent)}."
        if any(self.taken[k] < supplies[k].high for k in running):
            return ""
        if len(objects) == 1:
            return "It is full." if supplies[objects[0]].seats else "It goes to somebody else."
        return "It is full in every period." if len(running) == len(objects) else "It is full whenever it runs."

    def _tier_label(self, tier: int) -> str:
        rules = self.spoken.rules
        return rules.tier_labels[tier] if rules and rules.tier_labels[tier] else "Those with priority over you"

    @property
    def _is_net(self) -> bool:
        """Whether the cost of missed wishes was taken off the total."""
        return bool(self.setting.terms.wishes) and all(goal["goal"] != "cost" for goal in self.grounds.goals)

    def _cost(self, agent: int, place: int) -> tuple[str, str]:
        """What decided, if that needs a sentence of its own; and what giving her the object would do."""
        goal, people = self.grounds.goals[place], f"the {plural(self.style.agent)}"
        if goal["goal"] == "keep":
            return "Earlier places were kept.", "change more of them"
        if goal["goal"] == "even":
            verb, what = evening(self.style, goal.get("by", ""))
            return "", f"{verb} {what} less evenly"
        if goal["goal"] == "cost":
            return "", "leave more unmet of what else was wished for"
        if goal["goal"] == "unwanted":
            return "", "hand out more places that their holders did not ask for"
        worse = _WORSE[goal["goal"]]
        if "tier" not in goal:
            is_net = goal["goal"] == "utilitarian" and self._is_net
            return "", worse.format(people) + ", counting what else was wished for" * is_net
        tier, own = goal["tier"] - 1, self.tier_of[agent]
        if tier < own:
            return f"{self._tier_label(tier)} chose first.", worse.format("them")
        if tier == own:
            return "", worse.format(f"{people} with the same priority as you")
        return "It makes no difference to those with your priority, taken together.", worse.format(
            "those who come later"
        )

    def _as_good(self) -> str:
        measures = (MEASURES.get(goal["goal"]) for goal in self.grounds.goals)
        measure = next(filter(None, measures), "by what was asked for")
        return f"A result that gives it to you is just as good {measure}"

    def _cause(self, agent: int, reason: Reason) -> str:
        lacks = list(dict.fromkeys(map(_without, self.grounds.properties)))
        has_draw = any(goal["goal"] == "draw" for goal in self.grounds.goals)
        if reason.kind == "moves":
            most = counted(self.grounds.moves or 0, "earlier place")
            return f"Earlier places were kept. To give it to you would change more than the {most} that may change."
        if reason.kind == "properties":
            return f"Any result that gives it to you would {', or '.join(lacks)}."
        if reason.kind == "worse":
            decided, cost = self._cost(agent, reason.place)
            return f"{decided} To give it to you would {', or '.join([cost, *lacks])}.".lstrip()
        if reason.kind == "short":
            return "No result that gives it to you is both within the rules and as good by what was asked for."
        if reason.kind == "unwished":
            return "You did not apply for it, since you like what you got better."
        if reason.kind == "keys":
            return (
                "The draw broke the tie."
                if self.grounds.is_drawn
                else "No lots were drawn, so the names broke the tie."
            )
        if reason.kind == "draw":
            return f"{self._as_good()}, and the draw decided."
        if reason.kind == "tie":
            ending = "even the draw leaves a tie" if has_draw else "no lots were drawn, so the choice was arbitrary"
            return f"{self._as_good()}, and {ending}."
        return _NO_TIME

    def told(self, agent: int, objects: Sequence[int], reason: Reason) -> str:
        """`objects` are one object, or its offers in several periods."""
        if fact := self.closed(agent, objects):
            return fact
        if reason.kind == "terms":
            return self._by_terms(agent, objects)
        is_ranked = self.cut_offs and reason.kind != "unwished"
        cut_off = self.cut_offs.told(agent, objects[0]) if self.cut_offs and is_ranked else ""
        if reason.kind == "merit":
            return cut_off
        return f"{cut_off or self.state(objects)} {self._cause(agent, reason)}".lstrip()
