"""The answers given at links, as rows of a file, and what stands in where somebody was not asked."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from fairdiv_checker.names import key
from fairdiv_checker.numbers import exact
from fairdiv_client.errors import InputError
from fairdiv_client.readers.numbers import FORBIDDEN

from ..kinds import BIDS
from ..rounds import BY_LINK, JobInputs, Person
from ..rule_fields import friends_asked
from .merging import AnswerFile, Merge

HEADER = ["Person", "Thing", "Answer"]
_LAYOUT = {"guess": False, "layout": "long", "header": 1, "decimal": "point", "unlisted": "0", "similar": "keep"}
_LAYOUT |= {"name": "Person", "role": {"Thing": "object", "Answer": "value"}}
_PLACES_OF_A_MEAN = 2
Row = tuple[str, str, str]


class LinkScale(NamedTuple):
    options: dict[str, Any]  # how the rows are read
    warning: str = ""


def _positive_scores(file: AnswerFile) -> list[Any]:
    """From the highest."""
    scores = {cell for line in file.scores.lines for cell in line.cells if cell is not FORBIDDEN and cell > 0}
    return sorted(scores, reverse=True) or [1]


def _bids_beside(file: AnswerFile) -> LinkScale:
    known = {key(word): value for value, word in file.scores.style.words.items()}
    if known.keys() >= {"yes", "maybe"}:
        return LinkScale({"numbers": "values", "words": BIDS | {word: exact(known[word]) for word in ("yes", "maybe")}})
    best = Fraction(known.get("yes") or _positive_scores(file)[0])
    yes, maybe = exact(best), exact(best / 2)
    warning = f"to match {file.upload.label}, a yes at a link scores {yes}, and a maybe {maybe}"
    return LinkScale({"numbers": "values", "words": BIDS | {"yes": yes, "maybe": maybe}}, warning)


def _ranks_beside(file: AnswerFile) -> LinkScale:
    if file.scores.style.numbers == "ranks":
        return LinkScale({"numbers": "ranks"})
    if file.scores.reading.numbers == "ranks":
        return LinkScale({"numbers": "ranks", "scoring": file.scores.reading.scoring})
    scores = _positive_scores(file)
    # With ticks, every choice is one tick.
    scoring = [exact(scores[min(rank, len(scores) - 1)]) for rank in range(20)]
    warning = f"to match {file.upload.label}, the choices at a link score {', '.join(scoring[:3])} and so on"
    return LinkScale({"numbers": "ranks", "scoring": ",".join(scoring)}, warning)


def scale_of_links(asks: str, beside: AnswerFile | None) -> LinkScale:
    """An answer at a link must count for as much as one in the file `beside` which it stands."""
    if beside is None:
        scale = LinkScale({"numbers": "values", "words": BIDS} if asks == "bids" else {"numbers": asks})
    elif asks == "bids":
        scale = _bids_beside(beside)
    elif asks == "ranks":
        scale = _ranks_beside(beside)
    elif beside.scores.style.numbers == asks:
        scale = LinkScale({"numbers": asks})
    else:
        theirs = beside.scores.style.numbers
        raise InputError(
            f"the links ask for {asks}, but {beside.upload.label} is read as {theirs}; set “The numbers are”"
        )
    return scale._replace(options=_LAYOUT | scale.options)


def said_at_link(person: Person, inputs: JobInputs) -> dict[str, str]:
    """By the name of each thing that is still listed."""
    things = inputs.tables["things"].by_id
    return {things[each].name: said for each, said in (person.answer or {}).items() if things[each].is_listed}


def rows_of(people: Iterable[Person], inputs: JobInputs) -> list[Row]:
    return [(person.name, thing, said) for person in people for thing, said in said_at_link(person, inputs).items()]


def friends_at_links(merge: Merge, inputs: JobInputs) -> dict[str, list[str]]:
    """Her wish stays in force beside a later answer in a file, unless that names friends too."""
    if not friends_asked(inputs.round):
        return {}

    def is_in_a_file(name: str) -> bool:
        files = merge.counting_files(name)
        return any(file.scores.agents[file.rows[name]] in file.scores.terms.get("friends", ()) for file in files)

    return {
        person.name: inputs.tables["people"].names(person.friends)
        for name, person in merge.linked.items()
        if person.friends is not None and not is_in_a_file(name)
    }


def standing_conflicts(merge: Merge, inputs: JobInputs) -> dict[str, list[str]]:
    """A conflict of interest stays in force when the answer that declared it no longer counts."""
    conflicts: dict[str, list[str]] = {}
    for name, person in merge.linked.items():
        if person.answer and merge.counting[name] != BY_LINK:
            conflicts[person.name] = [
                thing for thing, said in said_at_link(person, inputs).items() if said == "conflict"
            ]
    for file in merge.files:
        for name in merge.superseded(file):
            conflicts.setdefault(name, []).extend(
                thing for thing, cell in file.cells(key(name)).items() if cell is FORBIDDEN
            )
    return {name: list(dict.fromkeys(things)) for name, things in conflicts.items() if things}


def _shown_in(file: AnswerFile, things: Sequence[str], inputs: JobInputs) -> set[str]:
    """A file that lists only what people chose was still given for all that was on offer at its upload."""
    shown = set(map(key, file.things))
    if file.scores.unlisted is None:
        return shown
    table, offer = inputs.tables["things"], inputs.offers[file.upload.offer]
    return shown | set(map(key, table.names(list(offer)) if offer and not table.follows_answers else things))


def unseen_things(merge: Merge, things: Sequence[str], inputs: JobInputs) -> dict[str, list[str]]:
    """By the key of each person who has answered: those of the things that came after her answer."""
    in_files = {file.upload.id: _shown_in(file, things, inputs) for file in merge.files}
    at_links = {
        number: set(map(key, inputs.tables["things"].names(list(offer)))) for number, offer in inputs.offers.items()
    }
    keys, unseen = {key(thing): thing for thing in things}, {}
    for name, source in merge.counting.items():
        seen = [
            in_files[file.upload.id] for file in merge.counting_files(name) if not file.scores.reading.is_constraints
        ]
        if source == BY_LINK:
            person = merge.linked[name]
            seen.append(set(map(key, said_at_link(person, inputs))))
            if inputs.round.kind.asks in ("ranks", "bids"):
                seen.append(at_links[person.offer])
        if not any(len(each) >= len(keys) and each.issuperset(keys) for each in seen):
            unseen[name] = [thing for each, thing in keys.items() if not any(each in shown for shown in seen)]
    return {name: own for name, own in unseen.items() if own}


def mean_rows(
    merge: Merge, unseen: Mapping[str, Sequence[str]], names: Mapping[str, str], inputs: JobInputs
) -> list[Row]:
    """For each amount that somebody was not asked for, the mean of those who were. `names` go by their keys."""
    sign = -1 if inputs.round.kind.asks == "costs" else 1
    given: dict[str, list[Fraction]] = {key(thing): [] for own in unseen.values() for thing in own}
    for name, source in merge.counting.items():
        amounts = [
            (thing, sign * cell)
            for file in merge.counting_files(name)
            for thing, cell in file.cells(name).items()
            if cell is not FORBIDDEN
        ]
        if source == BY_LINK:
            amounts += [(thing, Fraction(said)) for thing, said in said_at_link(merge.linked[name], inputs).items()]
        for thing, amount in amounts:
            if key(thing) in given:
                given[key(thing)].append(amount)
    means = {thing: exact(round(Fraction(sum(own), len(own) or 1), _PLACES_OF_A_MEAN)) for thing, own in given.items()}
    return [(names[name], thing, means[key(thing)]) for name, own in unseen.items() for thing in own]
