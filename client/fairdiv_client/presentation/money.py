"""Payments in words."""

from collections.abc import Sequence
from fractions import Fraction

from ..checker.payments import Ledger
from ..checker.quotas import Bundles
from ..model.findings import Bill
from ..model.names import listing
from ..model.setting import Setting
from .qualifications import Qualifications
from .words import pieces, sentence


def amount(setting: Setting, number: Fraction) -> str:
    """To the cent, marked if that is not exact."""
    cents = round(number, 2)
    return "≈" * (cents != number) + setting.style.amount(cents, money=True)


def _of_what(setting: Setting) -> str:
    return "" if setting.terms.exhaustive else " for what is given out"


def verdict(setting: Setting, bundles: Bundles, bill: Bill, cycle: Sequence[int]) -> str:
    qualified = Qualifications(setting, bundles).of("envy-free", bill.envy_free)
    if bill.envy_free:
        return (
            f"With these payments nobody would rather have another's lot{qualified},"
            " and no such payments leave the worst off with more."
        )
    names = [setting.agents.at(agent) for agent in cycle]
    return (
        f"No payments remove all envy{qualified}: among {listing(names)},"
        " envy runs in a circle that any payment only passes on."
        " Instead, these payments (Knaster's procedure) give everyone their entitled part of their own total"
        + _of_what(setting)
        + (
            f", and share a surplus of {amount(setting, bill.surplus)} by entitlement."
            if bill.surplus >= 0
            else f", less a deficit of {amount(setting, -bill.surplus)} that is shared by entitlement."
        )
    )


def no_envy(setting: Setting, bundles: Bundles, ledger: Ledger, paid: Sequence[Fraction]) -> list[str]:
    """For each agent, what her lot leaves her, beside the other that she likes best.

    A lot with something that she may not have is no alternative for her, so no figure is given for it.
    """
    reasons, shares = [], setting.terms.entitlements
    qualifications, favourites = Qualifications(setting, bundles), ledger.favourites(paid)
    for agent, other in enumerate(favourites):
        barred = set(qualifications.barred(agent))
        if barred:
            open_to_her = (j for j, bundle in enumerate(bundles) if j != agent and barred.isdisjoint(bundle))
            other = max(open_to_her, key=lambda j: ledger.surplus(agent, j, paid), default=agent)
        own, theirs = (amount(setting, ledger.surplus(agent, each, paid) * shares[agent]) for each in (agent, other))
        if other != agent:
            lot = f"{setting.agents.at(other)}'s {listing(pieces(setting, bundles[other]), 3, 'empty hands')}"
            how = " scaled to their own entitlement," if shares[agent] != shares[other] else ""
            if ledger.worth(agent, other) != setting.worth(agent, bundles[other]):
                how += " counting no more of it than they may take,"
            which = "the best other lot that they may have" if barred else "the best other lot"
            rival = f"; {which}, {lot} and payment,{how} would leave {theirs}"
        else:
            rival = "; every other lot has something that they may not have" if barred else ""
        reasons.append(sentence(setting, f"{setting.agents.at(agent)} is left with {own} by their own values{rival}."))
    return reasons


def entitled(setting: Setting, ledger: Ledger, paid: Sequence[Fraction]) -> list[str]:
    shares, everyone = setting.terms.entitlements, sum(setting.terms.entitlements)
    return [
        sentence(
            setting,
            f"{setting.agents.at(agent)} is left with {amount(setting, ledger.worth(agent, agent) - payment)} by"
            " their own",
        )
        + f" values; their entitled part of their total{_of_what(setting)} is"
        f" {amount(setting, ledger.totals[agent] * shares[agent] / everyone)}."
        for agent, payment in enumerate(paid)
    ]


def lines(setting: Setting, bundles: Bundles, bill: Bill) -> list[str]:
    """With a rent, what each pays for what. Without, who pays whom."""
    at, words = setting.agents.at, []
    if bill.rent:
        for agent, (paid, bundle) in enumerate(zip(bill.rounded, bundles, strict=True)):
            verb, link = ("pays", "for") if paid >= 0 else ("is paid", "to take")
            words.append(f"{at(agent)} {verb} {amount(setting, abs(paid))} {link} {listing(pieces(setting, bundle))}.")
        return [sentence(setting, text) for text in words]
    owing, owed = (
        [
            [abs(paid), Fraction(agent)]
            for agent, paid in sorted(enumerate(bill.rounded), key=lambda each: abs(each[1]))
            if paid * sign > 0
        ]
        for sign in (1, -1)
    )
    while owing and owed:
        part = min(owing[-1][0], owed[-1][0])
        words.append(sentence(setting, f"{at(int(owing[-1][1]))} pays {at(int(owed[-1][1]))} {amount(setting, part)}."))
        for side in (owing, owed):
            side[-1][0] -= part
            if not side[-1][0]:
                side.pop()
    return words or ["Nobody pays anything."]


def remarks(setting: Setting, bill: Bill) -> list[str]:
    words = []
    if negative := [setting.agents.at(agent) for agent, paid in enumerate(bill.exact) if paid < 0 < bill.rent]:
        words.append(
            f"A rent is negative: {listing(negative)} would be paid to take part,"
            " because the lots differ so much in value."
        )
    if list(bill.rounded) != list(bill.exact):
        envy = (
            f" The greatest envy that this leaves is {setting.style.amount(bill.rounding_envy, money=True)}."
            * bill.envy_free
        )
        words.append(
            f"The exact amounts are what is proved. Those in cents are rounded so that they still add up.{envy}"
        )
    return words
