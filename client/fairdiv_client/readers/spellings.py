"""Finds names that are probably one name, typed in two ways."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import combinations

from fairdiv_checker.names import key

_WORD = re.compile(r"\d+|[^\W\d_]+|[^\w\s.,;:!?'\"‐‑–—-]")
_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ROMAN = re.compile("[ivx]+")
_SHORTEST_WORD, _LONG_WORD, _LONGEST_NAME = 4, 8, 200
_MOST_COMPARED = 20  # words that stand in one place of names that are otherwise the same

Pair = tuple[int, int]


def _words(name: str) -> tuple[str, ...]:
    """Without hyphens, spaces and punctuation."""
    return tuple(_WORD.findall(key(_CAPITAL.sub(" ", name))))


def _squeezed(words: Sequence[str]) -> str:
    """Numbers stay apart, so that 1-12 is not 11-2."""
    return "".join(f"<{word}>" if word.isdigit() else word for word in words)


def _is_slip(one: str, other: str) -> bool:
    """For two words that a letter taken from either, or from both, makes the same."""
    if len(one) != len(other):
        return True
    places = [place for place in range(len(one)) if one[place] != other[place]]
    if len(places) == 2:
        return places[0] + 1 == places[1] and (one[places[0]], one[places[1]]) == (other[places[1]], other[places[0]])
    return len(places) == 1 and places != [0]  # Hiking and Biking


def _slips(words: dict[str, int]) -> Iterator[Pair]:
    """Each word is filed under itself less one letter, so that no two are compared unless they are near."""
    filed: dict[str, list[str]] = {}
    for word in words:
        for rest in {word, *(word[:place] + word[place + 1 :] for place in range(len(word)))}:
            filed.setdefault(rest, []).append(word)
    # Three or more that differ in one letter are a series, such as rooma, roomb and roomc.
    for one, other in (near for near in filed.values() if len(near) == 2):
        if max(len(one), len(other)) >= _SHORTEST_WORD and _is_slip(one, other):
            yield words[one], words[other]


def _misspelt(words: dict[str, int]) -> Iterator[Pair]:
    """Within a title that is otherwise the same, a long word may be further off."""
    for one, other in combinations([word for word in words if len(word) >= _LONG_WORD][:_MOST_COMPARED], 2):
        if one[:3] == other[:3] and SequenceMatcher(None, one, other).ratio() >= 0.8:
            yield words[one], words[other]


def near_names(names: Iterable[object], slips: bool = True) -> Iterator[Pair]:
    """The places of two names that differ in hyphens, spaces or punctuation; with `slips`, also in one letter."""
    squeezed, around = dict[str, int](), dict[tuple[tuple[str, ...], ...], dict[str, int]]()
    for place, name in enumerate(names):
        # An address or a profile's ID is exact.
        if not isinstance(name, str) or "@" in name or name.startswith("~") or len(name) > _LONGEST_NAME:
            continue
        words = _words(name)
        if not any(word.isalpha() for word in words):
            continue
        if (first := squeezed.setdefault(_squeezed(words), place)) != place:
            yield first, place
        for at, word in enumerate(words if slips and first == place else ()):
            if word.isalpha() and len(word) >= _SHORTEST_WORD - 1 and not _ROMAN.fullmatch(word):
                around.setdefault((words[:at], words[at + 1 :]), {})[word] = place
    for (before, after), alike in around.items():
        if len(alike) > 1:
            yield from dict.fromkeys([*_slips(alike), *(_misspelt(alike) if len(before) + len(after) > 1 else ())])
