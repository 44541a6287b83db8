"""Why an agent did not get an object: the result, beside the best allocation in which she does."""

from collections.abc import Sequence
from copy import deepcopy
from itertools import pairwise
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_checker.guards import Budget
from fairdiv_checker.reasons import Reason

from ..errors import InputError
from ..model.findings import Finding, Record
from ..model.names import Name, key, quoted
from ..model.numbers import plain
from ..model.setting import Setting
from ..presentation.reason_words import Reasoning
from ..presentation.why_words import Story
from .found import Found
from .goals import Changes, changes_between
from .plan import Allowance, Plan, allocation_message
from .reasons import against, first_loss, rival_request
from .result import Certified
from .searching import no_goal, pursue


def _fewest_changes(found: Found) -> pb.Goal:
    return pb.Goal(keep=allocation_message([dict.fromkeys(own, 1) for own in found._bundles]))


def _looser(setting: Setting, request: FindRequest) -> FindRequest | None:
    """The same wish without the properties or, if there are none, without the other requirements."""
    if not request.questions and len(request.requirements) == 1:
        return None
    kept = request.requirements if request.questions else request.requirements[-1:]
    return FindRequest(goals=[no_goal(setting)], requirements=kept)


class Why(Certified):
    """`reason` is "terms", "moves", "properties", "worse", "draw" or "tie", and None unless it is `verified`.

    For "worse", `goal` is the one by which all allocations that give her the object fall short. `changes` lead from
    the result to the best of them, and `fewest` says whether they are proved to be as few as can be. `private` is what
    her own page says, and `explanation` adds what only the organiser may see.
    """

    _kind = "why"

    def __init__(self, found: Found, rivals: Sequence[Found], spoken: Setting | None = None) -> None:
        """The first rival was sought by the same goals, with her wish as one more requirement. If there is none, each
        later search drops something more.
        """
        self._setting, self._found, self._rivals = found._setting, found, rivals
        rival = rivals[0]
        wish = rival._request.requirements[-1].pairs.bundles
        self._agent, self._objects = next((i, list(own.objects)) for i, own in enumerate(wish) if own.objects)
        reason = self._judge()
        self.reason = reason.kind
        self.verified = reason.kind is not None
        self.goal = found.goals[reason.place]["goal"] if reason.kind == "worse" else None
        self.changes: Changes = changes_between(found.allocation or {}, rival.allocation) if rival.allocation else {}
        is_sought = rival._request.goals[-1] == _fewest_changes(found)
        self.fewest = bool(rival.holds and is_sought and rival._proved)
        told = Reasoning(self._setting, found._bundles, found._grounds, spoken).told(self._agent, self._objects, reason)
        story = Story(self._setting, spoken, self._agent, self._objects, found._bundles)
        self.private = story.private(told)
        clash = rivals[-1].explanation if reason.kind == "terms" else ""
        self.explanation = story.in_full(told, reason, found._grounds, rival._bundles, self.fewest, clash)
        self._records: Sequence[Record] = [
            next(each for each in own._records if each.request is own._request) for own in (found, *rivals)
        ]

    def _judge(self) -> Reason:
        last = self._rivals[-1]
        if last.holds is None:
            return Reason(None)
        if last.holds is False:
            if last._request.questions and not last._response.impossibility.HasField("clash"):
                return Reason(None)
            return Reason("moves" if len(last._request.requirements) > 1 else "terms")
        if len(self._rivals) == 1:
            return against(self._found, last)
        return first_loss(self._found) if self._rivals[-2]._request.questions else Reason("moves")

    @property
    def _proved(self) -> bool:
        return self.verified and self._found._proved and all(each._proved for each in self._rivals)

    def _findings(self) -> Sequence[Finding]:
        asked = f"why {self._setting.agents.at(self._agent)} does not get {self._setting.objects.at(self._objects[0])}"
        return [
            Finding(lead=[self.explanation], outcomes=[(f"{asked} ({self.reason or 'open'})", self.verified or None)])
        ]

    def to_json(self, private: bool = False) -> dict[str, Any]:
        agent = self._setting.agents.names[self._agent]
        return {
            "verified": self.verified,
            "reason": self.reason,
            **({"goal": self.goal} if self.goal else {}),
            "agent": plain(agent),
            "objects": [plain(self._setting.objects.names[k]) for k in self._objects],
            "explanation": self.private if private else self.explanation,
            "changes": plain({name: each for name, each in self.changes.items() if not private or name == agent}),
            "fewest": self.fewest,
        }

    def __repr__(self) -> str:
        return f"<Why: {self.reason or 'unknown'}>"


