"""Pareto optimality. Cheap arguments come first, and the hunts for a yes and for a no take turns."""

from collections.abc import Iterator
from contextlib import suppress

from ..bounds.activity import ActivityBound
from ..bounds.bundles import BundleBound, WarmStart
from ..bounds.knapsack import cheapest
from ..certificates import Deal, Decision, Domination, Price, Question, Refutation
from ..context import Search, UndecidedError
from ..heuristics.local_search import LocalSearch
from ..heuristics.market import Market
from ..heuristics.schedule import Candidate, OpenNode
from ..heuristics.sub_mips import solve_node
from ..lp.cutoffs import Gain
from ..lp.program import LinearProgram
from ..lp.targets import Targets
from ..model.allocation import Allocation
from ..model.numbers import Row, worth
from ..search.feasibility import attain
from ..search.tree import Tree
from . import fractionally_pareto_optimal, offer_graph

# The splits before which the solver is asked for an improvement. The compiled local search nearly always
# finds one sooner, so beside it the solver comes late.
_SOLVER_BESIDE_KERNELS, _SOLVER_ALONE = (200, 2000), (1, 50, 500)


def decide(allocation: Allocation, question: Question, search: Search) -> Decision:
    if "pareto" not in allocation.known:
        allocation.known["pareto"] = _decide(allocation, question, search), search.context.finder
    known: tuple[Decision, str] = allocation.known["pareto"]
    decision, search.context.finder = known
    return decision


def _decide(allocation: Allocation, question: Question, search: Search) -> Decision:
    instance = allocation.instance
    is_market = instance.is_market and search.affords_table(instance)
    if is_market:
        if isinstance(deal := offer_graph.ranking_or_deal(allocation, 1, True), Deal):
            return False, Domination(offer_graph.after(allocation, deal))
        if (weighted := fractionally_pareto_optimal.decide(allocation, question, search))[0]:
            return weighted
    targets = Targets(instance, allocation.utilities, Gain(allocation.utilities))
    if is_market:
        outcome = _by_market(allocation, targets, search)
    else:
        outcome = attain(LinearProgram([instance], search.thresholds), targets, search, near=allocation)
    return (True, outcome) if isinstance(outcome, Refutation) else (False, Domination(outcome))


def _supported(allocation: Allocation, prices: Row, search: Search) -> Price | None:
    """The rule, if all that the agents could save at these prices would not buy any of them more."""
    rows, costs = allocation.instance.rows, [worth(prices, bundle) for bundle in allocation.bundles]
    buys = (cheapest(prices, *each, search) for each in zip(rows, allocation.utilities, costs, strict=True))
    bounds = [buy[0] if buy else cost for buy, cost in zip(buys, costs, strict=True)]
    slack, wishes = sum(costs) - sum(bounds), zip(rows, allocation.utilities, bounds, strict=True)
    can_gain = any(cheapest(prices, row, utility + 1, bound + slack + 1, search) for row, utility, bound in wishes)
    return None if can_gain else Price(prices, bounds)


def _by_market(allocation: Allocation, targets: Targets, search: Search) -> Refutation | Allocation:
    instance, n = allocation.instance, allocation.instance.n
    nearby, market = (
        LocalSearch(instance, targets, allocation.owners.tolist(), search),
        Market(allocation, False, search),
    )
    for moves, sweeps in ((2 * n, 25), (10 * n, 35)):
        if better := nearby.run(moves):
            return better
        if (prices := market.adjust(sweeps)) and (rule := _supported(allocation, prices, search)):
            return Refutation([rule])
    lp = LinearProgram([instance], search.thresholds, aggregates=False)

    def heuristic(state: OpenNode) -> Iterator[Candidate]:
        for start in (lp.formulation.pairs.table(state.point).argmax(axis=0).tolist(), ()):
            yield nearby.run(20 * n, start)
        with suppress(UndecidedError):
            if state.splits in (_SOLVER_BESIDE_KERNELS if search.kernels and not search.is_exact else _SOLVER_ALONE):
                yield solve_node(lp, targets, lp.formulation.root, search.within(0.2 + state.splits / 500), gap=1)

    known = [*enumerate(allocation.bundles), *((agent, bundle) for agent, _, bundle in market.obstacles())]
    start = WarmStart(market.prices.tolist(), [(agent, tuple((k, 1) for k in bundle)) for agent, bundle in known])
    tree = Tree(lp, targets, search, [ActivityBound(lp, search), BundleBound(lp, search, start)])
    tree.heuristic = heuristic
    return tree.refute()
