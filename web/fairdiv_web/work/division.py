"""A round as the files that the command line takes, in the job's folder. The library reads them like any others."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from fairdiv_checker.names import key, quoted
from fairdiv_client.errors import InputError
from fairdiv_client.model.names import counted, listing
from fairdiv_client.model.setting import Setting
from fairdiv_client.paths import Files
from fairdiv_client.readers.division_files import overlaid
from fairdiv_client.readers.options import Reading
from fairdiv_client.readers.remarks import ReadingError
from fairdiv_client.readers.term_files import parse_toml
from fairdiv_client.readers.value_files import list_in

from ..kinds import BIDS
from ..limits import MAX_PEOPLE, MAX_THINGS
from ..reading_fields import in_fields
from ..rounds import JobInputs, Order, Upload
from .rules import goals_of, terms_of

DIVISION, _ANSWERS, _EARLIER = "division.toml", "answers.json", "earlier.json"
_LISTS = {"people": ("agents", "agent", MAX_PEOPLE), "things": ("objects", "object", MAX_THINGS)}
_HEADER = ["Person", "Thing", "Answer"]


def _require_few(role: str, count: int) -> None:
    if count > (most := _LISTS[role][2]):
        raise InputError(f"there are {count:,} {role}, and a round can have {most:,}; the command line takes more")


def _stated(upload: Upload) -> dict[str, Any]:
    """In a typed list a comma belongs to the name, as in "Smith, Ann"."""
    return ({"delimiter": "tab" if b"\t" in upload.data else ";"} if upload.is_typed else {}) | upload.reading


def _with_remedies(error: ReadingError, upload: Upload, kind: str) -> ReadingError:
    """A list is read before there are any answers, so its remedies are tried on it alone."""
    working = []
    for each in error.ideas:
        with suppress(InputError):
            if each.is_pointer:
                working.append(each)
            else:
                roster = list_in(upload.data, kind, Reading("", **overlaid(_stated(upload), each.options)), None)
                working.append(replace(each, gives=counted(len(roster.names), "name")))
    return ReadingError(error.kind, replace(error.remark, remedies=working))


class Division:
    """Each step fills in more, so that what was read before a fault can be shown beside it."""

    def __init__(self, inputs: JobInputs) -> None:
        self.inputs = inputs
        self.round = inputs.round
        self.names: dict[str, list[str]] = {}  # of "people" and "things"
        self.readings: dict[int, Reading] = {}  # by upload
        self.titles: dict[str, str] = {}  # of things
        self.warnings: list[str] = []
        self.has_answers = True
        self.paths: dict[int, str] = {}
        for upload in inputs.uploads:
            taken = {name.casefold() for name in (DIVISION, _ANSWERS, _EARLIER, *self.paths.values())}
            self.paths[upload.id] = f"{upload.id}-{upload.name}" if upload.name.casefold() in taken else upload.name
            Path(self.paths[upload.id]).write_bytes(upload.data)

    def _uploads(self, role: str) -> list[Upload]:
        return [upload for upload in self.inputs.uploads if upload.role == role]

    def _source(self, upload: Upload) -> dict[str, Any]:
        source = {"file": self.paths[upload.id], **_stated(upload)}
        if self._uploads("answers") or self.readings[upload.id].header != "no":
            return source
        # The reader doubts a first row that no answer names. With links, that is just somebody who is late.
        return source | {"header": "no", "guess": False, "delimiter": self.readings[upload.id].delimiter or ","}

    def read_list(self, role: str) -> None:
        for upload in self._uploads(role):
            self.readings[upload.id] = reading = Reading(self.paths[upload.id], **_stated(upload))
            try:
                roster = list_in(upload.data, _LISTS[role][1], reading, None)
            except ReadingError as error:
                raise _with_remedies(error, upload, _LISTS[role][1]) from None
            _require_few(role, len(roster.names))
            self.names[role] = roster.names
            for name, facts in roster.terms.get("object_attributes", {}).items():
                if title := next((fact for heading, fact in facts.items() if key(heading) == "title"), None):
                    self.titles[name] = str(title)

    @property
    def is_complete(self) -> bool:
        return bool(self._uploads("answers") or (self._uploads("people") and self._uploads("things")))

    def _link_rows(self, people: Sequence[str], things: Sequence[str]) -> list[list[str]]:
        answers, listed = self.inputs.answers, set(map(key, things))
        prefix = self.round.rules.get("currency", "") if self.round.kind.asks == "values" else ""
        rows = [[name, thing, prefix + said] for name in people for thing, said in answers.get(name, {}).items()]
        if gone := dict.fromkeys(thing for _, thing, _ in rows if key(thing) not in listed):
            self.warnings.append(f"what people said of {listing(map(quoted, gone))} is left out: it is off the list")
        if left := answers.keys() - set(people):
            self.warnings.append(
                f"the answers of {listing(map(quoted, sorted(left)))} are left out: they are off the list"
            )
        if self.round.kind.asks in ("values", "costs"):
            said = {name: set(map(key, answers[name])) for name in people if name in answers}
            if late := [name for name in said if not listed <= said[name]]:
                self.warnings.append(f"{listing(late)} answered before the list was complete; what is new counts as 0")
        return [row for row in rows if key(row[1]) in listed]

    def _link_answers(self) -> dict[str, Any]:
        """Written as a file, with its reading."""
        people, things, asks = self.names["people"], self.names["things"], self.round.kind.asks
        rows = self._link_rows(people, things)
        self.has_answers = bool(rows)
        # Before anybody has answered, a stand-in lets the rules be read back.
        rows = rows or [[people[0], things[0], "yes" if asks == "bids" else "1"]]
        lines = (json.dumps(row, ensure_ascii=False) for row in (_HEADER, *rows))
        Path(_ANSWERS).write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")
        reading = {"file": _ANSWERS, "guess": False, "layout": "long", "header": 1, "decimal": "point", "unlisted": "0"}
        reading |= {"name": "Person", "roles": {"Thing": "object", "Answer": "value"}}
        return reading | ({"numbers": "values", "words": BIDS} if asks == "bids" else {"numbers": asks})

    def _goals(self, order: Order | None) -> Mapping[str, Any]:
        goals = goals_of(self.round)
        if order is None or "goals" not in self.round.kind.offers:
            return goals
        if order.earlier is not None:
            Path(_EARLIER).write_bytes(order.earlier)
            goals |= {"keep": _EARLIER} | ({} if order.moves is None else {"moves": order.moves})
        return goals | {"timeout": order.timeout} | ({"draw": order.seed} if order.seed else {})

    def read_answers(self, order: Order | None = None) -> None:
        """The lists have been read."""
        round, uploads = self.round, self._uploads("answers")
        if uploads and self.inputs.answers:
            unused = counted(len(self.inputs.answers), "answer")
            self.warnings.append(f"while answers are uploaded, those given by link do not count ({unused})")
        text = {_LISTS[role][0]: self._source(upload) for role in _LISTS for upload in self._uploads(role)} | {
            "values": list(map(self._source, uploads)) or [self._link_answers()],
            "words": {"title": round.title, "agent": round.noun("agent"), "object": round.noun("object")},
            "find": self._goals(order),
            "secret": round.secret,
        }
        Path(DIVISION).write_text(tomli_w.dumps(text), encoding="utf-8")
        self.files = Files(DIVISION)
        read = self.files.read
        self.readings |= {upload.id: reading for upload, reading in zip(uploads, read.values, strict=False)}
        for role, names in (("people", read.setting.agents), ("things", read.setting.source.objects)):
            _require_few(role, len(names))
            self.names[role] = list(map(str, names.names))

    def in_own_words(self, remarks: Sequence[str]) -> list[str]:
        """With this app's fields in the place of flags."""
        own = {each.worded(): each.worded(in_fields) for each in self.files.remarks} if remarks else {}
        return [own.get(text, text) for text in remarks]

    def with_rules(self) -> Setting:
        """The answers have been read."""
        self.files.division.terms = terms_of(self.round, self.files.read.setting)
        more = parse_toml(self.round.rules.get("more", ""), Reading("Further rules"))
        self.files.terms = [(more, b"")]
        return self.files.with_terms(self.files.read.setting)

    def saved(self, command: str) -> dict[str, bytes]:
        """Every file, with a division file that leaves nothing to guess."""
        text = f"# To repeat this run: {command}\n\n{self.files.saved(DIVISION)}"
        others = [path for path in (*self.paths.values(), _ANSWERS, _EARLIER) if Path(path).exists()]
        return {DIVISION: text.encode()} | {path: Path(path).read_bytes() for path in others}
