"""Nash welfare: the most agents with a positive utility, and then the greatest Π (unit·u)^entitlement over those."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from math import expm1, fsum, log, prod

import numpy as np

from ..bounds.bound import Bound
from ..bounds.choice import bounds_for
from ..bounds.knapsack import MAX_COUNTED
from ..bounds.mean import is_beyond_lp, mean_bounds
from ..certificates import Refutation, StageSplit, Step
from ..context import Search, TooLargeError, UndecidedError
from ..heuristics.diving import dive
from ..heuristics.exchanges import by_product, exchanged
from ..heuristics.local_search import Polisher
from ..heuristics.schedule import Candidate, Heuristic, OpenNode
from ..lp.conditions import Scored
from ..lp.cutoffs import Cutoff
from ..lp.logarithms import ROUGH_BITS, TIE_BITS, Factors, Logarithms
from ..lp.scoring import Counting, Scoring
from ..lp.targets import Targets
from ..model.numbers import Row, smallest_integers
from ..model.terms import Terms
from ..search.gap import EXACT_PART, UNLIKELY_PART, Frame, close_gap
from ..search.incumbent import Incumbent
from ..search.tree import Tree
from ..search.welfare import Welfare

COUNT, PRODUCT = 0, 1  # the stages
_MAX_PRODUCT_BITS = 300_000
_MOST_FIXED = 500  # agents; with more, an equation on their count costs more pivots than it saves nodes
_EXCHANGING_PART, _ROUNDING_PART = 0.15, 0.4  # of the time, for a good start
_ROUNDING = 1e-9  # a gap this small is all that floats can tell
_MANY_TIES, _MANY_TIES_WITH_CASH = 1500, 100  # pairs, with more of which the allocations that tie cannot all be split


class Product(Cutoff):
    """More agents have a positive utility; or as many do, and the geometric mean is higher by more than a margin."""

    def __init__(self, units: Sequence[Fraction], terms: Terms, utilities: Row, margin: Fraction) -> None:
        self.reference = utilities
        self.margin = margin
        self.fixes_count = terms.bundle_takers > 0 and len(units) <= _MOST_FIXED
        # Where cash makes utilities long, the slopes of their logarithms need as many more bits.
        self.precision = ROUGH_BITS + max(0, int(terms.each.max(initial=0)).bit_length() - MAX_COUNTED.bit_length())
        self.is_everyone = min(utilities) > 0
        # Where everybody is in both products, the units cancel.
        self.factors = Factors([1] * len(units) if self.is_everyone else units, terms.entitlements, utilities)
        self.scales = self.factors.units

    def beaten_by(self, utilities: Row) -> bool:
        own, theirs = self.factors, self.factors.at(utilities)
        if theirs.positive != own.positive:
            return theirs.positive > own.positive
        powers = Counter(theirs.powers)
        powers.subtract(own.powers + Counter({1 + self.margin: own.weight}))
        ratio = {x: e for x, e in powers.items() if e and x != 1}
        logs = [e / max(own.weights) * (log(x.numerator) - log(x.denominator)) for x, e in ratio.items()]
        if abs(fsum(logs)) > 1e-9 * (1 + fsum(map(abs, logs))):  # far beyond the error of the floats
            return fsum(logs) > 0
        if sum(abs(e) * (x.numerator * x.denominator).bit_length() for x, e in ratio.items()) > _MAX_PRODUCT_BITS:
            raise TooLargeError
        return bool(prod(Fraction(x) ** e for x, e in ratio.items()) > 1)

    def floors(self, floors: Row, ceilings: Row, stage: int) -> Row:
        return [max(1, each) for each in floors] if self.is_everyone else floors

    def scoring(self, stage: int) -> Scoring:
        if stage == COUNT:
            return Counting([1] * len(self.reference), [1], [self.factors.positive + 1])
        return Logarithms(self.factors, self.margin, self.precision, self.fixes_count)

    def tied(self) -> Scoring:
        return Logarithms(self.factors, None, TIE_BITS, self.fixes_count)

    def margin_below(self, top: Fraction) -> Fraction:
        """Rounded up to three digits, and past the error of every logarithm."""
        own = Logarithms(self.factors, None, self.precision, self.fixes_count)
        growth = float(
            (top - Fraction(own.needs[-1], own.unit)) * max(self.factors.weights) / (self.factors.weight or 1)
        )
        return Fraction(f"{expm1(min(500.0, max(0.0, growth) + 1e-10)) * 1.01:.3g}")


class Nash(Welfare[Product]):
    def cutoff_at(self, utilities: Row, margin: Fraction = Fraction(0)) -> Product:
        return Product(self.units, self.values.terms, utilities, margin)

    def optimise(self, incumbent: Incumbent, search: Search) -> None:
        polisher, first_bounds = self._local_optima(incumbent, search), list[Bound]()
        if incumbent.is_unconditional and is_beyond_lp(incumbent.lp, search):
            first_bounds = mean_bounds(incumbent.lp, self.values, smallest_integers(self.units), search)
            self._exchange(incumbent, search.part(_EXCHANGING_PART))
        elif not (polisher or self.cutoff(incumbent.best).is_everyone):
            self._round_relaxation(incumbent, search.part(_ROUNDING_PART))
        counted = self._settle_count(incumbent, search)

        def tree_for(margin: Fraction, limited: Search) -> Tree:
            def raised() -> Targets:
                if polisher:
                    incumbent.offer(polisher.polish(incumbent.best.counts))
                return incumbent.targets(self.cutoff(incumbent.best, margin), PRODUCT)

            if margin and self._is_tied(incumbent):
                raise TooLargeError
            targets = incumbent.targets(self.cutoff(incumbent.best, margin), PRODUCT)
            tree = incumbent.tree(targets, limited, [*first_bounds, *bounds_for(incumbent.lp, targets, limited)])
            tree.raise_cutoff = raised
            tree.is_hopeless = lambda: self._is_tied(incumbent) and tree.splits >= self._splits_of_links(incumbent)
            if polisher and self.values.terms.one_of_each_but_for_rows:
                tree.heuristic = _polishing(incumbent, polisher, tree.heuristic)
            return tree

        has_long_cash = self.values.terms.cash and self.values.n * self.values.m > _MANY_TIES_WITH_CASH
        close_gap(
            incumbent, self.cutoff, tree_for, search, Frame(counted), UNLIKELY_PART if has_long_cash else EXACT_PART
        )

    def _local_optima(self, incumbent: Incumbent, search: Search) -> Polisher | None:
        """Offer some. If they keep to the constraints, return what finds more."""
        if not Polisher.suits(incumbent.best.instance, search):
            return None
        polisher = Polisher(incumbent.best.instance, self.values, self.units, False, search)
        optima = polisher.starts(incumbent.best)
        for each in optima:
            incumbent.offer(each)
        return None if any(each.breach for each in optima) else polisher

    def _exchange(self, incumbent: Incumbent, search: Search) -> None:
        weights, formulation = self.values.terms.entitlements, incumbent.lp.formulation
        factors = smallest_integers([unit / weight for unit, weight in zip(self.units, weights, strict=True)])
        incumbent.offer(exchanged(formulation, self.values, incumbent.best, factors, by_product(weights), search))

    def _round_relaxation(self, incumbent: Incumbent, search: Search) -> None:
        """Dive from the fractional optimum among all who could get something. Counting them is a far weaker guide."""
        lp, values = incumbent.lp, self.values
        if not (search.heuristics and values.terms.bundle_takers) or search.is_exact or lp.formulation.aggregation:
            return
        columns, worths = lp.formulation.values(values)
        hopeful = np.zeros(values.n, dtype=np.int64)
        hopeful[lp.formulation.pairs.agents[columns[(worths > 0) & (lp.formulation.root.highs[columns] > 0)]]] = 1
        scoring = Logarithms(Factors(self.units, values.terms.entitlements, hopeful.tolist()), None, ROUGH_BITS, False)
        with suppress(UndecidedError):
            relaxation = lp.relaxation([*incumbent.conditions(), Scored(values, Cutoff(), scoring)], search)
            if relaxation.solve(lp.formulation.root, search):
                incumbent.offer_point(dive(relaxation, search))

    def _settle_count(self, incumbent: Incumbent, search: Search) -> list[Step]:
        """The steps that leave only the stage of the product."""

        def targets() -> Targets | None:
            cutoff = self.cutoff(incumbent.best)
            return None if cutoff.is_everyone else incumbent.targets(cutoff, COUNT)

        if not (first := targets()):
            return []
        tree = incumbent.tree(first, search)
        tree.raise_cutoff = targets
        if isinstance(outcome := tree.refute(), Refutation) and targets():
            return [StageSplit(), *outcome.steps]
        if targets():
            raise TooLargeError
        return []

    def _is_tied(self, incumbent: Incumbent) -> bool:
        """Whether the bound is as near as floats can bring it, and there are far too many ties to split them all."""
        margin, pairs = incumbent.optimum and incumbent.optimum.margin, self.values.n * self.values.m
        many = _MANY_TIES_WITH_CASH if self.values.terms.cash else _MANY_TIES
        return bool(margin and margin < _ROUNDING and pairs > many)

    def _splits_of_links(self, incumbent: Incumbent) -> int:
        """How many splits it may take to settle the linked agents, after which ratio prices can close a tie."""
        linked = int(incumbent.lp.formulation.is_linked.sum())
        return 0 if self.values.terms.bundle_takers else 4 * linked**2


def _polishing(incumbent: Incumbent, polisher: Polisher, otherwise: Heuristic) -> Heuristic:
    """Where each object has one copy, local search from a node's point beats the solver."""

    def heuristic(state: OpenNode) -> Iterator[Candidate]:
        usage = incumbent.lp.formulation.pairs.table(state.point)
        yield polisher.polish(np.eye(len(usage), dtype=np.int64)[:, usage.argmax(axis=0)])
        if state.splits >= 2 or not incumbent.is_unconditional:  # at first, the prices are likelier to show the way
            yield from otherwise(state)

    return heuristic
