"""What a search returns. Classes and fields are named as in the contract, which documents them."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

Bundles = Sequence[Sequence[int]]


@dataclass(frozen=True)
class Recomputation:
    pass


@dataclass(frozen=True)
class PickingSequence:
    agents: Sequence[int]
    objects: Sequence[int]


@dataclass(frozen=True)
class Offer:
    agent: int
    objects: Sequence[int]


@dataclass(frozen=True)
class Deal:
    offers: Sequence[Offer]


@dataclass(frozen=True)
class FrustratingSet:
    objects: Sequence[int]
    cycle: Deal


@dataclass(frozen=True)
class OfferRanking:
    ranks: Sequence[int]


@dataclass(frozen=True)
class WelfareWeights:
    weights: Sequence[int]


@dataclass(frozen=True)
class Domination:
    allocation: Bundles


@dataclass(frozen=True)
class Weigh:
    multipliers: Sequence[int]


@dataclass(frozen=True)
class Price:
    prices: Sequence[int]
    bounds: Sequence[int]


@dataclass(frozen=True)
class Split:
    object: int
    agents: Sequence[int]


@dataclass(frozen=True)
class Refutation:
    steps: Sequence["Step"]


@dataclass(frozen=True)
class SharePartition:
    agent: int
    partition: Bundles


@dataclass(frozen=True)
class SharePartitions:
    partitions: Sequence[SharePartition]


@dataclass(frozen=True)
class ShareRefutation:
    agent: int
    refutation: Refutation


@dataclass(frozen=True)
class ShareRefutations:
    refutations: Sequence[ShareRefutation]


@dataclass(frozen=True)
class Shortfall:
    agent: int


@dataclass(frozen=True)
class Envy:
    agent: int
    envied: int


@dataclass(frozen=True)
class Prices:
    prices: Sequence[Fraction]


@dataclass(frozen=True)
class BetterBundles:
    bundles: Sequence[Offer]
    weights: Sequence[int]


@dataclass(frozen=True)
class FractionalTrade:
    objects: Sequence[int]
    receivers: Sequence[int]
    parts: Sequence[Fraction]


@dataclass(frozen=True)
class Share:
    partition: Bundles
    bound: int
    refutation: Refutation


@dataclass(frozen=True)
class Impossibility:
    maxmin_shares: Sequence[Share]
    minmax_shares: Sequence[Share]
    refutation: Refutation


@dataclass(frozen=True)
class Question:
    property: str
    max_agents: int = 0
    max_objects: int = 0
    weak: bool = False


Certificate = (
    Recomputation
    | PickingSequence
    | FrustratingSet
    | OfferRanking
    | Deal
    | WelfareWeights
    | Refutation
    | Domination
    | ShareRefutations
    | SharePartition
    | SharePartitions
    | ShareRefutation
    | Shortfall
    | Envy
    | Prices
    | BetterBundles
    | FractionalTrade
)
Decision = tuple[bool, Certificate]


@dataclass(frozen=True)
class Answer:
    question: Question
    verdict: bool | None
    certificate: Certificate | None = None
    reason: str | None = None


Step = Weigh | Price | Split | Answer | Deal


@dataclass(frozen=True)
class DomainAnswer:
    verdict: bool | None
    agents: Sequence[int] = ()
    objects: Sequence[int] = ()
    other_objects: Sequence[int] = ()
    reason: str | None = None
