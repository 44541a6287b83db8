"""Several objectives and changes of the terms for one round, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from fairdiv_checker.names import Name, quoted
from fairdiv_checker.rules import NAMES
from fairdiv_checker.stated_goals import asks_for_lottery

from ..errors import InputError
from ..model.findings import Finding
from ..model.numbers import plain
from ..model.problem import setting_of
from ..model.properties import objective_name
from ..model.property_table import DEFERRED, RANK_MAXIMAL, TABLE
from ..model.setting import Setting
from ..presentation.comparison import Column, extra_seat, higher_limit, what_is_proved
from ..presentation.summary import Summary
from .defaults import levels_to_climb, usual_objective
from .find import find
from .found import Found
from .goals import changes_between
from .more_places import ExtraSeat, HigherLimit, more_places, total_of
from .plan import Plan


@dataclass(frozen=True)
class Option:
    """`found` is the checked result. Where it has no allocation, the figures are None."""

    name: str
    found: Found
    moves: int | None
    """How many agents get something else than in the first option."""

    @property
    def allocation(self) -> dict[Name, list[Name]] | None:
        return self.found.allocation

    @property
    def total(self) -> Fraction | None:
        return total_of(self.found) if self.found.holds else None

    @property
    def optimal(self) -> bool:
        """Whether it is proved to be the best by its own goals."""
        return bool(self.found.holds and self.found._proved)

    @cached_property
    def profile(self) -> list[int] | None:
        """How many places are a first choice, a second, and so on. Ranks that are fractions have no profile."""
        setting, last = self.found._setting, self.found._setting.style.last_rank
        if not self.found.holds or setting.style.numbers != "ranks":
            return None
        counts = setting.counts_by_value(self.found._bundles)
        by_rank = {last + 1 - value: count for value, count in counts.items() if 1 <= value <= last}
        if any(rank.denominator > 1 for rank in by_rank):
            return None
        return [by_rank.get(Fraction(rank), 0) for rank in range(1, int(max(by_rank, default=0)) + 1)]

    @property
    def _column(self) -> Column:
        found = self.found
        summary = Summary(found._setting, Finding(found._bundles)) if found.holds else None
        proved = what_is_proved(found.holds, self.optimal)
        return Column(self.name, summary, proved, self.total, self.moves, found.blocking_pairs)

    def to_json(self) -> dict[str, Any]:
        found = self.found
        always = {"allocation": self.allocation, "total": self.total, "optimal": self.optimal, "moves": self.moves}
        if_any = {
            "profile": self.profile,
            "blocking_pairs": found.blocking_pairs,
            "cash": found.cash,
            "cost": found.cost,
        }
        figures = always | {name: each for name, each in if_any.items() if each is not None}
        return {"name": self.name, "verdict": found.verdict, "explanation": found.explanation, **plain(figures)}


@dataclass(frozen=True)
class Comparison:
    """`advice` has the objects in which one more seat was seen to raise the best total, from the greatest gain.

    `limit_advice` has the same for limits whose maximum is 1 higher.
    """

    options: Sequence[Option]
    advice: Sequence[ExtraSeat] = ()
    limit_advice: Sequence[HigherLimit] = ()

    @property
    def _advice_in_words(self) -> list[str]:
        setting = self.options[0].found._setting
        seats = [extra_seat(setting, *seat) for seat in self.advice]
        return seats + [higher_limit(setting, *limit) for limit in self.limit_advice]

    def to_json(self) -> dict[str, Any]:
        return {
            "options": [option.to_json() for option in self.options],
            "advice": [plain(seat._asdict()) for seat in self.advice],
            "limit_advice": [plain(limit._asdict()) for limit in self.limit_advice],
        }


def _own_name(setting: Setting) -> str:
    """Of what `find` does with this round."""
    goals = setting.goals
    if "objective" in goals:
        return objective_name(goals["objective"])
    if goals.get("property") or goals.get("all"):
        return "as stated"
    if setting.terms.merits:
        return "stable"
    return "fairest" if levels_to_climb(setting) else TABLE[NAMES[usual_objective(setting).property]].objective


def _objectives(setting: Setting) -> list[str]:
    """Those that suit the round. A product of values means nothing for chores."""
    if setting.terms.merits:
        return [DEFERRED, "utilitarian"]
    if setting.matrix.chores:
        return ["utilitarian", "leximin"]
    are_ranks = setting.style.numbers == "ranks" or setting.lists_choices
    return ["utilitarian", "nash", "leximin", *[RANK_MAXIMAL] * are_ranks]


def _tried(setting: Setting, tries: Any) -> dict[str, Setting]:
    if not isinstance(tries, Mapping) or not all(isinstance(each, Mapping | Setting) for each in tries.values()):
        raise InputError('tries: expected terms by a name, such as {"no pottery": {"seats": {"Pottery": 0}}}')
    rounds = {}
    for name, change in tries.items():
        try:
            rounds[str(name)] = change if isinstance(change, Setting) else setting.with_terms(change)
        except InputError as error:
            raise InputError(f"tries, {quoted(name)}: {error}") from None
    return rounds


def _without_draw(setting: Setting) -> Setting:
    """An organiser who saw the outcomes of the real seed could choose among them."""
    return replace(setting, goals={name: goal for name, goal in setting.goals.items() if name != "draw"})


def _is_free(setting: Setting) -> bool:
    """Whether nothing comes before the total."""
    has_claims = setting.terms.merits or setting.terms.priorities
    return not (has_claims or any(map(setting.goals.get, ("keep", "property", "all", "normalise"))))


def compare(
    values: Any,
    tries: Mapping[str, Any] | None = None,
    *,
    objectives: Sequence[str] | None = None,
    timeout: float = 10,
    engine: str = "auto",
) -> Plan[Comparison]:
    """What `find` gives for the round, then for each of the other `objectives`, then for each of the `tries`.

    By default the objectives are those that suit the round. A try is a name with the terms that it changes. No option
    uses a seed. `timeout` is for each option, and once more for all the advice.
    """
    setting = _without_draw(setting_of(values))
    if asks_for_lottery(setting.goals):
        raise InputError("compare sets allocations side by side, and this round asks for a lottery")
    if setting.saved:
        raise InputError("compare needs the round's own files, and not a saved certificate")
    own, tried = _own_name(setting), _tried(setting, tries or {})
    asked: list[tuple[str, Setting, str | None]] = [(own, setting, None)]
    names = _objectives(setting) if objectives is None else map(objective_name, objectives)
    asked += [(name, setting, name) for name in dict.fromkeys(names) if name != own]
    for name in tried.keys() & {name for name, *_ in asked}:
        raise InputError(f"tries: an objective is already called {quoted(name)}; choose another name")
    asked += [(name, _without_draw(changed), None) for name, changed in tried.items()]

    options: list[Option] = []
    for name, problem, objective in asked:
        try:
            found = yield from find(problem, objective=objective, timeout=timeout, engine=engine)
        except InputError as error:
            if objectives is None and objective in (DEFERRED, RANK_MAXIMAL):  # Then it does not suit the round.
                continue
            raise InputError(f"{quoted(name)}: {error}" if options else str(error)) from None
        first, new = (options[0].found if options else found).allocation, found.allocation
        options.append(Option(name, found, None if first is None or new is None else len(changes_between(first, new))))

    best = next((option for option in options if option.name == "utilitarian"), None)
    if not (best and best.optimal and _is_free(best.found._setting)):
        return Comparison(options)
    return Comparison(options, *(yield from more_places(best.found, timeout, engine)))
