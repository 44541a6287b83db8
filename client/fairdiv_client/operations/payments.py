"""Payments that settle what objects cannot: rent, and balancing payments among heirs."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from fairdiv.v1.service_pb2 import PaymentsRequest
from fairdiv_checker.fingerprints import hashed_goals
from fairdiv_checker.guards import Budget
from fairdiv_checker.names import Name
from fairdiv_checker.numbers import decimal_places, exact
from fairdiv_checker.verdicts import Payment

from ..errors import InputError, UnknownError
from ..model.allocations import as_bundles
from ..model.amounts import amount_of_money
from ..model.findings import Bill, Finding, Record
from ..model.numbers import plain
from ..model.problem import setting_of
from ..model.properties import question, require_apart, require_no_wishes
from ..model.setting import Setting
from ..presentation import money
from ..presentation.words import UNKNOWN
from .found import Found
from .plan import Allowance, Call, Plan, allocation_message, limited
from .result import CHECK_LIMIT, Certified, Verdict, allocation_json, finder_json, reason_for
from .searching import search


def to_cents(amounts: Sequence[Fraction]) -> list[Fraction]:
    """Rounded so that they keep their sum: the largest remainders go up. A sum finer than cents keeps its digits."""
    total = sum(amounts, Fraction(0))
    cent = Fraction(1, 10 ** max(2, decimal_places(total) or 0))
    rounded = [amount // cent * cent for amount in amounts]
    lack = total - sum(rounded)
    for agent in sorted(range(len(amounts)), key=lambda i: rounded[i] - amounts[i]):
        rounded[agent], lack = rounded[agent] + min(cent, lack), lack - min(cent, lack)
    return rounded


class Payments(Verdict, Certified):
    """Whether payments can remove all envy from `allocation`. A negative payment is received.

    On yes, `payments` are exact and as good as can be for the worst off; `rounded` are in cents, add up to the same,
    and leave at most `rounding_envy`. On no, `cycle` is a circle of envy that proves it, and `knaster` (with `rounded`)
    gives everyone her entitled part of her own total and of the surplus.
    """

    def __init__(self, setting: Setting, checked: Payment) -> None:
        response = self._response = checked.response
        self._setting, self._records = (
            setting,
            [Record("payments", checked.request, response, lambda own: Payments(own, checked)._findings())],
        )
        self._bundles, self._settlement, self._proved = checked.bundles, checked.settlement, checked.is_proved
        self.allocation: dict[Name, list[Name]] = setting.named(self._bundles)
        self.rent, self.holds = Fraction(checked.rent), checked.holds
        self.reason = None if self._proved else reason_for(response.reason) if checked.settlement else CHECK_LIMIT
        self._found: Found | None = None  # the search that chose the allocation, if it was for this very problem
        names, bill = setting.agents.names, self._bill
        amounts = dict(zip(names, bill.exact, strict=True)) if bill else None
        self.payments = amounts if self.holds else None
        self.knaster = None if self.holds else amounts
        self.rounded = dict(zip(names, bill.rounded, strict=True)) if bill else None
        self.rounding_envy = bill.rounding_envy if bill and self.holds else None
        self.cycle = [names[agent] for agent in response.cycle] if self.holds is False else None
        self.explanation = (
            money.verdict(setting, self._bundles, bill, response.cycle)
            if bill
            else UNKNOWN[self.reason or "unspecified"]
        )

    @cached_property
    def _bill(self) -> Bill | None:
        if self._settlement is None or self._settlement.holds is None:
            return None
        holds, amounts, ledger = self._settlement
        ledger.budget = Budget()  # the rest repeats work that has fitted a budget
        paid = list(map(Fraction, amounts))
        rounded = to_cents(paid)
        if holds:
            reasons, own = (money.no_envy(self._setting, self._bundles, ledger, paid, each) for each in (False, True))
            return Bill(True, self.rent, paid, rounded, max(ledger.envy(rounded)), reasons, own)
        reasons = money.entitled(self._setting, ledger, paid)
        return Bill(False, self.rent, paid, rounded, Fraction(0), reasons, reasons, ledger.knaster(self.rent)[1])

    def _findings(self) -> Sequence[Finding]:
        remarks = money.remarks(self._setting, self._bill) if self._bill else []
        return [
            Finding(self._bundles, [self.explanation], remarks, bill=self._bill, outcomes=[("payments", self.holds)])
        ]

    def to_json(self) -> dict[str, Any]:
        result = {"verdict": self.verdict, "verified": self.holds is not None, "explanation": self.explanation}
        result |= allocation_json(self._setting, self._bundles) | {
            "rent": plain(self.rent),
            "payments": plain(self.payments),
        }
        if not self._bill:
            return result | {"reason": self.reason}
        names = ("rounded", "rounding_envy") if self.holds else ("cycle", "knaster", "rounded")
        remarks = {"remarks": money.remarks(self._setting, self._bill)}
        return result | {name: plain(getattr(self, name)) for name in names} | remarks | finder_json(self._response)

    def __repr__(self) -> str:
        return f"<Payments: {self.verdict}>"


def _total(setting: Setting, rent: Any) -> Fraction:
    return amount_of_money(rent, "rent", bool(setting.style.currency))[0]


def for_rent(setting: Setting, rent: Any) -> Setting:
    """With a rent, and unless the sizes say otherwise, each agent is given exactly one object."""
    stated = "sizes" in setting.given or setting.terms.sizes
    return setting if stated or not _total(setting, rent) else setting.with_terms({"sizes": 1})


def payments(
    values: Any, allocation: Any = None, rent: Any = 0, *, timeout: float = 10, engine: str = "auto"
) -> Plan[Payments]:
    """Payments that add up to `rent` and remove all envy, or a proof that none do. All values must be in one currency.

    Without an allocation it takes one of the greatest total value; with a rent and no sizes, of one object each.
    """
    require_apart(setting_of(values), "payments")
    setting_of(values).require_answers(are_amounts=True)
    setting, time, earlier = setting_of(values), Allowance(timeout), list[Record]()
    total = _total(setting, rent)
    if allocation is None:
        narrowed = for_rent(setting, total)
        require_no_wishes(narrowed, "without an allocation, payments")
        best = yield from search(narrowed, [], question("utilitarian-optimal"), time.part(0.7), engine)
        if best.answers is None:
            hint = " With a rent, each agent gets exactly one object; --size and --copies say otherwise." * bool(total)
            raise (UnknownError if best.holds is None else InputError)(best.explanation + hint)
        # The payments are proved for the problem as it was stated. A search in a narrower one is no part of that.
        bundles, earlier = best.answers._bundles, list(best._records) if narrowed is setting else []
    else:
        bundles = as_bundles(setting, allocation)
    request = limited(
        PaymentsRequest(allocation=allocation_message(bundles), rent=exact(total)),
        max(time.left, time.timeout / 4),
        engine,
    )
    response = yield Call("Payments", setting, request)
    result = Payments(setting, Payment(setting.round, request, response, Budget()))
    # This search went by the total alone. Under a round's own goals, its record would pass for theirs.
    result._records = [*(() if hashed_goals(setting.goals) or "draw" in setting.goals else earlier), *result._records]
    result._found = best if earlier else None
    return result
