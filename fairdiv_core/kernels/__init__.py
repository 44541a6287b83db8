"""Inner loops compiled by numba. Importing this package loads them, or compiles them the first time."""

from .annealing import anneal
from .knapsack import cheapest, workspace
from .local_search import reach_levels
from .relaxation import relax_prices
from .tree_search import mark_dominated

__all__ = ["anneal", "cheapest", "mark_dominated", "reach_levels", "relax_prices", "workspace"]
