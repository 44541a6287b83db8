"""The inside of `Values` and `Problem`: what the rest of the client may know of a division."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.compiling import compile_terms
from fairdiv_checker.documents import Saved
from fairdiv_checker.fingerprints import Commitment
from fairdiv_checker.guards import Budget, CertificateError, CheckLimitError
from fairdiv_checker.model import Instance, utility
from fairdiv_checker.names import CASH, Name, key, quoted
from fairdiv_checker.numbers import exact
from fairdiv_checker.quotas import Bundle, Bundles
from fairdiv_checker.rounds import Round, Statement
from fairdiv_checker.terms import Terms

from ..errors import InputError
from .compiling import Rules, compiled
from .matrix import MAX_DENSE_PAIRS, Matrix, is_list
from .names import Names, listing, suggestion
from .style import Style
from .terms import coins_of, merged
from .unanswered import way_in, with_means

_MOST_LISTED = 100_000  # copies; where there are more, a bundle is given as counts


def _require_dense(matrix: Matrix, case: str) -> None:
    if (pairs := len(matrix.agents) * len(matrix.objects)) > MAX_DENSE_PAIRS:
        raise InputError(
            f"there are {pairs:,} pairs of an agent and an object; {case}, the limit is {MAX_DENSE_PAIRS:,}"
        )


class Allocation(dict[Name, Any]):
    """Each agent's objects, once per copy. `cash` is her part of the money, if there is any."""

    cash: dict[Name, Fraction] | None = None


