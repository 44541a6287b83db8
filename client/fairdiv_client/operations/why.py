"""Why an agent did not get an object: the result, beside the best allocation in which she does."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from fairdiv_checker.names import Name, key, quoted
from fairdiv_checker.why import Explanation, by_merit, fewest_changes, looser, rival_request

from ..errors import InputError
from ..model.findings import Finding, Record
from ..model.numbers import plain
from ..model.setting import Setting
from ..presentation.reason_words import Reasoning
from ..presentation.why_words import Story
from .found import Found, found_in
from .goals import Changes, changes_between
from .plan import Allowance, Plan
from .result import Certified
from .searching import pursue


class Why(Certified):
    """`reason` is "terms", "moves", "properties", "worse", "draw", "tie" or "merit", and None unless it is
    `verified`. Deferred acceptance has "merit", "draw" or "tie", and "unwished" where she prefers what she has.

    For "worse", `goal` is the one by which all allocations that give her the object fall short. `changes` lead from
    the result to the best of them, and `fewest` says whether they are proved to be as few as can be. `private` is what
    her own page says, and `explanation` adds what only the organiser may see.
    """

    _kind = "why"

    def __init__(self, setting: Setting, checked: Explanation, spoken: Setting | None = None) -> None:
        self._setting, self._checked, self._agent, self._objects = setting, checked, checked.agent, checked.objects
        found, *rivals = (Found(setting, each) for each in (checked.found, *checked.rivals))
        self._found, rival, reason = found, rivals[0], checked.reason
        self.reason, self.verified, self.fewest = reason.kind, reason.kind is not None, checked.is_fewest
        if reason.kind == "keys":
            self.reason = "draw" if found._grounds.is_drawn else "tie"
        is_plain = reason.kind in ("merit", "keys", "unwished")  # its rival only shows that the terms allow the pair
        self.goal = found.goals[reason.place]["goal"] if reason.kind == "worse" else None
        self.changes: Changes = (
            changes_between(found.allocation or {}, rival.allocation) if rival.allocation and not is_plain else {}
        )
        reasoning = Reasoning(self._setting, found._bundles, found._grounds, spoken)
        told = reasoning.told(self._agent, self._objects, reason)
        story = Story(self._setting, spoken, self._agent, self._objects, found._bundles)
        self.private = story.private(told)
        clash = rivals[-1].explanation if reason.kind == "terms" else ""
        self.explanation = story.in_full(
            told, reason, found._grounds, () if is_plain else rival._bundles, self.fewest, clash
        )
        if reasoning.cut_offs and reason.kind == "merit":
            in_full = reasoning.cut_offs.told(self._agent, self._objects[0], is_private=False)
            self.explanation += f" {in_full}" * (in_full != told)
        self._records: Sequence[Record] = [each._records[0] for each in (found, *rivals)]

    @property
    def _proved(self) -> bool:
        return self._checked.is_proved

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


def _search_in(given: Any) -> Found:
    results = (each._found if isinstance(each, Why) else each for each in getattr(given, "results", [given]))
    listed = [each for each in results if isinstance(each, Found) and each.holds]
    if not listed:
        raise InputError("why needs the result of a find that has an allocation")
    if listed[-1].chances is not None:
        raise InputError(
            "in a lottery the draw decides; `fairdiv audit --json` and each person's page give the chances"
        )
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
    request = rival_request(found._search, pairs)
    if by_merit(found._search, *pairs[0]):
        return (yield from pursue(found._setting, request, timeout, engine))
    asked = deepcopy(request)
    asked.goals.append(fewest_changes(found._search))
    rival = yield from pursue(found._setting, asked, timeout, engine)
    if not rival.holds or rival.goals[-1]["optimal"]:
        return rival
    del rival._response.optima[-1]
    return found_in(found._setting, request, rival._response)


def explain(given: Any, agent: Name, name: Name, spoken: Setting | None, timeout: float, engine: str) -> Plan[Why]:
    """`spoken` is the same problem as its own files give it, for their words."""
    found, time = _search_in(given), Allowance(timeout)
    setting = found._setting
    who, objects = setting.agents.index(agent), _offers(setting, name)
    for k in set(objects) & set(found._bundles[who]):
        raise InputError(f"{quoted(setting.agents.names[who])} does get {quoted(setting.objects.names[k])}")
    rivals = [(yield from _best_rival(found, [(who, k) for k in objects], timeout, engine))]
    while rivals[-1].holds is False and (request := looser(rivals[-1]._request)):
        rivals.append((yield from pursue(setting, request, max(time.part(0.5), timeout / 10), engine)))
    return Why(setting, Explanation(found._search, [each._search for each in rivals]), spoken)


def why(found: Any, agent: Name, object: Name, *, timeout: float = 10, engine: str = "auto") -> Plan[Why]:
    """Why the agent did not get the object, in any period. `found` is from `find`, or is the Audit of a saved one."""
    return explain(found, agent, object, None, timeout, engine)
