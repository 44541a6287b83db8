"""Sequenceability. By Proposition 4 it is strict n-cycle optimality, so a ranking is a picking order."""

from ..certificates import Deal, Decision, FrustratingSet, PickingSequence, Question
from ..context import Search
from ..model.allocation import Allocation
from . import offer_graph


def decide(allocation: Allocation, _question: Question, _search: Search) -> Decision:
    found = offer_graph.ranking_or_deal(allocation, 1, False)
    if isinstance(found, Deal):
        return False, FrustratingSet(sorted(k for offer in found.offers for k in offer.objects), found)
    offers = offer_graph.graph(allocation, 1).offers
    turns = [offer for _, offer in sorted(zip((-rank for rank in found.ranks), offers, strict=True)) if offer[1]]
    return True, PickingSequence([agent for agent, _ in turns], [objects[0] for _, objects in turns])
