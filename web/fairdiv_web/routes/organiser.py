"""What the organiser's pages share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

from fastapi import Depends, Path, Request, Response

from ..changes import Change
from ..jobs import OverLimitError
from ..limits import RefusalError
from ..lists import Table
from ..rounds import Round
from ..rule_fields import LABELS
from ..site import Form, Site, TheSite, page, see
from ..store import OutdatedError
from ..work.reading import empty_reading, read_round

PREFIX = "/o/{link}"
Number = Annotated[int, Path(ge=0, le=10**15)]
READING_SECONDS = 90
OUTDATED = "This was not saved, because the round was changed in another tab after this form was opened."
_HIDDEN_FIELDS = ("version", "once", "onward", "sure", "go", "start")


def _read(site: Site, round: Round) -> dict[str, Any]:
    """A file that takes the job past a limit is remembered as such, and the rest is read without it."""
    while True:
        uploads_reached: list[int | None] = [None]
        inputs = site.store.inputs(round, with_data=True)
        try:
            return site.jobs.now(read_round, inputs, seconds=READING_SECONDS, on_news=uploads_reached.append)
        except OverLimitError as error:
            culprit = uploads_reached[-1]
            if culprit is None or any(each.fault for each in inputs.uploads if each.id == culprit):
                return empty_reading({"answers": f"The round cannot be read. {error.message}"})
            site.store.keep_fault(culprit, error.message)


def reading_of(site: Site, round: Round) -> dict[str, Any]:
    """How the round is understood. It is worked out once for each state, however many ask at a time."""
    with site.reading_locks[round.id]:
        if (reading := site.store.reading(round)) is None:
            reading = _read(site, round)
            site.store.keep_reading(round, reading)
    return reading


class Organiser:
    def __init__(self, link: str, site: TheSite, request: Request) -> None:
        self.site: Site = site
        self.request = request
        self.round: Round = site.store.round_at(link)
        self.home = f"/o/{self.round.link}"

    def reading(self) -> dict[str, Any]:
        """Lists that follow the answers are current only after this."""
        reading = reading_of(self.site, self.round)
        if (current := self.site.store.current(self.round)).version == self.round.version:
            self.round = current
        return reading

    def table(self, role: str) -> Table:
        return self.site.store.table(self.round, role)

    def changed_defaults(self, reading: dict[str, Any]) -> list[str]:
        """What is worked out for an empty field follows the lists, and must not do so unannounced."""
        told = []
        for name, value in reading["defaults"].items():
            if name in LABELS and self.round.defaults.get(name, value) != value:
                told.append(
                    f"“{LABELS[name]}” is left empty in the rules, so it has gone"
                    f" from {self.round.defaults[name]} to {value}."
                )
        return told

    def page(self, template: str, status: int = 200, **context: Any) -> Response:
        done = self.request.query_params.get("done", "")
        notice = self.site.store.notice(self.round, int(done)) if done.isdecimal() and len(done) < 16 else ""
        changed = self.changed_defaults(context["reading"]) if "reading" in context else []
        shared = {
            "round": self.round,
            "home": self.home,
            "step": template,
            "notice": notice,
            "changed_defaults": changed,
        }
        return page(template, status, **shared | context)

    def see(self, path: str = "") -> Response:
        return see(self.home + path)

    def confirm(
        self, form: Form, question: str, consequences: Sequence[str], button: str, step: str, back: str
    ) -> Response:
        """Asks first. Its button sends the same form again, with the field "sure"."""
        return self.page(
            "confirm", step=step, form=form, question=question, consequences=consequences, button=button, back=back
        )

    @contextmanager
    def change(self, form: Form) -> Iterator[Change]:
        """A form that is sent a second time does not get in here: it leads where the first one led."""
        try:
            with self.site.store.change(self.round, form["version"], form.digest(self.request.url.path)) as change:
                yield change
        except OutdatedError:
            typed = {name: text for name, text in form.items() if text and name not in _HIDDEN_FIELDS}
            raise OutdatedFormError(409, OUTDATED, typed) from None


class OutdatedFormError(RefusalError):
    pass


TheOrganiser = Annotated[Organiser, Depends()]
