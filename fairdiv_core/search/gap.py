"""Proving an optimum or, where time does not allow that, as small an optimality gap as it does."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..certificates import Refutation, Step
from ..context import Search, TooLargeError, UndecidedError
from ..lp.cutoffs import Cutoff
from ..lp.targets import Targets
from ..model.allocation import Allocation
from .incumbent import Incumbent
from .tree import Tree

EXACT_PART = 0.8  # of the time goes to the optimum itself, and the rest to narrowing the gap
UNLIKELY_PART = 0.05  # where an exact proof is unlikely
_NARROWING = 3  # each further tree tries for a gap so many times smaller
_MOST_GAP = Fraction(10**300)


class Frame(NamedTuple):
    """The steps of a proof that stand around those of the tree, and the objective whose tie they use."""

    before: Sequence[Step] = ()
    after: Sequence[Step] = ()
    within: int = 0


def close_gap(
    incumbent: Incumbent,
    cutoff_of: Callable[[Allocation], Cutoff],
    tree_for: Callable[[Fraction, Search], Tree],
    search: Search,
    frame: Frame = Frame(),  # noqa: B008
    exact_part: float = EXACT_PART,
) -> None:
    """`tree_for` gives a tree that refutes a gain of more than a margin over the incumbent, whoever that then is."""

    def conclude(steps: Sequence[Step], margin: Fraction) -> None:
        incumbent.conclude([*frame.before, *steps, *frame.after], margin, within=frame.within)

    def prove(margin: Fraction, limited: Search) -> None:
        tree = tree_for(margin, limited)
        tree.on_bound = lambda rule, top: conclude([rule], cutoff_of(incumbent.best).margin_below(top))
        if not isinstance(outcome := tree.refute(), Refutation):
            raise TooLargeError
        conclude(outcome.steps, margin)

    try:
        prove(Fraction(0), search.part(exact_part))
    except UndecidedError:
        if not incumbent.optimum:
            prove(Fraction(0), search)
        while incumbent.optimum and (gap := incumbent.optimum.margin):
            prove(cutoff_of(incumbent.best).round_margin(min(gap, _MOST_GAP) / _NARROWING), search)


def close_gap_of_total(
    incumbent: Incumbent,
    cutoff_of: Callable[[Allocation], Cutoff],
    targets_for: Callable[[Fraction], tuple[Targets, Frame]],
    search: Search,
    exact_part: float,
) -> None:
    """A total needs no bounds or heuristics of its own, so its trees follow from the targets for each margin."""

    def tree_for(margin: Fraction, limited: Search) -> Tree:
        tree = incumbent.tree(targets_for(margin)[0], limited)
        tree.raise_cutoff = lambda: targets_for(margin)[0]
        return tree

    close_gap(incumbent, cutoff_of, tree_for, search, targets_for(Fraction(0))[1], exact_part)
