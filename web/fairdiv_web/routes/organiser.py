"""What the organiser's pages share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from fastapi import Depends, Path, Response

from ..limits import RefusalError
from ..rounds import Round
from ..site import Form, Site, TheSite, page, see
from ..store import Change, OutdatedError
from ..work.reading import read_round

PREFIX = "/o/{link}"
Number = Annotated[int, Path(ge=1, le=10**15)]
_READING_SECONDS = 90
_OUTDATED = "This was not saved, because the round was changed in another tab after this form was opened."


def unsaved(form: Form) -> RefusalError:
    return RefusalError(409, _OUTDATED, {name: text for name, text in form.items() if text and name != "version"})


def reading_of(site: Site, round: Round) -> dict[str, Any]:
    """How the round is understood. It is worked out once for each version."""
    if (reading := site.store.reading(round)) is None:
        reading = site.jobs.now(read_round, site.store.inputs(round), seconds=_READING_SECONDS)
        site.store.keep_reading(round, reading)
    return reading


class Organiser:
    def __init__(self, link: str, site: TheSite) -> None:
        self.site: Site = site
        self.round: Round = site.store.round_at(link)
        self.home = f"/o/{link}"

    def reading(self) -> dict[str, Any]:
        return reading_of(self.site, self.round)

    def page(self, template: str, **context: Any) -> Response:
        return page(template, round=self.round, home=self.home, step=context.pop("step", template), **context)

    def see(self, path: str = "") -> Response:
        return see(self.home + path)

    @contextmanager
    def change(self, form: Form) -> Iterator[Change]:
        try:
            with self.site.store.change(self.round, form["version"]) as change:
                yield change
        except OutdatedError:
            raise unsaved(form) from None


TheOrganiser = Annotated[Organiser, Depends()]
