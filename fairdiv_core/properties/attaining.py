"""An allocation that meets some targets, or a refutation of them, under any terms."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..certificates import Refutation
from ..model import Array
from ..proof.formulation import solve
from ..proof.matching import is_matching, match_scores
from ..proof.targets import Branch, Targets
from ..proof.tree import Tree
from ..search import Search, UndecidedError
from ..terms import tighten

_WHOLE_SEARCHES = (8, 64, 512)  # the splits before which the solver searches the whole branch, each time for longer


def solver_witness(targets: Callable[[], Targets], search: Search) -> Callable[[int, Array, Branch], Array | None]:
    """The solver rounds what the relaxation suggests, which is quick; now and then it searches the whole branch."""

    def witness(splits: int, usage: Array, branch: Branch) -> Array | None:
        terms, wide = targets().terms, branch.highs - branch.lows > 1000
        lows = np.where(wide, branch.lows, np.maximum(branch.lows, np.floor(usage + 1e-6).astype(np.int64)))
        highs = np.where(wide, branch.highs, np.minimum(branch.highs, np.ceil(usage - 1e-6).astype(np.int64)))
        with suppress(UndecidedError):
            near = tighten(lows, highs, terms.least, terms.most) if splits & (splits - 1) == 0 else None
            if (
                near
                and (counts := solve(targets(), replace(branch, lows=near[0], highs=near[1]), search.part(0.2), 1e-4))
                is not None
            ):
                return counts
            if splits in _WHOLE_SEARCHES or (splits == 1 and (search.engine == "z3" or not terms.one_of_each)):
                return solve(targets(), branch, search.part(0.3).within(2 + splits / 50), 1e-4)
        return None

    return witness


def attain(targets: Targets, search: Search) -> Refutation | Array:
    if (root := targets.root()) is None:
        return Refutation([])
    if search.heuristics and is_matching(targets.terms) and (matched := match_scores(targets, root, None, search)):
        if targets.met_by(matched.counts):
            return matched.counts
        if targets.goal.total and matched.value < targets.goal.total[1]:
            return Refutation([matched.rule])
    with suppress(UndecidedError):  # Z3 is far quicker to find a solution than to solve a relaxation
        if search.engine == "z3" and (counts := solve(targets, root, search.part(0.2))) is not None:
            return counts
    levelled = any(level is not None for level in targets.levels)
    return Tree(targets, search, prices=levelled, witness=solver_witness(lambda: targets, search)).refute(root)
