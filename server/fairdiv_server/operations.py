"""What a worker does for each RPC. Each yields its response in parts, which merge by concatenation."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from math import prod
from typing import Any

from google.protobuf.message import Message

from fairdiv.v1 import service_pb2 as pb
from fairdiv.v1.model_pb2 import Allocation
from fairdiv_core.certificates import (
    Answer,
    BetterAllocation,
    DomainAnswer,
    Domination,
    Found,
    Impossibility,
    Optimum,
    PickingSequence,
    Question,
)
from fairdiv_core.listed import questions as on_listed
from fairdiv_core.listed.lexicographic import is_exact
from fairdiv_core.listed.model import MANY_PAIRS, Listed
from fairdiv_core.listed.optimal_face import OptimalFace
from fairdiv_core.model import Instance
from fairdiv_core.operations import domains, picking, shares
from fairdiv_core.operations.allowed import allowed
from fairdiv_core.operations.census import Census
from fairdiv_core.operations.find import find
from fairdiv_core.operations.improve import TARGETS, Chain, improve, improve_most
from fairdiv_core.operations.payments import payments
from fairdiv_core.properties import table
from fairdiv_core.search import OutOfTimeError, TooLargeError, UndecidedError

from . import admission, fields, validation
from .encoding import FINDERS, REASONS, VERDICTS, write
from .job import HandOverError, Job
from .refusal import invalid

_SMALL = 1000  # values, up to which cheap answers are not sent one by one


def _is_listed(job: Job) -> bool:
    """Whether the search is on the listed pairs: for goals, under joint terms, and for a large problem's optima."""
    request = job.request
    has_goals = getattr(request, "goals", None) or getattr(request, "requirements", None)
    if has_goals or (job.terms and job.terms.joint):
        return True
    asked = [*getattr(request, "questions", ()), *([request.question] if hasattr(request, "question") else ())]
    suits = all(validation.PROPERTIES.get(each.property) in on_listed.PROPERTIES for each in asked)
    is_plain = not (hasattr(request, "hint") and asked) and validation.engine(request) == "auto"
    return suits and is_plain and (admission.is_sparse(request) or (hasattr(request, "hint") and _is_large_total(job)))


def _is_large_total(job: Job) -> bool:
    """Whether the objective is the total, over so many pairs that a dense LP would be slow."""
    terms, is_total = job.terms, validation.PROPERTIES.get(job.request.objective.property) == "utilitarian-optimal"
    if not (terms and is_total) or terms.cash:
        return False
    return prod(terms.shape) > MANY_PAIRS and bool(terms.sizes or terms.seats.any())


def _is_final(answer: Answer) -> bool:
    """Whether more time could add nothing."""
    if isinstance(answer.certificate, BetterAllocation):
        return is_exact(answer.certificate.optimum)
    return answer.verdict is not None


def _answer(job: Job, message: Message, answer: Answer) -> None:
    if not job.fits(message, answer):
        write(message, Answer(answer.question, None, reason=TooLargeError.reason))


def _optimum(job: Job, response: Any, optimum: Optimum | None) -> None:
    if optimum and not job.fits(response.optimum, optimum):
        response.ClearField("optimum")


def check(job: Job) -> Iterator[pb.CheckResponse]:
    values: Instance | Listed
    if _is_listed(job):
        values = job.listed()
        decide = partial(
            on_listed.check, values, validation.held(values, job.request.allocation, job.settings, "allocation")
        )
        learnt = dict[Hashable, object]()
    else:
        case = validation.case(values := job.instance(), job.request.allocation, job.settings)
        decide, learnt = partial(table.check, case), case.known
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
            answer = decide(question, job.search()) if job.patience > 0 else None
        except (MemoryError, OverflowError):
            answer = Answer(question, None, reason=TooLargeError.reason)
            learnt.clear()
        if not answer or (job.hurried and not _is_final(answer)):
            yield response
            raise HandOverError
        job.patience -= job.context.now() - start
        _answer(job, response.answers.add(), answer)
    yield response


def _search_listed(job: Job, values: Listed) -> Found | Impossibility:
    request = job.request
    if request.goals or request.requirements:
        aims, required = validation.goals(request, values, job.settings)
        hint = validation.held(values, request.hint, job.settings, "hint") if request.HasField("hint") else []
        if request.questions and not request.gathers:
            # The other properties are decided on all pairs, under the limits that hold for that.
            are_listed = all(
                validation.PROPERTIES.get(each.property) in on_listed.PROPERTIES for each in request.questions
            )
            wanted = validation.questions(request, values if are_listed else job.instance(), job.settings)
            return on_listed.optimise_with_properties(values, wanted, aims, required, hint, job.search())
        if not request.gathers:
            return on_listed.optimise(values, aims, required, hint, job.search())
        if not (hint and aims[-1].kind == "keep") or any(aims[-1].listed.utilities(hint)):
            raise invalid("gathers", "it needs a hint, and a last goal `keep` none of whose pairs the hint has")
        if request.questions or not 0 <= request.untied_goals < len(aims):
            raise invalid("gathers", "it takes no questions, and `untied_goals` must be fewer than the goals")
        aims = [*aims[: len(aims) - 1 - request.untied_goals], aims[-1]]
        return OptimalFace(values, aims, job.search(), required).around(hint)
    if (objective := validation.objective(request, values)) and values.terms.priorities:
        raise invalid("objective", "under priorities, state it among the `goals`")
    questions = validation.questions(request, values, job.settings, optional=bool(objective))
    return on_listed.find(values, questions, objective, job.search())


