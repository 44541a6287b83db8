"""The library's messages, for an organiser who knows no files of the app's own, no flags and no agents."""

import re
from collections.abc import Mapping

from fairdiv_client.errors import InputError
from fairdiv_client.readers.remarks import ReadingError

from ..reading_fields import COLUMNS, FIELDS, in_fields
from ..rounds import Round

_QUOTED = re.compile(r'("[^"]*"|“[^”]*”)')
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]*)")
_COMMAND_LINE = re.compile(r"`fairdiv |`--|(?<![\w-])--[a-z]")
# What the library puts before the cause, to say which term of which file is meant.
_PLACE_OF_A_TERM = re.compile(
    r"^(division\.toml, \[terms\]: )?"
    r"((sizes|seats|copies|limit|lot|teams|apart|priorities|eligible|periods"
    r"|pinned|forbidden|entitlements|cash|merits|friends)\b[^:]*: )?"
)


def with_own_nouns(text: str, round: Round) -> str:
    def own(match: re.Match[str]) -> str:
        noun = round.nouns(match[2]) if match[3] else round.noun(match[2])
        return f"{'an' if noun[0] in 'aeiou' or noun.startswith('heir') else 'a'} {noun}" if match[1] else noun

    return re.sub(r"\b(an )?(agent|object)(s?)\b", own, text)


def _with_columns(text: str) -> str:
    return text.replace("an attribute", "a fact").replace("attribute", "column")


def _field(flag: re.Match[str]) -> str:
    name = flag[1].replace("-", "_")
    return f"“{FIELDS[name].label}”" if name in FIELDS else COLUMNS


def in_own_words(text: str, round: Round, labels: Mapping[str, str]) -> str:
    """`labels` has what each of the job's files is called. What stands in quotation marks is the user's own."""
    paths = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    parts = _QUOTED.split(text)
    for place in range(0, len(parts), 2):
        pieces = re.split(f"({paths})", parts[place]) if paths else [parts[place]]
        parts[place] = "".join(
            labels.get(piece) or _FLAG.sub(_field, _with_columns(with_own_nouns(piece, round))) for piece in pieces
        )
    return "".join(parts)


def text_of(error: InputError) -> str:
    return error.remark.worded(in_fields) if isinstance(error, ReadingError) else str(error)


def without_term(error: InputError) -> str:
    """Beside a field, it need not say which term is at fault."""
    return _PLACE_OF_A_TERM.sub("", text_of(error))


def without_commands(text: str) -> str:
    """Without its sentences of advice for the command line."""
    return " ".join(each for each in re.split(r"(?<=[.?]) (?=[A-Z`])", text) if not _COMMAND_LINE.search(each))
