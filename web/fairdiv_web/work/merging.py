"""Which of a person's answers counts, where she has one at her link and others in files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from fairdiv_checker.names import key
from fairdiv_client.readers.lists import Lists, Roster
from fairdiv_client.readers.relabelling import Relabelling, origin_of
from fairdiv_client.readers.scoring import Scores

from ..lists import SIDES, Entry
from ..rounds import BY_LINK, LEFT_OUT, JobInputs, Person, Upload

Cells = Mapping[str, Any]
"""One answer: for the name of each thing, a score or FORBIDDEN."""


def relabelling_of(upload: Upload, inputs: JobInputs) -> Relabelling:
    """From the names that the file has to those that the lists have now."""
    listed_as, left_out = dict[str, dict[str, str]](), dict[str, list[str]]()
    for role, table in inputs.tables.items():
        if table.follows_answers:
            continue
        meant: dict[str, Entry | None] = dict(table.former_spellings(upload.id))
        for name, number in upload.aliases.get(role, {}).items():
            # She who was left out, and has been put on the list since, is meant after all.
            if number != LEFT_OUT or key(name) not in table.by_name:
                meant[name] = table.by_id.get(number)
        side = f"{SIDES[role]}s"
        for name, entry in meant.items():
            if entry is None or not entry.is_listed:
                left_out.setdefault(side, []).append(name)
            elif name != entry.name:
                listed_as.setdefault(side, {})[name] = entry.name
    return Relabelling(listed_as, left_out)


def _as_listed(name: object, roster: Roster | None) -> str:
    place = roster.find(name) if roster else None
    return roster.names[place] if roster and place is not None else str(name)


@dataclass
class AnswerFile:
    upload: Upload
    scores: Scores  # relabelled
    lists: Lists

    @cached_property
    def people(self) -> list[str]:
        return [_as_listed(name, self.lists.agents) for name in self.scores.agents]

    @cached_property
    def things(self) -> list[str]:
        """One for each column. With periods, several columns are about one thing."""
        return [_as_listed(origin_of(self.scores, name), self.lists.objects) for name in self.scores.objects]

    @cached_property
    def rows(self) -> dict[str, int]:
        """By the key of each person who has answered in it."""
        return {key(name): row for row, name in enumerate(self.people) if self.scores.has_answered(row)}

    @property
    def adds(self) -> bool:
        return self.upload.adds or self.scores.reading.is_constraints

    def cells(self, person: str) -> Cells:
        """`person` is the key of her name."""
        return {self.things[k]: cell for k, cell in zip(*self.scores.lines[self.rows[person]], strict=True)}

    def gist(self, person: str) -> Mapping[str, Any]:
        """The same for one answer in two exports, though a rank scores more beside longer lists."""
        last_rank = self.scores.style.last_rank
        return {
            key(self.scores.objects[k]): cell - last_rank if isinstance(cell, int | Fraction) else cell
            for k, cell in zip(*self.scores.lines[self.rows[person]], strict=True)
        }

    def strangers(self) -> dict[str, dict[str, list[str]]]:
        """By "people" and "things": the names that are not on the list, each with those that are nearly the same."""
        found = {}
        for role, roster, names in (
            ("people", self.lists.agents, self.people),
            ("things", self.lists.objects, self.things),
        ):
            # A grid without names is matched to the list by its order.
            if roster and not isinstance(self.scores.agents if role == "people" else self.scores.objects, range):
                unknown = [name for name in dict.fromkeys(names) if not roster.knows(name)]
                if unknown:
                    found[role] = {name: roster.near(name) if len(unknown) <= _MOST_MATCHED else [] for name in unknown}
        return found


_MOST_MATCHED = 50  # unknown names for which near ones are looked for


def _counting(person: Person | None, name: str, files: Sequence[AnswerFile]) -> int:
    """The latest. An answer that a newer export only repeats is as old as the export that first had it."""
    if not files:
        return BY_LINK
    first = len(files) - 1
    while first and files[first - 1].gist(name) == files[-1].gist(name):
        first -= 1
    if person is None or files[first].upload.id > person.after_upload:
        return files[-1].upload.id
    if person.chosen is not None and person.chosen in [each.upload.id for each in files]:
        return person.chosen
    return BY_LINK if person.answer is not None else files[-1].upload.id


@dataclass
class Merge:
    """People go by the keys of their names."""

    files: Sequence[AnswerFile]
    linked: Mapping[str, Person]  # everybody on the list
    sources: dict[str, list[int]] = field(default_factory=dict)  # all that she has
    counting: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        replacing = [each for each in self.files if not each.adds]
        at_links = [name for name, person in self.linked.items() if person.answer is not None]
        for name in dict.fromkeys([*at_links, *(name for each in replacing for name in each.rows)]):
            person, having = self.linked.get(name), [each for each in replacing if name in each.rows]
            self.sources[name] = [each.upload.id for each in having]
            if person and person.answer is not None:
                self.sources[name].append(BY_LINK)
            self.counting[name] = _counting(person, name, having)

    @property
    def at_links(self) -> list[Person]:
        """Those whose answer at their link counts."""
        return [person for name, person in self.linked.items() if self.counting.get(name) == BY_LINK]

    def superseded(self, file: AnswerFile) -> list[str]:
        if file.adds:
            return []
        return [file.people[row] for name, row in file.rows.items() if self.counting[name] != file.upload.id]

    def is_obsolete(self, file: AnswerFile) -> bool:
        """Whether later files have everybody whom it has. Its teams and facts are then out of date too."""
        later = {
            key(name)
            for each in self.files
            if not each.adds and each.upload.id > file.upload.id
            for name in each.people
        }
        return (
            not file.adds and file.upload.id not in self.counting.values() and later.issuperset(map(key, file.people))
        )

    def counting_files(self, name: str) -> list[AnswerFile]:
        return [
            each for each in self.files if name in each.rows and (each.adds or self.counting[name] == each.upload.id)
        ]
