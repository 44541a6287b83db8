"""What a worker does for each RPC. Each yields its response in parts, which merge by concatenation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from google.protobuf.message import Message

from fairdiv.v1 import service_pb2 as pb
from fairdiv_core.certificates import Answer, DomainAnswer, PickingSequence, Question
from fairdiv_core.operations import domains, picking, shares
from fairdiv_core.operations.census import Census
from fairdiv_core.operations.find import Found, find
from fairdiv_core.operations.improve import TARGETS, improve
from fairdiv_core.properties import table as properties
from fairdiv_core.search import Clock, OutOfTimeError, Search, UndecidedError

from . import admission, validation
from .encoding import REASONS, VERDICTS, OversizeError, write
from .refusal import RefusalError, invalid
from .settings import Settings


class HandOverError(Exception):
    """The rest of the job is too hard for a quick worker."""


@dataclass
class Job:
    request: Any
    settings: Settings
    clock: Clock
    timeout: float
    patience: float  # how long this worker may spend on it in all
    done: int = 0  # the questions that another worker has answered

    @property
    def hurried(self) -> bool:
        """Whether this worker gives up before the caller would."""
        return self.patience < self.timeout

    def search(self) -> Search:
        return Search.lasting(min(self.timeout, self.patience), validation.engine(self.request), self.clock)

    def fits(self, message: Message, value: object) -> bool:
        """Write the value into the message, unless that makes too large a certificate."""
        try:
            write(message, value)
        except OversizeError:
            message.Clear()
            return False
        if message.ByteSize() > self.settings.max_certificate << 20:
            message.Clear()
            return False
        return True


def _answer(job: Job, message: Message, answer: Answer) -> None:
    if not job.fits(message, answer):
        write(message, Answer(answer.question, None, reason="too-large"))


def check(job: Job) -> Iterator[pb.CheckResponse]:
    case = validation.case(validation.instance(job.request.instance, job.settings), job.request.allocation)
    response, small = pb.CheckResponse(), case.instance.n * case.instance.m <= 1000
    questions = validation.questions(job.request.questions, job.settings)
    for place, question in enumerate(questions[job.done :], job.done):
        # Send what is ready before a search that may hang, but not before every cheap one.
        if response.answers and not (small and admission.is_cheap(job.request.questions[place])):
            yield response
            response = pb.CheckResponse()
        start = job.clock.now()
        try:
            if job.patience <= 0:
                raise HandOverError
            answer = properties.check(case, question, job.search())
            if answer.reason == OutOfTimeError.reason and job.hurried:
                raise HandOverError
        except HandOverError:
            yield response
            raise
        job.patience -= job.clock.now() - start
        _answer(job, response.answers.add(), answer)
    yield response


def _find(job: Job) -> Iterator[pb.FindResponse]:
    instance = validation.instance(job.request.instance, job.settings)
    try:
        outcome = find(instance, validation.questions(job.request.questions, job.settings), job.search())
    except UndecidedError as error:
        yield pb.FindResponse(verdict=VERDICTS[None], reason=REASONS[error.reason])
        return
    response = pb.FindResponse(verdict=VERDICTS[isinstance(outcome, Found)])
    if isinstance(outcome, Found):
        write(response.allocation, outcome.allocation)
        fits = all(job.fits(response.answers.add(), answer) for answer in outcome.answers)
    else:
        fits = job.fits(response.impossibility, outcome)
    yield response if fits else pb.FindResponse(verdict=VERDICTS[None], reason=REASONS["too-large"])


def _shares(job: Job) -> Iterator[pb.SharesResponse]:
    instance, response = validation.instance(job.request.instance, job.settings), pb.SharesResponse()
    both = shares.brackets(instance, [False, True], job.search())
    for field, brackets in zip((response.maxmin_shares, response.minmax_shares), both, strict=True):
        for bracket in brackets:
            if not job.fits(message := field.add(), bracket.share):
                write(message, shares.Bracket(instance, bracket.agent, bracket.caps).share)
    yield response


def _improve(job: Job) -> Iterator[pb.ImproveResponse]:
    case = validation.case(validation.instance(job.request.instance, job.settings), job.request.allocation)
    question, response = validation.question(job.request.question, "question"), pb.ImproveResponse()
    if question.property not in TARGETS:
        raise invalid("question.property", f"must be one of {', '.join(TARGETS)}")
    steps, _, answer = improve(case, question, job.search())
    if answer.verdict is None and job.hurried:
        raise HandOverError
    for step in steps:
        write(response.steps.add(), step)
    _answer(job, response.answer, answer)
    yield response


def _listed(job: Job, runs: Iterator[PickingSequence], new: Callable[[], Any]) -> Iterator[Any]:
    """The runs up to the limit, in parts; the last part says whether they are all."""
    if job.request.limit < 0:
        raise invalid("limit", "is negative")
    part, listing, size = new(), pb.LISTING_COMPLETE, 0
    try:
        for count, run in enumerate(runs):
            size += 6 * len(run.objects)
            if count == (job.request.limit or 1000) or size > job.settings.max_certificate << 20:
                listing = pb.LISTING_CUT_BY_LIMIT
                break
            write(part.runs.add(), run)
            if len(part.runs) * (len(run.objects) + 10) > 10_000:
                yield part
                part = new()
    except OutOfTimeError:
        listing = pb.LISTING_CUT_BY_TIMEOUT
    part.listing = listing
    yield part


def _pick(job: Job) -> Iterator[pb.PickResponse]:
    instance = validation.instance(job.request.instance, job.settings)
    sequence = validation.indices(job.request.sequence, instance.m, instance.n, "sequence", "agent")
    return _listed(job, picking.outcomes(instance, sequence, job.search()), pb.PickResponse)


def _sequences(job: Job) -> Iterator[pb.SequencesResponse]:
    case = validation.case(validation.instance(job.request.instance, job.settings), job.request.allocation)
    answer = properties.check(case, Question("sequenceable"), job.search())
    if answer.verdict:
        return _listed(job, picking.sequences(case, job.search()), pb.SequencesResponse)
    response = pb.SequencesResponse(listing=pb.LISTING_COMPLETE)
    write(response.frustrating_set, answer.certificate)
    return iter([response])


def _relation(job: Job) -> Iterator[pb.RelationResponse]:
    instance, response = validation.instance(job.request.instance, job.settings), pb.RelationResponse()
    if instance.m > 10 or instance.n**instance.m > 1024:
        raise invalid("instance", "the relation is listed for at most 1,024 allocations and 10 objects")
    for run in picking.relation(instance, job.search()):
        write(response.runs.add(), run)
    yield response


def _domains(job: Job) -> Iterator[pb.DomainsResponse]:
    instance, response = validation.instance(job.request.instance, job.settings), pb.DomainsResponse()
    axis = validation.indices(job.request.axis, instance.m, instance.m, "axis", "object") if job.request.axis else []
    if len(set(axis)) != len(axis):
        raise invalid("axis", "lists an object twice")
    for name, decide in (
        ("strict_on_objects", domains.strict_on_objects),
        ("strict_on_shares", domains.strict_on_shares),
        ("same_order", domains.same_order),
        ("single_peaked", partial(domains.single_peaked, axis)),
    ):
        try:
            write(getattr(response, name), decide(instance, job.search().within(job.timeout / 2)))
        except UndecidedError as error:
            write(getattr(response, name), DomainAnswer(None, reason=error.reason))
    yield response


@lru_cache(maxsize=1)
def _census_slot(_instance: bytes) -> list[Census]:
    """Ranges of one instance come one after another, and share its tables."""
    return []


def _census(job: Job) -> Iterator[pb.CensusResponse]:
    request, search = job.request, job.search()
    instance = validation.instance(request.instance, job.settings)
    if instance.m > 20 or instance.n > 30 or (total := instance.n**instance.m) > 20_000_000:
        raise invalid("instance", "a census takes at most 20,000,000 allocations, 30 agents and 20 objects")
    stop = request.start + request.count if request.count else total
    if not 0 <= request.start <= stop <= min(total, request.start + 2**20):
        raise invalid("count", f"the range must lie within the {total:,} allocations, and hold at most 1,048,576")
    slot = _census_slot(request.instance.SerializeToString())
    slot[:] = slot or [Census(instance, search)]
    efficiency, fairness = slot[0].classify(request.start, stop, search)
    yield pb.CensusResponse(efficiency=efficiency, fairness=fairness)


OPERATIONS: dict[str, Callable[[Job], Iterator[Message]]] = {
    "Check": check,
    "Find": _find,
    "Shares": _shares,
    "Improve": _improve,
    "Pick": _pick,
    "Sequences": _sequences,
    "Relation": _relation,
    "Domains": _domains,
    "Census": _census,
}


def perform(method: str, job: Job) -> Iterator[Message]:
    hurried, start = job.hurried and method != "Check", job.clock.now()
    try:
        # In a hurry it is all or nothing: what ran out of patience may be cut short, and is done again.
        parts = list(OPERATIONS[method](job)) if hurried else OPERATIONS[method](job)
        if hurried and job.clock.now() - start >= job.patience:
            raise OutOfTimeError
        yield from parts
    except UndecidedError as error:
        if hurried:
            raise HandOverError from None
        code = "DEADLINE_EXCEEDED" if isinstance(error, OutOfTimeError) else "RESOURCE_EXHAUSTED"
        raise RefusalError(code, f"the computation stopped ({error.reason})") from None
