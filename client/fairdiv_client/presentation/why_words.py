"""The answer to "why not?" for the organiser: the person's own reason, and what the best other result would cost."""

from collections import Counter
from collections.abc import Sequence

from fairdiv_checker.quotas import Bundle, Bundles
from fairdiv_checker.reasons import Reason

from ..model.findings import Grounds
from ..model.names import counted, listing
from ..model.setting import Setting

_MOST_LOSERS = 4


class Story:
    """`spoken` is the same problem with the words of its own files, if `setting` is from a saved one."""

    def __init__(
        self, setting: Setting, spoken: Setting | None, agent: int, objects: Sequence[int], result: Bundles
    ) -> None:
        self.setting = setting
        self.style = (spoken or setting).style.in_plain_words()
        self.agent = agent
        self.objects = objects
        self.result = result
        self.who = setting.agents.at(agent)
        name = setting.objects.at(objects[0])
        self.what = name.rsplit(" (", 1)[0] if len(objects) > 1 else name

    def _level(self, agent: int, bundle: Bundle, other: Bundle) -> str:
        """What she has in the one and not in the other."""
        setting, style = self.setting, self.style
        if style.numbers != "ranks" and not style.words:
            return f"{'a cost of ' if style.numbers == 'costs' else ''}{style.amount(setting.worth(agent, bundle))}"
        own, others = (Counter(setting.score(agent, k) for k in each) for each in (bundle, other))
        words = []
        for value in sorted((own - others).elements(), reverse=True):
            grade = style.grade(value) or style.amount(value)
            if grade.endswith("choice"):
                words.append(f"their {grade}")
            else:
                words.append(f"something {grade}" if grade == "not chosen" else f'something marked "{grade}"')
        return listing(words)

    def _losses(self, rival: Bundles) -> str:
        setting = self.setting
        losers = [
            agent
            for agent, (old, new) in enumerate(zip(self.result, rival, strict=True))
            if old != new and setting.worth(agent, new) < setting.worth(agent, old)
        ]
        if not losers:
            return "nobody would get less by their own values" if setting.terms.wishes else "nobody would be worse off"
        if len(losers) > _MOST_LOSERS:
            return f"{counted(len(losers), self.style.agent)} would be worse off"
        return listing(
            f"{setting.agents.at(agent)} would go from {self._level(agent, self.result[agent], rival[agent])}"
            f" to {self._level(agent, rival[agent], self.result[agent])}"
            for agent in losers
        )

    def _equals(self, grounds: Grounds) -> list[int]:
        """The holders whom the problem cannot tell from her. An earlier allocation or a wish may tell them apart."""
        setting, terms, agent = self.setting, self.setting.terms, self.agent
        if terms.wishes or any(goal["goal"] == "keep" or goal.get("by", "agent") != "agent" for goal in grounds.goals):
            return []

        def view(each: int) -> object:
            families = [
                (
                    number,
                    family.groups and family.groups[0].of[each],
                    family.agent_weights and family.agent_weights[each],
                )
                for number, family in enumerate(terms.families)
                if family.term != "sizes" and each in family.agents
            ]
            tier = next(number for number, tier in enumerate(terms.tiers) if each in tier)
            own = terms.entitlements[each], terms.size(each), terms.barred(each), terms.pins(each)
            merits = [ranking.scores.get(each) for ranking in terms.merits]
            return list(setting.matrix.exact_row(each)), families, tier, own, merits

        holders = (each for each, bundle in enumerate(self.result) if not bundle.keys().isdisjoint(self.objects))
        hers = view(agent)
        return [each for each in holders if view(each) == hers]

    def private(self, told: str) -> str:
        return f"{self.who}, you do not get {self.what}. {told}"

    def in_full(self, told: str, reason: Reason, grounds: Grounds, rival: Bundles, is_fewest: bool, clash: str) -> str:
        who, what = self.who, self.what
        if reason.kind is None:
            return (
                f"It is not proved why {who} does not get {what}: the result, or the best allocation"
                " in which they do, is not proved the best."
            )
        sentences = [f'{who} does not get {what}, and is told: "{told}"']
        if reason.kind in ("draw", "tie") and (equals := self._equals(grounds)):
            names = listing(map(self.setting.agents.at, equals), _MOST_LOSERS)
            sentences.append(f"{who} had an equal claim with {names}: their answers and their terms are the same.")
        if clash and "within the rules" in told:
            sentences.append(clash)
        if rival:
            sentences.append(
                f"In {'the best' if is_fewest else 'one'} way to give {what} to {who}, {self._losses(rival)}."
            )
        if rival and not is_fewest:
            sentences.append("The search for the fewest changes was cut short, so fewer may be enough.")
        return " ".join(sentences)
