"""Whether a saved certificate is about the auditor's own values, terms and allocation."""

from collections import Counter
from collections.abc import Sequence

from fairdiv_checker.guards import CertificateError, require
from fairdiv_checker.quotas import Bundles, Grouping, Range
from fairdiv_checker.rows import entries

from ..model.findings import Finding
from ..model.limits import simplest
from ..model.setting import Setting
from ..model.style import Style

Places = Sequence[int]


def align(own: Setting, given: Setting) -> tuple[Places, Places]:
    """For each agent and object of the certificate, its place in the given problem.

    Order and letter case may differ.
    """
    sides, found = ((own.agents, given.agents), (own.stated.objects, given.stated.objects)), []
    unnamed = all(list(names.names) == list(range(len(names))) for names, _ in sides)
    for names, theirs in sides:
        places = list(range(len(names))) if unnamed else [theirs.find(name) for name in names.names]
        require(Counter(places) == Counter(range(len(theirs))), f"the certificate is about other {names.kind}s")
        found.append([place or 0 for place in places])
    agents, objects = found
    for agent, place in enumerate(agents):
        values = {objects[k]: value for k, value in entries(own.stated.exact_row(agent))}
        if values != (theirs_values := dict(entries(given.stated.exact_row(place)))):
            k = objects.index(min(k for k, _ in values.items() ^ theirs_values.items()))
            raise CertificateError(
                f"the certificate is about other values: see that of {own.agents.at(agent)} for {own.objects.at(k)}"
            )
    return agents, [*objects, len(objects)]


def _terms(setting: Setting, agents: Places, objects: Places) -> dict[str, object]:
    """With agents and objects renumbered, in a form that does not depend on how they were written."""
    terms, m = setting.terms, len(setting.stated.objects)
    everyone = range(len(agents))
    sizes, binding = simplest(terms.limits, terms.sizes, terms.supplies[:m], len(agents))
    others = [family for family in terms.families if family.term not in ("sizes", "limits")]
    # However they are listed, the agents who are each under the same quota come together.
    quotas: dict[str, dict[object, set[int]]] = {}
    for family in [*map(terms.limits.__getitem__, binding), *others]:
        counted = frozenset((objects[k], family.weights[k] if family.weights else None) for k in family.objects)
        holders = frozenset(map(agents.__getitem__, family.agents))
        group = holders if family.grouping is not Grouping.EACH and len(holders) > 1 else None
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
        "cash": setting.coin and (setting.coin, terms.supplies[-1]),
    }


def require_terms(own: Setting, given: Setting, agents: Places, objects: Places) -> None:
    theirs = _terms(given, range(len(agents)), range(len(objects)))
    ours = _terms(own, agents, objects)
    for kind in ours | theirs:
        if ours.get(kind) != theirs.get(kind):
            hint = "" if given.given else "; it has terms, and --terms names yours"
            if kind == "sizes" and set(own.terms.sizes) == {Range(1, 1)}:
                hint = "; it gives each agent exactly one object, so add --size 1 if that is meant"
            raise CertificateError(f"the certificate is about other terms: see the {kind}{hint}")


def require_scale(shown: Style, given: Style) -> None:
    """Where both a page and the auditor's file have names for the values, they must be the same names."""
    if all(each.numbers == "ranks" or each.words for each in (shown, given)):
        same = (shown.last_rank, shown.words) == (given.last_rank, given.words)
        require(same, "the page has other ranks or words for the values than your file has")


def require_allocation(findings: Sequence[Finding], bundles: Bundles, agents: Places, objects: Places) -> Bundles:
    """Return it in the certificate's numbering.

    The only other allocation that a file may speak of is the other end of an improvement. If there are verdicts
    on that one, there must be some on this one too, or they would be taken for its own.
    """
    back = {place: k for k, place in enumerate(objects)}
    wanted: Bundles = [dict(sorted((back[k], count) for k, count in bundles[place].items())) for place in agents]
    ends = [
        end
        for each in findings
        if each.start is not None and wanted in (each.start, each.bundles)
        for end in (each.start, each.bundles)
    ]
    judged = [each.bundles for each in findings if each.bundles is not None and each.start is None]
    spoken_of = [each.bundles for each in findings if each.bundles is not None]
    related = all(each == wanted or each in ends for each in spoken_of)
    require(related and (wanted in spoken_of or (ends and not judged)), "the certificate is about another allocation")
    return wanted
