"""PrefLib's rankings (.soc, .soi, .toc, .toi) and categories (.cat), scored in a way that is stated."""

import re
from fractions import Fraction

from fairdiv_checker.names import key, quoted, tidy
from fairdiv_checker.numbers import exact

from ..model.names import counted
from ..model.style import Style
from .numbers import FORBIDDEN, Score, score_text, stated_score
from .options import Reading
from .remarks import remedy
from .scoring import OTHER_SCORES, Scores, listed_scores
from .tables import Line

_GROUP = r"\{[0-9,]*\}|[0-9]+"
_MAX_VALUES = 20_000_000
_BAD = re.compile(
    r"no|not .*|dis(approve|like|agree).*|reject.*|un(acceptable|available|willing)|(very )?(bad|poor)|worst|against"
)
_GOOD = re.compile(r"yes|(approve|like|agree|accept|prefer).*|(very )?good|excellent|best|available|for")


def is_preflib(text: str, suffix: str) -> bool:
    return suffix in (".soc", ".soi", ".toc", ".toi", ".cat") or "\n# NUMBER ALTERNATIVES:" in text[:5000]


def _ballots(text: str, first: int, m: int, reading: Reading) -> list[tuple[int, list[list[int]]]]:
    ballots = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        count, _, order = re.sub(r"(?<![0-9\s])\s+|\s+(?![0-9\s])", "", line.strip()).partition(":")
        groups = re.findall(_GROUP, order)
        if not re.fullmatch("[0-9]{1,9}", count) or ":" not in line or ",".join(groups) != order.rstrip(","):
            raise reading.error("layout", 'expected a count and an order, such as "2: 1,{3,4},2"', f"line {number}")
        ballot = [[int(each[:12]) - first for each in re.findall("[0-9]+", group)] for group in groups]
        listed = [k for group in ballot for k in group]
        if len(set(listed)) < len(listed) or not all(0 <= k < m for k in listed):
            raise reading.error(
                "layout", f"an alternative is repeated, or is not one of {first} to {m + first - 1}", f"line {number}"
            )
        ballots.append((int(count), ballot))
    return ballots


def _category_scores(names: list[str], reading: Reading) -> list[Score]:
    graded = [c for c, name in enumerate(names) if "conflict" not in key(name)]
    first, last = (key(names[c]) for c in (graded[0], graded[-1])) if graded else ("", "")
    rising = len(graded) > 1 and (
        (_BAD.fullmatch(first) and not _BAD.fullmatch(last)) or (_GOOD.fullmatch(last) and not _GOOD.fullmatch(first))
    )
    scores: list[Score] = [FORBIDDEN] * len(names)
    for height, c in enumerate(graded if rising else reversed(graded), len(graded) == 1):
        scores[c] = height
    if (listed := listed_scores(reading)) is not None:
        if len(listed) != len(names):
            raise reading.error("layout", f"--scoring gives {len(listed)} scores for {len(names)} categories")
        scores = list(listed)
    given = {key(word): text for word, text in reading.words.items()}
    for word in given.keys() - set(map(key, names)):
        raise reading.error("layout", f"--words: there is no category {quoted(word)}")
    scores = [
        stated_score(given[key(name)], "--words", reading) if key(name) in given else each
        for name, each in zip(names, scores, strict=True)
    ]
    said = ", ".join(f"{quoted(name)} {score_text(each)}" for name, each in zip(names, scores, strict=True))
    reading.note(f"the categories score {said}", "", OTHER_SCORES)
    return scores


def _rank_scores(places: int, reading: Reading) -> list[Fraction]:
    scores = listed_scores(reading) or [Fraction(places - place) for place in range(places)]
    scores += [Fraction(0)] * (places - len(scores))
    said = [*map(exact, scores[:5]), "…", exact(scores[-1])] if len(scores) > 8 else map(exact, scores)
    reading.note(f"the ranks score {', '.join(said)} from the top, and tied ranks their mean", "", OTHER_SCORES)
    return scores


