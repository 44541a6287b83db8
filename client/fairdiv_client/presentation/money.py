"""Payments in words."""

from collections.abc import Sequence
from fractions import Fraction

from fairdiv_checker.payments import Ledger
from fairdiv_checker.quotas import Bundles

from ..model.findings import Bill
from ..model.names import listing
from ..model.setting import Setting
from .qualifications import Qualifications, clause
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


def no_envy(
    setting: Setting, bundles: Bundles, ledger: Ledger, paid: Sequence[Fraction], to_her: bool = False
) -> list[str]:
    """For each agent, how much better her lot is than the other that she likes best, with the payments counted.

    A lot with something that she may not have is no alternative for her, so no figure is given for it.
    """
    reasons, shares = [], setting.terms.entitlements
    qualifications, favourites = Qualifications(setting, bundles), ledger.favourites(paid)
    noun = setting.style.in_plain_words().object if all(sum(each.values()) == 1 for each in bundles) else "part"
    for agent, other in enumerate(favourites):
        who = setting.agents.at(agent)
        whose, her, she = ("your", "you", "you") if to_her else (f"{who}'s", who, "they")
        barred = set(qualifications.barred(agent))
        if barred:
            open_to_her = (j for j, bundle in enumerate(bundles) if j != agent and barred.isdisjoint(bundle))
            other = max(open_to_her, key=lambda j: ledger.surplus(agent, j, paid), default=agent)
        if other == agent:
            reasons.append(f"There is no other {noun} that {her} may have.")
            continue
        lead = (ledger.surplus(agent, agent, paid) - ledger.surplus(agent, other, paid)) * shares[agent]
        comparison = f"{amount(setting, lead)} better for {her} than" if lead else f"exactly as good for {her} as"
        which = f"the next best that {she} may have" if barred else "the next best"
        lot = listing(pieces(setting, bundles[other]), 3, "the part with nothing in it")
        details = [
            "allowing for the entitlements" if shares[agent] != shares[other] else "",
            f"counting no more of it than {she} may take"
            if ledger.worth(agent, other) != setting.worth(agent, bundles[other])
            else "",
        ]
        reasons.append(f"With the payments counted, {whose} {noun} is {comparison} {which} ({lot}){clause(details)}.")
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


def total(setting: Setting, bill: Bill) -> str:
    return f"The payments add up to the rent of {amount(setting, bill.rent)}."


def lines(setting: Setting, bundles: Bundles, bill: Bill) -> list[str]:
    """With a rent, what each pays for what. Without, who pays whom."""
    at, words = setting.agents.at, []
    if bill.rent:
        for agent, (paid, bundle) in enumerate(zip(bill.rounded, bundles, strict=True)):
            verb, link = ("pays", "for") if paid >= 0 else ("is paid", "to take")
            words.append(f"{at(agent)} {verb} {amount(setting, abs(paid))} {link} {listing(pieces(setting, bundle))}.")
        return [*(sentence(setting, text) for text in words), total(setting, bill)]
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
