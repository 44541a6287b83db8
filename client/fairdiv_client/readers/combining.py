"""Joins the lists and the scores of every file into one problem."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import repeat
from typing import Any

from fairdiv_checker.documents import MAX_PAIRS
from fairdiv_checker.names import Name, key, quoted
from fairdiv_checker.rows import Sparse

from ..errors import InputError
from ..model.catalogue import in_period
from ..model.matrix import MAX_DENSE_PAIRS, Matrix
from ..model.names import listing
from ..model.setting import Setting
from ..model.style import Style
from .lists import Lists, Roster
from .numbers import FORBIDDEN
from .options import Reading
from .remarks import remedy
from .scoring import OBJECT_KEYED, Scores

_FEW_PAIRS, _SPARSE = 100_000, 4  # with more pairs, rows are sparse if fewer than one pair in so many is listed
NOT_IN_FILE = "not in this file, and so worth 0 in it"
Weighted = Sequence[tuple[Scores, int | Fraction]]


def _on_list(names: Sequence[Name], roster: Roster, scores: Scores) -> list[int]:
    """Each name's place in the list."""
    reading, found = scores.reading, list(map(roster.find, names))
    if isinstance(names, range) and None in found and len(names) == len(roster.names):
        reading.note(f"the {roster.kind}s have no names, so they are taken in the order of {roster.reading.source}")
        return list(names)

    def place(index: int) -> str:
        if roster.kind == "agent":
            return scores.place(index, scores.lines[index].places[0]) if scores.lines[index].places else reading.source
        first = next((i for i, line in enumerate(scores.lines) if index in line.places), None)
        return reading.source if first is None else scores.place(first, index)

    if None in found:
        raise roster.refusal(names[found.index(None)], place(found.index(None)), reading, found.count(None) - 1)
    seen: dict[int | None, Name] = {}
    for name, each in zip(names, found, strict=True):
        if (other := seen.setdefault(each, name)) is not name:
            text = f"{quoted(other)} and {quoted(name)} are one {roster.kind}"
            raise reading.error("names", text, "", remedy("spells it one way", rename={str(name): str(other)}))
    return [each or 0 for each in found]


def _in_periods(roster: Roster, files: Sequence[Scores]) -> tuple[Sequence[Name], list[Sequence[int]]]:
    """The listed objects, and after them a column for the answers about each in each period."""
    names: dict[Name, int] = {name: place for place, name in enumerate(roster.names)}
    places: list[Sequence[int]] = []
    for scores in files:
        if "periods" not in scores.terms:
            places.append(_on_list(scores.objects, roster, scores))
            continue
        parts = [str(name)[:-1].rsplit(" (", 1) for name in scores.objects]
        for k, name in ((k, name) for k, (name, _) in enumerate(parts) if roster.find(name) is None):
            first = next(i for i, line in enumerate(scores.lines) if k in line.places)
            raise roster.refusal(name, scores.place(first, k), scores.reading)
        spelled = (in_period(roster.names[roster.find(name) or 0], period) for name, period in parts)
        places.append([names.setdefault(name, len(names)) for name in spelled])
    return list(names), places


def _side(kind: str, roster: Roster | None, files: Sequence[Scores]) -> tuple[Sequence[Name], list[Sequence[int]]]:
    """All the agents or objects, and for each file the places of its own among them."""
    own = [scores.agents if kind == "agent" else scores.objects for scores in files]
    if roster and kind == "object" and any("periods" in scores.terms for scores in files):
        return _in_periods(roster, files)
    if roster:
        return roster.names, [_on_list(names, roster, scores) for names, scores in zip(own, files, strict=True)]
    if len(files) == 1:
        return own[0], [range(len(own[0]))]
    known: dict[str, tuple[int, Name]] = {}
    places = [[known.setdefault(key(name), (len(known), name))[0] for name in names] for names in own]
    return [name for _, name in known.values()], list(places)


def _same_ranks(files: Sequence[Scores]) -> list[Scores]:
    """A first choice scores the same in every file, however many choices each has."""
    last = max((scores.style.last_rank for scores in files), default=0)

    def lifted(scores: Scores) -> Scores:
        if scores.style.numbers != "ranks" or not (lift := last - scores.style.last_rank):
            return scores
        scores.reading.note(f"to match the other files, each rank scores {lift} more")
        lines = [
            line._replace(cells=[each if each is FORBIDDEN else each + lift for each in line.cells])
            for line in scores.lines
        ]
        return replace(scores, lines=lines, style=replace(scores.style, last_rank=last))

    return list(map(lifted, files))