def preflib_scores(text: str, suffix: str, reading: Reading) -> Scores:
    header = {key(name).upper(): tidy(value) for name, value in re.findall(r"(?m)^ *#([^:\n]*):(.*)$", text)}
    if not re.fullmatch("[0-9]{1,6}", header.get("NUMBER ALTERNATIVES", "")):
        raise reading.error("layout", 'a PrefLib file needs the line "# NUMBER ALTERNATIVES: <count>"')
    m, categorical = int(header["NUMBER ALTERNATIVES"]), header.get("DATA TYPE", suffix[1:]) == "cat"
    first, first_category = (int(f"{kind} NAME 0" not in header) for kind in ("ALTERNATIVE", "CATEGORY"))
    first = first if "ALTERNATIVE NAME 1" in header else min(first, not re.search(r"(?m)^ *\d+ *:(.*\D)?0(\D|$)", text))
    ballots = _ballots(text, first, m, reading)
    n = sum(count for count, _ in ballots)
    if not 0 < n * max(m, 1) <= _MAX_VALUES:
        raise reading.error("layout", f"there are {n:,} voters; from 1 to {_MAX_VALUES // max(m, 1):,} can be read")
    if header.get("NUMBER VOTERS", str(n)) != str(n):
        raise reading.error(
            "layout", f"the header announces {quoted(header['NUMBER VOTERS'])} voters, but the lines hold {n}"
        )
    places = max(len(ballot) if categorical else sum(map(len, ballot)) for _, ballot in ballots)
    if reading.numbers == "costs" or (reading.words and not categorical):
        raise reading.error("option", "a PrefLib file says itself what is better", "", OTHER_SCORES)
    names = [header.get(f"CATEGORY NAME {c + first_category}", str(c + 1)) for c in range(places if categorical else 0)]
    graded, ranked = (_category_scores(names, reading), []) if categorical else ([], _rank_scores(places, reading))
    unlisted, lines = stated_score(reading.unlisted or 0, "--unlisted", reading) or 0, []
    for count, ballot in ballots:
        row, place = dict[int, Score](), 0
        for group in ballot:
            size = 1 if categorical else len(group)
            value = graded[place] if categorical else sum(ranked[place : place + size], Fraction(0)) / (size or 1)
            row |= dict.fromkeys(group if value is not None else (), value)
            place += size
        lines += [Line(list(row), list(row.values()))] * count
    if missing := sum(count * (m - sum(map(len, ballot))) for count, ballot in ballots):
        reading.note(
            f"an alternative that a voter does not list {'is' if unlisted is FORBIDDEN else 'scores'}"
            f" {score_text(unlisted)}",
            "",
            remedy("sets that", unlisted=None),
        )
        if len(names) > 1 and reading.unlisted is None:
            reading.warn(
                f"{counted(missing, 'pair')} in no category can be assigned, though in bids they are conflicts",
                "",
                remedy("bars them", unlisted="forbidden"),
            )
    objects = [header.get(f"ALTERNATIVE NAME {k + first}") or str(k + first) for k in range(m)]
    if len(set(map(key, objects))) < m:
        objects = [f"{name} ({k + first})" for k, name in enumerate(objects)]
    words: dict[int | Fraction, str] = {
        Fraction(each): name
        for name, each in zip(names, graded, strict=True)
        if each not in (None, FORBIDDEN) and each is not None
    }
    words |= {Fraction(0): f"{words[Fraction(0)]} or unlisted"} if missing and unlisted == 0 and 0 in words else {}
    borda = not categorical and listed_scores(reading) is None and unlisted in (0, FORBIDDEN)
    style = (
        Style("ranks", places, agent="voter")
        if borda
        else Style(words=words if len(words) >= len(set(names)) - graded.count(FORBIDDEN) else {}, agent="voter")
    )
    reading.unlisted, voters = score_text(unlisted), [f"voter {i + 1}" for i in range(n)]
    return Scores(voters, objects, lines, unlisted, style, reading, lambda i, _: f"{reading.source}, {voters[i]}")
