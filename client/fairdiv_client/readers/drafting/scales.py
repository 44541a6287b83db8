"""Words as values."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from fairdiv_checker.names import key, quoted

from ...errors import InputError
from ...model.names import listing_of
from ..numbers import FORBIDDEN, Score, is_blank, is_number, score_text
from ..options import CHOICES, Reading
from ..remarks import OPEN, Remedy, remedy
from ..scoring import BARS, SILENT, words_of
from ..tables import Table
from .headings import ORDINALS

# "" is what an empty cell scores.
_SCALES: tuple[Mapping[str, Score], ...] = (
    {
        "yes": 1,
        "y": 1,
        "no": 0,
        "n": 0,
        "true": 1,
        "false": 0,
        "x": 1,
        "✓": 1,
        "✔": 1,
        "ja": 1,
        "nein": 0,
        "oui": 1,
        "non": 0,
    },
    {"yes": 2, "maybe": 1, "if need be": 1, "if needed": 1, "(yes)": 1, "no": 0, "ja": 2, "vielleicht": 1, "nein": 0},
    {"ok": 2, "(ok)": 1, "": FORBIDDEN},
    {"eager": 3, "willing": 2, "in a pinch": 1, "in-a-pinch": 1, "not willing": 0},
    {"very high": 4, "high": 3, "neutral": 2, "low": 1, "very low": 0, "": 2},
    {"high": 3, "medium": 2, "low": 1},
    {
        "preferred": 2,
        "available": 1,
        "available but not preferred": 1,
        "not preferred": 1,
        "unavailable": FORBIDDEN,
        "not available": FORBIDDEN,
    },
    {"very interested": 3, "interested": 2, "somewhat interested": 1, "not interested": 0},
    {"strongly agree": 4, "agree": 3, "neutral": 2, "disagree": 1, "strongly disagree": 0},
)
_KNOWN = {*BARS, *SILENT, *(word for scale in _SCALES for word in scale if word)}
_ORDINAL = re.compile(
    rf"(?:(\d{{1,4}})(?:st|nd|rd|th)|({'|'.join(ORDINALS)}))(?: (?:choice|preference))?"
    r"|(?:choice|rank|preference|priority) #?(\d{1,4})|(\d{1,4})\. (?:wahl|wunsch)"
)
_CAPTIONED = re.compile(r"(\d{1,2}) ?[-–=(] ?[^\W\d].*")  # "1 (most wanted)"
_EXPERTISE = re.compile(r"(-?\d{1,7})[xyz]")  # HotCRP's "10X"
_HOTCRP_CONFLICT = -100
_MOST_WORDS = 20


def rank_in(text: str) -> int | None:
    """As in "2nd choice"."""
    if not (match := _ORDINAL.fullmatch(key(text))):
        return None
    return ORDINALS.index(match[2]) + 1 if match[2] else int(next(filter(None, match.groups())))


def is_graded(cell: str, reading: Reading) -> bool:
    """Whether it is a word that stands for a value."""
    word = key(cell)
    if word in _KNOWN or _ORDINAL.fullmatch(word) or _CAPTIONED.fullmatch(word):
        return True
    return any(word == key(each) for each in reading.words)


def captions(table: Table) -> list[str]:
    return [cell for cell in table.distinct if not cell.isdigit() and _CAPTIONED.fullmatch(key(cell))]


def draft_hotcrp(cells: Iterable[str], reading: Reading) -> None:
    """HotCRP lets a letter for expertise follow a preference, and takes -100 or less as a conflict."""
    stated = words_of(reading)
    for cell in (cell for cell in dict.fromkeys(cells) if key(cell) not in stated):
        number = match[1] if (match := _EXPERTISE.fullmatch(key(cell))) else cell
        if re.fullmatch(r"-\d{1,7}", number) and int(number) <= _HOTCRP_CONFLICT:
            reading.words[cell] = FORBIDDEN
            reading.note("as in HotCRP, a preference of -100 or less is a conflict")
        elif match:
            reading.words[cell] = number
            reading.note("the letter of expertise after a preference is left out")


def _as_periods(words: list[str], reading: Reading) -> list[Remedy]:
    """Words such as E, L and EL may tick periods."""
    letters = sorted(word for word in words if len(word) == 1 and word.isalpha())
    if not 0 < len(letters) < len(words) or any(set(word) - {*letters, *" ,;/+"} for word in words):
        return []
    sides = [reading.agents_in] if reading.agents_in else CHOICES["agents_in"]
    return [remedy("takes them for ticked periods", periods=",".join(letters), agents_in=side) for side in sides]


def _unknown_words(unknown: list[str], table: Table, reading: Reading) -> InputError:
    known = words_of(reading)
    used = {key(cell): cell for cell in table.distinct if key(cell) in known} | {key(cell): cell for cell in unknown}
    scores = {word: score_text(known[word]) if word in known else OPEN for word in used}
    scoring = remedy('gives each a number or "forbidden", once it is filled in', words=scores)
    first = next((cell for cell in unknown if key(cell) not in _KNOWN), unknown[0])
    # On a scale, people use a word again. If nobody does, the words may be what they chose.
    lines = ([cell for cell in line.cells if cell] for line in table.lines)
    as_choices = [remedy(layout="choices")] if all(len(set(cells)) == len(cells) for cells in lines) else []
    return reading.error_at(
        "values",
        table.locate(first),
        f"{quoted(first)} is not a number. The words in the table are {listing_of(used.values())}",
        *(_as_periods(unknown, reading) or as_choices),
        *[scoring] * (len(used) <= _MOST_WORDS),
    )


def _are_most(words: set[str], table: Table) -> bool:
    counts = Counter(cell in words for line in table.lines for cell in line.cells if cell)
    return counts[True] > counts[False]


def draft_words(table: Table, reading: Reading) -> None:
    """Fills in `words`; and for ordinals `numbers`, and for a scale `unlisted`."""
    known = words_of(reading)
    cells = [cell for cell in table.distinct if not (cell.isdigit() and not reading.words) and key(cell) not in known]
    has_numbers = len(cells) < len(table.distinct) and any(c.isdigit() and c not in known for c in table.distinct)
    has_numbers = has_numbers or any(map(is_number, cells))
    words = [cell for cell in cells if not is_number(cell) and not is_blank(cell)]
    if words and all(map(rank_in, words)):
        reading.words |= {cell: str(rank_in(cell)) for cell in words}
        reading.numbers = reading.numbers or "ranks"
        return
    if words and set(words) <= set(captions(table)):
        reading.words |= {cell: re.sub(r"\D.*", "", key(cell)) for cell in words}
        return
    if has_numbers and len(words) > 1 and _are_most(set(words), table):
        raise _unknown_words(words, table, reading)
    if has_numbers or any(key(cell).lstrip("+-") in ("inf", "infinity", "∞") for cell in words):
        return  # a word among numbers is refused where it stands
    wanted = set(map(key, words))
    scale = {} if not words else next((scale for scale in _SCALES if wanted <= scale.keys()), None)
    if scale is None or (words and reading.words):
        raise _unknown_words(words, table, reading)
    if words:
        reading.words = {word: score_text(value) for word, value in scale.items() if word in wanted}
        said = ",".join(f"{word}={value}" for word, value in reading.words.items())
        reading.note(f"the words are read as {said}", "", remedy("sets other scores", words=None))
    if any(key(cell) in words_of(reading) for cell in table.distinct) and not reading.empty:
        reading.unlisted = reading.unlisted or score_text(scale.get("", 0))