@dataclass(frozen=True, eq=False)
class Setting:
    """The values and the terms. With cash, the last object of `matrix` is a coin, and `stated` is without it."""

    stated: Matrix
    matrix: Matrix
    message: pb.Problem = field(default_factory=pb.Problem)  # the terms, without the values
    given: Mapping[str, Any] = field(default_factory=dict)  # the terms as they were written
    style: Style = field(default_factory=Style)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    unanswered: tuple[int, ...] = ()  # agents who take part, but stated nothing
    unasked: Mapping[int, frozenset[int]] = field(default_factory=dict)  # columns of `source` that an agent never saw
    stand_in: str = "zero"  # which of `WAYS` has filled those in
    lists_choices: bool = False  # whether people named their choices, and scored nothing
    ranked_per: str = ""  # the attribute of objects for each of whose values somebody gave the merits
    goals: Mapping[str, Any] = field(default_factory=dict)  # the flags of `find` that a division file states
    secret: str | None = None  # of the round, which salts its fingerprint
    saved: Round | None = None  # as the checker read it, if it is from a saved file
    saved_goals: Mapping[str, Any] = field(default_factory=dict)  # as that file states them
    rules: Rules | None = None  # None without terms, and in a saved file
    ticked: Callable[[int], Mapping[int, str]] | None = None  # an agent's ranks or words, by column of `source`
    # For "agent" or "object": by the key of each name, the addresses and IDs that came with it, by their headings.
    identifiers: Callable[[str], Mapping[str, Mapping[str, str]]] | None = None

    @classmethod
    def of(cls, matrix: Matrix, **details: Any) -> "Setting":
        return cls(matrix, matrix, **details)

    def with_terms(self, more: Mapping[str, Any]) -> "Setting":
        if not (more := {term: value for term, value in more.items() if value is not None}):
            return self
        given = merged(self.given, more, self.source)
        message, rules = compiled(given, self.source, self.style, self.rules)
        matrix = stated = rules.catalogue.matrix
        if "unanswered" in given and way_in(given["unanswered"]) == "mean" and self.unanswered:
            _require_dense(matrix, "with mean answers")
            is_money = CASH in given or self.style.currency
            matrix = stated = with_means(
                matrix, self.unanswered, message.forbidden, self.style.places if is_money else None
            )
        if CASH in given:
            _require_dense(matrix, "with cash")
            coins, coin = coins_of(given[CASH], matrix, self.style)
            message.cash = True
            message.supplies.add(min=coins, max=coins)
            matrix = Matrix(
                matrix.agents.names, [*matrix.objects.names, CASH], [[*row, coin] for row in matrix.exact_rows()]
            )
        per_period = rules.catalogue.has_long_runs and self.style.is_graded
        style = replace(self.style, periods=tuple(rules.catalogue.periods), per_period=per_period)
        outdated = self.rules.warnings if self.rules else ()
        warnings = (*(each for each in self.warnings if each not in outdated), *rules.warnings)
        setting = replace(
            self,
            stated=stated,
            matrix=matrix,
            message=message,
            given=given,
            saved=None,
            rules=rules,
            style=style,
            warnings=warnings,
        )
        try:
            setting.terms  # noqa: B018
        except (CertificateError, CheckLimitError) as error:
            raise InputError(f"the terms are too large: {error}") from None
        return setting

    @property
    def lacks_answers(self) -> bool:
        """Whether silence would be taken for a cost or an amount of 0. Among places, it is merely no preference."""
        style, terms = self.style, self.terms
        if not self.unanswered or "unanswered" in self.given or style.numbers == "ranks" or style.words or self.ticked:
            return False
        is_placing = bool(terms.sizes) or any(supply.seats for supply in terms.supplies)
        return self.matrix.chores or bool(style.currency) or terms.cash or not is_placing

    def require_answers(self, are_amounts: bool = False) -> None:
        """With `are_amounts`, the values are known to be money."""
        if self.lacks_answers or (are_amounts and self.unanswered and "unanswered" not in self.given):
            fate = "would be taken to mind nothing, and could get every chore"
            if not self.matrix.chores:
                fate = "would be taken to want nothing, and could be left with nothing"
            raise InputError(
                f"{listing(map(self.agents.at, self.unanswered), 12)} never answered, and so {fate}. Ask for the"
                " answer, take them off the list, or go on with --unanswered mean (the term unanswered), which gives"
                " them the others' mean answer; --unanswered zero counts everything as 0"
            )

    @cached_property
    def bare(self) -> "Setting":
        """With no more than a saved file tells, and only the labels that the checker lets a page have."""
        goals = {**self.goals, **self._loads}  # Only the rules have the attributes that those come from.
        return replace(self, rules=None, saved=self.round, style=Style.of_labels(self.commitment.words), goals=goals)

    @property
    def source(self) -> Matrix:
        """The values before lots and periods."""
        return self.rules.catalogue.source if self.rules else self.stated

    @property
    def agents(self) -> Names:
        return self.matrix.agents

    @property
    def objects(self) -> Names:
        return self.matrix.objects

    @cached_property
    def terms(self) -> Terms:
        if self.saved:
            return self.saved.terms
        n, m = len(self.agents), len(self.objects)
        return compile_terms(self.message, n, m, Budget()) if self.message.ByteSize() else Terms.none(n, m)

    @cached_property
    def round(self) -> Round:
        """As the checker takes it."""
        matrix, objects = self.matrix, self.stated.objects.names
        return self.saved or Round(
            matrix.agents.names, objects, matrix.rows, matrix.denominators, self.terms, matrix.chores
        )

    @cached_property
    def instance(self) -> Instance:
        if self.matrix.is_sparse and not self.is_sparse:
            _require_dense(self.matrix, "without sizes, seats or limits")
        return self.round.instance

    def loads_by(self, heading: object) -> dict[str, Any]:
        """The groups that an attribute makes of the objects or of the agents, as a statement has them."""
        sides = {"objects": self.rules.catalogue.attributes, "agents": self.rules.agents} if self.rules else {}
        having = [kind for kind, side in sides.items() if side.has(heading)]
        if len(having) != 1:
            known = ["agent", *(each for side in sides.values() for each in side.headings.values())]
            hint = suggestion(heading, known) or f"; choose from {listing(known, 12)}"
            fault = "is an attribute of both agents and objects; rename one" if having else f"is no attribute{hint}"
            raise InputError(f"even_by: {quoted(heading)} {fault}")
        side, groups = sides[having[0]], dict[str, list[str]]()
        for member, cell in side.stated(heading, range(len(side.names)), "even_by").items():
            if is_list(cell) and len(cell) > 1:
                raise InputError(f"even_by: {quoted(side.names.names[member])} has more than one {quoted(heading)}")
            groups.setdefault(key(cell), []).append(str(side.names.names[member]))
        return {"by": side.headings[key(heading)], having[0]: sorted(map(sorted, groups.values()))}

    @property
    def _loads(self) -> dict[str, Any]:
        """What `even_by` adds to the goals, if it names an attribute."""
        is_due = key(self.goals.get("even_by", "agent")) != "agent" and "loads" not in self.goals
        return {"loads": self.loads_by(self.goals["even_by"])} if is_due else {}

    @cached_property
    def statement(self) -> Statement:
        goals = {**self.goals, **self._loads}
        if "keep" in goals:
            goals["keep"] = sorted([str(agent), str(each)] for agent, own in goals["keep"].items() for each in own)
        if "property" in goals:
            goals["property"] = sorted(goals["property"])
        return Statement(self.secret, goals or self.saved_goals, self.style.as_labels())

    @cached_property
    def commitment(self) -> Commitment:
        """It has the fingerprint, and each person's receipt."""
        return Commitment(self.round, self.statement)

    @property
    def is_sparse(self) -> bool:
        """Whether only the listed values travel. Where anybody may get anything, the searches use every pair anyway."""
        return self.matrix.is_sparse and not self.terms.exhaustive

    def dense_rows(self) -> Sequence[Sequence[int]]:
        if not self.matrix.is_sparse:
            return self.matrix.rows
        _require_dense(self.matrix, "without sizes, seats or limits")
        return list(map(list, self.matrix.rows))

    @cached_property
    def is_paper(self) -> bool:
        """As the instance would say, without the cost of making it."""
        terms = self.terms
        return terms.one_of_each and terms.equal and not (self.matrix.chores or terms.merits or terms.wishes)

    @property
    def coin(self) -> Fraction | None:
        return self.matrix.value(0, -1) if self.terms.cash else None

    def as_paper(self, operation: str) -> "Setting":
        """With exact copies as objects of their own."""
        if self.is_paper:
            return self
        if self.terms.merits or self.terms.wishes:
            lacking = "merits" if self.terms.merits else "wishes"
            raise InputError(f"{operation} belongs to the paper's model, which has no {lacking}")
        if not (self.instance.separable and self.terms.equal):
            raise InputError(
                f"{operation} belongs to the paper's model: values of 0 or more, and no terms but exact copies"
            )
        rows = [[row[k] for k in self.instance.separated.origins] for row in self.matrix.exact_rows()]
        matrix = Matrix(self.agents.names, self.copy_names(), rows)
        return Setting.of(matrix, style=self.style, notes=self.notes, warnings=self.warnings)

    def copy_names(self) -> list[Name]:
        """A name for each object of the separated instance."""
        supplies = zip(self.objects.names, self.terms.supplies, strict=True)
        return [
            name if supply.high == 1 else f"{name} #{copy + 1}"
            for name, supply in supplies
            for copy in range(supply.high)
        ]

    def worth(self, agent: int, bundle: Bundle) -> Fraction:
        """Her plain sum, in the stated values."""
        return Fraction(utility(self.matrix.rows[agent], bundle), self.matrix.denominators[agent])

    def score(self, agent: int, k: int) -> Fraction:
        """Her value for it, or for one of its periods if a rank or a word counts for each."""
        return self.style.score(self.objects.names[k], self.matrix.value(agent, k))

    def counts_by_value(self, bundles: Bundles) -> Counter[Fraction]:
        """How many of the objects given out have each score with their holders. The cash is left out."""
        counts = Counter[Fraction]()
        for agent, bundle in enumerate(bundles):
            for k, copies in bundle.items():
                if k < len(self.stated.objects):
                    counts[self.score(agent, k)] += copies
        return counts

    def listed(self, bundle: Bundle) -> Any:
        """Its objects by name, without the cash."""
        if self.terms.one_of_each:
            return list(map(self.objects.names.__getitem__, bundle))
        names, held = self.objects.names, [(k, count) for k, count in bundle.items() if k < len(self.stated.objects)]
        return (
            {names[k]: count for k, count in held}
            if self._counted
            else [names[k] for k, count in held for _ in range(count)]
        )

    def cash_of(self, bundles: Iterable[Bundle]) -> list[Fraction] | None:
        coin = self.coin
        return None if coin is None else [coin * bundle.get(len(self.stated.objects), 0) for bundle in bundles]

    @cached_property
    def _counted(self) -> bool:
        """Whether lists with an entry for each copy would be far longer than the input."""
        return (
            sum(supply.high - 1 for supply in self.terms.supplies[: len(self.stated.objects)] if not supply.seats)
            > _MOST_LISTED
        )

    def named(self, bundles: Bundles) -> Allocation:
        allocation = Allocation(zip(self.agents.names, map(self.listed, bundles), strict=True))
        if (cash := self.cash_of(bundles)) is not None:
            allocation.cash = dict(zip(self.agents.names, cash, strict=True))
        return allocation

    def coins(self, amount: Fraction, place: str) -> int:
        if self.coin is None:
            raise InputError(f"{place}: it gives out cash, but the terms have none")
        if amount < 0 or amount % self.coin:
            raise InputError(f"{place}: {quoted(exact(amount))} is not a sum of coins of {exact(self.coin)}")
        return int(amount / self.coin)


def setting_from(saved: Saved, words: Mapping[str, Any]) -> Setting:
    """Of a file that the checker has read, in these words."""
    round, (secret, goals, _) = saved.round, saved.statement or Statement()
    matrix = Matrix.of_round(round, round.columns)
    stated = Matrix.of_round(round, round.objects) if round.terms.cash else matrix
    style = Style.of_labels(words)
    return Setting(stated, matrix, saved.terms, style=style, secret=secret, saved=round, saved_goals=goals)
