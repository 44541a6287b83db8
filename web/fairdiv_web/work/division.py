"""A round as the files that the command line takes, in the job's folder. The library reads them like any others."""

import csv
import io
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from fairdiv_checker.names import key
from fairdiv_checker.numbers import exact
from fairdiv_client.errors import InputError
from fairdiv_client.model.names import listing
from fairdiv_client.model.setting import Setting
from fairdiv_client.paths import Files
from fairdiv_client.readers import division_files
from fairdiv_client.readers.combining import NOT_IN_FILE
from fairdiv_client.readers.division_files import Source
from fairdiv_client.readers.divisions import scores_of
from fairdiv_client.readers.lists import Lists, Roster
from fairdiv_client.readers.options import Reading
from fairdiv_client.readers.remarks import ReadingError
from fairdiv_client.readers.trials import Trials
from fairdiv_client.readers.value_files import list_in
from fairdiv_client.storage.disk import read_bytes

from ..kinds import BIDS
from ..lists import MOST, SIDES, Table
from ..reading_fields import in_fields
from ..rounds import JobInputs, Upload
from . import link_answers
from .importing import options_of
from .merging import AnswerFile, Merge, relabelling_of
from .messages import in_own_words, text_of

DIVISION, EARLIER, LOTTERY = "division.toml", "earlier.json", "lottery.json"
_ANSWERS, _STAND_INS = "answers.json", "stand-ins.json"
_LISTS = {role: f"{role}.txt" for role in SIDES}


def _write_list(path: str, table: Table, noun: str) -> dict[str, Any]:
    """It gives the options that read it back."""
    heading = noun[:1].upper() + noun[1:]
    while key(heading) in (key(column.heading) for column in table.columns):
        heading += "'"
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow([heading, *(column.heading for column in table.columns)])
    writer.writerows(
        [entry.name, *(entry.cells.get(each.heading, "") for each in table.columns)] for entry in table.listed
    )
    Path(path).write_text(text.getvalue(), encoding="utf-8")
    # A range of one column cannot be taken for a heading.
    roles = {f"{number}..{number}": column.role for number, column in enumerate(table.columns, 2)}
    options = {"guess": False, "encoding": "utf-8", "delimiter": "tab", "header": "1", "name": ["1..1"], "role": roles}
    return options | {"decimal": table.decimal or "point"}


def _write_rows(path: str, rows: Sequence[link_answers.Row], prefix: str) -> None:
    lines = [link_answers.HEADER, *([name, thing, prefix + said] for name, thing, said in rows)]
    text = ",\n".join(json.dumps(line, ensure_ascii=False) for line in lines)
    Path(path).write_text(f"[\n{text}\n]\n", encoding="utf-8")


def _entry(source: Source) -> dict[str, Any]:
    return {"file": source.path, **source.options, **source.relabelling.as_table()}


