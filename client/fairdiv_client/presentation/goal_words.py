"""What is proved of goals in order, a sentence for each."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from fairdiv_checker.draws import draws_in
from fairdiv_checker.goals import OBJECTIVE_KINDS, Aim
from fairdiv_checker.labels import LONGEST_NOUN
from fairdiv_checker.names import printable, quoted
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.stated_goals import objective_of
from fairdiv_checker.verdicts import Search
from fairdiv_checker.why import pairs_in

from ..model.names import counted, listing, plural
from ..model.setting import Setting
from ..model.style import Style
from . import outcomes

TIES = "If other allocations are as good, the choice among them was arbitrary: there was no draw."
DRAW_HINT = "To settle ties by a draw that anybody can check, add `--draw SEED`."
BEST = {
    "utilitarian": "the best total",
    "nash": "the best balance of values (Nash welfare)",
    "leximin": "the best for the worst off",
    "rank-maximal": "the most first choices, then the most second choices, and so on",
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


def evened(setting: Setting, even: Any) -> str:
    """ "agent", or the attribute whose groups have their loads evened; "" for the objects' own counts."""
    if len(even.agents) == len(setting.agents):
        return "agent"
    stated = setting.statement.goals.get("loads")
    by = stated.get("by") if isinstance(stated, dict) else None
    return printable(by or "group")[:LONGEST_NOUN] if even.agents or even.objects else ""


def evening(style: Style, by: str) -> tuple[str, str]:
    """A verb, and what is to be even."""
    if not by:
        return "fill", f"the {plural(style.object)}"
    return "spread", f"the loads over the {plural(style.agent)}" if by == "agent" else f"the loads by {by}"


def _tier(setting: Setting, goal: Any, aim: Aim, bundles: Bundles, is_proved: bool) -> str:
    objective, number = objective_of(goal), aim.tier
    who = tier_names(setting)[number]
    total = sum(setting.worth(agent, bundles[agent]) for agent in setting.terms.tiers[number])
    shown = f" ({setting.style.amount(total)})" if objective == "utilitarian" and not aim.question.normalise else ""
    shown = " less the cost of missed wishes" if aim.kind == "net_total" else shown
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


def _ranked(setting: Setting, proved: Sequence[bool], among: str) -> str:
    better = f"No allowed allocation{among} has more first choices, or as many and more second choices, and so on"
    own = ", by each one's own order" * (not setting.style.is_graded)
    if all(proved):
        return f"{better}{own}: that is proved."
    if not (count := proved.index(False)):
        return f"It is not proved to have {BEST['rank-maximal']}."
    return f"{better}, for the {counted(count, 'highest rank').removeprefix('1 ')}{own}; below that, it is not proved."


def _tie_breaker(setting: Setting, goal: Any, is_proved: bool, among: str) -> str:
    if goal.HasField("even"):
        verb, what = evening(setting.style, evened(setting, goal.even))
        better = f"{verb}s {what} more evenly"
    elif goal.HasField("cost"):
        better = "misses wishes at a lower cost"
    else:
        better = "hands out fewer places that are worth nothing to their holders"
    if is_proved:
        return f"No allowed allocation{among} {better}: that is proved."
    return f"It is not proved that no allowed allocation{among} {better}."


def pursued(setting: Setting, search: Search, properties: Sequence[str], welfare: Any) -> list[str]:
    """Each sentence is about the allocations that tie by the goals before it."""
    request, bundles, sentences = search.request, search.bundles or (), []
    having = f" that are {outcomes.described(properties)}" if properties else ""
    if which := " and".join(filter(None, [having, meeting(setting, request.requirements)])):
        sentences.append(f"Only allocations{which} are compared.")
    objectives = sum(goal.WhichOneof("kind") in OBJECTIVE_KINDS for goal in request.goals)
    steps = zip(search.aims, search.optimal, strict=True)
    for (place, tier), parts in groupby(steps, lambda step: (step[0].source, step[0].tier)):
        goal, ((aim, *_), proved) = request.goals[place], zip(*parts, strict=True)
        is_after_keep = place == 1 and request.goals[0].HasField("keep")
        among = "" if not place else " that keeps as much" if is_after_keep else " that is as good"
        if aim.kind in OBJECTIVE_KINDS and (setting.terms.priorities or objectives > 1):
            given = f"Among those{among.replace('keeps', 'keep').replace('is', 'are')}: " * bool(among and not tier)
            sentences.append(given + _tier(setting, goal, aim, bundles, all(proved)))
        elif aim.kind == "rank_maximal":
            sentences.append(_ranked(setting, proved, among))
        elif aim.kind in OBJECTIVE_KINDS:
            sentences.append(outcomes.welfare(setting, bundles, welfare, among, is_net=aim.kind == "net_total"))
        elif aim.kind == "keep":
            sentences.append(_kept(setting, goal, bundles, proved[0], among))
        elif aim.kind == "draw":
            sentences.append(_drawn(goal, proved[0]))
        else:
            sentences.append(_tie_breaker(setting, goal, proved[0], among))
    return sentences
