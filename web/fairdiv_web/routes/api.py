"""Finds, compares, checks and prices allocations, and audits certificates. Every verdict is checked first."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel

from .. import contract
from ..jobs import JobContext
from ..limits import MAX_TIMEOUT
from ..site import TheSite
from ..work import calls

router = APIRouter(prefix="/api")
_BEARER = HTTPBearer(auto_error=False, description="Needed where the server has a token.")
_FAULTS = {
    400: "The request is not valid. The message names the cause and the place.",
    401: "The token is missing or wrong.",
    413: "The request is too large.",
    502: "The search gave a certificate that the checker rejected.",
    503: "The server is busy, or the search cannot be reached.",
}
_SECONDS = 2 * MAX_TIMEOUT


async def _body(
    request: Request, site: TheSite, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> bytes:
    """Unparsed, since the framework would turn its numbers into floats, and hold up other pages meanwhile."""
    site.require_token(bearer.credentials if bearer else "")
    return await request.body()


def _offer(
    call: Callable[[JobContext, bytes], bytes], takes: type[BaseModel], gives: type[BaseModel], summary: str
) -> None:
    def answer(site: TheSite, body: Annotated[bytes, Depends(_body)]) -> Response:
        return Response(site.jobs.now(call, body, seconds=_SECONDS), media_type="application/json")

    faults: dict[int | str, dict[str, Any]] = {
        status: {"model": contract.FaultResponse, "description": meaning} for status, meaning in _FAULTS.items()
    }
    content = {"application/json": {"schema": takes.model_json_schema()}}
    router.post(
        f"/{call.__name__}",
        operation_id=call.__name__,
        summary=summary,
        response_model=gives,
        responses=faults,
        openapi_extra={"requestBody": {"required": True, "content": content}},
    )(answer)


_offer(calls.find, contract.FindRequest, contract.FindResponse, "Find the best allocation, or prove that there is none")
_offer(calls.compare, contract.CompareRequest, contract.CompareResponse, "Set objectives and changes side by side")
_offer(calls.check, contract.CheckRequest, contract.CheckResponse, "Decide properties of an allocation")
_offer(calls.payments, contract.PaymentsRequest, contract.PaymentsResponse, "Find payments that remove all envy")
_offer(calls.audit, contract.AuditRequest, contract.AuditResponse, "Check a saved certificate again")
