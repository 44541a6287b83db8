"""Single searches, from which `find`, its climb and the reasons are made."""

from collections.abc import Sequence

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest

from ..model.findings import Record
from ..model.properties import defined
from ..model.property_table import PAPER
from ..model.setting import Setting
from .check import Answers, ask, record_of
from .found import Found, found_in
from .plan import Allowance, Plan, allocation_message, limited
from .tie_order import in_tie_order

_MOST_JUDGED = 2_000_000  # pairs; the properties are decided on all of them, which past this would only run out of time


def pursue(
    setting: Setting, request: FindRequest, timeout: float, engine: str, near: Found | None = None
) -> Plan[Found]:
    """`near` has an allocation that is worth trying first."""
    if near is not None and near.holds:
        request.hint.CopyFrom(allocation_message(near._bundles))
    response = yield from in_tie_order("Find", setting, limited(request, timeout, engine))
    return found_in(setting, request, response)


def search(
    setting: Setting,
    wanted: Sequence[pb.Question],
    objective: pb.Question | None,
    timeout: float,
    engine: str,
    near: Found | None = None,
) -> Plan[Found]:
    return pursue(setting, FindRequest(questions=wanted, objective=objective), timeout, engine, near)


def standing(setting: Setting) -> Sequence[str]:
    """The properties that say how fair and efficient an allocation is."""
    is_large = not setting.terms.exhaustive and len(setting.agents) * len(setting.objects) > _MOST_JUDGED
    return [] if is_large else defined(setting, (*PAPER, "ef1"))


def judged(found: Found, time: Allowance, part: float, engine: str) -> Plan[Answers]:
    """What else the allocation is, as far as this part of the time left allows."""
    setting, answers = found._setting, list(found.answers or ())
    names = [name for name in standing(setting) if name not in (answer.property for answer in answers)]
    if time.left and names:
        # About three of the properties can take long.
        answers += yield from ask(setting, found._bundles, names, time.part(part / 3), engine)
    return Answers(setting, found._bundles, answers)._only_proved()


def settle(best: Found, answers: Answers, refuted: Sequence[Record] = ()) -> Found:
    """Add to a result the verdicts on its allocation, and the proofs that no fairer one exists."""
    best.answers = answers
    best._records = [*refuted, *best._records, *([record_of(list(answers))] if len(answers) else [])]
    best.properties = [name for name in (answers.fairness, answers.efficiency) if name and name != "none"]
    best.explanation = best._explain()
    return best
