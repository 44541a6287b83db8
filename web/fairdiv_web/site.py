"""What all the routes share: the app's parts, its forms, and its pages."""

import re
import secrets
import threading
from collections import defaultdict, deque
from dataclasses import dataclass, field
from functools import cache
from hashlib import sha256
from pathlib import PurePosixPath
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined

from fairdiv_checker.labels import LONGEST_TITLE
from fairdiv_client.model.names import counted, listing, plural
from fairdiv_client.model.style import ordinal

from .jobs import Jobs
from .limits import MAX_ANSWER_FILES, MAX_PEOPLE, MAX_THINGS, RefusalError
from .record import Record
from .runner import Runner
from .store import Store

_LONGEST_FILE_NAME = 50  # characters, of up to four bytes each


@dataclass
class Site:
    store: Store
    record: Record
    jobs: Jobs
    runner: Runner
    token: str | None  # that making rounds and /api need
    secret: str = field(default_factory=secrets.token_urlsafe)  # shows that a form without a link is this site's own
    deleted: deque[str] = field(default_factory=lambda: deque(maxlen=100))  # the latest links of deleted rounds
    deleting: threading.Lock = field(default_factory=threading.Lock)
    reading_locks: dict[int, threading.Lock] = field(default_factory=lambda: defaultdict(threading.Lock))  # by round

    def close(self) -> None:
        self.jobs.clear()
        self.store.database.empty_log()

    def require_token(self, given: str) -> None:
        if self.token and not secrets.compare_digest(given.encode(), self.token.encode()):
            raise RefusalError(401, "This needs the server's token. Whoever runs the server has it.")


class File(NamedTuple):
    field: str
    name: str
    data: bytes


class Form(dict[str, str]):
    """A field that was not sent is empty."""

    def __init__(self) -> None:
        self.files: list[File] = []

    def __missing__(self, name: str) -> str:
        return ""

    def digest(self, path: str) -> str | None:
        """The same for a form that is sent twice. Each time that it is shown, its field "once" is new."""
        files = [(file.field, file.name, sha256(file.data).hexdigest()) for file in self.files]
        return sha256(repr((path, sorted(self.items()), files)).encode()).hexdigest() if self["once"] else None

    def number(self, name: str) -> int:
        """An ID or a place. It is 0 if there is none."""
        return int(self[name]) if re.fullmatch("[0-9]{1,15}", self[name]) else 0


def _file_name(given: str) -> str:
    """Fit for any folder and archive, and still known to whoever sent it."""
    name = re.sub(r"[^\w.-]+", "-", PurePosixPath(given.replace("\\", "/")).name)
    return name[-_LONGEST_FILE_NAME:].strip(".-") or "file"


async def _form(request: Request) -> Form:
    form = Form()
    most_fields = MAX_PEOPLE + MAX_THINGS + 100
    async with request.form(max_fields=most_fields, max_files=MAX_ANSWER_FILES, max_part_size=1 << 30) as sent:
        for name, entry in sent.multi_items():
            if isinstance(entry, str):
                form[name] = entry.replace("\r\n", "\n").strip(" \n")
            elif entry.filename:
                form.files.append(File(name, _file_name(entry.filename), await entry.read()))
    return form


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheForm = Annotated[Form, Depends(_form)]
TheSite = Annotated[Site, Depends(_site)]


def title_in(form: Form, otherwise: str) -> str:
    title = " ".join(form["title"].split())
    if len(title) > LONGEST_TITLE or not title.isprintable():
        raise RefusalError(400, f"A title is one line of at most {LONGEST_TITLE} characters.")
    return title or otherwise


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        extensions=["jinja2.ext.loopcontrols"],
    )
    environment.filters |= {"plural": plural, "listing": listing, "ordinal": ordinal, "sentence": _sentence}
    environment.filters["counted"] = counted
    environment.globals["new_token"] = secrets.token_hex
    return environment


def _sentence(text: str) -> str:
    """The library's remarks are made to follow a file's name or a colon."""
    starts_with_name = "." in text.partition(" ")[0]
    return (text if starts_with_name else text[:1].upper() + text[1:]) + ("" if text.endswith((".", "?")) else ".")


def page(template: str, status: int = 200, **context: Any) -> HTMLResponse:
    return HTMLResponse(_templates().get_template(f"{template}.html").render(context), status)


def see(path: str) -> RedirectResponse:
    return RedirectResponse(path, 303)


def download(name: str, data: bytes) -> Response:
    return Response(
        data, media_type="application/octet-stream", headers={"content-disposition": f'attachment; filename="{name}"'}
    )
