"""An allocation as another program imports it, under the addresses and IDs that came in.

The formats are those of HotCRP's bulk assignments, of OpenReview's guide to uploading assignments, and of Moodle's
"Upload users".
"""

import csv
import io
import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from fairdiv_checker.names import key, quoted
from fairdiv_checker.quotas import Bundles

from ..errors import InputError
from ..model.names import listing
from ..model.setting import Setting


class _Wanted(NamedTuple):
    """How a program knows somebody or something: by a cell of this shape, under a heading of that."""

    what: str
    cell: str
    heading: str = ".*"


_ADDRESS = _Wanted("e-mail address", r"[\w.%'][^\s@]*@[^\s@]+")
_WANTED = {
    "hotcrp": (_ADDRESS, _Wanted("number", "[0-9]+")),
    "openreview": (_Wanted("profile ID, such as ~Ana_Lee1", r"~\S+[0-9]"), _Wanted("ID", r"\w[\w-]*")),
    # Moodle would take a group's name that is a number for the ID of another group.
    "moodle": (_Wanted("username", r"\w[\w.@-]*", "user ?name"), _Wanted("name that is no number", r"(?![\d.]+$)\w.*")),
}


def _known_as(setting: Setting, kind: str, wanted: _Wanted, program: str) -> list[str]:
    names = setting.agents if kind == "agent" else setting.stated.objects
    identifiers, found = setting.identifiers(kind) if setting.identifiers else {}, []
    for name in names.names:
        cells = {"": str(name), **identifiers.get(key(name), {})} if isinstance(name, str) else {}
        fitting = (cell for heading, cell in cells.items() if re.fullmatch(wanted.heading, key(heading)))
        found.append(next((cell for cell in fitting if re.fullmatch(wanted.cell, cell)), ""))
    if missing := [quoted(name) for name, each in zip(names.names, found, strict=True) if not each]:
        raise InputError(
            f"--format {program} needs each {getattr(setting.style, kind)}'s {wanted.what}, and no file has one for"
            f" {listing(missing)}; add such a column to the list of {kind}s"
        )
    if len(set(found)) < len(found):
        twice = next(each for place, each in enumerate(found) if each in found[:place])
        raise InputError(f"--format {program}: two {kind}s are known as {quoted(twice)}")
    return found


def _csv(rows: Sequence[Sequence[str]]) -> str:
    """With no apostrophes for spreadsheets, which the program would keep. No cell can start like a formula."""
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


class Export:
    """It is made before the search, so that a missing ID is told at once."""

    def __init__(self, setting: Setting, program: str, course: str | None) -> None:
        if (program == "moodle") != bool(course) or not re.match(r"\w", course or "none"):
            raise InputError("--format moodle goes with --course, the course's short name")
        if setting.terms.cash or any(each.high > 1 and not each.seats for each in setting.terms.supplies):
            raise InputError(f"--format {program} has no place for cash or copies; share an object out with --seats")
        self.program, self.course = program, course or ""
        self.agents, self.objects = (
            _known_as(setting, kind, wanted, program)
            for kind, wanted in zip(("agent", "object"), _WANTED[program], strict=True)
        )

    def text(self, bundles: Bundles) -> str:
        held = [[self.objects[k] for k in bundle] for bundle in bundles]
        if self.program == "moodle":
            most = max(map(len, held))
            rows = [["username", *(f"{field}{n + 1}" for n in range(most) for field in ("course", "group"))]]
            for agent, groups in zip(self.agents, held, strict=True):
                cells = [cell for group in groups for cell in (self.course, group)]
                rows += [[agent, *cells, *[""] * (2 * most - len(cells))]] if groups else []
            return _csv(rows)
        reviewers: dict[str, list[str]] = {paper: [] for paper in self.objects}
        for agent, papers in zip(self.agents, held, strict=True):
            for paper in papers:
                reviewers[paper].append(agent)
        if self.program == "openreview":
            return json.dumps(reviewers, indent=2, ensure_ascii=False) + "\n"
        return _csv([["paper", "action", "email"], *([p, "primary", each] for p in reviewers for each in reviewers[p])])
