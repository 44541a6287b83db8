"""What a search came to, in words."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fairdiv.v1.certificates_pb2 import Impossibility
from fairdiv_checker.numbers import exact
from fairdiv_checker.quotas import Bundles

from ..model.findings import Judged
from ..model.names import counted, listing
from ..model.numbers import readable
from ..model.property_table import TABLE
from ..model.setting import Setting
from .qualifications import Qualifications, clause
from .words import UNKNOWN

_MEASURES = {"nash": "balance of everyone's values (Nash welfare)", "utilitarian": "total value"}


def payments_hint(setting: Setting) -> list[str]:
    """Ranks and words are no amounts of money, and under joint terms no payments are defined."""
    if setting.terms.joint or setting.style.numbers == "ranks" or setting.style.words:
        return []
    return ["Where the values are amounts of money, `fairdiv payments` finds balancing payments."]


def described(titles: Sequence[str]) -> str:
    return listing(((TABLE[name].adjective or name) if name in TABLE else name for name in titles), 16, "allowed")


def having(titles: Sequence[str]) -> str:
    return f" that is {described(titles)}" if titles else ""


def proved(titles: Sequence[str], bundles: Bundles) -> list[str]:
    empty = "" if any(bundles) else ", but nothing is given out"
    return [f"This allocation is proved to be {described(titles)}{empty}."] if titles else []


def left_open(titles: Sequence[str], reason: str) -> str:
    return f"Whether any allocation is {described(titles)} is open. {UNKNOWN[reason]}"


def impossible(
    setting: Setting, titles: Sequence[str], proof: Impossibility, no_envy_free: bool, among: str = ""
) -> str:
    coins = f", with the cash in steps of {setting.style.amount(setting.coin, money=True)}" if setting.coin else ""
    weighed = clause([Qualifications(setting, ()).weighed()])
    steps = counted(len(proof.refutation.steps), "step")
    verdict = f"No allocation{among} is {described(titles)}{weighed}{coins}: a proof in {steps} rules out every one."
    return " ".join([verdict, *(payments_hint(setting) if no_envy_free else ())])


def _leximin(setting: Setting, found: Any, rivals: str, qualified: str) -> str:
    if found.optimal:
        return f"No {rivals} is better for the worst off, then for the next, and so on{qualified}: that is proved."
    if not found.levels:
        return f"It is not proved the best for the worst off{qualified}; nothing is proved about better ones."
    plain = found.normalised or not setting.terms.equal
    amount, per = (
        (readable if plain else setting.style.amount),
        "" if setting.terms.equal else " per unit of entitlement",
    )
    levels = listing((f"{count:,} at {amount(level)}" for level, count in found.levels), 5)
    places = counted(sum(count for _, count in found.levels), "lowest place").removeprefix("1 ")
    return f"No {rivals} is better in the {places} ({levels}{per}){qualified}; above that, nothing is proved."


def welfare(setting: Setting, bundles: Bundles, found: Any, among: str, is_net: bool = False) -> str:
    """`among` narrows the allocations that it is compared with. Why a search stopped is not known here."""
    rivals = f"{'' if setting.is_paper else 'allowed '}allocation{among}"
    qualified = Qualifications(setting, bundles).of(f"{found.objective}-optimal", True, found.normalised)
    if found.objective == "leximin":
        return _leximin(setting, found, rivals, qualified)
    amount = readable if found.normalised else setting.style.amount
    measure, costs = _MEASURES[found.objective], setting.style.numbers == "costs" and not found.normalised
    total = f" ({amount(found.value)})" if found.objective == "utilitarian" else ""
    net = (" with" if costs else " less") + " the cost of missed wishes" if is_net else ""
    measure += net
    if found.optimal:
        better = f"lower total cost{net}" if costs else f"better {measure}"
        return f"No {rivals} has a {better}{total}{qualified}: that is proved."
    if found.gap is None:
        bound = (
            "nothing is proved about better ones"
            if found.bound is None
            else f"none is better than {amount(found.bound)}"
        )
        return f"It is not proved to have the best {measure}{total}{qualified}; {bound}."
    if found.gap <= 1e-6:
        return f"No {rivals} has a {measure}{total} more than 0.0001% better{qualified}: that is proved."
    gap = f"{exact(Fraction(str(found.gap)) * 100)}%"
    return f"It is not proved the best, but no {rivals} has a {measure}{total} more than {gap} better{qualified}."


def improved(setting: Setting, start: Bundles, end: Bundles) -> str:
    gainers = [
        setting.agents.at(i)
        for i, (old, new) in enumerate(zip(start, end, strict=True))
        if setting.worth(i, new) > setting.worth(i, old)
    ]
    if not gainers:
        return "The allocation is left as it was."
    return f"This is better than the start for {listing(gainers)}, and worse for nobody."


def lost(names: Sequence[str]) -> str:
    return f"Fairness was lost on the way: the start was {described(names)}, and this is not."


def before(start: Sequence[Judged], end: Sequence[Judged]) -> list[str]:
    """What is proved of the start of an improvement, beside its end."""
    failing = {answer.title for answer in end if answer.holds is False}
    held = [answer.title for answer in start if answer.holds]
    lacked = [answer.title for answer in start if answer.holds is False]
    words = [lost(gone)] if (gone := [title for title in held if title in failing]) else []
    if kept := [title for title in held if title not in failing]:
        words.append(f"The start was {described(kept)}.")
    return words + [f"The start was not {described([title])}." for title in lacked]


def shares(exact: bool, limited: bool) -> str:
    if limited:
        return (
            "Checking a stated bound needs more work than the checker allows, so it counts for nothing;"
            " weaker bounds are shown."
        )
    return "Each share is proved exact." if exact else "The bounds are proved, but they do not all meet."
