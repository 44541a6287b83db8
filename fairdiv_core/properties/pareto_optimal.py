"""Pareto optimality. Cheap arguments come first, and the hunts for a yes and for a no take turns."""

from ..certificates import Deal, Decision, Domination, Question, Refutation
from ..heuristics.market import Market
from ..model import Case, bundles_of
from ..proof.pricing import Pricing
from ..proof.targets import LocalSearch, Targets, solve
from ..proof.tree import refute
from ..search import Search
from . import fractionally_pareto_optimal, offer_graph


def decide(case: Case, question: Question, search: Search) -> Decision:
    if "pareto" not in case.known:
        case.known["pareto"] = _decide(case, question, search)
    decision: Decision = case.known["pareto"]
    return decision


def _decide(case: Case, question: Question, search: Search) -> Decision:
    if isinstance(deal := offer_graph.ranking_or_deal(case, 1, True), Deal):
        return False, Domination(offer_graph.after(case, deal))
    if (weighted := fractionally_pareto_optimal.decide(case, question, search))[0]:
        return weighted
    outcome = _search(case, search)
    if isinstance(outcome, Refutation):
        return True, outcome
    return False, Domination(bundles_of(outcome, case.instance.n))


def _search(case: Case, search: Search) -> Refutation | list[int]:
    instance = case.instance
    targets = Targets(instance.rows, case.utilities, gain=True)
    nearby = LocalSearch(targets, instance.fractions, case.owners.tolist(), search)
    market = Market(case, False, search)
    for moves, sweeps in ((2 * instance.n, 25), (10 * instance.n, 35)):
        if owners := nearby.run(moves):
            return owners
        if (prices := market.adjust(sweeps)) and (proof := Pricing(targets, targets.root(), search).test(prices)[0]):
            return Refutation([proof])

    def witness(splits: int, rounded: list[int]) -> list[int] | None:
        owners = nearby.run(20 * instance.n, rounded) or nearby.run(20 * instance.n)
        ask = splits in (200, 2000) if nearby.kernels and search.engine != "z3" else splits in (1, 50, 500)
        return owners or (solve(targets, search, 0.2 + splits / 500) if ask else None)

    own = [(agent, False, tuple(bundle)) for agent, bundle in enumerate(case.bundles)]
    return refute(targets, market.prices.tolist(), search, witness, own + market.obstacles())
