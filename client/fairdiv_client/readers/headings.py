"""What the headings of rows and columns say."""

import re
import shlex
from collections.abc import Iterable

from ..model.names import key, printable

AGENT_NOUNS = {
    "person",
    "heir",
    "student",
    "player",
    "participant",
    "bidder",
    "reviewer",
    "voter",
    "member",
    "team",
    "teacher",
    "tenant",
}
AGENT_WORDS = AGENT_NOUNS | {
    "agent",
    "people",
    "owner",
    "who",
    "user",
    "username",
    "recipient",
    "beneficiary",
    "assignee",
    "assigned to",
    "name",
}
OBJECT_NOUNS = {"item", "project", "topic", "course", "paper", "submission", "room", "chore", "task", "shift"}
OBJECT_WORDS = OBJECT_NOUNS | {"object", "good", "asset", "lot", "thing", "resource"}
VALUE_WORDS = {
    *("value", "valuation", "utility", "score", "point", "bid", "weight", "amount", "worth", "rating"),
    *("rank", "ranking", "choice", "cost", "preference", "priority", "response", "answer", "label"),
}
TOTAL = re.compile(
    r"(grand |row |column |sub-? ?)?"
    r"(totals?|sums?|summe|gesamt|gesamtsumme|insgesamt|totaal|totale|somme|suma|soma|σ|合計|合计|итого|average|mean)"
    r"( (value|points|all|of .*|per .*|général))?( ?\(.*\))?[:.]?"
)
ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_NUMBERED = r"(?:id|no\.?|nr\.?|number|#|code)"
TIME = re.compile(
    r"time ?stamp|zeitstempel|horodateur|marca temporal|(submitted|submission|completion|start|end|last modified"
    r"|recorded) ?(time|date|at|on)|submitted|date|time"
)
EMAIL = re.compile(r"(your |student |reviewer |user )?e-?mail( ?(address|adresse))?")
IDENTIFIER = re.compile(
    rf"((\w+)[ _-])?{_NUMBERED}|(student|user|member|response|respondent)id|index|unnamed: 0|matriculation|username"
)
REMARK = re.compile(
    r"(any |other |further |additional )*(note|comment|remark|description|key|legend|title|affiliation|department)s?\??"
)


_ASIDE = re.compile(r"[\\/(:?]")
_AROUND_NOUN = re.compile(rf"^(what is )?(your )?(full )?|[ _-](names?|ids|{_NUMBERED})$")


def bare(cell: str) -> str:
    """The noun of a heading such as "Your name (in full)" or "Team no."."""
    return _AROUND_NOUN.sub("", _ASIDE.split(key(cell))[0].strip(" *"))


def means(cell: str, words: set[str]) -> bool:
    return (word := bare(cell)) in words or word.removesuffix("s") in words


def noun(cell: str, nouns: set[str], default: str) -> str:
    return next(
        (word for word in re.findall(r"[^\W_]+", key(cell)) for word in [word.removesuffix("s")] if word in nouns),
        default,
    )


def is_corner(cell: str) -> bool:
    return not cell or means(
        cell, AGENT_WORDS | OBJECT_WORDS | {"id", "no.", "nr", "nr.", "#", "unnamed", "cost", "rank"}
    )


def kind_of_numbers(headings: Iterable[str]) -> str | None:
    """ "ranks" or "costs", if every one of the headings says so."""
    keys = [key(each) for each in headings]
    for kind, pattern in (("ranks", r"\b(rank(s|ing|ed)?|choices?)\b"), ("costs", r"\b(costs?|disutility)\b")):
        if keys and all(re.search(pattern, each) for each in keys):
            return kind
    return None


def role_flag(label: object, role: str) -> str:
    """As it can be pasted into a shell."""
    return f"--role {shlex.quote(f'{printable(label)[:80]}={role}')}"
