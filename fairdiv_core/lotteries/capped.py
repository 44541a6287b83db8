"""The lottery with the greatest expected total, in which nobody's chance of any one object passes a cap."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..certificates import FoundLottery, Impossibility, Weigh
from ..context import OutOfTimeError, Search, UndecidedError
from ..model.allocation import Allocation
from ..model.constraints import NO_ENTRIES, Entries
from ..model.instance import Instance
from ..model.numbers import Array, exact_array, integers, smallest_integers, sums_by
from ..model.pairs import block_keys
from ..model.terms import Clash, Terms
from ..objectives.utilitarian import Utilitarian
from ..operations.find import Request, find
from .classes import Classes
from .decomposition import decomposed
from .equations import solution_near
from .polytope import polytope_of
from .pricing import Priced, Prices, total, whole_numbers

_MOST_SUMMED = 1000  # allocations; a cap with a greater denominator starts from a lower one
_TIGHT = 1e-9
_PRICE_STEPS = 2**36


@dataclass(frozen=True, eq=False)
class _SummedTerms(Terms):
    most_of_pair: int = 1

    @cached_property
    def each(self) -> Array:
        return np.minimum(self.most, self.most_of_pair)


def _summed(terms: Terms, cap: Fraction) -> Terms:
    """What the sum of r allocations meets if no pair is in more than p of them, for a cap of p/r."""
    count, stated = cap.denominator, {each.name: getattr(terms, each.name) for each in fields(terms)}
    stated |= {"least": terms.least * count, "most": terms.most * count, "openings": {}, "merits": ()}
    stated |= {"seats": np.ones_like(terms.seats), "blocks": [block.times(count) for block in terms.blocks]}
    stated["pinned"] = [dict.fromkeys(pins, count) for pins in terms.pinned]
    return _SummedTerms(**stated, most_of_pair=cap.numerator)


def _prices_in(summed: Allocation, rule: Weigh) -> Prices:
    """A pair's penalty is how much more it gains, by the rule's multipliers, than the least that its object takes."""
    instance, pairs, listed = summed.instance, summed.pairs, rule.multipliers.listed
    terms, n, factors = instance.terms, instance.n, smallest_integers(instance.units)
    weight = listed.get(n, 0)

    def weighed(entries: Entries, count: int) -> Array:
        multipliers = np.array([listed.get(n + 1 + row, 0) for row in entries.rows.tolist()], dtype=object)
        return sums_by(entries.columns, multipliers * entries.coefficients, count)

    gains = instance.values_at(pairs).astype(object) * np.array(factors, dtype=object)[pairs.agents] * weight
    gains += weighed(terms.constraints.entries(pairs), len(pairs))
    gains += weighed(terms.constraints.count_entries, instance.m)[pairs.objects]
    least = np.where(summed.given < terms.most, 0, max(gains, default=0)).astype(object)
    np.minimum.at(least, pairs.objects, gains)
    excess = gains - least[pairs.objects]
    scale = weight * factors[0] / instance.units[0]
    penalties = dict(
        zip(pairs.keys[excess > 0].tolist(), (excess[excess > 0] * scale.denominator).tolist(), strict=True)
    )
    return Prices([scale.numerator] * n, penalties)


class CappedLottery:
    """The best sum of r allocations is split into outcomes. Only if that fails or leaves a gap are columns priced."""

    def __init__(
        self, first: Allocation, cap: Fraction, search: Search, publish: Callable[[FoundLottery], None]
    ) -> None:
        self.instance = first.instance
        self.cap = cap
        self.search = search
        self.publish = publish
        self.classes = Classes(self.instance)
        self.pool = [first]
        self.outcomes: list[tuple[Allocation, Fraction]] = []
        self.priced: tuple[Fraction, Priced] | None = None  # the least bound on the total
        self.result: FoundLottery | None = None

    def run(self) -> FoundLottery:
        with suppress(UndecidedError):
            self._from_sum()
        with suppress(UndecidedError):
            self._generate()
        if self.result is None:
            raise OutOfTimeError
        return self.result

    @property
    def _is_done(self) -> bool:
        return bool(self.result and self.result.is_exact)

    def _expected(self, outcomes: Sequence[tuple[Allocation, Fraction]]) -> Fraction:
        return Fraction(sum(probability * total(each, self.instance) for each, probability in outcomes))

    def _report(self) -> None:
        if self.outcomes:
            lottery = self.classes.lottery(*zip(*self.outcomes, strict=True))
            bounds = self.priced[1].bound(self.outcomes[0][0]) if self.priced else []
            is_exact = bool(self.priced and self.priced[0] == self._expected(self.outcomes))
            self.result = FoundLottery(lottery, bounds, is_exact)
            self.publish(self.result)

    def _offer(self, allocations: Sequence[Allocation], floats: Array) -> None:
        """The pairs that are at the cap in floats are put exactly there."""
        allocations, floats = (
            [allocations[each] for each in np.flatnonzero(floats > _TIGHT).tolist()],
            floats[floats > _TIGHT],
        )
        table = np.unique(_incidence(allocations)[1], axis=0)
        tight = table[abs(table @ floats - float(self.cap)) < _TIGHT]
        matrix = exact_array(
            np.vstack([np.ones(len(floats), dtype=object), tight.astype(object) * self.cap.denominator])
        )
        solved = solution_near(matrix, exact_array([1] + [self.cap.numerator] * len(tight)), floats)
        if solved and min(solved) > 0 and max(table @ np.array(solved), default=0) <= self.cap:
            outcomes = list(zip(allocations, solved, strict=True))
            if not self.outcomes or self._expected(outcomes) > self._expected(self.outcomes):
                self.outcomes = outcomes
                self._report()

    def _price(self, prices: Prices, hint: Allocation, search: Search) -> Priced:
        priced, weight = Priced(prices, hint, search), prices.weights[0]
        if priced.most is not None:
            most = priced.most + self.cap * sum(prices.penalties.values())
            if not weight and most < 0:
                lottery = Classes(self.instance, are_merged=False).lottery([hint], [Fraction(1)])
                self.result = FoundLottery(lottery, priced.bound(hint), is_exact=True, holds=False)
            elif weight and not (self.priced and self.priced[0] <= most / weight):
                self.priced = most / weight, priced
                self._report()
        return priced

    def _refute(self, clash: Clash) -> None:
        """As a rule an object has too few takers, or an agent too few objects."""
        n, m, terms = self.instance.n, self.instance.m, self.instance.terms
        guesses = terms.pinned_pairs[0].keys[:1], block_keys(range(n), clash.supplies[:1], m)
        for keys in (*guesses, block_keys(clash.sizes[:1], range(m), m)):
            penalties = dict.fromkeys(np.setdiff1d(keys, terms.barred_pairs.keys).tolist(), 1)
            if penalties and not self._is_done:
                self._price(Prices([0] * n, penalties), self.pool[0], self.search.part(0.3))

    def _from_sum(self) -> None:
        instance, cap = self.instance, self.cap
        if cap.denominator > _MOST_SUMMED:
            cap = Fraction(int(cap * _MOST_SUMMED), _MOST_SUMMED)
        summed = Instance(instance.listed, _summed(instance.terms, cap), instance.units)
        found = find(Request(summed, objectives=[Utilitarian(summed, summed.units)]), self.search.part(0.5))
        if isinstance(found, Impossibility):
            return self._refute(found.clash or Clash())
        apart, pairs = Classes(instance, are_merged=False), found.allocation.pairs
        point = found.allocation.copies / cap.denominator
        parts = decomposed(apart, polytope_of(apart, pairs), point, self.search.part(0.6))
        self.pool = parts.allocations or self.pool
        if parts.is_complete:
            self._offer(parts.allocations, np.array(parts.probabilities))
        rule = next(iter(found.optima[0].proof.refutation.steps), None) if found.optima[0] else None
        prices = _prices_in(found.allocation, rule) if isinstance(rule, Weigh) else Prices([0])
        self._price(prices if prices.weights[0] else Prices([1] * instance.n), self.pool[0], self.search.part(0.9))

    def _master(self, keys: Array, table: Array, totals: Array) -> tuple[Array, float, Array]:
        """The probabilities, and the duals of the total and the pairs. Until the cap can be met, its excess counts."""
        program, (rows, columns), count = self.search.solver.LinearProgram(), table.nonzero(), len(totals)
        lows, highs = np.append(np.full(len(keys), -np.inf), 1), np.append(np.full(len(keys), float(self.cap)), 1)
        program.add_rows(lows, highs, NO_ENTRIES)
        every = np.arange(count)
        entries = Entries(np.append(rows, 0 * every + len(keys)), np.append(columns, every), np.ones(len(rows) + count))
        program.add_columns(totals, np.zeros(count), np.full(count, 2), entries)
        if not (is_met := program.solve(self.search.left())):
            pairs = np.arange(len(keys))
            program.set_costs(every, 0 * totals)
            program.add_columns(
                -np.ones(1), np.zeros(1), np.full(1, 2), (pairs, 0 * pairs + count, -np.ones(len(keys)))
            )
            if not program.solve(self.search.left()):
                raise OutOfTimeError
        duals = np.maximum(-np.asarray(program.duals(), dtype=float)[:-1], 0)
        return np.asarray(program.point(), dtype=float)[:count], float(bool(is_met)), duals

    def _generate(self) -> None:
        while not self._is_done:
            (keys, table), totals = _incidence(self.pool), [total(each, self.instance) for each in self.pool]
            top = max(map(abs, totals)) or 1
            scaled = np.array([float(each / top) for each in totals])
            point, weight, duals = self._master(keys, table, scaled)
            if weight:
                self._offer(self.pool, point)
            used, gains = np.flatnonzero(duals > _TIGHT), weight * scaled - duals @ table
            tied = np.flatnonzero(gains > gains.max() - _TIGHT)
            penalties = _tying(table[np.ix_(used, tied)], [int(weight) * totals[t] / top for t in tied], duals[used])
            first, *rest = whole_numbers([Fraction(int(weight)) / top, *penalties])
            prices = Prices([first] * self.instance.n, dict(zip(keys[used].tolist(), rest, strict=True)))
            best = self._price(prices, self.pool[int(point.argmax())], self.search).best
            if best.key in {each.key for each in self.pool}:
                return
            self.pool.append(best)


def _incidence(allocations: Sequence[Allocation]) -> tuple[Array, Array]:
    """The keys of all their pairs, and for each of those which of the allocations have it."""
    keys = np.unique(np.concatenate([each.pairs.keys for each in allocations]))
    return keys, integers([np.isin(keys, each.pairs.keys) for each in allocations]).T


def _tying(table: Array, totals: Sequence[Fraction], floats: Array) -> list[Fraction]:
    """Exact penalties by which these allocations tie, or else the floats rounded."""
    common, *sums = smallest_integers([Fraction(1), *(each - totals[0] for each in totals)])
    matrix = exact_array((table - table[:, :1]).T.astype(object) * common)
    solved = solution_near(matrix, exact_array(sums), floats) if len(floats) else []
    return solved or [Fraction(round(each * _PRICE_STEPS), _PRICE_STEPS) for each in floats.tolist()]
