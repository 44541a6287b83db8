"""A lottery in words: its chances, what is proved of it, and how they fall on groups of people."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from fairdiv_checker.fingerprints import PublishedLottery
from fairdiv_checker.lotteries import Lottery
from fairdiv_checker.lottery_bounds import LotterySearch
from fairdiv_checker.names import key, printable
from fairdiv_checker.numbers import Number
from fairdiv_checker.rows import numbers_in

from ..model.names import counted, listing, plural
from ..model.numbers import readable
from ..model.setting import Setting

Groups = Sequence[tuple[str, Sequence[int]]]
"""Each group's name, and its agents."""
UNEQUAL_DRAW = (
    "The rules treat some who gave the same answers differently, and this draw decided among them: it does not give"
    " them equal chances, as a rule. `--lottery` gives the fairest chances, and states them."
)
_MOST_BARS, _MOST_VALUES, _MOST_NAMED = 60, 12, 12


class Bar(NamedTuple):
    label: str
    width: int  # in per cent
    figure: str


def chance(number: Number) -> str:
    """It never shows a possible outcome as impossible, or an uncertain one as certain."""
    for places in range(1, 12):
        if 0 < (shown := round(Fraction(100 * number), places)) < 100 or shown == 100 * number:
            break
    return f"{'about ' * (shown != 100 * number)}{readable(shown)}%"


def _amount(setting: Setting, number: Number) -> str:
    shown = round(Fraction(number), 4)
    return f"{'about ' * (shown != number)}{setting.style.amount(shown)}"


def takes_one(setting: Setting) -> bool:
    """Whether an agent's chances add up to that of getting anything."""
    return len(setting.objects) == 1 or setting.terms.largest_size in (0, 1)


def is_of_places(setting: Setting) -> bool:
    """Whether each expected value is simply a chance."""
    matrix, terms = setting.matrix, setting.terms
    is_single = terms.largest_size in (0, 1) or (len(terms.supplies) == 1 and terms.supplies[0].each <= 1)
    are_ones = all(len(row) == sum(each == 1 for each in numbers_in(row)) for row in matrix.rows)
    return is_single and terms.equal and are_ones and set(matrix.denominators) == {1}


def published(setting: Setting, lottery: Lottery) -> PublishedLottery:
    return PublishedLottery(setting.commitment, lottery)


def never_drawn(setting: Setting, search: LotterySearch) -> list[int]:
    """Those who want something, and are proved to get nothing of it in any allowed allocation."""
    if search.cap or setting.matrix.chores:
        return []
    return [i for i in sorted(search.settled) if not search.levels[i] and any(numbers_in(setting.matrix.rows[i]))]


def _of_levels(setting: Setting, search: LotterySearch) -> list[str]:
    are_chances, lowest, bound = is_of_places(setting), search.value, search.bound
    noun = "chance" if are_chances else "expected value" + " for each share of entitlement" * (not setting.terms.equal)

    def figure(number: Number) -> str:
        return chance(number) if are_chances else _amount(setting, number)

    distinct, proved = len(set(search.levels)), len(set(search.proved_levels))
    lines = [f"The least {noun} is {figure(lowest)}, and the greatest {figure(max(search.levels))}."]
    if distinct == 1:
        lines = [f"Everybody has the same {noun}: {figure(lowest)}."]
    if search.is_optimal:
        return [*lines, "No lottery does better for the worst off, then for the next, and so on: that is proved."]
    if bound == lowest:
        lines.append(f"No lottery has a greater least {noun}: that is proved.")
    elif bound is None:
        lines.append("In the time allowed, nothing was proved about other lotteries.")
    else:
        lines.append(f"It is proved only that no lottery raises the least by more than {float(bound - lowest):.2g}.")
    return [*lines, f"Of its {distinct:,} different levels, the lowest {proved:,} are proved to be the best."][
        : 2 + (distinct > 1 and bound == lowest)
    ]


def _of_total(setting: Setting, search: LotterySearch) -> list[str]:
    lines = [
        f"No {setting.style.agent} has a greater chance than {chance(search.cap or 1)} of any one"
        f" {setting.style.object}. The expected total is {_amount(setting, search.value)}."
    ]
    if search.is_optimal:
        return [*lines, "No lottery within that cap has a greater one: that is proved."]
    if search.bound is None:
        return [*lines, "In the time allowed, nothing was proved about other lotteries."]
    return [*lines, f"It is proved only that none within that cap passes {_amount(setting, search.bound)}."]


