"""What is proved of goals in order, a sentence for each."""

from collections.abc import Sequence
from typing import Any

from fairdiv_checker.draws import draws_in
from fairdiv_checker.goals import Aim
from fairdiv_checker.names import printable, quoted
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.rules import NAMES
from fairdiv_checker.verdicts import Search
from fairdiv_checker.why import pairs_in

from ..model.names import counted, listing, plural
from ..model.property_table import TABLE
from ..model.setting import Setting
from . import outcomes

TIES = "If other allocations are as good, the choice among them was arbitrary: there was no draw."
DRAW_HINT = "To settle ties by a draw that anybody can check, add `--draw SEED`."
BEST = {
    "utilitarian": "the best total",
    "nash": "the best balance of values (Nash welfare)",
    "leximin": "the best for the worst off",
}


def requirement(setting: Setting, message: Any) -> str:
    pairs = pairs_in(message.pairs)
    if message.min == 1 and len({agent for agent, _ in pairs}) == 1:
        return (
            f"{setting.agents.at(pairs[0][0])} gets"
            f" {' or '.join(setting.objects.at(k) for _, k in pairs[:8])}{' …' * (len(pairs) > 8)}"
        )
    return f"at most {max(0, len(pairs) - message.min):,} of the {counted(len(pairs), 'earlier place')} are given up"


def meeting(setting: Setting, requirements: Sequence[Any]) -> str:
    """As it follows "allocation"."""
    return f" in which {listing([requirement(setting, each) for each in requirements])}" if requirements else ""


def seed_of(request: Any) -> str | None:
    """Deferred acceptance has keys even where there was no draw."""
    drawn = [goal for goal in request.goals if goal.HasField("draw") or goal.deferred_acceptance.seed]
    return next((draw.seed for draw in draws_in(drawn)), None)


def tier_names(setting: Setting) -> list[str]:
    """In the organiser's words only where the rules were compiled from them. A saved file has just the members."""
    members = [listing(map(setting.agents.at, tier), 4) for tier in setting.terms.priorities]
    return [*(setting.rules.tiers if setting.rules else members), "all the others"][: len(setting.terms.tiers)]


def _tier(setting: Setting, aim: Aim, bundles: Bundles, number: int, is_proved: bool) -> str:
    objective, who = TABLE[NAMES[aim.question.property]].objective, tier_names(setting)[number]
    total = sum(setting.worth(agent, bundles[agent]) for agent in setting.terms.tiers[number])
    shown = f" ({setting.style.amount(total)})" if objective == "utilitarian" and not aim.question.normalise else ""
    best = f"{BEST[objective]}{shown}{', with everybody’s values on one scale' * aim.question.normalise}"
    lead = f"{'Then come' if number else 'First come'} {who}"
    return f"{lead}: this is {'proved' if is_proved else 'not proved'} to be {best} for them."


def _kept(setting: Setting, goal: Any, bundles: Bundles, is_proved: bool, among: str) -> str:
    pairs = pairs_in(goal.keep)
    kept = sum(k in bundles[agent] for agent, k in pairs)
    moved = len({agent for agent, k in pairs if k not in bundles[agent]})
    lead = f"It keeps {kept:,} of the {counted(len(pairs), 'earlier place')}"
    if is_proved:
        sentence = f"{lead}; no allowed allocation{among} keeps more of them: that is proved."
    else:
        sentence = f"{lead}; it is not proved that none keeps more."
    return f"{sentence} The others were held by {counted(moved, setting.style.agent)}." if moved else sentence


def _drawn(goal: Any, is_proved: bool) -> str:
    draw = (
        f"the draw with the seed {quoted(goal.draw.seed)}"
        if len(goal.draw.seed) < 60
        else f'the draw with the seed "{printable(goal.draw.seed)}"'
    )
    draw = draw if goal.draw.seed else "a draw by keys whose origin is not stated"
    if is_proved:
        return f"Among those that are as good, {draw} chose this one: that is proved."
    return f"It is not proved that {draw} chooses this one among those that are as good."


def pursued(setting: Setting, search: Search, properties: Sequence[str], welfare: Any) -> list[str]:
    """Each sentence is about the allocations that tie by the goals before it."""
    request, bundles = search.request, search.bundles or ()
    sentences, steps = [], iter(zip(search.aims, search.optimal, strict=True))
    having = f" that are {outcomes.described(properties)}" if properties else ""
    if which := " and".join(filter(None, [having, meeting(setting, request.requirements)])):
        sentences.append(f"Only allocations{which} are compared.")
    objectives = sum(goal.HasField("objective") for goal in request.goals)
    for place, goal in enumerate(request.goals):
        among = (
            ""
            if not place
            else " that keeps as much"
            if request.goals[place - 1].HasField("keep") and place == 1
            else " that is as good"
        )
        for number in range(len(setting.terms.tiers) if goal.HasField("objective") else 1):
            aim, is_proved = next(steps)
            if aim.kind == "objective" and (setting.terms.priorities or objectives > 1):
                given = f"Among those{among.replace('keeps', 'keep').replace('is', 'are')}: " * bool(
                    among and not number
                )
                sentences.append(given + _tier(setting, aim, bundles, number, is_proved))
            elif aim.kind == "objective":
                sentences.append(outcomes.welfare(setting, bundles, welfare, among))
            elif aim.kind == "keep":
                sentences.append(_kept(setting, goal, bundles, is_proved, among))
            elif aim.kind == "even":
                things = plural(setting.style.object)
                sentences.append(
                    f"No allowed allocation{among} fills the {things} more evenly: that is proved."
                    if is_proved
                    else f"It is not proved to fill the {things} as evenly as can be."
                )
            elif aim.kind == "unwanted":
                fewer = "hands out fewer places that are worth nothing to their holders"
                sentences.append(
                    f"No allowed allocation{among} {fewer}: that is proved."
                    if is_proved
                    else f"It is not proved that no allowed allocation{among} {fewer}."
                )
            else:
                sentences.append(_drawn(goal, is_proved))
    return sentences
