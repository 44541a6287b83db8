"""Each agent's max-min and min-max share."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fairdiv.v1.service_pb2 import SharesRequest

from ..checker import maxmin_share, minmax_share
from ..checker.guards import Budget, CheckLimitError, require
from ..checker.model import Bundles
from ..model.allocations import as_bundles
from ..model.names import Name
from ..model.values import Values, as_values
from ..presentation.text import plain
from ..storage.write import Certified, Record
from ..transport import wire


@dataclass(frozen=True)
class Share:
    """The share is proved to lie from `low` to `high`. `partition` reaches `low` (max-min) or `high` (min-max)."""

    low: Fraction
    high: Fraction
    partition: list[list[Name]]
    utility: Fraction | None = None

    @property
    def value(self) -> Fraction | None:
        """The exact share, or None if time ran out before the bounds met."""
        return self.low if self.low == self.high else None

    @property
    def fraction(self) -> Fraction | None:
        """With an allocation, the part of the share that the agent is proved to get at least. None for a share of 0."""
        return self.utility / self.high if self.utility is not None and self.high else None


class Shares(Certified):
    """`maxmin[agent]` and `minmax[agent]`, in the units of the agent's values."""

    def __init__(
        self,
        values: Values,
        request: SharesRequest,
        response: Any,
        budget: Budget | None,
        bundles: Bundles | None = None,
    ) -> None:
        self.values, self._records = values, [Record("shares", request, response)]
        self.maxmin: dict[Name, Share] = {}
        self.minmax: dict[Name, Share] = {}
        instance = values._instance
        for table, listed, check in (
            (self.maxmin, response.maxmin_shares, maxmin_share.check_share),
            (self.minmax, response.minmax_shares, minmax_share.check_share),
        ):
            require(len(listed) == instance.n, f"expected {instance.n} shares")
            for agent, share in enumerate(listed):
                partition, unit = instance.allocation(share.partition), values._unit(agent)
                try:
                    low, high = (bound * unit for bound in check(instance, agent, share, budget or Budget()))
                except CheckLimitError:  # what needs no refutation still stands
                    worths = [values._worth(agent, bundle) for bundle in partition]
                    mean = sum(worths, Fraction(0)) / instance.n
                    low, high = (min(worths), mean) if table is self.maxmin else (mean, max(worths))
                utility = None if bundles is None else values._worth(agent, bundles[agent])
                table[values.agents[agent]] = Share(low, high, list(values._name_bundles(partition).values()), utility)

    @property
    def exact(self) -> bool:
        return all(share.value is not None for table in (self.maxmin, self.minmax) for share in table.values())

    def to_json(self) -> dict[str, Any]:
        def entry(share: Share) -> Any:
            return plain(share) | plain({"value": share.value, "fraction": share.fraction})

        rows = [
            {"agent": plain(a), "maxmin": entry(self.maxmin[a]), "minmax": entry(self.minmax[a])} for a in self.maxmin
        ]
        return {"shares": rows, "exact": self.exact, "verified": True}


def shares(values: Any, allocation: Any = None, *, timeout: float = 10, engine: str = "auto") -> wire.Plan[Shares]:
    """Every agent's max-min and min-max share: exact, or proved bounds where time runs out."""
    values = as_values(values)
    bundles = None if allocation is None else as_bundles(values, allocation)
    request = wire.limit(SharesRequest(), timeout, engine)
    return Shares(values, request, (yield wire.Call("Shares", values, request)), None, bundles)
