"""The requests and responses of `/api`, from which `/openapi.json` is made."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from fairdiv_client.model.property_table import TABLE
from fairdiv_client.model.terms import TERMS

from .limits import MAX_TIMEOUT

_TERMS = {
    "entitlements": "{agent: share}. Only their ratios count.",
    "copies": "{object: count}, of which one agent may take several.",
    "seats": "{object: count}: how many agents share it, one seat each.",
    "sizes": "{agent: count}: how many objects she gets.",
    "forbidden": "{agent: [object, …]} that she may not get.",
    "pinned": "{agent: [object, …]} that she must get.",
    "limits": "A list. Each bounds by `min` and `max` the copies of its `objects` that each of its `agents` holds, or"
    ' that they hold `together`. Both select by names or by {attribute: value}. `per` groups by "agent", "object"'
    ' or attributes, and `weights` names an attribute by which each object or agent counts. An end such as "60%" is a'
    " part of those who get the objects. With `cost`, it is soft: each one over or under costs that.",
    "cash": "An amount that is divided with the objects. The values must be in the same money.",
    "agent_attributes": "{agent: {attribute: value}}, for other terms to select by.",
    "object_attributes": "{object: {attribute: value}}, for other terms to select by.",
    "or_none": "true if an object runs with its minimum, or not at all.",
    "teams": "[[agent, …], …]: the members of each get the same objects.",
    "apart": "[[agent, …], …]: the members of each share no object.",
    "lots": "[[object, …], …]: the objects of each go to one agent together.",
    "eligible": "{attribute of agents: attribute of objects}: she may get only objects whose entry lists hers.",
    "periods": "[period, …], or an attribute of objects: each agent gets one object in each period, and none twice.",
    "priorities": "Tiers from the first, each a list of agents or {attribute: value}; or {by: attribute, first:"
    ' "highest" or "lowest"}.',
    "merits": "How the objects rank the agents, with higher better: {object: {agent: score}}, {object: [agent, …]}"
    " from the best, or an attribute of agents.",
    "worst_rank": "Where the answers are ranks: nobody who answered gets below this choice.",
    "friends": "{agent: [agent, …]}: she would like to share an object with one of them.",
    "friend_cost": "What each wish for a friend costs if it is missed. By default, 1.",
    "unanswered": '"mean" or "zero": what stands in for somebody who gave no costs or amounts.',
}
_COUNTS = 'A count is a number, {min, max}, or a range such as "1..3". The name "*", or a bare count, is for the rest.'
_PROPERTIES = " ".join(f"`{name}`: {each.meaning}." for name, each in TABLE.items())
_VALUES = "{agent: {object: value}}, or a list of rows."
_ALLOCATION = "{agent: [object, …]}."
_RANGE = 'as a count, or a range such as "1..3" or "..6".'

Amount = Annotated[int | float | str, Field(description='Read exactly as written. A fraction is text, as in "1/3".')]
Values = dict[str, Any] | list[Any]
Allocation = dict[str, Any] | list[Any]
Count = int | str
Verdict = Annotated[Literal["yes", "no", "unknown"], Field(description="A yes and a no are both proved.")]
Verified = Annotated[bool, Field(description="Whether the checker has accepted a proof of the verdict.")]
Explanation = Annotated[str, Field(description="What is proved, or why nothing is, in words.")]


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


def _described_terms(schema: dict[str, Any]) -> None:
    terms = {name: {"description": _TERMS[name]} for name in TERMS}
    schema["anyOf"][0] |= {"properties": terms, "additionalProperties": False}


class Request(_Strict):
    id: int | str | None = Field(None, description="Comes back in the response.")
    values: Values = Field(description=_VALUES, examples=[{"Ana": {"piano": 7, "desk": 3}}])
    numbers: Literal["values", "ranks"] = Field("values", description="With ranks, 1 is the best choice.")
    terms: dict[str, Any] | None = Field(
        None, description=f"The rules of the division. {_COUNTS}", json_schema_extra=_described_terms
    )
    size: Count | None = Field(None, description=f"How many objects each agent gets, {_RANGE}")
    seats: Count | None = Field(None, description=f"How many agents share each object, {_RANGE}")
    copies: Count | None = Field(None, description=f"How many there are of each object, {_RANGE}")
    cash: Amount | None = Field(None, description=_TERMS["cash"])
    or_none: bool = Field(False, description=_TERMS["or_none"])
    worst_rank: int | None = Field(None, description=_TERMS["worst_rank"])
    timeout: float = Field(10, gt=0, le=MAX_TIMEOUT, description="In seconds.")
    engine: Literal["auto", "z3"] = Field("auto", description="z3 uses no other solver.")


class _Questions(Request):
    properties: list[str] | str | None = Field(
        None, description=_PROPERTIES, examples=[["envy-free", "pareto-optimal"]]
    )
    all: bool = Field(False, description="Every property that the terms leave defined, but the three optima.")
    normalise: bool = Field(False, description="For the optima, first give every agent the same total.")
    weak: bool = Field(False, description="Against swaps and cycles, also count deals in which some only break even.")
    max_agents: int | None = Field(None, description="The most agents in a cycle. By default, all.")
    max_objects: int = Field(1, description="The most objects that one agent hands on in a swap or a cycle.")


class FindRequest(_Questions):
    objective: Literal["nash", "leximin", "generous", "utilitarian", "rank-maximal", "deferred-acceptance"] | None = (
        Field(
            None,
            description="The best balance of values; the best for the worst off, under two names; the greatest total;"
            " the most first choices, and so on; or the stable allocation that is best for every agent.",
        )
    )
    keep: Allocation | None = Field(
        None, description=f"An earlier allocation, to keep as much of as can be: {_ALLOCATION}"
    )
    moves: int | None = Field(None, description="So many of the earlier places may be given up for the objective.")
    even_by: str | None = Field(None, description='Among the best, even the loads: by "agent", or by an attribute.')
    even: bool = Field(False, description="Among the best, spread the agents over the objects as evenly as can be.")
    draw: str | int | None = Field(
        None, description="The seed of the draw that settles ties, or picks from the lottery."
    )
    lottery: bool = Field(False, description="Give the `chances` that are best for the worst off.")
    cap: str | int | float | None = Field(None, description='Give the best total with no chance above this, as "1/2".')


class CompareRequest(FindRequest):
    """The first option is what /api/find gives for the same request, but without a draw."""

    objectives: list[str] | None = Field(None, description="The others to show. By default, those that suit the round.")
    tries: dict[str, dict[str, Any]] = Field(
        {}, description="For the name of each further option, the terms that it changes."
    )


class CheckRequest(_Questions):
    allocation: Allocation = Field(description=_ALLOCATION, examples=[{"Ana": ["piano", "desk"]}])


class PaymentsRequest(Request):
    allocation: Allocation | None = Field(
        None, description=f"{_ALLOCATION} By default, one of the greatest total value."
    )
    rent: Amount = Field(0, description="What the payments add up to. With it, each agent gets one object.")


class AuditRequest(FindRequest):
    """A request to /api/find, with the certificate that it gave, confirms that the two belong together."""

    certificate: dict[str, Any] | str = Field(description="A saved file, as JSON or as its text; or a page's text.")
    values: Values | None = Field(None, description=f"Confirm that it is about these: {_VALUES}")  # type: ignore[assignment]
    allocation: Allocation | None = Field(None, description=f"Confirm that it is about this: {_ALLOCATION}")
    fingerprint: str | None = Field(None, description="Confirm that it is about the round with this fingerprint.")


class _Open(BaseModel):
    model_config = ConfigDict(extra="allow")


class Answer(_Open):
    property: str = Field(description="Its name, as in a request.")
    verdict: Verdict
    verified: Verified
    explanation: Explanation


class _Response(_Open):
    understood: str = Field(description="The problem, in one line.")
    notes: list[str] = Field(description="What was inferred from the request, and the warnings.")
    warnings: list[str] = Field(description="What may not be as it was meant.")


class _Certified(_Response):
    certificate: dict[str, Any] = Field(description="The saved file, for /api/audit or `fairdiv audit`.")


class FindResponse(_Certified):
    verdict: Verdict
    verified: Verified
    explanation: Explanation
    allocation: dict[str, Any] | None = Field(None, description=f"On yes, {_ALLOCATION}")
    goals: list[dict[str, Any]] = Field([], description='Each has "goal" and "optimal", which says if it is proved.')
    chances: dict[str, dict[str, str]] | None = Field(None, description="Of a lottery, by agent and object.")
    cost: Amount | None = Field(None, description="Of the wishes that are missed, which `missed` lists.")


class Option(_Open):
    name: str = Field(description="Of an objective, or of a try.")
    verdict: Verdict
    explanation: Explanation
    allocation: dict[str, Any] | None = Field(description=f"On yes, {_ALLOCATION}")
    total: Amount | None = Field(description="Of the values.")
    optimal: bool = Field(description="Whether it is proved to be the best by its own goals.")
    moves: int | None = Field(description="How many agents get something else than in the first option.")
    profile: list[int] | None = Field(None, description="For ranks: the first choices, the second, and so on.")


class CompareResponse(_Response):
    options: list[Option] = Field(description="Each has been checked.")
    advice: list[dict[str, Any]] = Field(description='Each has an "object", and the "gain" of one more seat in it.')
    limit_advice: list[dict[str, Any]] = Field(
        description='Each has a "rule", one "group" of it, and the "gain" if its maximum is 1 higher.'
    )


class CheckResponse(_Certified):
    allocation: dict[str, Any] = Field(description=_ALLOCATION)
    results: list[Answer] = Field(description="One for each property.")


class PaymentsResponse(_Certified):
    verdict: Verdict
    verified: Verified
    explanation: Explanation
    allocation: dict[str, Any] = Field(description=_ALLOCATION)
    payments: dict[str, Amount] | None = Field(
        description="On yes, what each agent pays. A negative amount is received."
    )


class AuditedFile(_Open):
    status: Literal["verified", "unproved", "rejected", "unreadable"] = Field(
        description="Unproved leaves something open. Rejected is a wrong proof, or one about another round."
    )
    error: str | None = Field(description="What is at fault.")
    fingerprint: str | None = Field(description="Of the round. Compare it with the one that was published.")
    result_number: str | None = Field(description="Of who gets what, if the file ends with one allocation.")
    results: list[Answer] = Field(description="Each verdict on a property.")


class AuditResponse(_Open):
    files: list[AuditedFile] = Field(description="One entry, for the certificate that was sent.")
    summary: dict[str, int] = Field(description="For each status, how many files have it.")


class Fault(BaseModel):
    kind: str = Field(description="Such as input, rejected or server.")
    message: str = Field(description="The cause and the place.")


class FaultResponse(BaseModel):
    error: Fault = Field(description="What went wrong.")
