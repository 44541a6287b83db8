"""Which bounds a tree uses, chosen from the compiled model. They are tried from the cheapest."""

from ..context import Search
from ..lp.program import LinearProgram
from ..lp.targets import Targets
from .activity import ActivityBound
from .bound import Bound
from .bundles import BundleBound, can_price
from .first_order import FirstOrderBound
from .flow import FlowBound, is_flow
from .folded import FoldedBound
from .linear import LinearBound, PreciseBound
from .ratios import RatioBound, suits_ratios


def is_priced(lp: LinearProgram, targets: Targets) -> bool:
    """A total, envy or a cut has no place in a pricing subproblem."""
    if targets.scoring:
        return (not targets.conditions or targets.handler is not None) and can_price(lp, targets.scoring.is_smooth)
    is_total = targets.cutoff.total and not targets.cutoff.reference
    return targets.has_floors and not (is_total or targets.no_envy) and can_price(lp)


def bounds_for(lp: LinearProgram, targets: Targets, search: Search) -> list[Bound]:
    bounds: list[Bound] = []
    if lp.has_tables:
        bounds.append(ActivityBound(lp, search))
    # A flow is found in Python, so an LP solver overtakes it on larger instances. Z3 never does.
    if lp.has_tables and search.heuristics and (lp.is_small or search.is_exact) and is_flow(targets):
        bounds.append(FlowBound(lp, search))
    if not search.is_exact and lp.parallel_classes(targets) is not None:
        bounds.append(FoldedBound(lp, search))
    if suits_ratios(targets):
        bounds.append(RatioBound(lp, search))
    if not (search.is_exact or lp.is_small or targets.scoring):
        bounds.append(FirstOrderBound(lp, search))
    bounds.append(LinearBound(lp, search))
    has_pricing = is_priced(lp, targets)
    bounds.append(PreciseBound(lp, search, only_at_root=has_pricing))
    if has_pricing:
        bounds.append(BundleBound(lp, search))
    return bounds
