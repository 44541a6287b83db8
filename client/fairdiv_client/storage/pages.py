"""Reports as files. A page follows from its certificate, so an audit makes it again and compares the two."""

import base64
import hashlib
import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from html import unescape
from itertools import zip_longest
from pathlib import Path
from typing import Any

from fairdiv_checker.guards import CertificateError, require
from fairdiv_checker.numbers import parse
from fairdiv_checker.rows import numbers_in

from ..errors import InputError
from ..model.findings import Record
from ..model.json_text import parse_json
from ..model.names import plural, printable, quoted
from ..model.numbers import exact
from ..model.setting import Setting
from ..model.style import LONGEST_NOUN, LONGEST_TITLE, Style
from .disk import PathLike, read_bytes, write_atomically
from .read import MAX_FILE, json_in, load_json
from .write import document

_MOST_CARRIED_VALUES, _MOST_CARRIED_BYTES = 200_000, 2_000_000
_CARRIED = re.compile(r'href="data:application/json;base64,([A-Za-z0-9+/=]*)"')
_LABELS = re.compile(r'<meta name="fairdiv" content="([^"]*)">')
_LONGEST_CURRENCY = 4


@cache
def _release() -> str:
    """Tells this code from any other, which may word the same result differently."""
    package = Path(__file__).parent.parent
    sources = sorted(path for path in package.rglob("*") if path.suffix in (".py", ".html", ".css"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


def _labels(setting: Setting, saved_as: str | None, release: str, rules: Sequence[str]) -> str:
    """All that a page says beyond its certificate. Like the names there, it proves nothing."""
    style = setting.style
    spoken = vars(style) | {
        "last_rank": exact(style.last_rank),
        "words": {exact(value): word for value, word in style.words.items()},
        "agents": plural(style.agent),
        "objects": plural(style.object),
    }
    return json.dumps({"release": release, "style": spoken, "rules": rules, "saved_as": saved_as})


def _text(
    setting: Setting, records: Sequence[Record], carried: str, saved_as: str | None, release: str, rules: Sequence[str]
) -> str:
    from ..presentation.report import page

    findings = (finding for record in records for finding in record.findings())
    text = page(setting.bare, findings, carried, saved_as, _labels(setting, saved_as, release, rules), rules)
    return text.encode(errors="backslashreplace").decode()


def stated_rules(setting: Setting) -> list[str]:
    """The terms in the organiser's words, where those are not the certificate's."""
    from ..presentation.problem_words import terms

    return stated if setting.rules and (stated := terms(setting)) != terms(setting.bare) else []


def write_page(path: PathLike, setting: Setting, records: Sequence[Record], saved_as: str | None = None) -> None:
    write_atomically(path, page_text(setting, records, saved_as))


def page_text(setting: Setting, records: Sequence[Record], saved_as: str | None = None) -> str:
    """A page of moderate size carries the certificate. A larger one names the file that it is `saved_as`."""
    small = len(setting.agents) * max(len(setting.stated.objects), 1) < _MOST_CARRIED_VALUES
    saved = document(setting, records).encode(errors="backslashreplace") if small else b""
    carried = base64.b64encode(saved).decode() if len(saved) < _MOST_CARRIED_BYTES else ""
    return _text(setting, records, carried, saved_as and os.path.basename(saved_as), _release(), stated_rules(setting))


def _style(spoken: Any) -> Style:
    """Short labels only, so that none can pass for a finding."""
    words = {parse(value): word for value, word in spoken["words"].items()}
    lists = {name: tuple(spoken.get(name, ())) for name in ("periods", "tiers")}
    plurals = {name: spoken.pop(name) for name in ("agents", "objects") if name in spoken}
    style = Style(**spoken | {"last_rank": parse(spoken["last_rank"]), "words": words} | lists).with_words(plurals)
    texts = (
        *plurals.values(),
        spoken["agent"],
        spoken["object"],
        style.currency,
        style.title,
        *words.values(),
        *style.periods,
        *style.tiers,
    )
    fits = (
        all(type(text) is str and text == printable(text) for text in texts)
        and max(map(len, (style.agent, style.object))) <= LONGEST_NOUN
        and max(map(len, plurals.values()), default=0) <= 2 * LONGEST_NOUN
        and len(style.title) <= LONGEST_TITLE
        and len(style.currency) <= _LONGEST_CURRENCY
        and not any(character.isdigit() or character == "-" for character in style.currency)
        and style.numbers in ("values", "costs", "ranks")
        and type(style.places) is int
    )
    if not fits:
        raise ValueError(style)
    return style


@dataclass(frozen=True)
class Page:
    """A report as it was received."""

    text: str
    certificate: Any
    carried: str = ""
    release: str = ""
    saved_as: str | None = None
    style: Style | None = None
    warnings: tuple[str, ...] = ()  # of pages that earlier releases wrote
    rules: tuple[str, ...] = ()

    def dress(self, setting: Setting) -> Setting:
        """The certificate's problem, in the page's words."""
        style, rows = self.style or setting.style, setting.stated.exact_rows()
        if style.numbers == "ranks":
            best = max((max(numbers_in(row), default=0) for row in rows), default=Fraction(0))
            require(style.last_rank >= 0 and (best <= style.last_rank or not style.last_rank), "the ranks do not fit")
        unproved = [f"the rules are worded by the organiser: {'; '.join(self.rules)}"] * bool(self.rules)
        return replace(setting, style=style, warnings=(*self.warnings, *unproved))

    def doubt(self, setting: Setting, records: Sequence[Record]) -> str | None:
        """None if the page is just what its certificate gives. Raises CertificateError if it was changed."""
        due = _text(setting, records, self.carried, self.saved_as, self.release, self.rules)
        lines = zip_longest(self.text.strip().splitlines(), due.strip().splitlines(), fillvalue="")
        for number, (shown, proved) in enumerate(lines, 1):
            if shown == proved:
                continue
            if self.release != _release():
                return (
                    "its certificate is checked, but the page is from another release of fairdiv, so its text is not;"
                    " rely on what is printed here, or make a fresh page with --report"
                )
            alike = next(place for place, (one, other) in enumerate(zip_longest(shown, proved)) if one != other)
            start = max(0, alike - 20)
            raise CertificateError(
                f"the page differs from its certificate: line {number} has {quoted(shown[start:])}"
                f" where the certificate gives {quoted(proved[start:])}"
            )
        return None


def _page(text: str, path: Path) -> Page:
    source, details = printable(path), dict[str, Any]()
    if found := _LABELS.search(text):
        try:
            labels = parse_json(unescape(found[1]), source)
            details = {"release": str(labels["release"]), "style": _style(labels["style"])}
            details |= {name: tuple(map(printable, labels.get(name, ()))) for name in ("warnings", "rules")}
            details["saved_as"] = labels["saved_as"] and os.path.basename(labels["saved_as"])
        except (ValueError, TypeError, KeyError, AttributeError):
            raise CertificateError("the labels of the page are damaged") from None
    if carried := _CARRIED.search(text):
        try:
            data = base64.b64decode(carried[1], validate=True)
        except ValueError:
            raise InputError(f"the certificate in {source} is damaged") from None
        return Page(text, json_in(data, f"the certificate in {source}"), carried[1], **details)
    if details.get("saved_as"):
        return Page(text, load_json(path.with_name(details["saved_as"])), **details)
    raise InputError(f"{source} carries no certificate; ask for the report, or the file that --out saved")


def load(path: Path) -> Any:
    """A page, or else the JSON of a saved file."""
    data = read_bytes(path, MAX_FILE)
    if data[:1000].lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"<"):
        return _page(data.decode("utf-8-sig", errors="replace"), path)
    return json_in(data, printable(path))
