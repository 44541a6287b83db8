"""An allocation that the terms allow, or a small set of terms that clash."""

from contextlib import suppress
from dataclasses import asdict
from fractions import Fraction

import numpy as np

from ..certificates import Clash, Impossibility, Refutation
from ..heuristics.candidates import round_robin
from ..heuristics.local_search import Welfare
from ..model import Array, Instance, counts_of
from ..proof.counting import miscounted
from ..proof.goals import Total
from ..proof.targets import Targets
from ..properties.attaining import attain
from ..quotas import Range
from ..search import Search, UndecidedError
from ..terms import Terms, tighten
from .shrinking import shrink

Term = tuple[str, int]


def _attain(terms: Terms, search: Search) -> Refutation | Array:
    return attain(
        Targets(terms, np.broadcast_to(np.zeros(len(terms.most), np.int64), terms.shape), [None] * terms.shape[0]),
        search,
    )


def _clash(listed: list[Term]) -> Clash:
    return Clash(**{kind: sorted(place for each, place in listed if each == kind) for kind in asdict(Clash())})


def _listed(terms: Terms) -> list[Term]:
    """Where one object's bounds are impossible, only the terms that speak of it."""
    n, m = terms.shape
    for k in range(m) if terms.bounds is None else ():
        pins = np.array([pins.get(k, 0) for pins in terms.pinned] or [0] * n)
        if tighten(pins, terms.each[k] * ~terms.barred[:, k], terms.least[k], terms.most[k]) is None:
            barred, pinned = np.flatnonzero(terms.barred[:, k]).tolist(), np.flatnonzero(pins).tolist()
            return [("supplies", k), *(("forbidden", i) for i in barred), *(("pinned", i) for i in pinned)]
    return [
        *((family.term, family.place) for family in terms.families),
        *(("pinned", agent) for agent, pins in enumerate(terms.pinned) if pins),
        *(("forbidden", agent) for agent, objects in enumerate(terms.forbidden) if objects),
        *(("sizes", agent) for agent, size in enumerate(terms.sizes) if size != Range()),
        *(("supplies", k) for k in range(m)),
    ]


def _explain(terms: Terms, search: Search) -> Impossibility | Array:
    """Leave out whole kinds of terms and then ever fewer, as long as the rest still clash and time allows."""
    listed, best = _listed(terms), list[Impossibility]()
    if not isinstance(outcome := _attain(terms.only(_clash(listed)), search), Refutation):
        return outcome
    best.append(Impossibility(outcome, clash=_clash(listed)))
    search.context.publish(best[0])
    hurried = search.part(0.5).within(2)

    def clashes(kept: list[Term]) -> bool:
        if isinstance(outcome := _attain(terms.only(_clash(kept)), hurried), Refutation):
            best[0] = Impossibility(outcome, clash=_clash(kept))
        return isinstance(outcome, Refutation)

    with suppress(UndecidedError):
        for kind in dict.fromkeys(kind for kind, _ in listed):
            listed = fewer if clashes(fewer := [term for term in listed if term[0] != kind]) else listed
        shrink(listed, clashes)
    return best[0]


def allowed(instance: Instance, search: Search) -> Array | Impossibility:
    """As a rule a good one: round-robin, a greedy cut, or one of a high total."""
    terms = instance.terms
    if instance.is_paper:
        return counts_of(round_robin(instance), instance.n)
    if (counted := miscounted(terms)) and counted.refutation.steps:
        return counted
    if terms.bounds is None:
        return _explain(terms, search)
    if terms.exhaustive:
        return Welfare(instance, instance.units, steep=instance.chores).greedy()
    worst = (np.minimum(instance.matrix, 0) * terms.each).sum(axis=1) - 1
    anything = Total(instance.units, worst.tolist(), Fraction(0))
    outcome = attain(Targets(terms, instance.matrix, [None] * instance.n, anything), search)
    return _explain(terms, search) if isinstance(outcome, Refutation) else outcome
