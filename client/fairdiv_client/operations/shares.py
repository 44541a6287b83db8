"""Each agent's max-min and min-max share."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fairdiv.v1.service_pb2 import SharesRequest
from fairdiv_checker.find import check_impossible
from fairdiv_checker.guards import Budget
from fairdiv_checker.names import Name
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.verdicts import ShareBounds

from ..errors import InputError, ServerError, UnknownError
from ..model.allocations import as_bundles
from ..model.findings import Bounds, Finding, Record
from ..model.numbers import plain
from ..model.problem import setting_of
from ..model.properties import require_apart
from ..model.setting import Setting
from ..presentation import outcomes
from .plan import Call, Plan, limited
from .result import Certified

_HEADINGS = {"maxmin": "max-min", "minmax": "min-max"}
_PADDED_AGENTS = 1000  # with more, the empty bundles at the end of a partition are left out


@dataclass(frozen=True)
class Share:
    """The share is proved to lie from `low` to `high`. `partition` reaches `low` (max-min) or `high` (min-max)."""

    low: Fraction
    high: Fraction
    partition: list[list[Name]]
    utility: Fraction | None = None
    cash: list[Fraction] | None = None

    @property
    def value(self) -> Fraction | None:
        """The exact share, or None if time ran out before the bounds met."""
        return self.low if self.low == self.high else None

    @property
    def fraction(self) -> Fraction | None:
        """With an allocation, the part of the share that the agent is proved to get at least.

        None unless it is above 0.
        """
        if self.utility is None or self.high <= 0 or (self.utility < 0 and self.low != self.high):
            return None
        return self.utility / self.high


class Shares(Certified):
    """`maxmin[agent]` and `minmax[agent]`, in the units of the agent's values.

    `minmax` is empty where it is undefined.
    """

    def __init__(self, setting: Setting, checked: ShareBounds, bundles: Bundles | None = None) -> None:
        self._setting, self._records = (
            setting,
            [Record("shares", checked.request, checked.response, lambda own: Shares(own, checked)._findings())],
        )
        self.exact, self._limited, self._proved = checked.is_exact, checked.is_limited, checked.is_proved
        self.maxmin: dict[Name, Share] = {}
        self.minmax: dict[Name, Share] = {}
        self._bounds: dict[str, list[Bounds]] = {}
        n, units = len(setting.agents), setting.instance.units
        for kind, brackets in checked.brackets.items():
            for agent, (low, high, cut, _) in enumerate(brackets):
                padded = [*cut, *[{}] * (n - len(cut) if n <= _PADDED_AGENTS else 0)]
                own = None if bundles is None else setting.worth(agent, bundles[agent])
                named = list(map(setting.listed, padded))
                share = Share(low * units[agent], high * units[agent], named, own, setting.cash_of(padded))
                getattr(self, kind)[setting.agents.names[agent]] = share
                bounds = Bounds(share.low, share.high, cut, share.fraction)
                self._bounds.setdefault(_HEADINGS[kind], []).append(bounds)

    def _findings(self) -> Sequence[Finding]:
        return [Finding(lead=[outcomes.shares(self.exact, self._limited)], shares=self._bounds)]

    def to_json(self) -> dict[str, Any]:
        def entry(share: Share | None) -> Any:
            more = {"value": share.value, "fraction": share.fraction} if share else {}
            return share and {k: v for k, v in (plain(share) | plain(more)).items() if k != "cash" or v is not None}

        rows = [
            {"agent": plain(a), "maxmin": entry(self.maxmin[a]), "minmax": entry(self.minmax.get(a))}
            for a in self.maxmin
        ]
        return {"shares": rows, "exact": self.exact, "verified": not self._limited}


def shares(values: Any, allocation: Any = None, *, timeout: float = 10, engine: str = "auto") -> Plan[Shares]:
    """Every agent's max-min and min-max share: exact, or proved bounds where time runs out."""
    setting = setting_of(values)
    require_apart(setting, "shares")
    bundles = None if allocation is None else as_bundles(setting, allocation)
    request = limited(SharesRequest(), timeout, engine)
    try:
        response = yield Call("Shares", setting, request)
    except ServerError as error:
        if error.code == "DEADLINE_EXCEEDED" and not setting.is_paper:
            raise UnknownError(
                "no allowed allocation was found in time, so no share is bounded; raise the timeout"
            ) from None
        raise
    if response.HasField("impossibility"):
        check_impossible(setting.instance, [], response.impossibility, Budget())
        raise InputError(f"there are no shares. {outcomes.impossible(setting, [], response.impossibility, False)}")
    return Shares(setting, ShareBounds(setting.round, request, response, None), bundles)
