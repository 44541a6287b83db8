"""The state of a round that a run belongs to, and what has changed since."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from hashlib import sha256
from typing import Any

from fairdiv_client.model.names import counted, listing

from .particulars import Particular
from .rounds import JobInputs
from .rule_fields import FORM_ONLY, label_of

Basis = dict[str, Any]
"""As JSON holds it, so IDs are text."""
_MOST_NAMED = 6


def digest(content: object) -> str:
    return sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


def basis_of(inputs: JobInputs) -> Basis:
    round = inputs.round
    rules = {name: text for name, text in round.rules.items() if name not in FORM_ONLY}
    answers = {
        str(person.id): digest([person.answer, person.after_upload, person.chosen, person.friends])
        for person in inputs.people
        if person.answer is not None or person.chosen is not None
    }
    basis: Basis = {
        "rules": rules | {"title": round.title},
        "particulars": [json.dumps(asdict(rule), sort_keys=True) for rule in round.particulars],
        "answers": answers,
        "files": {str(each.id): [each.label, digest([each.reading, each.aliases])] for each in inputs.uploads},
    }
    basis["rankings"] = {
        str(each.id): [each.name, digest(each.ranking)] for each in inputs.supervisors if each.ranking is not None
    }
    for role, table in inputs.tables.items():
        basis[role] = {str(entry.id): [entry.name, digest(entry.cells)] for entry in table.listed}
        basis[f"columns of {role}"] = [[column.heading, column.role] for column in table.columns]
    return basis


def _of_entries(old: Mapping[str, Any], new: Mapping[str, Any], changed: str) -> Iterator[str]:
    """Each entry is a name and a digest of the rest."""
    both = [each for each in new if each in old]
    groups = {
        "Added": [new[each][0] for each in new if each not in old],
        "Removed": [old[each][0] for each in old if each not in new],
        "Renamed": [f"{old[each][0]} to {new[each][0]}" for each in both if old[each][0] != new[each][0]],
        changed: [new[each][0] for each in both if old[each][1] != new[each][1]],
    }
    for verb, names in groups.items():
        if names:
            yield f"{verb}: {listing(names, _MOST_NAMED)}."


def _of_rules(old: Basis, new: Basis, inputs: JobInputs) -> Iterator[str]:
    for name in {**old["rules"], **new["rules"]}:
        if old["rules"].get(name) != new["rules"].get(name):
            yield f"The rule “{label_of(name, inputs)}” was changed."
    for verb, one, other in (("added", new, old), ("taken away", old, new)):
        for text in one["particulars"]:
            if text not in other["particulars"]:
                yield f"A rule was {verb}: {inputs.round.told(Particular(**json.loads(text)), *inputs.tables.values())}"


def changes_since(old: Basis | None, inputs: JobInputs) -> list[str]:
    """In sentences. There are none if the run is current."""
    new = basis_of(inputs)
    if old == new:
        return []
    if old is None:
        return ["This run is from an earlier release, which did not record the state of the round."]
    changes: list[str] = []
    changes += _of_rules(old, new, inputs)
    for role in inputs.tables:
        changes += _of_entries(old[role], new[role], "Changed in the list")
        if old[f"columns of {role}"] != new[f"columns of {role}"]:
            changes.append(f"The columns of the {inputs.round.nouns(role)} were changed.")
    changes += _of_entries(old["files"], new["files"], "Read in another way")
    if ranked := [own[0] for each, own in new["rankings"].items() if own[1:] != old["rankings"].get(each, [])[1:]]:
        changes.append(f"{counted(len(ranked), 'ranking')} changed: {listing(ranked, _MOST_NAMED)}.")
    names = [name for each, (name, _) in new["people"].items() if old["answers"].get(each) != new["answers"].get(each)]
    if names:
        changes.append(f"{counted(len(names), 'answer')} changed: {listing(names, _MOST_NAMED)}.")
    return changes or ["The order of the rules was changed."]
