"""A problem's terms, compiled once to supplies, pairs and quotas. No rule reads the message itself."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain

from fairdiv.v1 import model_pb2 as pb

from .guards import Budget, require, require_only
from .merits import Ranking
from .numbers import clear_denominators, length, lowest_terms, rational, rationals
from .quotas import Family, Grouping, Groups, Range
from .terms import Supply, Terms, indices, read_bundle
from .wishes import Wishes


def _range(message: pb.Range) -> Range:
    require_only(message, "min", "max")
    result = Range(message.min, message.max if message.HasField("max") else None)
    require(result.low >= 0 and result.holds(result.low), "a range is empty or negative")
    return result


def _supply(message: pb.Supply) -> Supply:
    require_only(message, "min", "max", "seats", "or_none")
    require(0 <= message.min <= message.max, "a supply is empty or negative")
    low, opening = (0, message.min * (message.min > 1)) if message.or_none else (message.min, 0)
    return Supply(low, message.max, message.seats and message.max > 1, opening)


def _group(message: pb.Group, n: int) -> list[int]:
    require_only(message, "agents")
    require(message.agents, "a team or a tier is empty")
    return indices(message.agents, n, "agent")


def _limit(message: pb.Limit, place: int, n: int, m: int, weights: Sequence[int] | None = None) -> Family:
    require_only(message, "objects", "agents", "count", "together")
    objects, agents = indices(message.objects, m, "object"), indices(message.agents, n, "agent") or range(n)
    grouping = Grouping.TOGETHER if message.together else Grouping.EACH
    weight_of = None if weights is None else dict(zip(objects, weights, strict=True))
    return Family(frozenset(objects), agents, _range(message.count), grouping, weight_of, "limits", place)


def _sizes(problem: pb.Problem, n: int, m: int) -> Iterator[Family]:
    sizes, counted = list(map(_range, problem.sizes)), range(m - problem.cash)
    for agent, size in enumerate(sizes if set(sizes) != {Range()} else ()):
        yield Family(counted, [agent], size, Grouping.EACH, None, "sizes", agent)


def _limits(problem: pb.Problem, n: int, m: int) -> Iterator[Family]:
    for place, message in enumerate(problem.limits):
        yield _limit(message, place, n, m - problem.cash)


def _groups(lists: Sequence[Sequence[int]], below: int, what: str) -> Groups:
    require(lists and all(lists), f"a grouped limit has no {what}s, or an empty group of them")
    indices([*chain.from_iterable(lists)], below, what)
    return Groups(lists)


def _grouped_limits(problem: pb.Problem, n: int, m: int) -> Iterator[Family]:
    place = len(problem.limits)
    for message in problem.grouped_limits:
        require_only(message, "agents", "objects", "count")
        require(not any(each.counts for each in message.objects), "a group of objects has no counts")
        agents = _groups([_group(each, n) for each in message.agents], n, "agent")
        objects = _groups([each.objects[:] for each in message.objects], m - problem.cash, "object")
        yield (family := Family.crossing(agents, objects, _range(message.count), place))
        place += family.entry_count


def _weighted_limit(message: pb.WeightedLimit, place: int, n: int, m: int) -> Family:
    require_only(message, "limit", "weights", "agent_weights")
    has_weights = len(message.weights) == len(message.limit.objects) and min(message.weights, default=0) >= 0
    require(has_weights, "each object needs a weight of 0 or more")
    family, weights = _limit(message.limit, place, n, m, message.weights), message.agent_weights[:]
    require(len(weights) in (0, len(family.agents)), "each agent of a limit needs a weight, or none does")
    return family._replace(agent_weights=dict(zip(family.agents, weights, strict=True))) if weights else family


def _weighted_limits(problem: pb.Problem, n: int, m: int) -> Iterator[Family]:
    first = len(problem.limits) + sum(len(each.agents) * len(each.objects) for each in problem.grouped_limits)
    for place, message in enumerate(problem.weighted_limits, first):
        yield _weighted_limit(message, place, n, m - problem.cash)


def _wishes(problem: pb.Problem, n: int, m: int, budget: Budget) -> Wishes:
    limits, costs = [], []
    for place, message in enumerate(problem.soft_limits):
        require_only(message, "limit", "cost")
        limits.append(_weighted_limit(message.limit, place, n, m - problem.cash)._replace(term="soft_limits"))
        costs.append(rational(message.cost, budget))
    friends = [_group(each, n) if each.ByteSize() else [] for each in problem.friends]
    require(not any(agent in named for agent, named in enumerate(friends)), "an agent is her own friend")
    require(bool(friends) == bool(problem.friend_cost), "friends and their cost go together")
    costs += [rational(problem.friend_cost, budget)] if friends else []
    require(all(cost > 0 for cost in costs), "a cost is not above 0")
    return Wishes(limits, friends, costs, m - problem.cash) if costs else Wishes()


def _teams(problem: pb.Problem, n: int, m: int) -> Iterator[Family]:
    for place, message in enumerate(problem.teams):
        yield Family(range(m), _group(message, n), Range(0, 0), Grouping.ALIKE, None, "teams", place)


def _merits(problem: pb.Problem, n: int, m: int, budget: Budget) -> list[Ranking]:
    indices([k for each in problem.merits for k in each.objects[:]], m, "object")
    rankings = []
    for message in problem.merits:
        require_only(message, "objects", "agents", "scores")
        require(message.objects, "a ranking is of no object")
        agents = indices(message.agents, n, "agent")
        scores = rationals(message.scores, len(agents), "merits", budget, signed=True)
        rankings.append(Ranking(message.objects[:], dict(zip(agents, scores, strict=True))))
    return rankings


_QUOTAS: dict[str, Callable[[pb.Problem, int, int], Iterator[Family]]] = {
    "sizes": _sizes,
    "limits": _limits,
    "grouped_limits": _grouped_limits,
    "weighted_limits": _weighted_limits,
    "teams": _teams,
}
"""The fields that compile to quotas, in the order of a weighing's multipliers."""


