"""Checked certificates, in the user's own names and units. docs/certificates.md says why each is a proof."""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction

__all__ = [
    "BetterAllocation",
    "BetterBundles",
    "Certificate",
    "Deal",
    "Domination",
    "Envy",
    "FractionalTrade",
    "FrustratingSet",
    "OfferRanking",
    "PickingSequence",
    "Prices",
    "Recomputation",
    "Refutation",
    "SharePartition",
    "SharePartitions",
    "ShareRefutation",
    "ShareRefutations",
    "Shortfall",
    "Transfer",
    "WelfareWeights",
]


@dataclass(frozen=True)
class Certificate:
    """The base of all kinds."""


@dataclass(frozen=True)
class Recomputation(Certificate):
    """The checker evaluated the definition itself."""


@dataclass(frozen=True)
class PickingSequence(Certificate):
    """At each turn, who picks and what."""

    agents: list[Hashable]
    objects: list[Hashable]


@dataclass(frozen=True)
class Transfer:
    giver: Hashable
    receiver: Hashable
    objects: list[Hashable]
    part: Fraction = Fraction(1)


@dataclass(frozen=True)
class Deal(Certificate):
    """An improving cycle of transfers."""

    transfers: list[Transfer]


@dataclass(frozen=True)
class FrustratingSet(Certificate):
    """Objects among which nobody holds a favourite, and the trading cycle in them."""

    objects: list[Hashable]
    cycle: Deal


@dataclass(frozen=True)
class OfferRanking(Certificate):
    """An order of all offers that no improving cycle could follow."""

    offers: int


@dataclass(frozen=True)
class WelfareWeights(Certificate):
    """Each object is with an agent whose weight times value is greatest."""

    weights: dict[Hashable, Fraction]


@dataclass(frozen=True)
class Refutation(Certificate):
    """A proof by cases. Where one list of prices is the whole proof, `prices` holds it."""

    steps: int
    prices: dict[Hashable, int] | None


@dataclass(frozen=True)
class Domination(Certificate):
    """An allocation in which the `gainers` gain and nobody loses."""

    allocation: dict[Hashable, list[Hashable]]
    gainers: list[Hashable]
    cash: dict[Hashable, Fraction] | None = None


@dataclass(frozen=True)
class BetterAllocation(Certificate):
    """An allocation of greater welfare; `optimal` if it is proved the best. `shortfall` is the part by which the
    one asked about falls below it, for a sum, and rounded down for a geometric mean."""

    allocation: dict[Hashable, list[Hashable]]
    optimal: bool
    shortfall: Fraction | None
    cash: dict[Hashable, Fraction] | None = None


@dataclass(frozen=True)
class SharePartition(Certificate):
    """All the objects in n bundles, with what each is worth to the agent."""

    agent: Hashable
    bundles: list[list[Hashable]]
    worths: list[Fraction]
    cash: list[Fraction] | None = None


@dataclass(frozen=True)
class SharePartitions(Certificate):
    """For each agent who is envious, a partition with no bundle that she prefers to her own."""

    partitions: list[SharePartition]


@dataclass(frozen=True)
class ShareRefutation(Certificate):
    """The partition that would settle the agent's share the other way does not exist."""

    agent: Hashable
    refutation: Refutation


@dataclass(frozen=True)
class ShareRefutations(Certificate):
    """One refutation for each agent whose total does not settle the matter."""

    refutations: list[ShareRefutation]


@dataclass(frozen=True)
class Shortfall(Certificate):
    agent: Hashable
    utility: Fraction
    share: Fraction


@dataclass(frozen=True)
class Envy(Certificate):
    agent: Hashable
    envied: Hashable
    utility: Fraction
    envied_worth: Fraction


@dataclass(frozen=True)
class BlockingPair(Certificate):
    """The agent prefers the object to what she has. There is room for her, or will be once `displaced` is put out."""

    agent: Hashable
    object: Hashable
    displaced: Hashable | None


@dataclass(frozen=True)
class Prices(Certificate):
    """Each bundle is a best buy for a budget of 1, or of the agent's entitlement in lowest whole terms."""

    prices: dict[Hashable, Fraction]


@dataclass(frozen=True)
class BetterBundles(Certificate):
    """An agent, a bundle that she prefers, and its weight. No prices put them all out of reach."""

    bundles: list[tuple[Hashable, list[Hashable], int]]


@dataclass(frozen=True)
class FractionalTrade(Certificate):
    """Transfers of parts of objects after which somebody gains and nobody loses."""

    transfers: list[Transfer]
