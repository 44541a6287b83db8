"""An audit in words for a parent: whether to rely on the file, which round it is, and what was searched for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.goals import OBJECTIVE_KINDS
from fairdiv_checker.names import CASH, printable
from fairdiv_checker.numbers import parse
from fairdiv_checker.stated_goals import objective_of
from fairdiv_checker.verdicts import Search
from fairdiv_checker.verifier import Checked, Verification

from ..model.findings import Finding, gathered
from ..model.names import listing
from ..model.properties import title
from ..model.setting import Setting
from ..model.style import Style
from . import goal_words, lottery_words, problem_words

_MOST_SHOWN = 30
_COMPARE = (
    "Compare the fingerprint with the one that the organiser published before the run, and the result number with the"
    " one on the notice or on your own page. If either differs, this file is about another round or another result."
)
_ADDITIONS = {"property": "the properties", "objective": "the objective", "even": "the even counts", "draw": "the draw"}
_ADDITIONS |= {"even_by": "the even loads", "lottery": "the lottery, with any cap"}


@dataclass(frozen=True)
class Account:
    """`verdict` comes first, and `fault` after it. The rest is empty unless the file could be checked."""

    verdict: str
    fault: str = ""
    title: str = ""
    fingerprint: str | None = None
    result_number: str | None = None
    compare: str = ""
    about: Sequence[str] = ()  # the round, and what was searched for
    cautions: Sequence[str] = ()
    findings: Sequence[Finding] = field(default_factory=list)


def _verdict(found: Verification) -> str:
    if found.status == "rejected" and found.is_other_round:
        return "Do not rely on this file. It is not about the round that you named."
    if found.status == "rejected":
        return "Do not rely on this file. It does not prove what it says, and may have been changed."
    if found.status == "unproved" and found.claims and found.error:
        return "Do not rely on the text of this page."
    if found.status == "unproved":
        checked = "Nothing in it is wrong, but it leaves something unproved."
        return checked if found.claims else "Do not rely on this file. It could not be checked."
    return "" if found.status == "verified" else "Nothing was checked."


def _goal(setting: Setting, goal: pb.Goal) -> str:
    if goal.HasField("even"):
        verb, what = goal_words.evening(setting.style, goal_words.evened(setting, goal.even))
        return f"{verb}ing {what} evenly"
    if goal.WhichOneof("kind") in OBJECTIVE_KINDS:
        return (
            goal_words.BEST[objective_of(goal)]
            + " less the cost of missed wishes" * goal.HasField("net_total")
            + ", on each one's own scale" * goal.objective.normalise
            + ", tier by tier" * bool(setting.terms.priorities)
        )
    if goal.HasField("draw"):
        return f'a draw with the seed "{printable(goal.draw.seed)}"' if goal.draw.seed else "a draw with no stated seed"
    if goal.HasField("deferred_acceptance"):
        seed = goal.deferred_acceptance.seed
        ties = f'a draw with the seed "{printable(seed)}"' if seed else "the names alone"
        return f"deferred acceptance, with ties broken by {ties}"
    return {
        "keep": "keeping the places of an earlier allocation",
        "cost": "the least cost of missed wishes",
        "unwanted": "few places that nobody wants",
    }[str(goal.WhichOneof("kind"))]


def _searched(setting: Setting, search: Search) -> list[str]:
    request, lines = search.request, []
    if search.goals:
        lines.append(f"The goals, in their order: {'; then '.join(_goal(setting, goal) for goal in search.goals)}.")
    conditions = [f"it is {title(each)}" for each in request.questions]
    conditions += [goal_words.requirement(setting, each) for each in request.requirements]
    return lines + [f"An allocation counts only if {listing(conditions, 20)}."] * bool(conditions)


def _of_round(setting: Setting, checked: Checked) -> tuple[list[str], list[str]]:
    searches = [each for each in checked.searches if each.holds]
    about = [problem_words.introduction(setting), *(line for each in searches[:3] for line in _searched(setting, each))]
    if added := [_ADDITIONS[name] for name in dict.fromkeys(checked.added)]:
        about.append(f"Chosen when it was run, and not fixed by the round's files: {listing(added)}.")
    cautions = [f"The page says, without proof: {warning}" for warning in setting.warnings]
    if checked.departure:
        cautions.append(f"This search is not one that fairdiv runs for a round: {checked.departure}.")
    elif checked.is_unsearched:
        cautions.append("The round has goals, but this file holds no search, so it does not show that they are met.")
    return about, cautions


def _of_receipt(claim: Mapping[str, Any], style: Style) -> list[str]:
    values = {printable(name): style.score(name, Fraction(parse(value))) for name, value in claim["values"].items()}
    coin, gets = values.pop(CASH, None) if CASH in claim["gets"] else None, dict(claim["gets"])
    said = [
        f"{name} ({style.grade(values[name]) or style.amount(values[name])})"
        for name in sorted(values, key=lambda name: -values[name])
    ]
    held = [style.amount(coin * gets.pop(CASH), money=True)] if coin else []
    held = [f"{count:,} × " * (count > 1) + printable(name) for name, count in gets.items()] + held
    name, paid = printable(claim["agent"]), parse(claim.get("pays", "0"))
    lines = [f"The answer of {name} is in this round: {listing(said, _MOST_SHOWN, 'no wishes')}."]
    lines += [f"Not open to {name}: {listing(map(printable, claim['forbidden']), _MOST_SHOWN)}."] * bool(
        claim["forbidden"]
    )
    if "friends" in claim:
        lines.append(f"{name} asked to be with {' or '.join(map(printable, claim['friends'][:_MOST_SHOWN]))}.")
    lines.append(f"In this result, {name} gets {listing(held, _MOST_SHOWN)}.")
    if "chances" in claim:
        told = [f"{lottery_words.chance(parse(each))} of {printable(k)}" for k, each in claim["chances"].items()]
        lines.append(f"In the lottery, the chance of {name} was {listing(told, _MOST_SHOWN, '0')}.")
    if "pays" in claim:
        lines.append(f"{name} {'pays' if paid >= 0 else 'is paid'} {style.amount(abs(paid), money=True)}.")
    return [*lines, f"The receipt is {claim['receipt']}."]


def account_of(found: Verification, setting: Setting | None, findings: Sequence[Finding]) -> Account:
    verdict, fault = _verdict(found), printable(found.error or "")
    if not found.claims:
        return Account(verdict, fault)
    if setting and found.checked:
        name, (about, cautions) = setting.style.title, _of_round(setting, found.checked)
        cautions += dict.fromkeys(f"Warning: {warning}" for each in findings for warning in each.warnings)
    else:
        style = Style.of_labels(found.words)
        name, about = style.title, _of_receipt(found.claims[0], style)
        cautions = [
            "A personal page proves only this. Its reasons, and that the result is the best, take the certificate."
        ]
    if found.lottery_hash:
        about.append(f"The lottery's hash is {found.lottery_hash}. Compare it with the one that was published.")
    return Account(
        verdict, fault, name, found.fingerprint, found.result_number, _COMPARE, about, cautions, gathered(findings)
    )