class Division:
    """Each step fills in more. `faults` has what stands in the way, by the list or the file that it is about."""

    def __init__(self, inputs: JobInputs, report: Callable[[Any], None] = lambda _: None) -> None:
        self.inputs = inputs
        self.round = inputs.round
        self.faults: dict[str, str] = {}
        self.faulty_entries: dict[str, int] = {}  # by "people" and "things"
        self.warnings: list[str] = []
        self.readings: dict[int, Reading] = {}  # by upload
        self.strangers: dict[int, dict[str, dict[str, list[str]]]] = {}
        self.labels = {path: f"the list of {self.round.nouns(role)}" for role, path in _LISTS.items()}
        self.labels |= {_ANSWERS: "the answers at the links", _STAND_INS: "the mean answers", DIVISION: "the round"}
        self.labels |= {EARLIER: "the published result", LOTTERY: "the published lottery"}
        self._sources: dict[str, Source] = {}  # of the lists, by "agent" and "object"
        self.lists = Lists(self._read_list("people"), self._read_list("things"))
        self._uploaded = {upload.id: self._source(upload) for upload in inputs.uploads}
        files = [] if self.faults else self._in_the_same_words(self._read_files(report))
        report(None)
        self.merge = Merge(files, {key(person.name): person for person in inputs.people})
        self.names = {role: self._names(role) for role in SIDES}
        self.unseen = link_answers.unseen_things(self.merge, self.names["things"], inputs)
        self.has_answers = bool(self.merge.counting or self.merge.files) or self.round.kind.asks == "nothing"

    def worded(self, text: str) -> str:
        return in_own_words(text, self.round, self.labels)

    def _read_list(self, role: str) -> Roster | None:
        table, path = self.inputs.tables[role], _LISTS[role]
        if table.follows_answers:
            return None
        options = _write_list(path, table, self.round.noun(role))
        self._sources[SIDES[role]] = Source(path, options)
        try:
            return list_in(Path(path).read_bytes(), SIDES[role], Reading(path, **options), None)
        except ReadingError as error:
            self.faults[role] = self.worded(error.remark.text)
            if place := re.search(r", row (\d+)(, column (.*))?", error.place):
                entry = table.listed[int(place[1]) - 2]  # the headings are row 1
                self.faulty_entries[role] = entry.id
                self.faults[role] = f"{entry.name}{f', under {place[3]}' if place[3] else ''}: {self.faults[role]}"
        except InputError as error:
            self.faults[role] = self.worded(str(error))
        return None

    def _source(self, upload: Upload) -> Source:
        taken = {path.casefold() for path in self.labels}
        path = f"{upload.id}-{upload.name}" if upload.name.casefold() in taken else upload.name
        Path(path).write_bytes(upload.data)
        self.labels[path] = upload.label
        return Source(path, options_of(upload), relabelling=relabelling_of(upload, self.inputs))

    def _read_file(self, upload: Upload) -> AnswerFile | None:
        """One that cannot be read is set aside, so that the rest of the round can still be shown."""
        source, part = self._uploaded[upload.id], f"file-{upload.id}"
        if upload.fault:
            self.faults[part] = f"{upload.label} cannot be read. {upload.fault}"
            return None
        try:
            file = AnswerFile(upload, scores_of(source, self.lists, read_bytes, set()), self.lists)
        except InputError as error:
            if isinstance(error, ReadingError):
                error = Trials(division_files.Division([source], self._sources), read_bytes).settled(error)
            self.faults[part] = self.worded(text_of(error))
            return None
        self.readings[upload.id] = file.scores.reading
        if strangers := file.strangers():
            self.strangers[upload.id] = strangers
            names = listing([name for own in strangers.values() for name in own])
            self.faults[part] = f"{upload.label} has names that are not on the lists: {names}"
            return None
        return file

    def _read_files(self, report: Callable[[Any], None]) -> list[AnswerFile]:
        files = []
        for upload in self.inputs.uploads:
            report(upload.id)
            if file := self._read_file(upload):
                files.append(file)
        return files

    def _in_the_same_words(self, files: Sequence[AnswerFile]) -> list[AnswerFile]:
        """A file is scored by the words that it has, so a short one would give a yes less than a long one does."""
        scales = [{key(word): exact(value) for value, word in each.scores.style.words.items()} for each in files]
        usual = [{word: BIDS[word] for word in ("yes", "maybe")}] if self.round.kind.asks == "bids" else []
        fullest = max([*scales, *usual], key=len, default={})
        result = []
        for file, scale in zip(files, scales, strict=True):
            source = self._uploaded[file.upload.id]
            if (
                scale.keys() <= fullest.keys()
                and not scale.items() <= fullest.items()
                and "words" not in source.options
            ):
                source.options["words"] = {word: fullest[word] for word in scale}
                result.append(self._read_file(file.upload) or file)
            else:
                result.append(file)
        return result

    def _names(self, role: str) -> list[str]:
        """A list that follows the answers has all that the files name, and all that the answers at links do."""
        table = self.inputs.tables[role]
        if not table.follows_answers:
            return [entry.name for entry in table.listed]
        names = [name for file in self.merge.files for name in getattr(file, role)]
        for person in self.inputs.people:
            if person.answer is not None:
                names += [person.name] if role == "people" else link_answers.said_at_link(person, self.inputs)
        distinct: dict[str, str] = {}
        for name in names:
            distinct.setdefault(key(name), name)
        if len(distinct) > MOST[role]:
            nouns = self.round.nouns(role)
            self.faults[role] = f"there are {len(distinct):,} {nouns}, and a round can have {MOST[role]:,}"
        return list(distinct.values())

    @property
    def is_complete(self) -> bool:
        return all(self.names.values()) and self.faults.keys().isdisjoint(SIDES)

    def _file_entries(self) -> list[dict[str, Any]]:
        entries = []
        for file in self.merge.files:
            if not self.merge.is_obsolete(file):
                source = self._uploaded[file.upload.id]
                relabelling = replace(source.relabelling, superseded=self.merge.superseded(file))
                weight = {"weight": file.upload.reading["weight"]} if "weight" in file.upload.reading else {}
                entries.append(_entry(replace(source, relabelling=relabelling)) | weight)
        return entries

    def _link_entries(self, has_files: bool) -> list[dict[str, Any]]:
        asks, merge = self.round.kind.asks, self.merge
        prefix = self.round.rules.get("currency", "") if asks == "values" else ""
        counting = [file for file in merge.files if not file.adds and file.upload.id in merge.counting.values()]
        if len({(each.scores.style.numbers, bool(each.scores.style.words)) for each in counting}) > 1:
            self.warnings.append(f"{listing(each.upload.label for each in counting)} are not on one scale")
        written = {_ANSWERS: link_answers.rows_of(merge.at_links, self.inputs)}
        if not (written[_ANSWERS] or has_files):
            # Before anybody has answered, a made-up answer lets the rules be read back.
            written[_ANSWERS] = [(self.names["people"][0], self.names["things"][0], "yes" if asks == "bids" else "1")]
            self.has_answers = False
        if asks in ("values", "costs") and self.round.rules.get("unanswered") == "mean":
            names = {key(name): name for name in self.names["people"]}
            written[_STAND_INS] = link_answers.mean_rows(merge, self.unseen, names, self.inputs)
        entries = []
        for path, rows in written.items():
            if rows:
                scale = link_answers.scale_of_links(asks, counting[-1] if counting else None)
                self.warnings += [scale.warning] if scale.warning else []
                _write_rows(path, rows, prefix)
                entries.append({"file": path, **scale.options})
        return entries

    def read_answers(self, goals: Mapping[str, Any]) -> Setting:
        """The lists are complete."""
        words = {"title": self.round.title, "agent": self.round.noun("agent"), "object": self.round.noun("object")}
        text: dict[str, Any] = {f"{side}s": _entry(source) for side, source in self._sources.items()}
        if self.round.kind.asks != "nothing":
            values = self._file_entries()
            text["values"] = values + self._link_entries(has_files=bool(values))
        text |= {"words": words, "find": goals, "secret": self.round.secret}
        Path(DIVISION).write_text(tomli_w.dumps(text), encoding="utf-8")
        self.files = Files(DIVISION)
        return self._with_what_was_asked(self.files.read.setting)

    def _with_what_was_asked(self, setting: Setting) -> Setting:
        """She who marked nothing, or only what is gone, has still answered."""
        keys = list(map(key, setting.agents.names))
        silent = tuple(agent for agent in setting.unanswered if keys[agent] not in self.merge.counting)
        unasked = {}
        if self.round.kind.asks in ("values", "costs"):
            for agent, name in enumerate(keys):
                places = map(setting.source.objects.find, self.unseen.get(name, ()))
                if own := frozenset(place for place in places if place is not None):
                    unasked[agent] = own
        stand_in = self.round.rules.get("unanswered", "zero")
        return replace(setting, unanswered=silent, unasked=unasked, stand_in=stand_in)

    def remarks(self, texts: Sequence[str]) -> list[str]:
        """With this app's fields in the place of flags. What people were not asked is told elsewhere."""
        own = {each.worded(): each.worded(in_fields) for each in self.files.remarks}
        return [self.worded(own.get(text, text)) for text in texts if NOT_IN_FILE not in text]

    def saved(self, command: str) -> dict[str, bytes]:
        """Every file, with a division file that leaves nothing to guess."""
        text = f"# To repeat this run: {command}\n\n{self.files.saved(DIVISION)}"
        others = [path for path in (*self.files.paths, EARLIER, LOTTERY) if Path(path).exists()]
        return {DIVISION: text.encode()} | {path: Path(path).read_bytes() for path in others}
