"""Whether a file is about the auditor's own people, things, values, terms and allocation."""

from collections import Counter
from collections.abc import Sequence

from .claims import Result
from .draws import draw_of, draws_in
from .guards import CertificateError, require
from .names import Index, composed
from .quotas import Bundles, Family, Grouping, Range
from .rounds import Round
from .rows import entries
from .simplest import simplest, spelled_out
from .verdicts import Chain, Search

Places = Sequence[int]


def align(own: Round, given: Round) -> tuple[Places, Places]:
    """For each agent and object of the file, its place in the given round. Order and letter case may differ."""
    sides, found = {"agents": (own.agents, given.agents), "objects": (own.objects, given.objects)}, []
    is_unnamed = all(list(names) == list(range(len(names))) for names, _ in sides.values())
    for kind, (names, theirs) in sides.items():
        places = list(range(len(names))) if is_unnamed else list(map(Index(theirs).find, names))
        require(Counter(places) == Counter(range(len(theirs))), f"the certificate is about other {kind}")
        found.append([place or 0 for place in places])
    agents, objects, m = found[0], [*found[1], len(found[1])], len(own.objects)
    for agent, place in enumerate(agents):
        values = {objects[k]: value for k, value in entries(own.values(agent)) if k < m}
        if values != (stated := {k: value for k, value in entries(given.values(place)) if k < m}):
            k = objects.index(min(k for k, _ in values.items() ^ stated.items()))
            pair = f"{own.shown('agent', agent)} for {own.shown('object', k)}"
            raise CertificateError(f"the certificate is about other values: see that of {pair}")
    return agents, objects


def _merits(round: Round, agents: Places, objects: Places) -> dict[object, set[int]]:
    """The objects that have each ranking."""
    having: dict[object, set[int]] = {}
    for ranking in (each for each in round.terms.merits if each.scores):
        scores = frozenset((agents[agent], score) for agent, score in ranking.scores.items())
        having.setdefault(scores, set()).update(objects[k] for k in ranking.objects)
    return having


def _holders(family: Family, agents: Places) -> frozenset[object]:
    weights = family.agent_weights
    return frozenset((agents[i], weights[i]) if weights else agents[i] for i in family.agents)


def _wishes(round: Round, agents: Places, objects: Places) -> dict[str, object]:
    """A soft limit that is stated twice costs twice."""
    wishes = round.terms.wishes
    limits = Counter(
        (
            frozenset((objects[k], weight) for k, weight in (each.weights or {}).items()),
            _holders(each, agents),
            each.allowed,
            each.together,
            cost,
        )
        for each, cost in zip(wishes.limits, wishes.costs, strict=False)
    )
    friends = {(agents[i], agents[j], wishes.costs[-1]) for i, named in enumerate(wishes.friends) for j in named}
    return {"soft limits": limits, "friends": friends}


def _terms(round: Round, agents: Places, objects: Places, spells_out: bool) -> dict[str, object]:
    """With agents and objects renumbered, in a form that does not depend on how they were written."""
    terms, m = round.terms, len(round.objects)
    everyone = range(len(agents))
    limits = spelled_out(terms) if spells_out else terms.stated("limits")
    sizes, binding = simplest(limits, terms.sizes, terms.supplies[:m], len(agents))
    others = [family for family in terms.families if family.term not in ("sizes", "limits")]
    # However they are listed, the agents who are each under the same quota come together.
    quotas: dict[str, dict[object, set[object]]] = {}
    for family in [*map(limits.__getitem__, binding), *others]:
        counted = frozenset((objects[k], family.weights[k] if family.weights else None) for k in family.objects)
        holders = _holders(family, agents)
        group: object = holders if family.grouping is not Grouping.EACH and len(holders) > 1 else None
        if family.groups:
            sides = zip(family.groups, (agents, objects), strict=True)
            group = tuple(
                frozenset(frozenset(map(side.__getitem__, each)) for each in groups.lists) for groups, side in sides
            )
        quotas.setdefault(family.term, {}).setdefault((counted, family.allowed, group), set()).update(holders)
    return {
        "entitlements": {agents[i]: terms.entitlements[i] for i in everyone},
        "copies or seats": {objects[k]: terms.supplies[k] for k in range(m)},
        "sizes": {agents[i]: size for i, size in enumerate(sizes) if size != Range()},
        "forbidden objects": {(agents[i], objects[k]) for i, bundle in enumerate(terms.forbidden) for k in bundle},
        "pinned objects": {
            (agents[i], objects[k], count) for i, bundle in enumerate(terms.pinned) for k, count in bundle.items()
        },
        **quotas,
        "priorities": [frozenset(map(agents.__getitem__, tier)) for tier in terms.tiers],
        "merits": _merits(round, agents, objects),
        **_wishes(round, agents, objects),
        "cash": terms.cash and (round.values(0)[-1], terms.supplies[-1]),
    }


def require_terms(own: Round, given: Round, agents: Places, objects: Places) -> None:
    for spells_out in (False, True):  # a grouped limit is the same as its limits, but those take far longer to compare
        theirs = _terms(given, range(len(agents)), range(len(objects)), spells_out)
        if (ours := _terms(own, agents, objects, spells_out)) == theirs:
            return
    for kind in ours | theirs:
        if ours.get(kind) != theirs.get(kind):
            hint = "" if not given.terms.one_of_each else "; it has terms, and --terms names yours"
            if kind == "sizes" and set(own.terms.sizes) == {Range(1, 1)}:
                hint = "; it gives each agent exactly one object, so add --size 1 if that is meant"
            raise CertificateError(f"the certificate is about other terms: see the {kind}{hint}")


def require_keys(given: Round, agents: Places, objects: Places, searches: Sequence[Search]) -> None:
    """A name that is spelt otherwise has another key, so one seed could give any winner."""
    for draw in (each for search in searches for each in draws_in(search.goals)):
        due = draw_of([given.agents[i] for i in agents], [given.objects[k] for k in objects[:-1]], draw.seed)
        require(draw == due, "the keys of its draw are not those of the names as your files spell them")


def require_spellings(own: Round, given: Round, agents: Places) -> None:
    """The keys that shuffle a lottery's groups follow from the names."""
    is_same = list(map(composed, own.agents)) == [composed(given.agents[i]) for i in agents]
    require(is_same, "the names of its lottery are not as your files spell them")


def require_allocation(results: Sequence[Result], bundles: Bundles, agents: Places, objects: Places) -> Bundles:
    """Return it in the certificate's numbering.

    The only other allocation that a file may speak of is the other end of an improvement. If there are verdicts
    on that one, there must be some on this one too, or they would be taken for its own.
    """
    back = {place: k for k, place in enumerate(objects)}
    wanted: Bundles = [dict(sorted((back[k], count) for k, count in bundles[place].items())) for place in agents]
    chains = [(each.allocations[0], each.bundles) for each in results if isinstance(each, Chain)]
    ends = [end for both in chains if wanted in both for end in both]
    spoken_of = [each.bundles for each in results if each.bundles is not None]
    is_judged = any(each.bundles is not None and not isinstance(each, Chain) for each in results)
    is_related = all(each == wanted or each in ends for each in spoken_of)
    require(
        is_related and (wanted in spoken_of or (ends and not is_judged)), "the certificate is about another allocation"
    )
    return wanted
