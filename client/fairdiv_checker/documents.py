"""Reads a saved file. It is strict: a file must not be able to show a person one thing and the checker another."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from fairdiv.v1 import model_pb2, service_pb2

from .compiling import compile_terms
from .guards import Budget, CertificateError, CheckLimitError, NotCertificateError, UnreadableError, Within, require
from .messages import UnknownPartError, fill, require_known
from .model import Row
from .names import CASH, Name, quoted, require_distinct
from .numbers import Number, clear_denominators, length, rationals, sparse_or_not
from .numbers import parse as parse_number
from .rounds import Round, Statement
from .rows import Sparse, numbers_in, with_numbers
from .rules import SPARSE
from .terms import Terms
from .versions import LATEST, METHODS, fits

MAX_PAIRS, MAX_OBJECTS, MAX_NAMED = 10**9, 5_000_000, 1 << 30
MAX_VALUE_DIGITS = 2000
_TOO_LONG = 10**MAX_VALUE_DIGITS
_OF_STATEMENT = {"secret": str, "goals": dict, "words": dict}


class Exchange(NamedTuple):
    """A request, without its values and terms, and the response to it."""

    kind: str
    request: Any
    response: Any


class Saved(NamedTuple):
    round: Round
    terms: model_pb2.Problem  # as they were written, without the values
    statement: Statement | None
    exchanges: list[Exchange]


@contextmanager
def _of_request(place: str = "") -> Iterator[None]:
    """A malformed request asks nothing, so there is no claim to reject: the file cannot be read."""
    try:
        yield
    except UnknownPartError as error:
        raise UnreadableError(f"the request is malformed, or from a later release: {place}{error}") from None
    except CertificateError as error:
        raise UnreadableError(f"the request is malformed: {place}{error}") from None


def _names(data: dict[str, Any], kind: str, count: int) -> Sequence[Name]:
    names = data.get(f"{kind}s", list(range(count)))
    require(isinstance(names, list) and len(names) == count, f"expected {count} names of {kind}s")
    require(all(type(name) in (str, int) for name in names), f"a name among the {kind}s is neither text nor a number")
    require_distinct(names, kind)
    return list(names)


def _problem(request: Any, budget: Budget) -> tuple[list[Sequence[Number]], model_pb2.Problem, Terms]:
    """The rows of values; and the terms without them, as written and as compiled."""
    termed = request.HasField("problem")
    require(not (termed and request.HasField("instance")), "a request has both an instance and a problem")
    problem = model_pb2.Problem()
    problem.CopyFrom(request.problem)
    instance = request.problem.values if termed else request.instance
    problem.ClearField("values")
    require(instance.rows, "there are no agents")
    n, m = len(instance.rows), length(instance.rows[0])
    if m > MAX_OBJECTS or n * m > MAX_PAIRS:
        raise CheckLimitError(f"there are more than {MAX_OBJECTS:,} objects, or {MAX_PAIRS:,} pairs")
    rows, held = list[Sequence[Number]](), 0
    for agent, numbers in enumerate(instance.rows):
        read = sparse_or_not if termed else rationals
        rows.append(row := read(numbers, m, f"row {agent}", budget, signed=termed))
        if numbers.exact:  # pays for the scaled row before it is kept
            budget.admit(clear_denominators(numbers_in(row), budget)[0])
        count = len(numbers.whole) + len(numbers.exact)
        budget.spend(count + 50, stored=(held := held + count))
    if problem.cash:
        budget.spend(n * m, stored=n * m)
    terms = compile_terms(problem, n, m, budget)
    if problem.cash:
        coins, supply = {row[-1] for row in rows}, problem.supplies[-1:]
        barred = any(m - 1 in each.objects for each in (*problem.forbidden, *problem.pinned))
        face_value = len(coins) == 1 and min(coins) > 0 and not barred
        require(
            face_value
            and supply
            and supply[0].min == supply[0].max
            and not (supply[0].seats or (supply[0].or_none and supply[0].min)),
            "the cash is not money",
        )
    return rows, problem, terms


def _scaled(row: Sequence[Number]) -> tuple[Row, int]:
    """The row in whole numbers, and their denominator. `_problem` has paid for this."""
    numbers = numbers_in(row)
    if set(map(type, numbers)) <= {int}:
        return row, 1  # type: ignore[return-value]
    whole, common = clear_denominators(numbers, Budget())
    require(max(common, *map(abs, whole)) < _TOO_LONG, f"a row has more than {MAX_VALUE_DIGITS} digits")
    return with_numbers(row, whole), common


def _round(request: Any, data: dict[str, Any], budget: Budget) -> tuple[Round, model_pb2.Problem]:
    with _of_request():
        rows, message, terms = _problem(request, budget)
    agents, objects = _names(data, "agent", len(rows)), _names(data, "object", len(rows[0]) - terms.cash)
    if terms.cash:
        require_distinct([*objects, CASH], "object")
    whole, denominators = zip(*map(_scaled, rows), strict=True)
    chores = any(min(numbers_in(row), default=0) < 0 for row in whole)
    return Round(agents, objects, whole, denominators, terms, chores), message


def _require_well_formed(round: Round, kind: str, request: Any) -> None:
    """It asks about something, and gives bundles where it must. Whether the terms allow those is a claim."""
    asked = [*getattr(request, "questions", ()), *([request.question] if kind == "improve" else ())]
    if kind in ("find", "improve") and request.HasField("objective"):
        asked.append(request.objective)
    asked += [goal.objective for goal in getattr(request, "goals", ()) if goal.HasField("objective")]
    require(
        asked or kind in ("shares", "payments", "lottery") or (kind == "find" and request.goals), "it asks no question"
    )
    require(all(question.property for question in asked), "a question names no property")
    if kind in ("check", "improve", "payments"):
        with Within("allocation"):
            round.instance.bundles(request.allocation)
    if kind == "payments":
        with Within("rent"):
            parse_number(request.rent or "0")


def _kind_of(request: Any, response: Any) -> str:
    """Another program's request and response carry no kind, but their fields tell."""
    asked, given = (
        {name for name, value in each.items() if value is not None} if isinstance(each, dict) else set()
        for each in (request, response)
    )
    if "lottery" in given or "cap" in asked:
        return "lottery"
    if "question" in asked:
        return "improve"
    if "allocation" in asked:
        return "check" if "questions" in asked else "payments"
    return "find" if asked & {"questions", "objective", "goals"} or "verdict" in given else "shares"


