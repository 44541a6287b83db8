"""The app: its routes, and what becomes of a request that fails."""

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

from .database import Database
from .guard import Guard
from .jobs import FAULTS, Jobs
from .limits import RefusalError
from .record import Record
from .routes import api, home, participant, preparing, running, upkeep
from .runner import Runner
from .site import Site, page
from .store import Store

_KINDS = {401: "unauthorised", 403: "forbidden", 404: "not-found", 500: "failed", 502: "rejected", 503: "unreachable"}


def _refuse(path: str, error: RefusalError) -> Response:
    if path.startswith("/api/"):
        fault = {"kind": _KINDS.get(error.status, "bad-input"), "message": error.message}
        return JSONResponse(
            {"error": fault}, error.status, {"www-authenticate": "Bearer"} if error.status == 401 else {}
        )
    return page("refusal", error.status, message=error.message, typed=error.typed)


def _refusal(error: Exception) -> RefusalError:
    if isinstance(error, RefusalError):
        return error
    if isinstance(error, HTTPException):
        return RefusalError(error.status_code, "There is no such page." if error.status_code == 404 else error.detail)
    if isinstance(error, RequestValidationError):  # only the numbers in paths are left to the framework
        return RefusalError(404, "There is no such page.")
    if isinstance(error, CertificateError):
        return RefusalError(502, f"a certificate was rejected: {error}")
    is_input = isinstance(error, InputError | ClientDisconnect) or (
        isinstance(error, ServerError) and error.code == "INVALID_ARGUMENT"
    )
    return RefusalError(400 if is_input else 503, str(error))


async def _on_fault(request: Request, error: Exception) -> Response:
    return _refuse(request.url.path, _refusal(error))


def create(folder: Path, client: Client, token: str | None) -> FastAPI:
    database, jobs = Database(folder / "fairdiv.sqlite"), Jobs(client)
    record = Record(database)
    app = FastAPI(title="fairdiv", version=version("fairdiv"), description=api.__doc__, docs_url=None, redoc_url=None)
    app.state.site = Site(Store(database), record, jobs, Runner(jobs, record), token)
    for pages in (participant, home, preparing, running, upkeep):
        app.include_router(pages.router, include_in_schema=False)
    app.include_router(api.router)
    faults: tuple[Any, ...] = (RefusalError, HTTPException, RequestValidationError, ClientDisconnect, *FAULTS)
    for fault in faults:
        app.add_exception_handler(fault, _on_fault)
    app.add_middleware(Guard, has_token=token is not None, refuse=_refuse)
    return app
