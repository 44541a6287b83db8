"""Words as values."""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

from ..errors import InputError
from ..model.names import key, listing_of, printable, quoted
from ..model.numbers import exact, ratio
from .headings import ORDINALS
from .numbers import FORBIDDEN, Score, is_blank, is_number
from .options import Reading, pairs

_BARS = dict.fromkeys(("conflict", "conflicted", "conflict of interest", "coi", "forbidden"), FORBIDDEN)
_SILENT = dict.fromkeys(("no answer", "no response", "no bid", "not entered"))
_SCALES: tuple[Mapping[str, Score], ...] = (
    {"yes": 1, "y": 1, "no": 0, "n": 0},
    {"yes": 2, "maybe": 1, "if need be": 1, "if needed": 1, "no": 0},
    {"eager": 3, "willing": 2, "in a pinch": 1, "in-a-pinch": 1, "not willing": 0},
    {"very high": 4, "high": 3, "neutral": 2, "low": 1, "very low": 0, "": 2},
    {"high": 3, "medium": 2, "low": 1},
    {"preferred": 2, "available": 1, "unavailable": FORBIDDEN, "not available": FORBIDDEN},
    {"very interested": 3, "interested": 2, "somewhat interested": 1, "not interested": 0},
)
_ORDINAL = re.compile(
    rf"(?:(\d{{1,4}})(?:st|nd|rd|th)|({'|'.join(ORDINALS)}))(?: (?:choice|preference))?|(?:choice|rank) (\d{{1,4}})"
)


def rank_in(text: str) -> int | None:
    """As in "2nd choice"."""
    if not (match := _ORDINAL.fullmatch(key(text))):
        return None
    return ORDINALS.index(match[2]) + 1 if match[2] else int(match[1] or match[3])


def score(text: object, flag: str, reading: Reading) -> Score:
    """A number, "forbidden", or "unlisted"."""
    if key(text) in ("forbidden", "unlisted"):
        return FORBIDDEN if key(text) == "forbidden" else None
    try:
        return Fraction(*ratio(text))
    except ValueError as fault:
        raise reading.error(f'{flag}: {fault}, nor "forbidden"') from None


def shown(value: Score) -> str:
    return "unlisted" if value is None else value if isinstance(value, str) else exact(value)


def known_scale(words: Iterable[str]) -> Mapping[str, Score] | None:
    wanted = set(map(key, words)) - _BARS.keys() - _SILENT.keys()
    return next((scale for scale in _SCALES if wanted <= scale.keys()), None)


def is_graded(cell: str, reading: Reading) -> bool:
    """Whether it is a word that stands for a value."""
    return bool(cell) and (
        known_scale([cell]) is not None or rank_in(cell) is not None or key(cell) in pairs(reading.words, "--words")
    )


def meanings(
    cells: Sequence[Sequence[str]], place: Callable[[int, int], str], reading: Reading
) -> tuple[dict[str, Score], bool]:
    """What each cell that is a word stands for, and whether the words are ranks. "" is for the empty ones."""
    given = {word: score(text, "--words", reading) for word, text in pairs(reading.words, "--words").items()}
    distinct = {cell: None for row in cells for cell in row}
    found = {cell: given[key(cell)] for cell in distinct if cell and given and key(cell) in given}
    rest = [cell for cell in distinct if cell not in found and not is_number(cell) and not is_blank(cell)]
    fixed: dict[str, Score] = {cell: (_BARS | _SILENT)[key(cell)] for cell in rest if key(cell) in _BARS | _SILENT}
    rest, numeric = (
        [cell for cell in rest if cell not in fixed],
        any(is_number(cell) and cell not in found for cell in distinct),
    )
    if rest and all(map(rank_in, rest)):
        return found | fixed | {cell: rank_in(cell) for cell in rest}, True
    scale = None if numeric or given else known_scale(rest)
    if rest and scale is None and not numeric and key(rest[0]).lstrip("+-") not in ("inf", "infinity", "∞"):
        words = list({key(cell): cell for cell in [*found, *fixed, *rest]}.values())
        flag = ",".join(
            f"{key(word)}={shown((found | fixed)[word]) if word not in rest else '?'}" for word in words[:20]
        )
        i, k = next((i, k) for i, row in enumerate(cells) for k, cell in enumerate(row) if cell == rest[0])
        paste = f'give each a number or "forbidden": --words {shlex.quote(printable(flag)[:600])}'
        raise InputError(
            f"{place(i, k)}: {quoted(rest[0])} is not a number. The words in the table are {listing_of(words)}; {paste}"
        )
    inferred = fixed | ({cell: scale[key(cell)] for cell in rest} if scale else {})
    if inferred:
        order = sorted(inferred.items(), key=lambda pair: -pair[1] if isinstance(pair[1], int) else 1)
        said = ",".join(dict.fromkeys(f"{key(word)}={shown(value)}" for word, value in order))
        reading.note(f"the words are read as --words {shlex.quote(said)}")
    return found | inferred | ({"": scale[""]} if rest and scale and "" in scale else {}), False
