"""What a search returns. Classes and fields are named as in the contract, which documents them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from .model.allocation import Allocation
from .model.terms import Clash

Partition = Allocation | Sequence[Sequence[int]]
"""Where there are no terms, it may be just the objects of the bundles that are not empty."""


class SparseNumbers(NamedTuple):
    """A list of this length that is 0 but at these rising places."""

    length: int
    listed: Mapping[int, int]

    @classmethod
    def of(cls, length: int, numbers: Mapping[int, int]) -> "SparseNumbers":
        return cls(length, {place: numbers[place] for place in sorted(numbers) if numbers[place]})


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
    allocation: Allocation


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
    agent_slopes: SparseNumbers | None = None
    excesses: SparseNumbers | None = None
    misses: SparseNumbers | None = None
    companions: SparseNumbers | None = None


@dataclass(frozen=True)
class Weigh:
    multipliers: SparseNumbers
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
    multipliers: SparseNumbers | None = None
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
    partition: Partition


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
class BlockingPair:
    agent: int
    object: int
    agents: Sequence[int]


APPLIES, REJECTED, ASSURED = range(3)


@dataclass(frozen=True)
class Deductions:
    agents: list[int] = field(default_factory=list)
    objects: list[int] = field(default_factory=list)
    kinds: list[int] = field(default_factory=list)
    closes: bool = False

    def add(self, kind: int, agents: Sequence[int], objects: Sequence[int]) -> None:
        self.agents.extend(agents)
        self.objects.extend(objects)
        self.kinds.extend([kind] * len(agents))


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
    partition: Partition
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
class Rivals:
    question: Question
    lesser: Allocation
    greater: Allocation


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

    @property
    def is_exact(self) -> bool:
        return not (self.margin or self.places)


@dataclass(frozen=True)
class Found:
    allocation: Allocation
    answers: Sequence["Answer"]
    optima: Sequence[Optimum | None] = ()
    among_wanted: bool = False  # whether the optima are among the allocations with the wanted properties alone
    alternatives: Sequence[Mapping[int, Mapping[int, int]]] = ()  # the bundles that differ, by agent

    @property
    def is_exact(self) -> bool:
        return all(optimum and optimum.is_exact for optimum in self.optima)


@dataclass(frozen=True)
class Outcome:
    weight: int
    agents: Sequence[int]
    objects: Sequence[int]
    counts: Sequence[int] = ()


@dataclass(frozen=True)
class Group:
    agents: Sequence[int]


@dataclass(frozen=True)
class Lottery:
    outcomes: Sequence[Outcome]
    alike: Sequence[Group] = ()


@dataclass(frozen=True)
class LotteryBound:
    weights: Sequence[int]
    penalties: SparseNumbers | None
    optimum: Optimum


@dataclass(frozen=True)
class FoundLottery:
    """If it does not hold, its bound shows that no lottery keeps to the cap."""

    lottery: Lottery
    bounds: Sequence[LotteryBound] = ()
    is_exact: bool = False
    holds: bool = True


@dataclass(frozen=True)
class BetterAllocation:
    allocation: Allocation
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
    | BlockingPair
)
Decision = tuple[bool, Certificate]


@dataclass(frozen=True)
class Answer:
    question: Question
    verdict: bool | None
    certificate: Certificate | None = None
    reason: str | None = None
    found_by: str | None = None


Step = Weigh | Price | RatioPrice | Split | CountSplit | UtilitySplit | StageSplit | Answer | Deal | Deductions


@dataclass(frozen=True)
class DomainAnswer:
    verdict: bool | None
    agents: Sequence[int] = ()
    objects: Sequence[int] = ()
    other_objects: Sequence[int] = ()
    reason: str | None = None