def in_public(setting: Setting, search: LotterySearch) -> list[str]:
    """It names nobody, and gives nobody's values away."""
    if is_of_places(setting) and not search.cap:
        return _of_levels(setting, search)
    goal = "is best for the worst off, then for the next, and so on"
    if search.cap:
        goal = f"has the best expected total of those in which no chance is above {chance(search.cap)}"
    return [f"It is {'proved' if search.is_optimal else 'not proved'} that the lottery {goal}."]


def lead(setting: Setting, search: LotterySearch, lottery: Lottery) -> list[str]:
    lines = _of_total(setting, search) if search.cap else _of_levels(setting, search)
    if barred := never_drawn(setting, search):
        names = listing(map(setting.agents.at, barred), _MOST_NAMED)
        lines.append(f"No allowed allocation gives {names} anything that they want, so they can never be drawn for it.")
    mark = published(setting, lottery).hash
    if search.bundles is None:
        return [*lines, f"Nothing is drawn yet. The lottery's hash, to publish before the seed is known: {mark}"]
    return [*lines, f'The seed "{printable(search.request.seed)}" drew this from the lottery with the hash {mark}']


def over_the_cap(setting: Setting, search: LotterySearch) -> str:
    agents, objects = (
        listing(map(side.at, sorted(set(own))), _MOST_NAMED)
        for side, own in zip((setting.agents, setting.objects), zip(*search.crowded, strict=True), strict=True)
    )
    return (
        f"No lottery keeps every chance to {chance(search.cap or 1)}: that is proved. The terms leave too little choice"
        f" in giving {objects} to {agents}."
    )


def cost_of_cap(setting: Setting, cost: Fraction, best: Fraction, is_proved: bool) -> str:
    part = f", which is {chance(cost / abs(best))}" if best and 0 < cost <= abs(best) else ""
    known = "the best total" if is_proved else "the best total that was found"
    return f"Without the cap, {known} is {_amount(setting, best)}. So the cap costs {_amount(setting, cost)}{part}."


def own_chances(setting: Setting, chances: Mapping[int, Fraction]) -> str:
    if not chances:
        return f"The lottery gives you no chance of any {setting.style.object}."
    if len(setting.objects) == 1:
        return f"Your chance in the lottery: {chance(chances[0])}."
    told = [f"{chance(each)} of {setting.objects.at(k)}" for k, each in sorted(chances.items(), key=lambda x: -x[1])]
    return f"Your chance in the lottery: {listing(told, 30)}."


def missed(chances: Mapping[int, Fraction], objects: Sequence[int]) -> str:
    own = sum(chances.get(k, 0) for k in objects)
    return (
        f"Your chance of it was {chance(own)}, and the draw decided."
        if own
        else "The lottery gave you no chance of it."
    )


def groups_of(setting: Setting) -> Groups:
    """By each column of the people's list that has few values."""
    side, groups = setting.rules.agents if setting.rules else None, list[tuple[str, Sequence[int]]]()
    for heading in side.headings.values() if side else ():
        found: dict[str, tuple[str, list[int]]] = {}
        for agent, value in enumerate(side.column(heading, "") if side else ()):
            if value is not None:
                found.setdefault(key(value), (printable(f"{heading}: {value}"), []))[1].append(agent)
        if 1 < len(found) <= min(_MOST_VALUES, len(setting.agents) // 2):
            groups += sorted(found.values())
    return groups[:_MOST_BARS]


def charts(setting: Setting, lottery: Lottery, groups: Groups = ()) -> dict[str, list[Bar]]:
    """By their headings."""
    sums, people = [sum(own.values(), Fraction(0)) for own in lottery.chances], setting.style.agent
    is_chance = takes_one(setting)
    top = max(sums) or 1
    what = "The chance of getting anything" if is_chance else f"The expected number of {plural(setting.style.object)}"

    def figure(number: Fraction) -> str:
        return f"{float(100 * number):.3g}%" if is_chance else f"{float(number):.3g}"

    def of_group(name: str, members: Sequence[int]) -> Bar:
        own = [sums[agent] for agent in members]
        ends = " to ".join(dict.fromkeys(map(figure, (min(own), max(own)))))
        return Bar(f"{name} ({len(own):,})", int(100 * sum(own) / len(own) / top), ends)

    counts = sorted(Counter(sums).items())[:_MOST_BARS]
    found = {
        f"{what}, from the lowest": [
            Bar(counted(count, people), int(100 * each / top), figure(each)) for each, count in counts
        ],
        f"{what}, by the organiser's groups; a bar is the mean": [of_group(*group) for group in groups],
    }
    return {heading: bars for heading, bars in found.items() if bars}
