"""From a round's rules to the terms and goals of a division file."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

from fairdiv_checker.names import key
from fairdiv_checker.stated_goals import MEANS
from fairdiv_client.errors import InputError
from fairdiv_client.model.catalogue import in_period
from fairdiv_client.model.properties import questions
from fairdiv_client.model.setting import Setting
from fairdiv_client.operations.deferred_acceptance import require_plain_rules
from fairdiv_client.readers.options import Reading
from fairdiv_client.readers.term_files import parse_toml

from ..particulars import UNREAD, Particular, cancelled_things
from ..rounds import JobInputs, Round
from ..rule_fields import is_deferred, must_be_stable, objective_of, shares_in
from .division import Division
from .link_answers import friends_at_links, standing_conflicts
from .merits import rankings, with_supervisors
from .messages import without_commands, without_term

Terms = dict[str, Any]
_PER = {"person": ["agent"], "thing": ["object"]}


class RuleError(InputError):
    def __init__(self, field: str, text: str) -> None:
        super().__init__(text)
        self.field = field

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.field, str(self))


class Part(NamedTuple):
    """The terms that one field of the form, or one particular rule, comes to."""

    field: str
    terms: Terms
    amends: bool = False  # whether it changes only what it names of the others


def periods_in(round: Round) -> list[str]:
    return [each.strip() for each in round.rules.get("periods", "").split(",") if each.strip()]


def _quota(rule: Particular) -> Terms:
    limit: Terms = {"per": [*_PER.get(rule.get("per"), []), *rule.get("per_columns").splitlines()]}
    limit |= {name: rule.get(name) for name in ("min", "max", "weights", "cost") if rule.get(name)}
    if rule.get("column"):
        limit["agents"] = {rule.get("column"): rule.get("value")}
    return limit


def _particular(rule: Particular, inputs: JobInputs) -> Terms:
    cancelled = cancelled_things(inputs.round.particulars) if rule.kind == "resized" else set()
    people = inputs.tables["people"].names(rule.people)
    things = inputs.tables["things"].names([each for each in rule.things if each not in cancelled])
    if rule.get("period"):
        things = [in_period(thing, rule.get("period")) for thing in things]
    supply = "seats" if "seats" in inputs.round.kind.offers else "copies"
    by_kind: dict[str, Terms] = {
        "cancelled": {supply: dict.fromkeys(things, 0)},
        "resized": {
            supply: {thing: {end: rule.get(end) for end in ("min", "max") if rule.get(end)} for thing in things}
        },
        "worst": {"worst_rank": int(rule.get("rank") or 0)},
        "pinned": {"pinned": dict.fromkeys(people, things)},
        "forbidden": {"forbidden": dict.fromkeys(people, things)},
        "team": {"teams": [people]},
        "apart": {"apart": [people]},
        "first": {"priorities": [people or {rule.get("column"): rule.get("value")}]},
        "lot": {"lots": [things]},
        "eligible": {"eligible": {rule.get("own"): rule.get("theirs")}},
        "quota": {"limits": [_quota(rule)]},
    }
    return by_kind[rule.kind]


def _parts(division: Division, defaults: Mapping[str, int]) -> list[Part]:
    """Periods and seats come first, because what the others mean depends on them."""
    inputs, round = division.inputs, division.round
    fields: dict[str, Any] = {**defaults, **round.rules}
    parts = []
    if periods := fields.get("periods_column") or periods_in(round):
        parts.append(Part("periods", {"periods": periods}))
    for term, name in (("seats", "seats"), ("sizes", "size")):
        if ends := {end: int(fields[f"{name}_{end}"]) for end in ("min", "max") if f"{name}_{end}" in fields}:
            parts.append(Part(f"{name}_max", {term: {"*": ends}}))
    if "places_min" in defaults:
        parts.append(Part("size_min", {"limits": [{"per": [], "min": defaults["places_min"]}]}))
    parts += [Part(name, {name: fields[name]}) for name in ("cash", "unanswered") if name in fields]
    if friends := friends_at_links(division.merge, inputs):
        parts.append(Part("friends", {"friends": friends}))
    if "friend_cost" in fields and (any(friends.values()) or "friends" in division.files.read.setting.given):
        parts.append(Part("friend_cost", {"friend_cost": fields["friend_cost"]}))
    if "or_none" in fields:
        parts.append(Part("or_none", {"or_none": True}))
    people = {person.id: person.name for person in inputs.people}
    if shares := shares_in(round.rules, people):
        parts.append(Part("shares", {"entitlements": {people[each]: share for each, share in shares.items()}}))
    if "marks" in fields:
        parts.append(Part("marks", {"merits": fields["marks"]}))
    elif merits := rankings(inputs):
        parts.append(Part("ranked_by", {"merits": merits}))
    for number, rule in enumerate(round.particulars):
        if rule.kind == UNREAD:
            raise RuleError(f"particular-{number}", "this does not fit the lists. Remove it, and add the rule again")
        if rule.applies(*inputs.tables.values()):
            parts.append(Part(f"particular-{number}", _particular(rule, inputs), rule.kind == "resized"))
    if round.kind.asks == "bids" and (conflicts := standing_conflicts(division.merge, inputs)):
        parts.append(Part("more", {"forbidden": conflicts}))
    return parts


def _joined(parts: Sequence[Part]) -> Terms:
    terms: Terms = {}
    for part in parts:
        for term, entries in part.terms.items():
            if term in ("pinned", "forbidden"):
                earlier = terms.setdefault(term, {})
                earlier |= {name: list(dict.fromkeys([*earlier.get(name, ()), *own])) for name, own in entries.items()}
            elif term not in terms:
                terms[term] = entries
            elif term == "worst_rank":
                terms[term] = min(terms[term], entries)
            else:
                terms[term] = terms[term] | entries if isinstance(entries, dict) else terms[term] + entries
    return terms


def _layers(parts: Sequence[Part]) -> list[Terms]:
    return [_joined([part for part in parts if not part.amends]), *(part.terms for part in parts if part.amends)]


def _fault(setting: Setting, parts: Sequence[Part]) -> InputError | None:
    try:
        reduce(Setting.with_terms, _layers(parts), setting)
    except InputError as error:
        return error
    return None


def with_rules(division: Division, setting: Setting, defaults: Mapping[str, int]) -> Setting:
    """`setting` has what the files themselves say. A fault is blamed on the first part that brings it about."""
    parts, files = _parts(division, defaults), division.files
    if "lottery" in defaults:
        files.division.find = {name: each for name, each in setting.goals.items() if name in MEANS} | {"lottery": True}
        setting = replace(setting, goals=files.division.find)
    try:
        more = parse_toml(division.round.rules.get("more", ""), Reading("Further rules"))
        files.division.terms, *later = _layers(parts)
        files.terms = [(each, b"") for each in (*later, more)]
        return with_supervisors(files.with_terms(setting), division.inputs)
    except InputError as error:
        first = bisect_left(range(len(parts)), True, key=lambda last: _fault(setting, parts[: last + 1]) is not None)
        if first == len(parts):
            raise RuleError("more", str(error)) from None
        cause = _fault(setting, parts[: first + 1]) or error
        raise RuleError(parts[first].field, division.worded(without_term(cause))) from None


def goals_of(round: Round) -> dict[str, Any]:
    if "chances" in round.kind.offers or "cap" in round.rules:
        return {"cap": round.rules["cap"]} if "cap" in round.rules else {"lottery": True}
    if "goals" not in round.kind.offers:
        return {}
    objective = objective_of(round)
    if is_deferred(round):
        return {"objective": objective}
    loads = {"even_by": round.rules["even_by"]} if "even_by" in round.rules else {}
    if round.kind.asks == "costs":
        # With no objective, chores are made envy-free where they can be, and then leximin on each person's own scale.
        return ({} if objective == "leximin" else {"objective": objective, "normalise": True}) | loads
    stable = {"property": ["stable"]} if must_be_stable(round) else {}
    return {"objective": objective} | stable | loads | ({"even": True} if round.rules.get("even") else {})


def require_goals_to_fit(division: Division, setting: Setting) -> None:
    """So that the organiser learns of it beside the rules, and not from a run."""
    round = division.round
    if "ranked_by" in round.rules and not (
        division.inputs.supervisors or division.inputs.tables["things"].follows_answers
    ):
        raise RuleError("ranked_by", f"no {round.noun('object')} has a name in this column")
    if "chances" in round.kind.offers and not any(supply.seats for supply in setting.terms.supplies):
        raise RuleError("seats_max", f"enter how many {round.nouns('agent')} can be taken")
    if setting.terms.wishes and "cap" in round.rules:
        raise RuleError("cap", "a lottery cannot weigh friends, or quotas that may bend")
    try:
        if key(setting.goals.get("even_by", "agent")) != "agent":
            setting.loads_by(setting.goals["even_by"])
    except InputError as error:
        raise RuleError("even_by", division.worded(str(error).removeprefix("even_by: "))) from None
    try:
        if must_be_stable(round):
            questions(setting, ["stable"])
        if is_deferred(round):
            require_plain_rules(setting)
    except InputError as error:
        field = "objective" if is_deferred(round) else "marks" if "marks" in round.rules else "ranked_by"
        raise RuleError(field, division.worded(without_commands(str(error)))) from None
