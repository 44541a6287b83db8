"""The words in which a round is shown. They prove nothing, so none may change what a proved sentence means."""

import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from fairdiv.v1 import model_pb2 as pb

from .guards import CertificateError, require
from .names import key, printable
from .numbers import exact, parse
from .rounds import Round
from .rows import entries, numbers_in

Labels = Mapping[str, Any]
LONGEST_NOUN, LONGEST_TITLE = 30, 100
_LONGEST = {"title": LONGEST_TITLE, "currency": 4, "agent": LONGEST_NOUN, "object": LONGEST_NOUN}
_LONGEST |= {"agents": 2 * LONGEST_NOUN, "objects": 2 * LONGEST_NOUN}
_OF_SCALE = ("numbers", "last_rank", "words", "per_period")
_RANK = re.compile(r"([0-9]{1,9})(?:st|nd|rd|th)\b")


def _is_text(given: object) -> bool:
    return type(given) is str and given == printable(given)


def well_formed(given: Labels) -> dict[str, Any]:
    """The labels that this release knows, if they are short, so that none can pass for a finding."""
    labels = {name: given[name] for name in (*_LONGEST, *_OF_SCALE, "places", "periods") if name in given}
    words, periods = labels.get("words", {}), labels.get("periods", [])
    is_sound = (
        isinstance(words, dict)
        and isinstance(periods, list)
        and all(map(_is_text, [labels.get("last_rank", "0"), *words, *words.values(), *periods]))
        and all(_is_text(text := labels.get(name, "")) and len(text) <= most for name, most in _LONGEST.items())
        and not re.search(r"[\d-]", labels.get("currency", ""))
        and labels.get("numbers", "values") in ("values", "costs", "ranks")
        and type(labels.get("places", 0)) is int
        and labels.get("per_period", True) is True
    )
    require(is_sound, "the labels are damaged")
    values = set(map(parse, words))
    require(parse(labels.get("last_rank", "0")) >= 0 and len(values) == len(words), "the labels are damaged")
    require(len(set(map(key, words.values()))) == len(words), "one word stands for two different values")
    return labels


def periods_in(text: str) -> list[str]:
    """One period, or several that are taken together, as in "Mon+Tue"."""
    parts = [part.strip() for part in text.split("+")]
    return parts if all(parts) else [text]


def periods_taken(name: object) -> int:
    """By an object in a timetable, such as "Camping (Mon+Tue)"."""
    return len(periods_in(str(name).rpartition(" (")[2].removesuffix(")")))


def ranking_by(labels: Labels, round: Round) -> pb.RankMaximal:
    """Ranks and words mean the same from everybody. Plain values put only one person's objects in order."""
    lengths = map(periods_taken, round.objects) if labels.get("per_period") else ()
    return pb.RankMaximal(own_order=not (labels.get("numbers") == "ranks" or labels.get("words")), lengths=lengths)


def _scale_fits(labels: Labels, round: Round) -> bool:
    """A 1st choice is the highest value that there is, and each later one is lower."""
    ranks = sorted(
        (int(found[1]), parse(value)) for value, word in labels.get("words", {}).items() if (found := _RANK.match(word))
    )
    if labels.get("numbers") == "ranks":
        ranks.insert(0, (1, parse(labels.get("last_rank", "0"))))
    if not ranks:
        return True
    rows, lengths = map(round.values, range(len(round.agents))), ranking_by(labels, round).lengths[:]
    if lengths:
        rows = ([Fraction(value, lengths[k]) for k, value in entries(row) if k < len(lengths)] for row in rows)  # type: ignore[assignment]
    best = max(max(numbers_in(row), default=0) for row in rows)
    return ranks[0] == (1, best) and all(one[1] > other[1] for one, other in pairwise(ranks))


def fitted(given: Labels, round: Round) -> dict[str, Any]:
    """Without words for ranks that the values do not bear out. Those are then shown as the numbers that they are."""
    labels = well_formed(given)
    return labels if _scale_fits(labels, round) else {name: labels[name] for name in labels if name not in _OF_SCALE}


def fitted_or_none(given: Labels, round: Round) -> dict[str, Any]:
    try:
        return fitted(given, round)
    except CertificateError:
        return {}


def _scale(labels: Labels) -> tuple[Any, ...] | None:
    words = {exact(parse(value)): key(word) for value, word in labels.get("words", {}).items()}
    scale = labels.get("numbers", "values"), exact(parse(labels.get("last_rank", "0"))), words
    return None if scale == ("values", "0", {}) else (*scale, *["per period"] * labels.get("per_period", False))


def meaning(labels: Labels) -> dict[str, Any]:
    """What a reader takes from them, in a form that does not depend on the order of the rows or on letter case."""
    return {name: key(labels.get(name, "")) for name in _LONGEST} | {"scale": _scale(labels)}


def require_same_labels(shown: Labels, given: Labels) -> None:
    """Plain values say nothing of a scale, and only files with a title are known to state their words."""
    own, theirs = meaning(shown), meaning(given)
    for name in ("scale", "currency"):
        require(own[name] == theirs[name] or not (own[name] and theirs[name]), f"it has another {name} than your files")
    for name in ("title", "agent", "object") if shown and theirs["title"] else ():
        require(own[name] == theirs[name], f"its word for the {name} is not that of your files")
