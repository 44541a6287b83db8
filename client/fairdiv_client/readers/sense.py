"""Checks a reading for sense, after it is made. These are signs of a misreading, whatever led to it."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from fairdiv_checker.names import Name, key, quoted

from ..model.names import listing
from .lists import Lists, Roster
from .relabelling import origin_of
from .remarks import Remedy, remedy
from .scoring import Scores
from .spellings import near_names

_MOST_NAMED = 6


def _names(scores: Scores, kind: str) -> Sequence[Name]:
    return scores.agents if kind == "agent" else scores.objects


def _roles(scores: Scores) -> set[str]:
    return {column.role for column in scores.reading.columns}


def _require_both_sides(files: Sequence[Scores], lists: Lists) -> None:
    for kind, roster in zip(("agent", "object"), lists, strict=True):
        if not roster and not any(_names(scores, kind) for scores in files):
            others = (remedy(delimiter=mark) for mark in ("comma", "semicolon", "tab"))
            raise files[0].reading.error("layout", f"no {kind}s were found in it", "", *others)


def _are_told_apart(scores: Scores, kind: str, one: int, other: int) -> bool:
    """By their IDs, or by one answer that has both."""
    if kind == "object":
        return scores.reading.layout != "grid" and any({one, other} <= set(line.places) for line in scores.lines)
    if "id" in _roles(scores):
        return True
    return scores.reading.layout == "long" and not set(scores.lines[one].places).isdisjoint(scores.lines[other].places)


def _may_slip(scores: Scores, kind: str) -> bool:
    """A grid names each once, as a list does; but in a form, people type their own names."""
    return scores.reading.layout in ("long", "choices") or (kind == "agent" and "time" in _roles(scores))


def _near_pairs(files: Sequence[Scores], kind: str) -> Iterator[tuple[Scores, Name, Name]]:
    """Each with the file that has the second name."""
    for scores in files:
        names = _names(scores, kind)
        for one, other in near_names(names, _may_slip(scores, kind)):
            if not _are_told_apart(scores, kind, one, other):
                yield scores, names[one], names[other]
    if len(files) > 1:
        found: dict[str, tuple[Name, list[int]]] = {}
        for number, scores in enumerate(files):
            for name in _names(scores, kind):
                found.setdefault(key(name), (name, []))[1].append(number)
        entries = list(found.values())
        for one, other in map(sorted, near_names(name for name, _ in entries)):
            if set(entries[one][1]).isdisjoint(entries[other][1]):
                yield files[entries[other][1][0]], entries[one][0], entries[other][0]


def _mentions(scores: Scores, kind: str, name: Name) -> int:
    if kind == "agent" or name not in scores.objects:
        return len(scores.lines) + 1 if name not in _names(scores, kind) else 1
    place = scores.objects.index(name)
    return sum(place in line.places for line in scores.lines)


def _require_one_spelling(files: Sequence[Scores], lists: Lists) -> None:
    """A reading that was saved was also looked at, so there the pairs only get a warning."""
    found: dict[int, list[tuple[str, Name, Name]]] = {}
    for kind in (kind for kind, roster in zip(("agent", "object"), lists, strict=True) if not roster):
        for scores, one, other in _near_pairs(files, kind):
            if not scores.reading.similar and _without_period(scores, one) != _without_period(scores, other):
                found.setdefault(id(scores), []).append((kind, one, other))
    for scores in (scores for scores in files if id(scores) in found):
        pairs, reading, merged = found[id(scores)], scores.reading, {}
        for kind, one, other in pairs[:_MOST_NAMED]:
            rare, usual = (
                (one, other) if _mentions(scores, kind, one) < _mentions(scores, kind, other) else (other, one)
            )
            merged[_without_period(scores, rare)] = _without_period(scores, usual)
        named = listing([f"{quoted(one)} beside {quoted(other)}" for _, one, other in pairs], _MOST_NAMED)
        text = f"some names are nearly the same, and no list says whether they are one: {named}"
        remedies = (
            *[remedy("makes them one", rename=merged)] * (len(pairs) <= _MOST_NAMED),
            remedy("keeps them apart", similar="keep"),
        )
        if reading.guess:
            raise reading.error("names", text, "", *remedies)
        reading.warn(text, "", *remedies)


def _without_period(scores: Scores, name: Name) -> str:
    return origin_of(scores, name) if name in scores.objects else str(name)


def _renaming(name: Name, known: Sequence[Name]) -> list[Remedy]:
    """An address often begins like the name."""
    spelled = {key(each).partition("@")[0]: str(each) for each in known}
    near = get_close_matches(key(name).partition("@")[0][:100], spelled, 1, 0.5)
    return [remedy("says that they are one", rename={str(name): spelled[each]}) for each in near]


def _require_known(files: Sequence[Scores], kind: str, roster: Roster | None) -> None:
    """A conflict under another spelling of a name would be lost."""
    known = [name for scores in files if not scores.reading.is_constraints for name in _names(scores, kind)]
    keys = set(map(key, known))
    for scores in files if known and not roster else ():
        if strangers := [name for name in _names(scores, kind) if key(name) not in keys]:
            text = (
                f"{listing(map(quoted, strangers))} {'is' if len(strangers) == 1 else 'are'} in no file of values, so"
                f" what this file says may be lost; spell each {kind} as the values do, or give a list of all {kind}s"
            )
            if kind == "agent":
                raise scores.reading.error("names", text, "", *_renaming(strangers[0], known))
            scores.reading.warn(text, "", *_renaming(strangers[0], known))


def require_sense(files: Sequence[Scores], lists: Lists) -> None:
    _require_both_sides(files, lists)
    for kind, roster in zip(("agent", "object"), lists, strict=True):
        _require_known(files, kind, roster)
    _require_one_spelling(files, lists)
