"""The stable allocation that is best for every agent, once a draw has broken the ties."""

from collections.abc import Iterator, Sequence

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_checker.draws import draw_of
from fairdiv_checker.maxima import loads_of
from fairdiv_checker.names import key
from fairdiv_checker.rules import NAMES

from ..errors import InputError
from ..model.names import listing
from ..model.properties import questions
from ..model.property_table import DEFERRED
from ..model.setting import Setting
from .found import Found, found_in
from .goals import OtherGoals, seed_in
from .plan import Call, Plan, limited


def is_deferred(objective: object) -> bool:
    return key(objective).replace("_", "-").replace(" ", "-") == DEFERRED


def _rules_in_the_way(setting: Setting) -> Iterator[str]:
    terms, names = setting.terms, setting.objects
    if needing := [names.at(k) for k, supply in enumerate(terms.supplies) if supply.low or supply.opening]:
        yield f"a minimum number of seats, as {listing(needing, 3)} must be taken"
    if terms.priorities:
        yield "priorities (merits can say who comes first)"
    if terms.wishes:
        yield "friends or soft limits"
    if not terms.equal:
        yield "entitlements"
    if any(family.allowed.low for family in terms.stated("limits")):
        yield "a limit with a minimum"
    if (loads := loads_of(terms)) is None:
        yield "limits that have weights, that count only some agents, or that share an object"
    for k, load in (loads or {}).items():
        own, other = terms.rankings[k], terms.rankings[first := load.objects[0]]
        if own is not other and own.levels != other.levels:
            yield f"a limit on {names.at(first)} and {names.at(k)} together, which rank the agents differently"
            break


def require_plain_rules(setting: Setting, asked: Sequence[str] = ()) -> None:
    """`asked` is whatever else stands in the way."""
    if refused := [*asked, *_rules_in_the_way(setting)]:
        seats = " Maxima alone are set as in --seats ..3." if any(each.low for each in setting.terms.supplies) else ""
        raise InputError(
            f"deferred acceptance does not allow {'; nor '.join(refused)}. The best stable allocation does.{seats}"
        )


def deferred_acceptance(
    setting: Setting, wanted: Sequence[pb.Question], further: OtherGoals, normalise: bool, timeout: float, engine: str
) -> Plan[Found]:
    """It has one outcome, so the order of the input cannot matter."""
    stable = questions(setting, ["stable"])
    asked = {
        "keep": further.keep is not None,
        "moves": further.moves is not None,
        "even": further.even,
        "even_by": further.even_by is not None,
        "normalise": normalise,
    }
    refused = [name for name, is_asked in asked.items() if is_asked]
    refused += [f"the property {NAMES[each.property]}" for each in wanted if each not in stable]
    require_plain_rules(setting, refused)
    seed = "" if further.draw is None else seed_in(further.draw)
    draw = draw_of(setting.agents.names, setting.stated.objects.names, seed)
    request = FindRequest(questions=stable, goals=[pb.Goal(deferred_acceptance=draw)])
    return found_in(setting, request, (yield Call("Find", setting, limited(request, timeout, engine))))
