"""Clashes: the few terms that a refutation of all terms rests on."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace

import numpy as np

from ..certificates import Impossibility, Refutation, SparseNumbers, Split, Step, Weigh
from ..context import Search, UndecidedError
from ..model.constraints import Range
from ..model.instance import Instance
from ..model.terms import Clash, Terms
from .shrinking import shrink

Term = tuple[str, int]
"""A field of a clash, and a place in it."""

_FILTER_PART, _FILTER_SECONDS = 0.5, 2  # the most time that goes to making a clash smaller


def _clash(listed: list[Term]) -> Clash:
    return Clash(
        **{field.name: sorted(place for kind, place in listed if kind == field.name) for field in fields(Clash)}
    )


def clash_of(terms: Terms, refutation: Refutation) -> Impossibility:
    """The rows that it weighs, with all supplies and pins."""
    (n, m), steps = terms.shape, refutation.steps
    weighed = {place - n for step in steps if isinstance(step, Weigh) for place in step.multipliers.listed}
    listed = {(block.term, block.place_of(row)) for block, row in map(terms.constraints.locate, weighed)}
    # Agents are symmetric only as long as their sizes stay alike.
    if any(isinstance(step, Split) and len(step.agents) > 1 for step in steps):
        listed |= {("sizes", agent) for agent, size in enumerate(terms.sizes) if size != Range()}
    # Without other agents' bars, an object that needs takers might find them.
    is_of_sizes = (
        len(steps) == 1
        and isinstance(steps[0], Weigh)
        and all(kind == "sizes" for kind, _ in listed)
        and not (steps[0].cuts or steps[0].openings or terms.least.any())
    )
    barred = [agent for _, agent in listed] if is_of_sizes else range(n)
    listed |= {("forbidden", agent) for agent in barred if terms.bars(agent)}
    listed |= {("pinned", agent) for agent, pins in enumerate(terms.pinned) if pins}
    clash = _clash([*listed, *(("supplies", k) for k in range(m))])
    old_rows = terms.only(clash)[1]

    def renumbered(step: Step) -> Step:
        if not isinstance(step, Weigh):
            return step
        rows = np.searchsorted(old_rows, [place - n for place in step.multipliers.listed])
        moved = dict(zip((n + rows).tolist(), step.multipliers.listed.values(), strict=True))
        return replace(step, multipliers=SparseNumbers(n + len(old_rows), moved))

    return Impossibility(Refutation(list(map(renumbered, steps))), clash=clash)


def irreducible(
    terms: Terms, known: Impossibility, refutation: Callable[[Instance, Search], Refutation | None], search: Search
) -> Impossibility:
    """A deletion filter: leave out whole kinds of terms and then ever fewer, as long as the rest still clash."""
    limited = search.part(_FILTER_PART).within(_FILTER_SECONDS)
    kinds = [field.name for field in reversed(fields(Clash))]
    listed = [(kind, place) for kind in kinds for place in getattr(known.clash, kind)]

    def clashes(kept: list[Term]) -> bool:
        nonlocal known
        if proof := refutation(Instance.worthless(terms.only(_clash(kept))[0]), limited):
            known = Impossibility(proof, clash=_clash(kept))
        return proof is not None

    with suppress(UndecidedError):
        for kind in dict.fromkeys(kind for kind, _ in listed):
            if clashes(fewer := [term for term in listed if term[0] != kind]):
                listed = fewer
        shrink(listed, clashes)
    return known
