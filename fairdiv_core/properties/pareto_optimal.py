"""Pareto optimality. Cheap arguments come first, and the hunts for a yes and for a no take turns."""

from contextlib import suppress

from ..certificates import Deal, Decision, Domination, Price, Question, Refutation
from ..heuristics.local_search import LocalSearch
from ..heuristics.market import Market
from ..model import Array, Case, Row, worth
from ..proof.formulation import solve
from ..proof.goals import Gain
from ..proof.knapsack import cheapest
from ..proof.targets import Branch, Targets
from ..proof.tree import Start, Tree
from ..search import Search, UndecidedError
from . import fractionally_pareto_optimal, offer_graph
from .attaining import attain

# The splits before which the solver is asked for an improvement. The compiled local search nearly always
# finds one sooner, so beside it the solver comes late.
_SOLVER_BESIDE_KERNELS, _SOLVER_ALONE = (200, 2000), (1, 50, 500)


def decide(case: Case, question: Question, search: Search) -> Decision:
    if "pareto" not in case.known:
        case.known["pareto"] = _decide(case, question, search), search.context.finder
    known: tuple[Decision, str] = case.known["pareto"]
    decision, search.context.finder = known
    return decision


def _decide(case: Case, question: Question, search: Search) -> Decision:
    instance = case.instance
    if instance.is_market:
        if isinstance(deal := offer_graph.ranking_or_deal(case, 1, True), Deal):
            return False, Domination(offer_graph.after(case, deal))
        if (weighted := fractionally_pareto_optimal.decide(case, question, search))[0]:
            return weighted
    targets = Targets(instance.terms, instance.matrix, case.utilities, Gain(case.utilities))
    outcome = _by_market(case, targets, search) if instance.is_market else attain(targets, search)
    return (True, outcome) if isinstance(outcome, Refutation) else (False, Domination(outcome))


def _supported(case: Case, prices: Row, search: Search) -> Price | None:
    """The rule, if all that the agents could save at these prices would not buy any of them more."""
    rows, costs = case.instance.rows, [worth(prices, bundle) for bundle in case.bundles]
    buys = (cheapest(prices, *each, search) for each in zip(rows, case.utilities, costs, strict=True))
    bounds = [buy[0] if buy else cost for buy, cost in zip(buys, costs, strict=True)]
    slack, wishes = sum(costs) - sum(bounds), zip(rows, case.utilities, bounds, strict=True)
    can_gain = any(cheapest(prices, row, utility + 1, bound + slack + 1, search) for row, utility, bound in wishes)
    return None if can_gain else Price(prices, bounds)


def _by_market(case: Case, targets: Targets, search: Search) -> Refutation | Array:
    n, nearby, market = case.instance.n, LocalSearch(targets, case.owners.tolist(), search), Market(case, False, search)
    for moves, sweeps in ((2 * n, 25), (10 * n, 35)):
        if (counts := nearby.run(moves)) is not None:
            return counts
        if (prices := market.adjust(sweeps)) and (rule := _supported(case, prices, search)):
            return Refutation([rule])
    root = targets.root()

    def witness(splits: int, usage: Array, _: Branch) -> Array | None:
        for start in (usage.argmax(axis=0).tolist(), ()):
            if (counts := nearby.run(20 * n, start)) is not None:
                return counts
        with suppress(UndecidedError):
            if splits in (_SOLVER_BESIDE_KERNELS if search.kernels and search.engine != "z3" else _SOLVER_ALONE):
                return solve(targets, root, search.within(0.2 + splits / 500), gap=1) if root else None
        return None

    known = [*enumerate(case.bundles), *((agent, bundle) for agent, _, bundle in market.obstacles())]
    start = Start(market.prices.tolist(), [(agent, tuple((k, 1) for k in bundle)) for agent, bundle in known])
    return Tree(targets, search, weighs=False, witness=witness).refute(root, start)
