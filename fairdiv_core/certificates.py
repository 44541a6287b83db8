"""What a search returns. Classes and fields are named as in the contract, which documents them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from numpy.typing import NDArray

Bundles = Sequence[Sequence[int]] | NDArray[Any]
"""A list of objects for each agent, or an array of her count of each object."""
Held = list[dict[int, int]]
"""An allocation as each agent's copies of each object."""


class SparseNumbers(NamedTuple):
    """A list of this length that is 0 but at these rising places."""

    length: int
    listed: Mapping[int, int]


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
    allocation: Any  # Bundles or Held


@dataclass(frozen=True)
class Scores:
    bonuses: Sequence[int]
    precision: int = 0


@dataclass(frozen=True)
class Cut:
    condition: int
    weight: int
    scores: Scores | None = None
    slopes: SparseNumbers | None = None


@dataclass(frozen=True)
class Weigh:
    multipliers: Sequence[int] | SparseNumbers
    scores: Scores | None = None
    openings: SparseNumbers | None = None
    cuts: Sequence[Cut] = ()


@dataclass(frozen=True)
class CountSplit:
    object: int
    count: int


@dataclass(frozen=True)
class Price:
    prices: Sequence[int]
    bounds: Sequence[int]
    multipliers: Sequence[int] | SparseNumbers | None = None
    scores: Scores | None = None
    ceilings: Sequence[int] | None = None


@dataclass(frozen=True)
class RatioPrice:
    prices: Sequence[Fraction]
    bonus: int


@dataclass(frozen=True)
class UtilitySplit:
    agent: int
    level: int


@dataclass(frozen=True)
class StageSplit:
    pass


@dataclass(frozen=True)
class Split:
    object: int
    agents: Sequence[int]
    count: int = 0


@dataclass(frozen=True)
class Refutation:
    steps: Sequence["Step"]


@dataclass(frozen=True)
class TierRefutations:
    refutations: Sequence[Refutation]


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
    bound: int | Fraction
    refutation: Refutation | None


@dataclass(frozen=True)
class Question:
    property: str
    max_agents: int = 0
    max_objects: int = 0
    weak: bool = False
    normalise: bool = False


@dataclass(frozen=True)
class Clash:
    supplies: Sequence[int] = ()
    sizes: Sequence[int] = ()
    forbidden: Sequence[int] = ()
    pinned: Sequence[int] = ()
    limits: Sequence[int] = ()
    teams: Sequence[int] = ()


@dataclass(frozen=True)
class Rivals:
    question: Question
    lesser: Bundles
    greater: Bundles


@dataclass(frozen=True)
class Impossibility:
    refutation: Refutation
    maxmin_shares: Sequence[Share] = ()
    minmax_shares: Sequence[Share] = ()
    clash: Clash | None = None
    rivals: Rivals | None = None


@dataclass(frozen=True)
class Optimum:
    proof: Impossibility
    margin: Fraction | None = None
    places: int = 0
    within_goal: int = 0


@dataclass(frozen=True)
class Found:
    allocation: Any  # Bundles or Held
    answers: Sequence["Answer"]
    optimum: Optimum | None = None
    optima: Sequence[Optimum | None] = ()
    among_wanted: bool = False  # whether the optima are among the allocations with the wanted properties alone
    alternatives: Sequence[Mapping[int, Mapping[int, int]]] = ()  # the bundles that differ, by agent


@dataclass(frozen=True)
class BetterAllocation:
    allocation: Any  # Bundles or Held
    optimum: Optimum | None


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
    | BetterAllocation
    | TierRefutations
)
Decision = tuple[bool, Certificate]


@dataclass(frozen=True)
class Answer:
    question: Question
    verdict: bool | None
    certificate: Certificate | None = None
    reason: str | None = None
    found_by: str | None = None


Step = Weigh | Price | RatioPrice | Split | CountSplit | UtilitySplit | StageSplit | Answer | Deal


@dataclass(frozen=True)
class DomainAnswer:
    verdict: bool | None
    agents: Sequence[int] = ()
    objects: Sequence[int] = ()
    other_objects: Sequence[int] = ()
    reason: str | None = None
