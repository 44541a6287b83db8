"""What a worker does for each RPC. Each yields its response in parts, which merge by concatenation."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from google.protobuf.message import Message

from fairdiv.v1 import service_pb2 as pb
from fairdiv.v1.model_pb2 import Allocation as AllocationMessage
from fairdiv_core.certificates import (
    Answer,
    BetterAllocation,
    DomainAnswer,
    Found,
    FoundLottery,
    Impossibility,
    Optimum,
    PickingSequence,
    Question,
)
from fairdiv_core.context import OutOfTimeError, TooLargeError, UndecidedError
from fairdiv_core.lotteries.find import best_lottery
from fairdiv_core.lp.program import LinearProgram
from fairdiv_core.model.instance import Instance
from fairdiv_core.objectives.keep import Keep
from fairdiv_core.objectives.table import objectives_of
from fairdiv_core.operations import domains, picking, shares
from fairdiv_core.operations.census import Census
from fairdiv_core.operations.deferred_acceptance import best_for_each
from fairdiv_core.operations.find import Request, find, optimum_among_wanted
from fairdiv_core.operations.improve import TARGETS, Chain, improve, improve_most
from fairdiv_core.operations.optimal_face import OptimalFace
from fairdiv_core.operations.payments import payments
from fairdiv_core.properties import table
from fairdiv_core.search.feasibility import first_allocation

from . import admission, fields, validation
from .encoding import FINDERS, REASONS, VERDICTS, write
from .job import HandOverError, Job
from .refusal import invalid

_SMALL = 1000  # values, up to which cheap answers are not sent one by one


def _is_exact(optimum: Optimum | None) -> bool:
    return optimum is not None and optimum.is_exact


def _is_final(answer: Answer) -> bool:
    """Whether more time could add nothing."""
    if isinstance(answer.certificate, BetterAllocation):
        return _is_exact(answer.certificate.optimum)
    return answer.verdict is not None


def _answer(job: Job, message: Message, answer: Answer) -> None:
    if not job.fits(message, answer):
        write(message, Answer(answer.question, None, reason=TooLargeError.reason))


def _optimum(job: Job, response: Any, optimum: Optimum | None) -> None:
    if optimum and not job.fits(response.optimum, optimum):
        response.ClearField("optimum")


def check(job: Job) -> Iterator[pb.CheckResponse]:
    values = job.instance(needs_table=False)
    allocation = validation.allocation(values, job.request.allocation, job.settings)
    response, small = pb.CheckResponse(), values.n * values.m <= _SMALL
    for question in validation.questions(job.request, values, job.settings)[job.done :]:
        hard = table.PROPERTIES[question.property].hard
        # Send what is ready before a search that may hang, but not before every cheap one.
        if response.answers and (hard or not small or question.max_objects > 1):
            yield response
            response = pb.CheckResponse()
        start = job.context.now()
        job.draft = pb.CheckResponse if hard else None  # an overrun ends it sooner
        try:
            answer = table.check(allocation, question, job.search()) if job.time_limit > 0 else None
        except (MemoryError, OverflowError):
            answer = Answer(question, None, reason=TooLargeError.reason)
            allocation.known.clear()
        if not answer or (job.is_fast_lane and not _is_final(answer)):
            yield response
            raise HandOverError
        job.time_limit -= job.context.now() - start
        _answer(job, response.answers.add(), answer)
    yield response


def _find_request(job: Job, instance: Instance) -> Request:
    message, settings = job.request, job.settings
    hint = validation.allocation(instance, message.hint, settings, "hint") if message.HasField("hint") else None
    if message.goals or message.requirements:
        objectives, requirements = validation.goals(message, instance, settings)
        questions = validation.questions(message, instance, settings, optional=True)
        return Request(instance, questions, objectives, requirements, hint, accepts_rivals=False)
    objective = validation.objective(message, instance)
    if objective and instance.terms.priorities:
        raise invalid("objective", "under priorities, state it among the `goals`")
    questions = validation.questions(message, instance, settings, optional=bool(objective))
    return Request(instance, questions, objectives_of(instance, objective) if objective else (), hint=hint)


def _optimal_face(job: Job, request: Request) -> Found:
    *earlier, last = request.objectives
    if not (request.hint and isinstance(last, Keep)) or any(request.hint.utilities_by(last.values)):
        raise invalid("gathers", "it needs a hint, and a last goal `keep` none of whose pairs the hint has")
    if request.questions or not 0 <= job.request.untied_goals <= len(earlier):
        raise invalid("gathers", "it takes no questions, and `untied_goals` must be fewer than the goals")
    tied = request.objectives[: len(earlier) - job.request.untied_goals]
    return OptimalFace(
        replace(request, objectives=[*tied, last]), request.hint, job.search(), job.context.publish
    ).run()


def _write_found(job: Job, request: Request, found: Found, response: pb.FindResponse) -> bool:
    """Whether it fits."""
    write(response.allocation, found.allocation)
    if job.request.HasField("objective"):
        _optimum(job, response, optimum_among_wanted(found, request))
    else:
        response.among_wanted = found.among_wanted
        for optimum in found.optima:
            message = response.optima.add()
            if optimum:
                job.fits(message, optimum)
    for alternative in found.alternatives:
        write(response.alternatives.add(agents=alternative).allocation, list(alternative.values()))
    return all(job.fits(response.answers.add(), answer) for answer in found.answers)


def _find(job: Job) -> Iterator[pb.FindResponse]:
    instance = job.instance(needs_table=False)
    keys = validation.deferred_keys(job.request, instance, job.settings)
    request = Request(instance) if keys else _find_request(job, instance)

    def encode(outcome: Found | Impossibility) -> pb.FindResponse:
        response = pb.FindResponse(verdict=VERDICTS[isinstance(outcome, Found)], found_by=FINDERS[job.context.finder])
        if isinstance(outcome, Found):
            fits = _write_found(job, request, outcome, response)
        else:
            fits = job.fits(response.impossibility, outcome)
        return response if fits else pb.FindResponse(verdict=VERDICTS[None], reason=REASONS[TooLargeError.reason])

    job.drafts(Found | Impossibility, encode)
    gathers = job.request.gathers and request.objectives
    if keys:
        outcome = best_for_each(instance, keys, job.search())
    else:
        outcome = _optimal_face(job, request) if gathers else find(request, job.search(), job.context.publish)
    if isinstance(outcome, Impossibility):
        is_final = not outcome.clash  # more time may make a clash smaller
    else:
        is_final = all(map(_is_exact, outcome.optima[-1:] if gathers else outcome.optima))
    if job.is_fast_lane and not is_final:
        job.context.publish(outcome)
        raise HandOverError
    yield encode(outcome)


def _lottery(job: Job) -> Iterator[pb.LotteryResponse]:
    instance = job.instance(needs_table=False)
    cap = validation.cap(job.request, instance, job.settings)

    def encode(outcome: FoundLottery | Impossibility) -> pb.LotteryResponse:
        response = pb.LotteryResponse(verdict=VERDICTS[False], found_by=FINDERS[job.context.finder])
        if isinstance(outcome, Impossibility):
            fits = job.fits(response.impossibility, outcome)
        else:
            response.verdict, fits = VERDICTS[outcome.holds], job.fits(response.lottery, outcome.lottery)
            for bound in outcome.bounds:
                if not job.fits(response.bounds.add(), bound):
                    del response.bounds[-1]
                    fits &= outcome.holds
        return response if fits else pb.LotteryResponse(verdict=VERDICTS[None], reason=REASONS[TooLargeError.reason])

    job.drafts(FoundLottery | Impossibility, encode)
    outcome = best_lottery(instance, cap, job.search(), job.context.publish)
    if job.is_fast_lane and not (isinstance(outcome, FoundLottery) and outcome.is_exact):
        job.context.publish(outcome)
        raise HandOverError
    yield encode(outcome)


def _shares(job: Job) -> Iterator[pb.SharesResponse]:
    instance, search = job.instance(), job.search()

    def encode(outcome: list[list[shares.Bracket]] | Impossibility) -> pb.SharesResponse:
        response = pb.SharesResponse()
        if isinstance(outcome, Impossibility):
            write(response.impossibility, outcome)
            return response
        written: dict[int, AllocationMessage] = {}  # one cut often serves both shares, and agents who are alike
        for field, brackets in zip((response.maxmin_shares, response.minmax_shares), outcome, strict=False):
            for bracket in brackets:
                share, known = bracket.share, written.get(id(bracket.partition))
                if not job.fits(message := field.add(), replace(share, partition=()) if known else share):
                    write(message, shares.Bracket(instance, bracket.agent, bracket.sign, start).share)
                elif known:
                    message.partition.CopyFrom(known)
                else:
                    written[id(bracket.partition)] = message.partition
        return response

    job.drafts(list | Impossibility, encode)
    found = (
        None
        if instance.is_paper
        else first_allocation(
            LinearProgram([instance], search.thresholds), search.part(0.5), publish=job.context.publish
        )
    )
    if isinstance(found, Impossibility):
        yield encode(found)
        return
    both = shares.brackets(instance, [1, -1] if instance.terms.exhaustive else [1], start := found, search)
    if job.is_fast_lane and not all(bracket.exact for listed in both for bracket in listed):
        raise HandOverError
    job.draft = None  # an overrun would only write the same response a second time
    yield encode(both)


def _improve(job: Job) -> Iterator[pb.ImproveResponse]:
    instance = job.instance(needs_table=False)
    start = validation.allocation(instance, job.request.allocation, job.settings)
    objective = validation.objective(job.request, instance)
    question = validation.question(job.request.question, "question", instance, TARGETS[-1:] if objective else TARGETS)
    if not table.PROPERTIES[question.property].is_sparse:
        validation.require_table(job.request, instance, job.settings)

    def encode(chain: Chain) -> pb.ImproveResponse:
        response = pb.ImproveResponse()
        for step in chain.steps:
            write(response.steps.add(), step)
        _answer(job, response.answer, chain.answer)
        _optimum(job, response, chain.optimum)
        return response

    job.drafts(Chain, encode)
    search = job.search()
    chain = (
        improve_most(start, question, objective, search)
        if objective
        else improve(start, question, search, publish=True)
    )
    if job.is_fast_lane and (chain.answer.verdict is None or (objective and not _is_exact(chain.optimum))):
        job.context.publish(chain)
        raise HandOverError
    yield encode(chain)


def _payments(job: Job) -> Iterator[pb.PaymentsResponse]:
    allocation = validation.allocation(job.instance(), job.request.allocation, job.settings)
    found = payments(allocation, fields.number(job.request.rent or "0", "rent", job.settings), job.search())
    response = pb.PaymentsResponse(verdict=VERDICTS[found.verdict], ties=found.ties, cycle=found.cycle)
    response.found_by = FINDERS[job.context.finder]
    if not job.fits(response.payments, found.payments):
        raise TooLargeError
    yield response


def _runs(job: Job, runs: Iterator[PickingSequence], new: Callable[[], Any]) -> Iterator[Any]:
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
        if job.is_fast_lane:
            raise
        listing = pb.LISTING_CUT_BY_TIMEOUT
    part.listing = listing
    yield part


def _pick(job: Job) -> Iterator[pb.PickResponse]:
    instance = job.instance()
    sequence = fields.indices(job.request.sequence, instance.m, instance.n, "sequence", "agent")
    return _runs(job, picking.outcomes(instance, sequence, job.search()), pb.PickResponse)


def _sequences(job: Job) -> Iterator[pb.SequencesResponse]:
    allocation = validation.allocation(job.instance(), job.request.allocation, job.settings)
    answer = table.check(allocation, Question("sequenceable"), job.search())
    if answer.verdict:
        return _runs(job, picking.sequences(allocation, job.search()), pb.SequencesResponse)
    response = pb.SequencesResponse(listing=pb.LISTING_COMPLETE)
    write(response.frustrating_set, answer.certificate)
    return iter([response])


def _relation(job: Job) -> Iterator[pb.RelationResponse]:
    instance, response = job.instance(), pb.RelationResponse()
    if instance.m > 10 or instance.n**instance.m > 1024:
        raise invalid("instance", "the relation is listed for at most 1,024 allocations and 10 objects")
    for run in picking.relation(instance, job.search()):
        write(response.runs.add(), run)
    yield response


def _domains(job: Job) -> Iterator[pb.DomainsResponse]:
    instance, search = job.instance(), job.search()
    axis = fields.indices(job.request.axis, instance.m, instance.m, "axis", "object") if job.request.axis else []
    if len(set(axis)) != len(axis):
        raise invalid("axis", "lists an object twice")
    for name, decide in (
        ("strict_on_objects", domains.strict_on_objects),
        ("same_order", domains.same_order),
        ("single_peaked", partial(domains.single_peaked, axis)),
        ("strict_on_shares", domains.strict_on_shares),
    ):
        response = pb.DomainsResponse()
        try:
            write(getattr(response, name), decide(instance, search.part(0.7)))
        except UndecidedError as error:
            if job.is_fast_lane:
                raise
            write(getattr(response, name), DomainAnswer(None, reason=error.reason))
        yield response


@lru_cache(maxsize=1)
def _census_slot(_instance: bytes) -> list[Census]:
    """Ranges of one instance come one after another, and share its tables."""
    return []


def _census(job: Job) -> Iterator[pb.CensusResponse]:
    request, search = job.request, job.search()
    instance = job.instance()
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
    "Lottery": _lottery,
    "Shares": _shares,
    "Improve": _improve,
    "Payments": _payments,
    "Pick": _pick,
    "Sequences": _sequences,
    "Relation": _relation,
    "Domains": _domains,
    "Census": _census,
}


def perform(method: str, job: Job) -> Iterator[Message]:
    """Raises HandOverError, or UndecidedError if the job ends with no more than its draft."""
    admission.require_known_fields(job.request)
    try:
        # In the fast lane it is all or nothing, since another worker may have to start again.
        yield from list(OPERATIONS[method](job)) if job.is_fast_lane and method != "Check" else OPERATIONS[method](job)
    except UndecidedError:
        if job.is_fast_lane:
            raise HandOverError from None
        raise
    except OverflowError:  # numbers beyond the floats that guide the search
        raise TooLargeError from None
    except MemoryError:
        if not job.draft:
            raise
        raise TooLargeError from None
