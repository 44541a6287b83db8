"""The app: its routes, and what becomes of a request that fails."""

import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from fairdiv_checker.guards import CertificateError
from fairdiv_client.errors import InputError, ServerError
from fairdiv_client.transport.blocking import Client

from .guard import Guard
from .jobs import FAULTS, Jobs
from .limits import RefusalError
from .machine import MACHINE_FAULTS, trouble
from .migration import opened
from .record import Record
from .routes import (
    answers,
    api,
    comparing,
    home,
    imports,
    lists,
    participant,
    particulars,
    rules,
    running,
    supervisors,
    upkeep,
)
from .runner import Runner
from .site import Site, page, see
from .store import NO_SUCH_LINK, RepeatedError, Store

_KINDS = {401: "unauthorised", 403: "forbidden", 404: "not-found", 500: "failed", 502: "rejected", 503: "unreachable"}


_STEPS = {
    "answers": "answers",
    "files": "answers",
    "people": "answers",
    "rules": "rules",
    "compare": "compare",
    "upkeep": "upkeep",
}
_STEPS |= dict.fromkeys(("runs", "close", "reopen", "supervisors"), "runs") | dict.fromkeys(
    ("link", "delete"), "upkeep"
)


def _way_back(path: str, error: RefusalError) -> tuple[str, str]:
    """An address, and what it is called."""
    area, link, step, *_ = [*path.split("/")[1:], "", "", ""]
    if area not in ("o", "p", "s") or error.message == NO_SUCH_LINK or not re.fullmatch(r"[\w-]+", link):
        return ("/audit", "Back to the check") if area == "audit" else ("/", "To the first page")
    if area != "o":
        return f"/{area}/{link}", "Back to your page"
    return f"/o/{link}/{_STEPS[step]}" if step in _STEPS else f"/o/{link}", "Back to the round"


def _refuse(path: str, error: RefusalError) -> Response:
    if path.startswith("/api/"):
        fault = {"kind": _KINDS.get(error.status, "bad-input"), "message": error.message}
        return JSONResponse(
            {"error": fault}, error.status, {"www-authenticate": "Bearer"} if error.status == 401 else {}
        )
    return page("refusal", error.status, message=error.message, typed=error.typed, back=_way_back(path, error))


def _refusal(error: Exception) -> RefusalError:
    if isinstance(error, RefusalError):
        return error
    if isinstance(error, HTTPException):
        return RefusalError(error.status_code, "There is no such page." if error.status_code == 404 else error.detail)
    if isinstance(error, RequestValidationError):  # only the numbers in paths are left to the framework
        return RefusalError(404, "There is no such page.")
    if isinstance(error, MACHINE_FAULTS):
        advice = "Nothing that was saved before is lost. Try again shortly, or tell whoever runs the server."
        return RefusalError(503, f"{trouble(error)} {advice}")
    if isinstance(error, CertificateError):
        return RefusalError(502, f"a certificate was rejected: {error}")
    is_input = isinstance(error, InputError | ClientDisconnect) or (
        isinstance(error, ServerError) and error.code == "INVALID_ARGUMENT"
    )
    return RefusalError(400 if is_input else 503, str(error))


async def _on_fault(request: Request, error: Exception) -> Response:
    return _refuse(request.url.path, _refusal(error))


async def _on_repeat(request: Request, error: Any) -> Response:
    return see(f"/o/{request.path_params['link']}{error.path}")


def create(folder: Path, client: Client, token: str | None, job_memory: int) -> FastAPI:
    database, jobs = opened(folder / "fairdiv.sqlite"), Jobs(client, folder / "jobs", job_memory)
    record = Record(database)
    app = FastAPI(title="fairdiv", version=version("fairdiv"), description=api.__doc__, docs_url=None, redoc_url=None)
    app.state.site = Site(Store(database), record, jobs, Runner(jobs, record), token)
    for pages in (
        participant,
        home,
        lists,
        imports,
        answers,
        rules,
        particulars,
        comparing,
        running,
        supervisors,
        upkeep,
    ):
        app.include_router(pages.router, include_in_schema=False)
    app.include_router(api.router)
    faults: tuple[Any, ...] = (RefusalError, HTTPException, RequestValidationError, ClientDisconnect, *FAULTS)
    for fault in (*faults, *MACHINE_FAULTS):
        app.add_exception_handler(fault, _on_fault)
    app.add_exception_handler(RepeatedError, _on_repeat)
    app.add_middleware(Guard, has_token=token is not None, refuse=_refuse)
    return app
