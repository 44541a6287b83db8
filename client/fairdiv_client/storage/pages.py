"""Pages as files: writing a report, and taking the proof out of a page that has been received."""

import base64
import hashlib
import io
import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from html import unescape
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import fairdiv_checker
from fairdiv_checker.guards import CertificateError, UnreadableError
from fairdiv_checker.json_text import document_in
from fairdiv_checker.labels import Labels, well_formed
from fairdiv_checker.names import printable, quoted

from ..model.findings import Record
from ..model.setting import Setting
from ..model.text import decode
from .disk import PathLike, read_bytes, write_atomically
from .write import document

MAX_FILE = 128 << 20
_MOST_CARRIED_VALUES, _MOST_CARRIED_BYTES = 200_000, 2_000_000
_CARRIED = re.compile(r'href="data:application/json;base64,([A-Za-z0-9+/=]*)"')
_LABELS = re.compile(r'<meta name="fairdiv" content="([^"]*)">')
_RECEIPT = re.compile(r'<meta name="fairdiv-receipt" content="([^"]*)">')
_BRING = "bring the certificate (a .json file) or the full report instead, which the organiser has"


@cache
def release() -> str:
    """Tells this code from any other, which may word the same result differently."""
    packages = Path(fairdiv_checker.__file__).parent, Path(__file__).parent.parent
    sources = [path for each in packages for path in sorted(each.rglob("*")) if path.suffix in (".py", ".html", ".css")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


@dataclass(frozen=True)
class Page:
    """All that a report says beyond its certificate. Like the names there, it proves nothing."""

    labels: Labels
    release: str
    carried: str = ""  # the certificate, in base 64
    saved_as: str | None = None
    rules: Sequence[str] = ()  # in the organiser's words
    warnings: Sequence[str] = ()  # of pages that earlier releases wrote
    text: str = field(default="", repr=False)  # as it was received
    groups: Sequence[tuple[str, Sequence[int]]] = ()  # of agents, by which the chances of a lottery are shown

    def rendered(self, setting: Setting, records: Sequence[Record]) -> str:
        from ..presentation.report import page

        bare = setting.bare
        labels = {"release": self.release, "style": bare.style.as_labels(), "rules": self.rules}
        spoken = json.dumps(
            labels | {"saved_as": self.saved_as} | ({"groups": self.groups} if self.groups else {}), sort_keys=True
        )
        if not all(own and min(own) >= 0 and max(own) < len(setting.agents) for _, own in self.groups):
            raise CertificateError("the labels of the page are damaged")
        findings = (finding for record in records for finding in record.findings(bare))
        text = page(bare, findings, self.carried, self.saved_as, spoken, self.rules, self.groups)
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
    page = Page({}, release(), carried, saved_as and os.path.basename(saved_as), stated_rules(setting))
    if any(record.kind == "lottery" for record in records):
        from ..presentation.lottery_words import groups_of

        page = replace(page, groups=groups_of(setting))
    return page.rendered(setting, records)


def _json_in(data: bytes, source: str) -> Any:
    return document_in(decode(data, source), source)


def load_json(path: PathLike) -> Any:
    return _json_in(read_bytes(path, MAX_FILE), printable(path))


def _labelled(text: str, source: str) -> Page:
    if not (found := _LABELS.search(text)):
        return Page({}, "", text=text)
    try:
        labels = document_in(unescape(found[1]), source)
        rules, warnings = (tuple(map(printable, labels.get(name, ()))) for name in ("rules", "warnings"))
        saved_as = labels["saved_as"] and os.path.basename(labels["saved_as"])
        groups = [(printable(name), list(map(int, own))) for name, own in labels.get("groups", ())]
        return Page(well_formed(labels["style"]), str(labels["release"]), "", saved_as, rules, warnings, text, groups)
    except (ValueError, TypeError, KeyError, AttributeError):
        raise CertificateError("the labels of the page are damaged") from None


def _report(text: str, path: Path) -> tuple[Any, Page]:
    source = printable(path)
    page = _labelled(text, source)
    if carried := _CARRIED.search(text):
        try:
            data = base64.b64decode(carried[1], validate=True)
        except ValueError:
            raise UnreadableError(f"the certificate in {source} is damaged") from None
        return _json_in(data, f"the certificate in {source}"), replace(page, carried=carried[1])
    if page.saved_as:
        return load_json(path.with_name(page.saved_as)), page
    if "so cannot carry the proof" in text:
        raise UnreadableError(f"this is a notice, which shows who gets what but holds no proof; {_BRING}")
    if "shows nobody else's values" in text:
        raise UnreadableError(f"this personal page holds no receipt, since its round had no secret; {_BRING}")
    raise UnreadableError(f"this page carries no certificate; {_BRING}")


def _archive(data: bytes) -> UnreadableError:
    names: list[str] = []
    with suppress(BadZipFile, ValueError, NotImplementedError):
        names = ZipFile(io.BytesIO(data)).namelist()
    if {"xl/workbook.xml", "content.xml"} & set(names):
        return UnreadableError(f"this is a workbook, which holds no proof; {_BRING}")
    if inside := [name for name in names if os.path.basename(name) == "certificate.json"]:
        return UnreadableError(f"this is a zip; unpack it, and bring the file {quoted(inside[-1])} from it")
    if "division.toml" in names:
        return UnreadableError(f"this zip holds the round's answers and rules, but no proof; {_BRING}")
    return UnreadableError(f"this is a zip; {_BRING}")


def load(path: Path) -> tuple[Any, Page | str | None]:
    """A document for the checker; and the report that it came in, or the body of the personal page."""
    data = read_bytes(path, MAX_FILE)
    if data.startswith(b"PK\x03\x04"):
        raise _archive(data)
    if not data[:1000].lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"<"):
        return _json_in(data, printable(path)), None
    text = data.decode("utf-8-sig", errors="replace")
    if receipt := _RECEIPT.search(text):
        return document_in(unescape(receipt[1]), printable(path)), text.partition("<body>")[2]
    return _report(text, path)
