"""Importing this module compiles the kernels, or loads them from the folder that NUMBA_CACHE_DIR names."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from . import annealing, ejection_chains, knapsack, local_search, relaxation, tree_search

for helper in (knapsack.sort_by, knapsack.cheapest, annealing.appraise, local_search.penalty, relaxation.rescale):
    register_jitable(error_model="numpy")(helper)


def _compile(function: Callable[..., Any], signature: str) -> Any:
    return numba.njit(signature, cache=True, nogil=True, error_model="numpy")(function)


cheapest = _compile(knapsack.cheapest, "i8(i8[::1], i8[::1], i8, i8, b1[::1], i8[:, ::1], f8[::1], f8)")
frontier = _compile(knapsack.frontier, "i8(i8[::1], i8[::1], i8, i8, b1, i8, f8, f8[::1], i8[:, ::1], i8[:, ::1])")
reach_levels = _compile(local_search.reach_levels, "b1(f8[:, ::1], f8[::1], i8[::1], f8, i8, i8)")
relax_prices = _compile(
    relaxation.relax_prices,
    "UniTuple(i8, 2)(i8[:, ::1], i8[:, ::1], i8[::1], f8[::1], b1, i8[::1], i8[::1], b1[:, ::1], i8[::1], i8[:, ::1])",
)
anneal = _compile(annealing.anneal, "b1(f8[:, ::1], f8[::1], i8, i8[::1], i8, i8)")
anneal_rows = _compile(
    ejection_chains.anneal_rows,
    "void(UniTuple(i8[::1], 7), UniTuple(f8[::1], 5), i8[::1], f8[::1], f8[::1], f8, i8)",
)
mark_dominated = _compile(tree_search.mark_dominated, "void(i4[:, ::1], i4[:, ::1], b1[::1])")

states = np.empty((1 << 21, 4), dtype=np.int64)
lists = np.empty((2, 1 << 18), dtype=np.int64)
