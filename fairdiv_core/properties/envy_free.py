"""Envy-freeness (Definition 7), exactly and up to one object."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import combinations

import numpy as np

from ..certificates import Decision, Envy, Question, Recomputation
from ..context import Search, TooLargeError
from ..model.allocation import Allocation, remembered
from ..model.instance import Instance
from ..model.numbers import Array

_MAX_STATES = 100_000


@remembered
def sums(allocation: Allocation) -> Array:
    """Entry (i, r): agent i's sum for rival r's bundle, without what is forbidden to her."""
    instance = allocation.instance
    return allocation.per_bundle(
        np.add, instance.matrix * ~instance.terms.barred if instance.terms.forbidden else instance.matrix
    )


def envious_pairs(allocation: Allocation, appraised: Array) -> Array:
    own, terms = np.array(allocation.utilities, dtype=appraised.dtype)[:, None], allocation.instance.terms
    if terms.equal:
        return np.asarray(appraised > own)
    shares = np.array(terms.entitlements, dtype=object)
    return np.asarray(appraised * shares[:, None] > own * shares[allocation.rivals], dtype=bool)


def appraise(instance: Instance, agent: int, bundle: Mapping[int, int]) -> int:
    """Every chore, and the best goods within her maxima, of what she may have."""
    row, terms = instance.rows[agent], instance.terms
    allowed = {k: count for k, count in bundle.items() if not (terms.forbidden and terms.barred[agent, k])}
    goods = sorted((k for k in allowed if row[k] > 0), key=row.__getitem__, reverse=True)
    maxima = [({k for k in goods if k in objects}, most) for objects, most in terms.maxima(agent)]
    maxima = [(objects, most) for objects, most in maxima if sum(map(allowed.__getitem__, objects)) > most]
    nested = all(a <= b or b <= a or a.isdisjoint(b) for (a, _), (b, _) in combinations(maxima, 2))
    best = {tuple(most for _, most in maxima): sum(row[k] * count for k, count in allowed.items() if row[k] < 0)}
    for k in goods:
        uses, before, best = [k in objects for objects, _ in maxima], best, {}
        for room, value in before.items():
            most = min([allowed[k], *(left for left, used in zip(room, uses, strict=True) if used)])
            if len(best) + most * (not nested and any(uses)) > _MAX_STATES:
                raise TooLargeError
            for count in (most,) if nested or not any(uses) else range(most + 1):
                after = tuple(left - count * used for left, used in zip(room, uses, strict=True))
                best[after] = max(best.get(after, value), value + count * row[k])
    return max(best.values())


def _reliefs(allocation: Allocation, agent: int, envied: int, seen: int) -> Iterator[bool]:
    instance, theirs, own = allocation.instance, dict(allocation.contents[envied]), allocation.utilities[agent]
    row, mine, yours = instance.rows[agent], instance.terms.entitlements[agent], instance.terms.entitlements[envied]
    yield from ((own - row[k]) * yours >= seen * mine for k in allocation.bundles[agent] if row[k] < 0)
    for k in sorted(theirs, key=row.__getitem__, reverse=True):
        if row[k] > 0 and not instance.terms.barred[agent, k]:
            yield own * yours >= appraise(instance, agent, theirs | {k: theirs[k] - 1}) * mine


def _decide(
    allocation: Allocation, suspected: Array, excused: Callable[[Iterable[bool]], bool], search: Search
) -> Decision:
    """`suspected` is at least what each bundle counts for, and in the paper's model exactly that."""
    instance, shares, pairs = (
        allocation.instance,
        allocation.instance.terms.entitlements,
        envious_pairs(allocation, suspected),
    )
    for agent in np.flatnonzero(pairs.any(axis=1)).tolist():
        for place in sorted(pairs[agent].nonzero()[0].tolist(), key=suspected[agent].__getitem__, reverse=True):
            if instance.is_market:
                return False, Envy(agent, allocation.rivals[place])
            search.left()
            seen = appraise(instance, agent, allocation.contents[envied := allocation.rivals[place]])
            if allocation.utilities[agent] * shares[envied] < seen * shares[agent] and not excused(
                _reliefs(allocation, agent, envied, seen)
            ):
                return False, Envy(agent, envied)
    return True, Recomputation()


def decide(allocation: Allocation, _question: Question, search: Search) -> Decision:
    return _decide(allocation, sums(allocation), lambda _: False, search)


def decide_ef1(allocation: Allocation, _question: Question, search: Search) -> Decision:
    instance = allocation.instance
    best = allocation.per_bundle(
        np.maximum, instance.matrix if instance.is_market else np.maximum(instance.matrix, 0) * ~instance.terms.barred
    )
    return _decide(allocation, sums(allocation) - best, any, search)


def decide_efx(allocation: Allocation, _question: Question, search: Search) -> Decision:
    matrix = allocation.instance.matrix
    if not allocation.instance.is_market:
        return _decide(allocation, sums(allocation), all, search)
    positive = np.where(matrix > 0, matrix, matrix.max(axis=1, initial=0, keepdims=True))
    return _decide(allocation, sums(allocation) - allocation.per_bundle(np.minimum, positive), all, search)