def _style(files: Weighted, overlap: bool) -> Style:
    """Ranks and words name the values only where no two files add up."""
    styles = [scores.style for scores, _ in files if not scores.reading.is_constraints] or [Style()]
    currencies, scale = {style.currency for style in styles} - {""}, dict[str, Any]()
    if len(currencies) > 1:
        files[-1][0].reading.warn(
            f"the files use different currencies ({listing(sorted(currencies))}), which are not converted"
        )
    for scores, _ in files:
        for value, word in scores.style.words.items():
            if scale.setdefault(key(word), value) != value:
                scores.reading.warn(
                    "scored otherwise than in an earlier file", quoted(word), remedy("sets the scores", words=None)
                )
    style = Style(currency=currencies.pop() if len(currencies) == 1 else "", places=max(each.places for each in styles))
    kinds = {(each.numbers, bool(each.words)) for each in styles}
    if kinds == {("costs", False)}:
        return replace(style, numbers="costs")
    if len(kinds) > 1 or overlap or any(weight != 1 for _, weight in files):
        return style
    words = {value: word for each in styles for value, word in each.words.items()}
    has_gaps = len(files) > 1 or any(
        len(line.places) < len(scores.objects) for scores, _ in files for line in scores.lines
    )
    if 0 in words and has_gaps:  # whoever says nothing has not said no
        words[0] = f"{words[0]}, or no answer"
    return replace(style, numbers=styles[0].numbers, last_rank=styles[0].last_rank, words=words)


def _listed(scores: Scores, i: int, places: Sequence[int], m: int) -> dict[int, Any]:
    """What the file says of each object for one agent. The rest is 0."""
    own, cells = scores.lines[i]
    listed = dict(zip(own if isinstance(places, range) else map(places.__getitem__, own), cells, strict=True))
    return dict.fromkeys(range(m), scores.unlisted) | listed if scores.unlisted else listed


def _ticked(
    files: Sequence[Scores], agent_places: Sequence[Sequence[int]], object_places: Sequence[Sequence[int]]
) -> Callable[[int], dict[int, str]] | None:
    """What an agent said in the files of ranks or words, which a sum of files no longer shows."""
    graded = [
        (scores.style, dict(zip(down, scores.lines, strict=True)), across)
        for scores, down, across in zip(files, agent_places, object_places, strict=True)
        if scores.style.numbers == "ranks" or scores.style.words
    ]

    def said(agent: int) -> dict[int, str]:
        return {
            across[k]: "ruled out" if cell is FORBIDDEN else style.grade(cell) or style.amount(cell)
            for style, lines, across in graded
            if agent in lines
            for k, cell in zip(*lines[agent], strict=True)
        }

    return said if graded else None


def _matrix_row(listed: Mapping[int, Any], m: int, is_sparse: bool) -> Sequence[Any]:
    if is_sparse:
        return Sparse({k: listed[k] for k in sorted(listed) if listed[k]}, m)
    return list(map(listed.get, range(m), repeat(0)))


def _unasked(
    files: Sequence[Scores], agent_places: Sequence[Sequence[int]], object_places: Sequence[Sequence[int]], m: int
) -> dict[int, frozenset[int]]:
    """For each agent who answered, the objects that none of her files has a place for."""
    unasked: dict[int, frozenset[int]] = {}
    for scores, down, across in zip(files, agent_places, object_places, strict=True):
        missing = frozenset(range(m)).difference(across) if scores.unlisted is None else frozenset()
        for i, agent in enumerate(down):
            if scores.has_answered(i) and not scores.reading.is_constraints:
                unasked[agent] = unasked[agent] & missing if agent in unasked else missing
    return {agent: objects for agent, objects in unasked.items() if objects}


def _renamed(terms: Mapping[str, Any], agents: Mapping[Name, Name], objects: Mapping[Name, Name]) -> dict[str, Any]:
    if "pinned" in terms:
        pinned = {agent: [objects[name] for name in own] for agent, own in terms["pinned"].items()}
        terms = {**terms, "pinned": pinned}
    return {
        term: {(objects if term in OBJECT_KEYED else agents).get(name, name): each for name, each in entries.items()}
        if isinstance(entries, Mapping) and term != "priorities"
        else [[agents.get(name, name) for name in group] for group in entries]
        if term == "teams"
        else entries
        for term, entries in terms.items()
    }


