"""Envy-freeness (Definition 7), exactly and up to one object."""

import numpy as np

from ..certificates import Decision, Envy, Question, Recomputation
from ..model import Array, Case, shared
from ..search import Search


@shared
def bundle_values(case: Case) -> Array:
    """Entry (i, j): what agent j's bundle is worth to agent i."""
    return case.per_bundle(np.add, case.instance.matrix)


def _decide(case: Case, appraised: Array) -> Decision:
    envious = (appraised.max(axis=1) > bundle_values(case).diagonal()).nonzero()[0]
    if len(envious):
        return False, Envy(int(envious[0]), int(appraised[envious[0]].argmax()))
    return True, Recomputation()


def decide(case: Case, _question: Question, _search: Search) -> Decision:
    return _decide(case, bundle_values(case))


def decide_ef1(case: Case, _question: Question, _search: Search) -> Decision:
    return _decide(case, bundle_values(case) - case.per_bundle(np.maximum, case.instance.matrix))


def decide_efx(case: Case, _question: Question, _search: Search) -> Decision:
    matrix = case.instance.matrix
    positive = np.where(matrix > 0, matrix, matrix.max(axis=1, initial=0, keepdims=True))
    return _decide(case, bundle_values(case) - case.per_bundle(np.minimum, positive))