def exchanges_in(entries: Any) -> list[Exchange]:
    require(isinstance(entries, list) and entries, "the file holds no records")
    records = []
    for number, entry in enumerate(entries, 1):
        where = f"record {number}"
        require(
            isinstance(entry, dict) and entry.keys() == {"kind", "request", "response"},
            f"{where}: expected kind, request and response",
        )
        require_known(entry["kind"] in list(METHODS), f"{where}: unknown kind")
        request, response = (getattr(service_pb2, METHODS[entry["kind"]] + side)() for side in ("Request", "Response"))
        with _of_request():
            fill(request, entry["request"], f"{where}, request")
        fill(response, entry["response"], f"{where}, response")
        records.append(Exchange(entry["kind"], request, response))
    return records


def _is_sparse(record: Exchange) -> bool:
    asked = [record.request.question] if record.kind == "improve" else getattr(record.request, "questions", None)
    return record.kind == "lottery" or (asked is not None and all(each.property in SPARSE for each in asked))


def _statement(data: dict[str, Any]) -> Statement | None:
    if "round" not in data:
        return None
    require(data["format_version"] >= 4, "the file has a field that its format version lacks")
    given = data["round"]
    is_sound = isinstance(given, dict) and all(type(given[name]) is _OF_STATEMENT.get(name) for name in given)
    require(is_sound, "the round's secret must be text, and its goals and words objects")
    return Statement(**given)


def _exchanges(data: Any) -> list[Exchange]:
    """A file states its version, so what is unknown in it is forged. A bare request and response do not."""
    if isinstance(data, dict) and data.keys() == {"request", "response"}:
        try:
            return exchanges_in([{"kind": _kind_of(data["request"], data["response"]), **data}])
        except UnknownPartError as error:
            raise UnreadableError(f"{error}; it may be from a later release") from None
    if not isinstance(data, dict) or not data.keys() & {"format_version", "records"}:
        raise NotCertificateError("this is not a saved certificate")
    if type(version := data.get("format_version")) is not int or not 1 <= version <= LATEST:
        raise UnreadableError(
            f"format version {quoted(version)} is not one that this release reads (1 to {LATEST});"
            " it may be from a later release"
        )
    require(data.keys() <= {"format_version", "agents", "objects", "round", "records"}, "the file has an unknown field")
    exchanges = exchanges_in(data.get("records"))
    messages = (message for each in exchanges for message in (each.request, each.response))
    require(all(fits(each, version) for each in messages), "the file has a field that its format version lacks")
    return exchanges


def parse(data: Any, budget: Budget) -> Saved:
    exchanges, statement = _exchanges(data), _statement(data)
    first = exchanges[0].request
    alike = all((each.request.instance, each.request.problem) == (first.instance, first.problem) for each in exchanges)
    require(alike, "the records are about different values or terms")
    round, terms = _round(first, data, budget)
    is_listed = not round.terms.exhaustive and all(map(_is_sparse, exchanges))
    if any(isinstance(row, Sparse) for row in round.rows) and not is_listed:
        pairs = len(round.agents) * len(round.columns)  # every rule but the refutation goes through them all
        budget.spend(pairs, stored=pairs)
    for number, each in enumerate(exchanges, 1):
        with _of_request(f"record {number}: "):
            _require_well_formed(round, each.kind, each.request)
        each.request.ClearField("instance")
        each.request.ClearField("problem")
    longest = max(len(str(name)) for name in (*round.agents, *round.columns))
    if longest * sum(each.request.ByteSize() + each.response.ByteSize() for each in exchanges) > MAX_NAMED:
        raise CheckLimitError("with these long names, the findings would be too large to show")
    return Saved(round, terms, statement, exchanges)