def compile_terms(problem: pb.Problem, n: int, m: int, budget: Budget) -> Terms:
    """A field that is not consumed here is rejected, so that no verdict can overlook it."""
    consumed = ("values", "entitlements", "supplies", "forbidden", "pinned", "cash", "priorities", "merits")
    require_only(problem, *consumed, *_QUOTAS, "soft_limits", "friends", "friend_cost")
    for name, count in (("supplies", m), ("sizes", n), ("forbidden", n), ("pinned", n), ("friends", n)):
        require(len(getattr(problem, name)) in (0, count), f"{name}: expected {count} entries or none")
    require(m or not problem.cash, "cash needs a last object")
    require(not any(each.counts for each in problem.forbidden), "forbidden objects have no counts")
    weighted = [*problem.weighted_limits, *(each.limit for each in problem.soft_limits)]
    limits = [*problem.limits, *(each.limit for each in weighted)]
    stored = sum(50 + 5 * (len(each.agents) + len(each.objects)) for each in limits)
    budget.spend(0, stored=stored + sum(len(each.agent_weights) for each in weighted))
    shares = rationals(problem.entitlements, n, "entitlements", budget) if length(problem.entitlements) else [1] * n
    require(all(shares), "an entitlement is zero")
    priorities = [_group(each, n) for each in problem.priorities]
    indices([*chain.from_iterable(priorities)], n, "agent")
    forbidden, pinned = ([read_bundle(each, m) for each in listed] for listed in (problem.forbidden, problem.pinned))
    return Terms(
        entitlements=lowest_terms(clear_denominators(shares, budget)[0]),
        supplies=list(map(_supply, problem.supplies)) or [Supply()] * m,
        forbidden=forbidden if any(forbidden) else (),
        pinned=pinned if any(pinned) else (),
        families=[family for compiled in _QUOTAS.values() for family in compiled(problem, n, m)],
        cash=problem.cash,
        priorities=priorities,
        merits=_merits(problem, n, m, budget),
        wishes=_wishes(problem, n, m, budget),
    )
