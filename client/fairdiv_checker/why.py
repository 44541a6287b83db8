"""A saved answer to "why not?": a search, and then searches for an allocation that grants one more wish."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest

from .guards import Budget
from .preferences import NOTHING
from .reasons import Reason, against_rival, lost_at
from .verdicts import Search

Pair = tuple[int, int]


def pairs_message(n: int, pairs: Collection[Pair]) -> pb.Allocation:
    message = pb.Allocation(bundles=[pb.Bundle()] * n)
    for agent, k in sorted(pairs):
        message.bundles[agent].objects.append(k)
    return message


def pairs_in(message: pb.Allocation) -> list[Pair]:
    return [(agent, k) for agent, own in enumerate(message.bundles) for k in own.objects]


def no_goal(n: int) -> pb.Goal:
    """Every allocation is the best by this one, so a search by it asks only whether there is any."""
    return pb.Goal(keep=pairs_message(n, ()))


def fewest_changes(found: Search) -> pb.Goal:
    bundles = found.bundles or ()
    return pb.Goal(keep=pairs_message(len(bundles), [(agent, k) for agent, own in enumerate(bundles) for k in own]))


def by_merit(found: Search, agent: int, k: int) -> Reason | None:
    """What a stable result shows by itself. Deferred acceptance compares no rivals, so it has no other reasons."""
    if not (matching := found.matching):
        return None
    cut_off = matching.cut_off(agent, k) if matching.preferences.may_take(agent, k) else None
    is_preferred = matching.preferences.liking(agent, k) - matching.preferences.liking(agent, matching.places[agent])
    if cut_off and cut_off.lead > 0 and is_preferred >= 0:
        return Reason("merit")
    if not found.is_deferred:
        return None
    if not all(found.optimal):
        return Reason(None)
    if not (matching.preferences.may_take(agent, k) and (cut_off or not matching.maxima.shortage(agent, k))):
        return Reason("terms")
    is_unwished = is_preferred < 0 or (not is_preferred and matching.places[agent] == NOTHING)
    return Reason("unwished" if is_unwished else "keys")


def rival_request(found: Search, pairs: Collection[Pair]) -> FindRequest:
    """For the best allocation with one of the pairs. Any that ties until the draw shows that the draw decided.

    Where merit has decided, it asks only whether the terms allow the pair at all.
    """
    n, request = len(found.bundles or ()), found.request
    if len(pairs) == 1 and by_merit(found, *min(pairs)):
        return FindRequest(goals=[no_goal(n)], requirements=[pb.Requirement(pairs=pairs_message(n, pairs), min=1)])
    goals = [goal for goal in found.goals if not goal.HasField("draw")] or [no_goal(n)]
    wish = pb.Requirement(pairs=pairs_message(n, pairs), min=1)
    return FindRequest(questions=request.questions, goals=goals, requirements=[*request.requirements, wish])


def looser(request: FindRequest) -> FindRequest | None:
    """The same wish without the properties or, if there are none, without the other requirements."""
    if not request.questions and len(request.requirements) == 1:
        return None
    kept = request.requirements if request.questions else request.requirements[-1:]
    return FindRequest(goals=[no_goal(len(kept[-1].pairs.bundles))], requirements=kept)


def against(found: Search, rival: Search) -> Reason:
    return against_rival(found.aims, found.bundles or (), found.nearness, rival.bundles or (), rival.nearness, Budget())


def first_loss(found: Search) -> Reason:
    """For what the terms and the requirements allow, but no allocation with the properties that ties by an aim."""
    return lost_at(found.aims, 0) if found.aims else Reason("properties")


class Explanation:
    """The first rival was sought by the same goals, with her wish as one more requirement.

    If there is none, each later search drops something more.
    """

    bundles = None

    def __init__(self, found: Search, rivals: Sequence[Search]) -> None:
        self.found, self.rivals, first = found, rivals, rivals[0]
        wish = pairs_in(first.request.requirements[-1].pairs)
        self.agent, self.objects = wish[0][0], [k for _, k in wish]
        self.reason = self._reason()
        self.is_fewest = bool(first.holds and first.is_proved and first.request.goals[-1] == fewest_changes(found))

    def _reason(self) -> Reason:
        last = self.rivals[-1]
        plain = by_merit(self.found, self.agent, self.objects[0]) if len(self.objects) == 1 else None
        if plain and last.holds is not False:
            return plain
        if last.holds is None:
            return Reason(None)
        if last.holds is False:
            if last.request.questions and not last.response.impossibility.HasField("clash"):
                return Reason(None)
            return Reason("moves" if len(last.request.requirements) > 1 else "terms")
        if len(self.rivals) == 1:
            return against(self.found, last)
        return first_loss(self.found) if self.rivals[-2].request.questions else Reason("moves")

    @property
    def is_proved(self) -> bool:
        return self.reason.kind is not None and all(each.is_proved for each in (self.found, *self.rivals))


def _question_of(request: FindRequest) -> FindRequest:
    return FindRequest(questions=request.questions, goals=request.goals, requirements=request.requirements)


def explanation_in(results: Sequence[object]) -> Explanation | None:
    """If a file holds a search and then the same one with one more wish, what follows from them."""
    searches = [each for each in results if isinstance(each, Search)]
    if len(results) < 2 or len(searches) < len(results):
        return None
    found, *rivals = searches
    if found.bundles is None or not rivals[0].request.requirements:
        return None
    # The only requirement that a reason can name is the limit on moves from an earlier allocation.
    kept = [goal.keep for goal in found.goals if goal.HasField("keep")]
    if len(found.request.requirements) > 1 or any(each.pairs not in kept for each in found.request.requirements):
        return None
    pairs = pairs_in(rivals[0].request.requirements[-1].pairs)
    if len({agent for agent, _ in pairs}) != 1 or any(k in found.bundles[agent] for agent, k in pairs):
        return None
    due, asked = rival_request(found, pairs), _question_of(rivals[0].request)
    if len(asked.goals) > len(due.goals):
        due.goals.append(fewest_changes(found))
    for earlier, later in pairwise(rivals):
        if earlier.holds is not False or _question_of(later.request) != looser(earlier.request):
            return None
    return Explanation(found, rivals) if asked == due else None