def _question_of(request: FindRequest) -> FindRequest:
    return FindRequest(questions=request.questions, goals=request.goals, requirements=request.requirements)


def why_in(results: Sequence[Any]) -> Why | None:
    """If a saved file holds a search and then the same one with one more wish, what follows from them."""
    if len(results) < 2 or not all(isinstance(each, Found) for each in results):
        return None
    found, *rivals = results
    if not (found.holds and rivals[0]._request.requirements):
        return None
    wish = rivals[0]._request.requirements[-1].pairs.bundles
    pairs = [(agent, k) for agent, own in enumerate(wish) for k in own.objects]
    if len({agent for agent, _ in pairs}) != 1 or any(k in found._bundles[agent] for agent, k in pairs):
        return None
    due = rival_request(found, pairs)
    asked = _question_of(rivals[0]._request)
    if len(asked.goals) > len(due.goals):
        due.goals.append(_fewest_changes(found))
    for earlier, later in pairwise(rivals):
        if earlier.holds is not False or _question_of(later._request) != _looser(found._setting, earlier._request):
            return None
    return Why(found, rivals) if asked == due else None


def _search_in(given: Any) -> Found:
    results = (each._found if isinstance(each, Why) else each for each in getattr(given, "results", [given]))
    listed = [each for each in results if isinstance(each, Found) and each.holds]
    if not listed:
        raise InputError("why needs the result of a find that has an allocation")
    return listed[-1]


def _offers(setting: Setting, name: object) -> list[int]:
    """An object, or all its periods."""
    objects = setting.stated.objects
    in_periods = [
        k for k, each in enumerate(objects.names) if key(each).startswith(f"{key(name)} (") and str(each).endswith(")")
    ]
    return in_periods if in_periods and objects.find(name) is None else [objects.index(name)]


def _best_rival(found: Found, pairs: list[tuple[int, int]], timeout: float, engine: str) -> Plan[Found]:
    """One more goal keeps the changes few. The reason does not rest on it, so it is dropped unless it is proved."""
    request = rival_request(found, pairs)
    asked = deepcopy(request)
    asked.goals.append(_fewest_changes(found))
    rival = yield from pursue(found._setting, asked, timeout, engine)
    if not rival.holds or rival.goals[-1]["optimal"]:
        return rival
    del rival._response.optima[-1]
    return Found(found._setting, request, rival._response, Budget())


def explain(given: Any, agent: Name, name: Name, spoken: Setting | None, timeout: float, engine: str) -> Plan[Why]:
    """`spoken` is the same problem as its own files give it, for their words."""
    found, time = _search_in(given), Allowance(timeout)
    setting = found._setting
    who, objects = setting.agents.index(agent), _offers(setting, name)
    for k in set(objects) & set(found._bundles[who]):
        raise InputError(f"{quoted(setting.agents.names[who])} does get {quoted(setting.objects.names[k])}")
    rivals = [(yield from _best_rival(found, [(who, k) for k in objects], timeout, engine))]
    while rivals[-1].holds is False and (request := _looser(setting, rivals[-1]._request)):
        rivals.append((yield from pursue(setting, request, max(time.part(0.5), timeout / 10), engine)))
    return Why(found, rivals, spoken)


def why(found: Any, agent: Name, object: Name, *, timeout: float = 10, engine: str = "auto") -> Plan[Why]:
    """Why the agent did not get the object, in any period. `found` is from `find`, or is the Audit of a saved one."""
    return explain(found, agent, object, None, timeout, engine)
