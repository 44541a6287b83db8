"""Why an agent did not get an object: the result, beside the best allocation in which she does."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest

from ..checker.goals import first_difference
from ..checker.guards import Budget
from ..checker.quotas import Bundles
from ..errors import InputError
from ..model.findings import Finding, Reason, Record
from ..model.names import Name, key, quoted
from ..model.numbers import plain
from ..model.setting import Setting
from ..presentation import why_words
from .find import Found
from .goals import Changes, changes_between, name_of
from .plan import Call, Plan, allocation_message, limited
from .result import Certified


def goals_of(found: Found) -> list[pb.Goal]:
    request = found._request
    return list(request.goals) or [pb.Goal(objective=request.objective)] * request.HasField("objective")


def bundles_of(found: Found) -> Bundles:
    return found.answers._bundles if found.answers is not None else ()


class Why(Certified):
    """`reason` is "terms", "worse", "draw" or "tie", and None unless it is `verified`.

    For "worse", `goal` is the one by which all allocations that give her the object fall short. `changes` lead from
    the result to the best of them. `private` is the `explanation` without anybody else's name.
    """

    _kind = "why"

    def __init__(self, found: Found, rival: Found, spoken: Setting | None = None) -> None:
        """The rival was sought by the same goals, and with one more requirement."""
        self._setting, self._found, self._rival = found._setting, found, rival
        wish = rival._request.requirements[-1].pairs.bundles
        self._agent, self._objects = next((i, list(own.objects)) for i, own in enumerate(wish) if own.objects)
        self._place, reason = self._judge()
        self.reason: str | None = reason
        self.verified = reason is not None
        self.goal = name_of(found._aims[self._place]) if reason == "worse" else None
        self.changes: Changes = changes_between(found.allocation or {}, rival.allocation) if rival.allocation else {}
        story = why_words.Story(
            self._setting, spoken, found._request, self._agent, self._objects, bundles_of(found), bundles_of(rival)
        )
        told = Reason(reason, found._aims[self._place].kind), self._place, found.goals, rival.explanation
        self.explanation, self.private = (story.told(*told, is_private=each) for each in (False, True))
        self._records: Sequence[Record] = [
            next(each for each in own._records if each.request is own._request) for own in (found, rival)
        ]

    def _judge(self) -> tuple[int, str | None]:
        found, rival = self._found, self._rival
        if not rival.holds:
            return 0, "terms" if rival.holds is False else None
        difference = first_difference(found._aims, bundles_of(found), bundles_of(rival), Budget())
        place, is_lost = difference or (len(found._aims) - 1, True)
        if difference is None:
            return place, "tie"
        if found._aims[place].kind == "draw":
            return place, "draw" if is_lost and found.goals[place]["optimal"] else None
        return place, "worse" if is_lost and all(goal["optimal"] for goal in rival.goals[: place + 1]) else None

    @property
    def _proved(self) -> bool:
        return self.verified and self._found._proved and self._rival._proved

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
        }

    def __repr__(self) -> str:
        return f"<Why: {self.reason or 'unknown'}>"


def _rival_request(found: Found, agent: int, objects: Sequence[int]) -> FindRequest:
    pairs = allocation_message(
        [dict.fromkeys(objects, 1) if i == agent else {} for i in range(len(found._setting.agents))]
    )
    # Any rival that ties until the draw shows that the draw decided, so it need not be the luckiest.
    goals = [goal for goal in goals_of(found) if not goal.HasField("draw")]
    return FindRequest(goals=goals, requirements=[*found._request.requirements, pb.Requirement(pairs=pairs, min=1)])


def why_in(results: Sequence[Any]) -> Why | None:
    """If a saved file holds a search and then the same one with one more wish, what follows from the two."""
    if len(results) != 2 or not all(isinstance(each, Found) for each in results):
        return None
    found, rival = results
    wishes = [
        (i, own.objects[:])
        for each in rival._request.requirements[-1:]
        for i, own in enumerate(each.pairs.bundles)
        if own.objects
    ]
    if len(wishes) != 1 or not (found.holds and goals_of(found)) or found._request.questions:
        return None
    asked = deepcopy(rival._request)
    for name in ("timeout", "engine", "hint"):
        asked.ClearField(name)
    is_missed = not set(wishes[0][1]) & set(bundles_of(found)[wishes[0][0]])
    return Why(found, rival) if is_missed and asked == _rival_request(found, *wishes[0]) else None


def _search_in(given: Any) -> Found:
    results = (each._found if isinstance(each, Why) else each for each in getattr(given, "results", [given]))
    listed = [each for each in results if isinstance(each, Found) and each.holds]
    if not listed:
        raise InputError("why needs the result of a find that has an allocation")
    found = listed[-1]
    if found._request.questions or not goals_of(found):
        raise InputError(
            "why compares allocations by an objective, and this one was chosen for its"
            " properties; find it with an objective alone"
        )
    return found


def _offers(setting: Setting, name: object) -> list[int]:
    """An object, or all its periods."""
    objects = setting.stated.objects
    in_periods = [
        k for k, each in enumerate(objects.names) if key(each).startswith(f"{key(name)} (") and str(each).endswith(")")
    ]
    return in_periods if in_periods and objects.find(name) is None else [objects.index(name)]


def explain(given: Any, agent: Name, name: Name, spoken: Setting | None, timeout: float, engine: str) -> Plan[Why]:
    """`spoken` is the same problem as its own files give it, for their words."""
    found = _search_in(given)
    setting = found._setting
    who, objects = setting.agents.index(agent), _offers(setting, name)
    for k in set(objects) & set(bundles_of(found)[who]):
        raise InputError(f"{quoted(setting.agents.names[who])} does get {quoted(setting.objects.names[k])}")
    if spoken:
        setting = replace(setting, style=spoken.style)
    request = limited(_rival_request(found, who, objects), timeout, engine)
    asked = deepcopy(request)
    # One more goal keeps the changes few, and is no part of the answer.
    asked.goals.add(keep=allocation_message([dict.fromkeys(own, 1) for own in bundles_of(found)]))
    response = yield Call("Find", setting, asked)
    del response.optima[sum(aim.kind != "draw" for aim in found._aims) :]
    return Why(found, Found(setting, request, response, Budget()), spoken)


def why(found: Any, agent: Name, object: Name, *, timeout: float = 10, engine: str = "auto") -> Plan[Why]:
    """Why the agent did not get the object, in any period. `found` is from `find`, or is the Audit of a saved one."""
    return explain(found, agent, object, None, timeout, engine)
