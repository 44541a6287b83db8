"""PrefLib's rankings (.soc, .soi, .toc, .toi) and categories (.cat), scored in a way that is stated."""

import re
from fractions import Fraction

from ..model.names import key, quoted, tidy
from ..model.values import Values, ratio
from ..presentation.text import exact
from .options import Reading

_GROUP = r"\{[0-9,]*\}|[0-9]+"
_MAX_VALUES = 20_000_000


def is_preflib(text: str, suffix: str) -> bool:
    return suffix in (".soc", ".soi", ".toc", ".toi", ".cat") or "\n# NUMBER ALTERNATIVES:" in text[:5000]


def _score(text: str, flag: str, reading: Reading) -> Fraction:
    try:
        return Fraction(*ratio(text))
    except ValueError as fault:
        raise reading.error(f"{flag}: {fault}") from None


def _ballots(text: str, m: int, reading: Reading) -> list[tuple[int, list[list[int]]]]:
    ballots = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        count, _, order = re.sub(r"(?<![0-9\s])\s+|\s+(?![0-9\s])", "", line.strip()).partition(":")
        groups = re.findall(_GROUP, order)
        if not re.fullmatch("[0-9]{1,9}", count) or ":" not in line or ",".join(groups) != order.rstrip(","):
            raise reading.error('expected a count and an order, such as "2: 1,{3,4},2"', f"line {number}")
        ballot = [[int(each[:12]) - 1 for each in re.findall("[0-9]+", group)] for group in groups]
        listed = [k for group in ballot for k in group]
        if len(set(listed)) < len(listed) or not all(0 <= k < m for k in listed):
            raise reading.error(f"an alternative is repeated, or is not one of 1 to {m}", f"line {number}")
        ballots.append((int(count), ballot))
    return ballots


def preflib_values(text: str, suffix: str, reading: Reading) -> Values:
    header = {key(name).upper(): tidy(value) for name, value in re.findall(r"(?m)^ *#([^:\n]*):(.*)$", text)}
    if not re.fullmatch("[0-9]{1,6}", header.get("NUMBER ALTERNATIVES", "")):
        raise reading.error('a PrefLib file needs the line "# NUMBER ALTERNATIVES: <count>"')
    m, categorical = int(header["NUMBER ALTERNATIVES"]), header.get("DATA TYPE", suffix[1:]) == "cat"
    ballots = _ballots(text, m, reading)
    n = sum(count for count, _ in ballots)
    if not 0 < n * max(m, 1) <= _MAX_VALUES:
        raise reading.error(f"there are {n:,} voters; from 1 to {_MAX_VALUES // max(m, 1):,} can be read")
    if header.get("NUMBER VOTERS", str(n)) != str(n):
        raise reading.error(f"the header announces {quoted(header['NUMBER VOTERS'])} voters, but the lines hold {n}")
    places = max(len(ballot) if categorical else sum(map(len, ballot)) for _, ballot in ballots)
    if reading.scoring in (None, "borda"):
        scores = [Fraction(places - place - categorical) for place in range(places)]
    else:
        scores = [_score(each, "--scoring", reading) for each in str(reading.scoring).split(",")]
        if categorical and len(scores) != places:
            raise reading.error(f"--scoring gives {len(scores)} scores for {places} categories")
        scores += [Fraction(0)] * (places - len(scores))
    unlisted, rows = _score("0" if reading.unlisted is None else str(reading.unlisted), "--unlisted", reading), []
    for count, ballot in ballots:
        row, place = [unlisted] * m, 0
        for group in ballot:
            size = 1 if categorical else len(group)
            score = sum(scores[place : place + size], Fraction(0)) / (size or 1)
            for k in group:
                row[k] = score
            place += size
        rows += [row] * count
    if categorical:
        named = (
            f"{quoted(header.get(f'CATEGORY NAME {c + 1}', c + 1))} {exact(score)}" for c, score in enumerate(scores)
        )
        reading.note(f"the categories score {', '.join(named)}; --scoring sets other scores")
    else:
        shown = [*map(exact, scores[:5]), "…", exact(scores[-1])] if len(scores) > 8 else map(exact, scores)
        reading.note(
            f"the ranks score {', '.join(shown)} from the top, and tied ranks their mean; --scoring sets other scores"
        )
    if any(sum(map(len, ballot)) < m for _, ballot in ballots):
        caveat = (
            "; if that marks a conflict of interest, note that it does not bar the voter from getting it" * categorical
        )
        reading.note(f"an alternative that a voter does not list scores {exact(unlisted)} (--unlisted){caveat}")
    objects = [header.get(f"ALTERNATIVE NAME {k + 1}") or str(k + 1) for k in range(m)]
    if len(set(objects)) < m:
        objects = [f"{name} ({k + 1})" for k, name in enumerate(objects)]
    return Values._of([f"voter {i + 1}" for i in range(n)], objects, rows)
