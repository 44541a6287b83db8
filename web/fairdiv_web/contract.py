"""The requests and responses of `/api`, from which `/openapi.json` is made."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from .limits import MAX_TIMEOUT

Amount = Annotated[int | float | str, Field(description='Read exactly as written. A fraction is text, as in "1/3".')]
Values = Annotated[
    dict[str, Any] | list[Any],
    Field(description="{agent: {object: value}}, or a list of rows.", examples=[{"Ana": {"piano": 7, "desk": 3}}]),
]
Allocation = Annotated[
    dict[str, Any] | list[Any], Field(description="{agent: [object, …]}.", examples=[{"Ana": ["piano"]}])
]
Terms = Annotated[dict[str, Any], Field(description="As in docs/terms.md.", examples=[{"sizes": 1}])]
Count = Annotated[int | str, Field(description='A count, or a range such as "1..3" or "..6".')]
Verdict = Literal["yes", "no", "unknown"]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    @model_validator(mode="before")
    @classmethod
    def _as_keywords(cls, given: Any) -> Any:
        """A key may be spelled as its flag is."""
        if not isinstance(given, dict):
            return given
        keywords = {
            "properties" if name == "property" else name.replace("-", "_"): each for name, each in given.items()
        }
        if len(keywords) < len(given):
            raise ValueError("a key is given twice, in two spellings")
        return keywords


class Request(_Strict):
    id: int | str | None = Field(None, description="Comes back in the response.")
    values: Values
    terms: Terms | None = None
    size: Count | None = None
    seats: Count | None = None
    copies: Count | None = None
    cash: Amount | None = None
    or_none: bool = False
    timeout: float = Field(10, gt=0, le=MAX_TIMEOUT, description="In seconds.")
    engine: Literal["auto", "z3"] = "auto"


class _Questions(Request):
    properties: list[str] | str | None = Field(None, examples=[["envy-free", "pareto-optimal"]])
    all: bool = False
    normalise: bool = False
    weak: bool = False
    max_agents: int | None = None
    max_objects: int = 1


class FindRequest(_Questions):
    objective: Literal["nash", "leximin", "utilitarian"] | None = None
    keep: Allocation | None = None
    moves: int | None = None
    even: bool = False
    draw: str | int | None = Field(None, description="The seed of the draw that settles ties.")


class CheckRequest(_Questions):
    allocation: Allocation


class PaymentsRequest(Request):
    allocation: Allocation | None = None
    rent: Amount = 0


class AuditRequest(_Strict):
    certificate: dict[str, Any] | str = Field(description="A saved file, as JSON or as its text; or a report's text.")
    values: Values | None = Field(None, description="Confirm that it is about these.")
    allocation: Allocation | None = None
    terms: Terms | None = None


class _Open(BaseModel):
    model_config = ConfigDict(extra="allow")


class Answer(_Open):
    property: str
    verdict: Verdict
    verified: bool
    explanation: str


class _Response(_Open):
    understood: str = Field(description="The problem, in one line.")
    notes: list[str]
    warnings: list[str]
    certificate: dict[str, Any] = Field(description="The saved file, for /api/audit or `fairdiv audit`.")


class FindResponse(_Response):
    verdict: Verdict
    verified: bool
    explanation: str
    allocation: dict[str, Any] | None = None
    goals: list[dict[str, Any]] = Field([], description='Each has "goal" and "optimal", which says if it is proved.')


class CheckResponse(_Response):
    allocation: dict[str, Any]
    results: list[Answer]


class PaymentsResponse(_Response):
    verdict: Verdict
    verified: bool
    explanation: str
    allocation: dict[str, Any]
    payments: dict[str, Amount] | None


class AuditedFile(_Open):
    status: Literal["verified", "unproved", "rejected", "unreadable"]
    error: str | None
    results: list[Answer]


class AuditResponse(_Open):
    files: list[AuditedFile]
    summary: dict[str, int]


class Fault(BaseModel):
    kind: str
    message: str


class FaultResponse(BaseModel):
    error: Fault
