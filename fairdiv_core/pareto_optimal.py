"""Pareto optimality. Cheap arguments come first, and the hunts for a yes and for a no take turns."""

from . import fractionally_pareto_optimal, offer_graph
from .certificates import Deal, Decision, Domination, Question, Refutation
from .market import Market
from .model import Case, bundles_of
from .pricing import Pricing
from .refutation import refute
from .search import Search
from .targets import LocalSearch, Targets, solve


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
    pricing = Pricing(targets, targets.root(), search)
    for moves, sweeps in ((2 * instance.n, 40), (10 * instance.n, 200), (40 * instance.n, 400)):
        if owners := nearby.run(moves):
            return owners
        if (prices := market.adjust(sweeps)) and (proof := pricing.test(prices)[0]):
            return Refutation([proof])

    def witness(effort: int) -> list[int] | None:
        if effort == 1 and (owners := nearby.run(300 * instance.n)):
            return owners
        return solve(targets, search, 0.5 * effort) if effort in (1, 16, 128) else None

    group_of = {agent: group for group, (agents, _) in enumerate(pricing.groups) for agent in agents}
    own = [(agent, False, tuple(bundle)) for agent, bundle in enumerate(case.bundles)]
    known = [(group_of[agent], strict, bundle) for agent, strict, bundle in own + market.obstacles()]
    return refute(targets, market.prices.tolist(), search, witness, known)
