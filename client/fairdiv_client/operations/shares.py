"""Each agent's max-min and min-max share."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fairdiv.v1.service_pb2 import SharesRequest
from fairdiv_checker.find import check_impossible
from fairdiv_checker.guards import Budget, require, require_only
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.shares import MAXMIN, MINMAX, Partitions, bracket

from ..errors import InputError, ServerError, UnknownError
from ..model.allocations import as_bundles
from ..model.findings import Bounds, Finding, Record
from ..model.names import Name
from ..model.numbers import plain
from ..model.problem import setting_of
from ..model.properties import require_apart
from ..model.setting import Setting
from ..presentation import outcomes
from .plan import Call, Plan, limited, wants_compact
from .result import Certified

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

    def __init__(
        self,
        setting: Setting,
        request: SharesRequest,
        response: Any,
        budget: Budget | None,
        bundles: Bundles | None = None,
    ) -> None:
        self._setting, self._records, self._limited = (
            setting,
            [Record("shares", request, response, self._findings)],
            False,
        )
        self.maxmin: dict[Name, Share] = {}
        self.minmax: dict[Name, Share] = {}
        self._bounds: dict[str, list[Bounds]] = {}
        require(not setting.terms.joint, "shares are not defined under these terms")
        instance, read = setting.instance, Partitions(setting.instance)
        kinds = [("maxmin_shares", "max-min", self.maxmin, MAXMIN), ("minmax_shares", "min-max", self.minmax, MINMAX)]
        kinds = kinds[: 1 + instance.terms.exhaustive]
        require_only(response, *(field for field, *_ in kinds))
        for field, heading, table, kind in kinds:
            require(len(listed := getattr(response, field)) == instance.n, f"expected {instance.n} shares")
            for agent, (name, unit, message) in enumerate(
                zip(setting.agents.names, instance.units, listed, strict=True)
            ):
                low, high, cut, limit = bracket(kind, instance, agent, message, budget or Budget(), read)
                padded = [*cut, *[{}] * (instance.n - len(cut) if instance.n <= _PADDED_AGENTS else 0)]
                own = None if bundles is None else setting.worth(agent, bundles[agent])
                table[name] = share = Share(
                    low * unit, high * unit, list(map(setting.listed, padded)), own, setting.cash_of(padded)
                )
                self._bounds.setdefault(heading, []).append(Bounds(share.low, share.high, cut, share.fraction))
                self._limited |= limit

    @property
    def exact(self) -> bool:
        return all(share.value is not None for table in (self.maxmin, self.minmax) for share in table.values())

    @property
    def _proved(self) -> bool:
        return self.exact and not self._limited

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
    request = limited(SharesRequest(compact=wants_compact(setting)), timeout, engine)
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
    return Shares(setting, request, response, None, bundles)
