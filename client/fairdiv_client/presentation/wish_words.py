"""Friends and soft limits in words: what was wished, and what an allocation misses."""

from fractions import Fraction
from typing import NamedTuple

from fairdiv_checker.names import Name
from fairdiv_checker.numbers import Number
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.wishes import Excess

from ..model.names import counted, listing, plural
from ..model.numbers import readable
from ..model.setting import Setting
from .limit_words import limit_words

_MOST_NAMED = 8
ONLY_TIES = (
    "Under this objective the wishes only settle ties. To weigh them against the values, use `--objective utilitarian`."
)


class Missed(NamedTuple):
    """`wish` is "friend" or "limit"."""

    wish: str
    agent: Name | None  # whom it is about, if that is one
    cost: Fraction
    explanation: str


def price(setting: Setting, cost: Number) -> str:
    """It is in the units of the values."""
    return setting.style.amount(cost, money=True) if setting.style.currency else readable(cost)


def _either(setting: Setting, agent: int) -> str:
    names = [setting.agents.at(friend) for friend in setting.terms.wishes.friends_of(agent)]
    return " or ".join(names[:_MOST_NAMED]) + " …" * (len(names) > _MOST_NAMED)


def soft_limit(setting: Setting, place: int) -> str:
    wishes = setting.terms.wishes
    if setting.rules:
        rule = setting.rules.soft[place][0]
        words, cost = rule.words, rule.cost or 0
    else:
        words, unit = limit_words(setting, wishes.limits[place])
        cost = Fraction(wishes.costs[place]) / unit
    return f"if it can be, {words}; each one over or under costs {price(setting, cost)}"


def friends(setting: Setting) -> str:
    wishes = setting.terms.wishes
    who = counted(sum(map(bool, wishes.friends)), setting.style.agent)
    cost = price(setting, wishes.costs[-1])
    return f"{who} would like to be with a friend whom they named; each who is not costs {cost}"


def _excess(setting: Setting, excess: Excess) -> Missed:
    wishes, limit = setting.terms.wishes, setting.terms.wishes.limits[excess.place]
    if setting.rules:
        rule, number = setting.rules.soft[excess.place]
        words, unit, label = rule.words, rule.unit(number), rule.label(number, limit)
    else:
        (words, unit), label = limit_words(setting, limit), ""
    agent = None if limit.together else excess.agents[0]
    about = listing(filter(None, ["" if agent is None else setting.agents.at(agent), label]), empty="")
    cost = Fraction(wishes.costs[excess.place] * excess.amount)
    amount = readable(excess.amount * unit)
    by = f": {amount} {'under' if excess.found < limit.allowed.low else 'over'}"
    if limit.is_signed:
        by = f" by {amount} {setting.style.agent if amount == '1' else plural(setting.style.agent)}"
    told = f'{f"For {about}, t" if about else "T"}he wish "{words}" is missed{by}'
    name = None if agent is None else setting.agents.names[agent]
    return Missed("limit", name, cost, f"{told}, which costs {price(setting, cost)}.")


def missed(setting: Setting, bundles: Bundles) -> list[Missed]:
    wishes, agents = setting.terms.wishes, setting.agents
    parted = [
        Missed(
            "friend", agents.names[i], Fraction(wishes.costs[-1]), f"{agents.at(i)} is not with {_either(setting, i)}."
        )
        for i in wishes.parted(bundles)
    ]
    return [*(_excess(setting, each) for each in wishes.excesses(bundles)), *parted]


def in_all(setting: Setting, bundles: Bundles) -> list[str]:
    """It names nobody."""
    wishes, parts = setting.terms.wishes, []
    if wishers := sum(map(bool, wishes.friends)):
        met = wishers - len(wishes.parted(bundles))
        parts.append(f"{met:,} of the {wishers:,} who named a friend {'is' if met == 1 else 'are'} with one")
    if wishes.limits:
        count = sum(1 for _ in wishes.excesses(bundles))
        parts.append(f"the soft limits are missed in {counted(count, 'case')}" if count else "every soft limit is kept")
    if not wishes:
        return []
    text, cost = ", and ".join(parts), wishes.cost(bundles)
    return [f"{text[0].upper()}{text[1:]}.{f' What is missed costs {price(setting, cost)}.' * bool(cost)}"]


def own_wish(setting: Setting, bundles: Bundles, agent: int) -> str:
    """For her own page."""
    wishes = setting.terms.wishes
    if not wishes.friends_of(agent):
        return ""
    companions = list(map(setting.agents.at, wishes.companions(agent, bundles)))
    outcome = (
        f"That wish is met: you are with {listing(companions, _MOST_NAMED)}." if companions else "That wish is not met."
    )
    return f"You asked to be with {_either(setting, agent)}. {outcome}"
