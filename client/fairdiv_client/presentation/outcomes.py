"""What a search came to, in words."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fairdiv.v1.certificates_pb2 import Clash, Impossibility

from ..checker.terms import Bundles
from ..model.names import counted, listing
from ..model.numbers import readable
from ..model.property_table import TABLE
from ..model.setting import Setting
from . import problem_words
from .words import UNKNOWN

PAYMENTS_HINT = "Where money can change hands, `fairdiv payments` finds sums that remove the envy."
_MEASURES = {"nash": "balance of everyone's values (Nash welfare)", "utilitarian": "total value"}


def described(titles: Sequence[str]) -> str:
    return listing(((TABLE[name].adjective or name) if name in TABLE else name for name in titles), 16, "allowed")


def having(titles: Sequence[str]) -> str:
    return f" that is {described(titles)}" if titles else ""


def proved(titles: Sequence[str]) -> list[str]:
    return [f"This allocation is proved to be {described(titles)}."] if titles else []


def left_open(titles: Sequence[str], reason: str) -> str:
    return f"Whether any allocation is {described(titles)} is open. {UNKNOWN[reason]}"


def clashing(setting: Setting, clash: Clash) -> list[str]:
    return problem_words.terms(setting, {field.name: set(listed) for field, listed in clash.ListFields()})


def impossible(setting: Setting, titles: Sequence[str], proof: Impossibility, no_envy_free: bool) -> str:
    if proof.HasField("clash"):
        plain = problem_words.short_of_takers(setting, proof.clash)
        cause = f": {plain}" if plain else f", since these cannot all hold: {'; '.join(clashing(setting, proof.clash))}"
        return f"No allocation meets the terms{cause}."
    steps = counted(len(proof.refutation.steps), "step")
    return (
        f"No allocation is {described(titles)}: a proof in {steps} rules out every one."
        f"{f' {PAYMENTS_HINT}' * no_envy_free}"
    )


def welfare(setting: Setting, found: Any, among: str) -> str:
    """`among` narrows the allocations that it is compared with."""
    rivals = f"{'' if setting.is_paper else 'allowed '}allocation{among}"
    scaled = ", with everyone's values scaled to the same total" * found.normalised
    amount = readable if found.normalised else setting.style.amount
    if found.objective == "leximin":
        if found.optimal:
            return f"No {rivals} is better for the worst off, then for the next, and so on{scaled}: that is proved."
        if not found.levels:
            return "It is the best for the worst off that was found in time; nothing is proved about better ones."
        levels = listing((f"{count:,} at {amount(level)}" for level, count in found.levels), 5)
        places = counted(sum(count for _, count in found.levels), "lowest place")
        return f"No {rivals} is better in the {places} ({levels}){scaled}; above that, time ran out."
    measure, costs = _MEASURES[found.objective], setting.style.numbers == "costs" and not found.normalised
    total = f" ({amount(found.value)})" if found.objective == "utilitarian" else ""
    if found.optimal:
        return (
            f"No {rivals} has a {'lower total cost' if costs else 'better ' + measure}{total}{scaled}: that is proved."
        )
    if found.gap is None:
        bound = (
            f"none is better than {amount(found.bound)}"
            if found.bound is not None
            else "nothing is proved about better ones"
        )
        return f"It has the best {measure}{total} that was found in time; {bound}."
    gap = f"{readable(Fraction(str(found.gap)) * 100)}%" if found.gap >= 1e-8 else "0.000001%"
    return (
        f"Time ran out before it was proved the best, but no {rivals} has a {measure}{total} more than {gap} better"
        f"{scaled}."
    )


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


def shares(exact: bool, limited: bool) -> str:
    if limited:
        return (
            "Checking a stated bound needs more work than the checker allows, so it counts for nothing;"
            " weaker bounds are shown."
        )
    return "Each share is proved exact." if exact else "The bounds are proved; time ran out before they all met."