def _remark_on_gaps(scores: Scores, places: Sequence[int], objects: Sequence[Name]) -> None:
    for k in sorted(set(range(len(objects))).difference(places)) if scores.unlisted is None else ():
        meant = remedy("says that this is meant", empty="zero")
        scores.reading.warn(NOT_IN_FILE, quoted(objects[k]), meant)


def _remark_on_list(roster: Roster | None, met: set[int]) -> None:
    if not roster:
        return
    if roster.reading.guess and roster.reading.header == "no" and 0 not in met:
        text = f"the first row, {quoted(roster.names[0])}, is read as a name that no other file has"
        roster.reading.warn(text, "", remedy("takes it for a heading", header="yes"))
    for k in (k for k in range(len(roster.names)) if k not in met and roster.kind == "object"):
        roster.reading.note("on offer, though nobody names them", quoted(roster.names[k]))


def combine(weighted: Weighted, lists: Lists) -> Setting:
    """Several files add up, and what one forbids is forbidden."""
    files, weights = _same_ranks([scores for scores, _ in weighted]), [weight for _, weight in weighted]
    (agents, agent_places), (objects, object_places) = (
        _side(kind, roster, files) for kind, roster in zip(("agent", "object"), lists, strict=True)
    )
    n, m = len(agents), len(objects)
    most = MAX_DENSE_PAIRS if any(scores.unlisted for scores in files) else MAX_PAIRS
    if n * m > most:
        raise files[0].reading.error(
            "names", f"there are more than the limit of {most:,} pairs of an agent and an object"
        )
    rows, barred, answers = dict[int, dict[int, Any]](), dict[int, set[int]](), [0] * n
    for scores, weight, down, across in zip(files, weights, agent_places, object_places, strict=True):
        _remark_on_gaps(scores, across, objects)
        for i, agent in ((i, agent) for i, agent in enumerate(down) if scores.has_answered(i)):
            row = _listed(scores, i, across, m)
            if str in set(map(type, row.values())):
                barred.setdefault(agent, set()).update(k for k, each in row.items() if each is FORBIDDEN)
                row = {k: each for k, each in row.items() if each is not FORBIDDEN}
            row = row if weight == 1 else {k: weight * each for k, each in row.items()}
            if answers[agent] and scores.reading.layout == "choices":
                scores.reading.warn("also in an earlier file, so their answers add up", quoted(agents[agent]))
            if (earlier := rows.setdefault(agent, row)) is not row:
                earlier.update({k: earlier[k] + each if k in earlier else each for k, each in row.items()})
            answers[agent] += not scores.reading.is_constraints
    silent = tuple(agent for agent in range(n) if not answers[agent])
    for agent in silent:
        reading = lists.agents.reading if lists.agents else files[0].reading
        reading.note("never answered", quoted(agents[agent]))
    _remark_on_list(lists.agents, set().union(*agent_places))
    if not any("periods" in scores.terms for scores in files):
        _remark_on_list(lists.objects, set().union(*object_places))
    place = files[0].place if len(files) == 1 and lists == Lists() else None
    is_sparse = n * m > _FEW_PAIRS and _SPARSE * sum(map(len, rows.values())) < n * m
    matrix = Matrix(agents, objects, [_matrix_row(rows.pop(agent, {}), m, is_sparse) for agent in range(n)], place)
    style = _style(list(zip(files, weights, strict=True)), max(answers) > 1)
    setting = Setting.of(matrix, style=style, unanswered=silent, ticked=_ticked(files, agent_places, object_places))
    setting = replace(setting, lists_choices=any(scores.reading.layout == "choices" for scores in files))
    setting = replace(setting, unasked=_unasked(files, agent_places, object_places, m))
    sources: list[tuple[Reading, Mapping[str, Any]]] = [(roster.reading, roster.terms) for roster in lists if roster]
    for scores, down, across in zip(files, agent_places, object_places, strict=True):
        spelled = (
            {name: names[place] for name, place in zip(own, places, strict=True)}
            for own, names, places in ((scores.agents, agents, down), (scores.objects, objects, across))
        )
        sources.append((scores.reading, _renamed(scores.terms, *spelled)))
    forbidden = {agents[agent]: [objects[k] for k in sorted(barred[agent])] for agent in sorted(barred)}
    sources.append((files[0].reading, {"forbidden": forbidden or None}))
    for reading, terms in sources:
        try:
            setting = setting.with_terms(terms)
        except InputError as error:
            raise reading.error("names", str(error)) from None
    return setting
