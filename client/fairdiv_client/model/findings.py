"""What a result hands to storage and presentation: plain data, each part tied to the allocation that it is about."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from fairdiv_checker.lottery_bounds import LotterySearch
from fairdiv_checker.model import Shape
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.reasons import Reason

from ..certificates import Certificate
from .property_table import SCALES
from .setting import Setting

VERDICTS = {True: "yes", False: "no", None: "unknown"}


class Record(NamedTuple):
    """A request, without its values and terms, and the response that proves something about it."""

    kind: str
    request: Any
    response: Any
    findings: "Callable[[Setting], Sequence[Finding]]" = lambda _: ()
    """What it proves by itself, in a setting's words. A page shows only that, so that an audit can make it again."""


class Judged(Protocol):
    """A verdict on one property."""

    @property
    def title(self) -> str: ...
    @property
    def shape(self) -> Shape | None: ...
    @property
    def explanation(self) -> str: ...
    @property
    def certificate(self) -> Certificate | None: ...

    property: str
    holds: bool | None
    normalised: bool


class Grounds(NamedTuple):
    """What a search went by, as far as a reason speaks of it."""

    goals: Sequence[Mapping[str, Any]]  # as in the JSON
    properties: Sequence[str]
    moves: int | None
    is_drawn: bool = False  # whether a seed was given


class Bounds(NamedTuple):
    """One agent's max-min or min-max share."""

    low: Fraction
    high: Fraction
    partition: Bundles  # without the empty bundles at its end
    fraction: Fraction | None


class Bill(NamedTuple):
    """What each agent pays."""

    envy_free: bool
    rent: Fraction
    exact: Sequence[Fraction]
    rounded: Sequence[Fraction]
    rounding_envy: Fraction
    reasons: Sequence[str]  # for each agent, why she should accept it
    own_reasons: Sequence[str]  # the same, for her own page
    surplus: Fraction = Fraction(0)  # by Knaster's procedure


@dataclass(frozen=True)
class Finding:
    bundles: Bundles | None = None
    """The allocation that all the rest is about, if any is."""
    lead: Sequence[str] = ()
    remarks: Sequence[str] = ()
    answers: Sequence[Judged] = ()
    levels: Mapping[str, str] = field(default_factory=dict)
    start: Bundles | None = None
    steps: Sequence[str] = ()  # from `start` to `bundles`
    shares: Mapping[str, Sequence[Bounds]] = field(default_factory=dict)
    bill: Bill | None = None
    outcomes: Sequence[tuple[str, bool | None]] = ()  # verdicts other than `answers`
    warnings: Sequence[str] = ()  # for whoever asked
    is_found: bool = False  # whether it is the answer to a search for the best
    grounds: Grounds | None = None  # what the reasons are about
    reasons: Mapping[tuple[int, int], Reason] = field(default_factory=dict)  # by agent and object that she missed
    blocking: int | None = None  # how many pairs block it, if there are merits
    lottery: LotterySearch | None = None  # that `bundles` is drawn from, or is still to be
    seed: str | None = None  # of the draw, if there was one
    changes: Mapping[Any, Mapping[str, Sequence[Any]]] | None = None  # from an earlier allocation, by name


class Result(Protocol):
    """What saving, auditing and reporting need of a result."""

    _setting: Setting

    @property
    def _records(self) -> Sequence[Record]: ...

    @property
    def _proved(self) -> bool:
        """Whether all that it holds is proved."""

    def _findings(self) -> Sequence[Finding]: ...

    def to_json(self) -> dict[str, Any]: ...


def gathered(findings: Iterable[Finding]) -> list[Finding]:
    """Findings about the same allocation become one, unless they would hide each other."""
    result: list[Finding] = []
    places: dict[str, int] = {}
    for new in findings:
        old = result[places[key]] if (key := repr(new.bundles)) in places else None
        if old is None or any(getattr(old, name) and getattr(new, name) for name in ("bill", "start", "shares")):
            places[key] = len(result)
            result.append(new)
            continue
        parts = {each.name: getattr(old, each.name) or getattr(new, each.name) for each in fields(Finding)}
        parts |= {
            name: list(dict.fromkeys([*getattr(old, name), *getattr(new, name)]))
            for name in ("lead", "remarks", "outcomes", "warnings")
        }
        parts["blocking"] = new.blocking if old.blocking is None else old.blocking
        answers = sorted([*new.answers, *old.answers], key=lambda answer: answer.holds is not None)
        result[places[key]] = replace(
            Finding(**parts), answers=list({answer.title: answer for answer in answers}.values())
        )
    return result


def highest(answers: Iterable[Judged], group: str) -> str | None:
    """The highest level proved; "none" if the lowest is refuted; None if the answers do not say.

    Only the plain swap of the paper's scale refutes: one object each, strict.
    """
    listed, scale = list(answers), SCALES[group]
    proved = {answer.property for answer in listed if answer.holds}
    failed = {a.property for a in listed if a.holds is False and (a.shape is None or a.shape[1:] == (1, False))}
    return next((name for name in reversed(scale) if name in proved), "none" if scale[0] in failed else None)
