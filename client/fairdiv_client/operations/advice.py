"""Changes that an organiser would make to terms that clash. Each is told only if an allocation is then found."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Impossibility
from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_checker.terms import Breach
from fairdiv_checker.why import no_goal

from ..errors import ServerError
from ..model.names import counted, listing, plural
from ..model.setting import Setting
from ..presentation.clashes import Part, parts_of
from ..presentation.problem_words import at_fault, terms
from .easing import eased
from .found import Found
from .plan import Allowance, Plan
from .searching import pursue

Loosening = tuple[object, str, pb.Problem]
"""What is changed, that in words, and the terms afterwards."""
_STEPS = (1, 2, 3, 5, 10)
_SECONDS, _MOST_TOLD, _MOST_NAMED = 5.0, 2, 8


def _would_be_eased(setting: Setting, part: Part) -> bool:
    """Nobody gives people a second topic, or two in one period, to fill places."""
    if part.kind == "limits":
        return not (setting.rules and setting.rules.origin(part.places[0]).is_timetable)
    if part.kind == "sizes" and not part.is_minimum:
        sizes = [setting.terms.size(agent) for agent in part.places]
        return not all(size.high == 1 or size.low == size.high for size in sizes)
    return True


def _parts(setting: Setting, proof: Impossibility) -> list[Part]:
    """Both ends of each term in the clash, unless the proof shows which end it is. Lowering a minimum comes first."""
    clash, rules, by_rule = proof.clash, setting.rules, dict[int, list[int]]()
    for place in clash.limits:
        by_rule.setdefault(id(rules.origin(place)) if rules else 0, []).append(place)
    groups = [
        ("supplies", list(clash.supplies)),
        ("sizes", list(clash.sizes)),
        *(("limits", own) for own in by_rule.values()),
    ]
    every = [Part(kind, places, len(places), side, 0) for side in (False, True) for kind, places in groups if places]
    parts = [part for part in parts_of(setting, proof) or every if _would_be_eased(setting, part)]
    return sorted(parts, key=lambda part: not part.is_minimum)


def _words(setting: Setting, part: Part, step: int) -> str:
    style = setting.style
    if part.kind == "limits":
        rule = setting.rules.origin(part.places[0]) if setting.rules else None
        change = (
            f"the {'minimum is' if part.is_minimum else 'maximum is'} {step} {'lower' if part.is_minimum else 'higher'}"
        )
        return (
            f'in the rule "{rule.words}", {change} {at_fault(setting, part.places) or "where it clashes"}'
            if rule
            else f"for each limit that clashes, {change}"
        )
    names, own, other = (
        (setting.agents, style.agent, style.object)
        if part.kind == "sizes"
        else (setting.stated.objects, style.object, style.agent)
    )
    who = (
        f"each {own}"
        if len(part.places) >= len(names) > 1
        else listing(map(names.at, part.places))
        if len(part.places) == 1
        else f"each of {listing(map(names.at, part.places), 4)}"
    )
    amount = f"{step} {'fewer' if part.is_minimum else 'more'} {other if step == 1 else plural(other)}"
    return f"{who} {'needs' if part.is_minimum else 'may take'} {amount}"


def _eased(setting: Setting, part: Part, step: int) -> Iterator[Loosening]:
    if message := eased(setting, part, step):
        yield (part.kind, part.is_minimum, *part.places), _words(setting, part, step), message


def _loosenings(setting: Setting, proof: Impossibility) -> Iterator[Loosening]:
    """That people get less than they need is the last resort."""
    clash, parts = proof.clash, _parts(setting, proof)
    needs = [part for part in parts if part.kind == "sizes" and part.is_minimum]
    for step in _STEPS:
        for part in (part for part in parts if part not in needs):
            yield from _eased(setting, part, step)
        for kind, places in (
            (("teams", clash.teams), ("pinned", clash.pinned), ("forbidden", clash.forbidden)) if step == 1 else ()
        ):
            if places:
                yield _lifted(setting, kind, places)
    for step, part in product(_STEPS, needs):
        yield from _eased(setting, part, step)


def _lifted(setting: Setting, kind: str, places: Sequence[int]) -> Loosening:
    message = deepcopy(setting.message)
    if kind == "teams":
        for place in sorted(places, reverse=True):
            del message.teams[place]
        return kind, f"the {counted(len(places), 'team')} in the clash may be parted", message
    for agent in places:
        getattr(message, kind)[agent].Clear()
    return kind, f"nothing is {kind} for {listing(map(setting.agents.at, places), 4)}", message


def _without_minimums(setting: Setting) -> Setting:
    message = deepcopy(setting.message)
    if not message.supplies:
        message.supplies.extend([pb.Supply(max=1)] * len(setting.objects))
    for supply in message.supplies:
        supply.min, supply.or_none = 0, False
    limits: list[Any] = [*message.limits, *message.grouped_limits, *(each.limit for each in message.weighted_limits)]
    for allowed in (*message.sizes, *(each.count for each in limits)):
        allowed.min = 0
    return replace(setting, message=message, saved=None)


def _missed_minimums(found: Found, time: Allowance, engine: str) -> Plan[list[str]]:
    """Why no stable allocation is allowed."""
    setting, request = found._setting, FindRequest(questions=found._request.questions)
    with suppress(ServerError):
        looser = yield from pursue(_without_minimums(setting), request, max(min(time.left, _SECONDS), 0.01), engine)
        if looser.holds:
            return [
                "The minimums are in the way: without them, a stable allocation was found and checked. In it,"
                f" {listing(map(partial(_shortfall, setting), setting.terms.breaches(looser._bundles)), _MOST_NAMED)}."
            ]
    return []


def _shortfall(setting: Setting, breach: Breach) -> str:
    if breach.term == "sizes":
        return f"{setting.agents.at(breach.place)} gets nothing"
    if breach.term == "supplies":
        supply = setting.terms.supplies[breach.place]
        needed = supply.low or supply.opening
        return f"{setting.objects.at(breach.place)} gets {breach.found:,} of the {needed:,} that it needs"
    (rule,) = terms(setting, {"limits": [breach.place]})
    return f'the rule "{rule}" is missed, with {breach.found:,}'


def advise(found: Found, time: Allowance, engine: str) -> Plan[None]:
    setting, proof = found._setting, found._response.impossibility
    is_unstable = found.holds is False and found.properties == ["stable"] and not proof.HasField("clash")
    if is_unstable and not (found._request.requirements or found._search.is_deferred):
        found._advice = yield from _missed_minimums(found, time, engine)
    if found.holds is not False or not proof.HasField("clash") or found._request.requirements:
        return
    time, helpful = Allowance(max(min(time.left, _SECONDS), 0.01)), dict[object, str]()
    for subject, words, message in _loosenings(setting, proof):
        is_last_resort = isinstance(subject, tuple) and subject[:2] == ("sizes", True)
        if not time.left or len(helpful) == _MOST_TOLD or (helpful and is_last_resort):
            break
        if subject in helpful:
            continue
        with suppress(ServerError):
            looser, request = replace(setting, message=message), FindRequest(goals=[no_goal(len(setting.agents))])
            if (yield from pursue(looser, request, time.part(0.5), engine)).holds:
                helpful[subject] = words
    found._advice = [f"An allocation exists if {words}; one was found and checked." for words in helpful.values()]