def _search(job: Job) -> Found | Impossibility:
    request = job.request
    if _is_listed(job):
        return _search_listed(job, job.listed())
    instance = job.instance()
    objective = validation.objective(request, instance)
    questions = validation.questions(request, instance, job.settings, optional=bool(objective))
    hint = validation.case(instance, request.hint, job.settings, "hint").counts if request.HasField("hint") else None
    search = job.search()
    if hint is None and objective and not (questions or instance.terms.exhaustive) and instance.n * instance.m > _SMALL:
        start = on_listed.greatest_total(job.listed(), search.part(0.3))
        if isinstance(start, Impossibility):
            return start
        hint = start
    return find(instance, questions, search, objective, hint)


def _find(job: Job) -> Iterator[pb.FindResponse]:
    def encode(outcome: Found | Impossibility) -> pb.FindResponse:
        response = pb.FindResponse(verdict=VERDICTS[isinstance(outcome, Found)], found_by=FINDERS[job.context.finder])
        if isinstance(outcome, Found):
            write(response.allocation, outcome.allocation)
            response.among_wanted = outcome.among_wanted
            _optimum(job, response, outcome.optimum)
            for optimum in outcome.optima:
                job.fits(response.optima.add(), optimum) if optimum else response.optima.add()
            for alternative in outcome.alternatives:
                write(response.alternatives.add(agents=alternative).allocation, list(alternative.values()))
            fits = all(job.fits(response.answers.add(), answer) for answer in outcome.answers)
        else:
            fits = job.fits(response.impossibility, outcome)
        return response if fits else pb.FindResponse(verdict=VERDICTS[None], reason=REASONS[TooLargeError.reason])

    job.drafts(Found | Impossibility, encode)
    outcome = _search(job)
    optima = (
        []
        if isinstance(outcome, Impossibility)
        else [*outcome.optima, *[outcome.optimum] * job.request.HasField("objective")]
    )
    if job.hurried and (
        outcome.clash
        if isinstance(outcome, Impossibility)
        else not all(map(is_exact, optima[-1:] if job.request.gathers else optima))
    ):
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
        written: dict[int, Allocation] = {}  # one cut often serves both shares, and agents who are alike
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
    found = None if instance.is_paper else allowed(instance, search.part(0.5))
    if isinstance(found, Impossibility):
        yield encode(found)
        return
    both = shares.brackets(instance, [1, -1] if instance.terms.exhaustive else [1], start := found, search)
    if job.hurried and not all(bracket.exact for listed in both for bracket in listed):
        raise HandOverError
    job.draft = None  # an overrun would only write the same response a second time
    yield encode(both)


def _improve_listed(job: Job) -> Iterator[pb.ImproveResponse]:
    values, response = job.listed(), pb.ImproveResponse()
    start, objective = (
        validation.held(values, job.request.allocation, job.settings, "allocation"),
        validation.objective(job.request, values),
    )
    question = validation.question(job.request.question, "question", values, TARGETS[-1:])
    end, answer, optimum = on_listed.improve(values, start, objective, job.search())
    if job.hurried and (answer.verdict is None or (objective and not is_exact(optimum))):
        raise HandOverError
    if values.utilities(end) != values.utilities(start):
        write(response.steps.add(), Domination(end))
    _answer(job, response.answer, replace(answer, question=question))
    _optimum(job, response, optimum)
    yield response


def _improve(job: Job) -> Iterator[pb.ImproveResponse]:
    if _is_listed(job):
        yield from _improve_listed(job)
        return
    case = validation.case(job.instance(), job.request.allocation, job.settings)
    objective = validation.objective(job.request, case.instance)
    question = validation.question(
        job.request.question, "question", case.instance, TARGETS[-1:] if objective else TARGETS
    )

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
        improve_most(case, question, objective, search) if objective else improve(case, question, search, publish=True)
    )
    if job.hurried and (chain.answer.verdict is None or (objective and not is_exact(chain.optimum))):
        job.context.publish(chain)
        raise HandOverError
    yield encode(chain)


def _payments(job: Job) -> Iterator[pb.PaymentsResponse]:
    case = validation.case(job.instance(), job.request.allocation, job.settings)
    found = payments(case, fields.number(job.request.rent or "0", "rent", job.settings), job.search())
    response = pb.PaymentsResponse(verdict=VERDICTS[found.verdict], ties=found.ties, cycle=found.cycle)
    response.found_by = FINDERS[job.context.finder]
    if not job.fits(response.payments, found.payments):
        raise TooLargeError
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
        if job.hurried:
            raise
        listing = pb.LISTING_CUT_BY_TIMEOUT
    part.listing = listing
    yield part


def _pick(job: Job) -> Iterator[pb.PickResponse]:
    instance = job.instance()
    sequence = fields.indices(job.request.sequence, instance.m, instance.n, "sequence", "agent")
    return _listed(job, picking.outcomes(instance, sequence, job.search()), pb.PickResponse)


def _sequences(job: Job) -> Iterator[pb.SequencesResponse]:
    case = validation.case(job.instance(), job.request.allocation, job.settings)
    answer = table.check(case, Question("sequenceable"), job.search())
    if answer.verdict:
        return _listed(job, picking.sequences(case, job.search()), pb.SequencesResponse)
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
            if job.hurried:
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
        # In a hurry it is all or nothing, since another worker may have to start again.
        yield from list(OPERATIONS[method](job)) if job.hurried and method != "Check" else OPERATIONS[method](job)
    except UndecidedError:
        if job.hurried:
            raise HandOverError from None
        raise
    except OverflowError:  # numbers beyond the floats that guide the search
        raise TooLargeError from None
    except MemoryError:
        if not job.draft:
            raise
        raise TooLargeError from None
