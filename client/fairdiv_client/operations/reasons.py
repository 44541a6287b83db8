"""The reason for every better choice that anybody missed.

The goals narrow the allocations step by step. A choice is lost at the first step after which no allocation gives it, so
its reason takes an allocation that still gives it before that step, and a proof that none does after it.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_checker.gathering import check_gathered
from fairdiv_checker.guards import CheckLimitError
from fairdiv_checker.labels import periods_taken
from fairdiv_checker.reasons import Reason, lost_at
from fairdiv_checker.rows import Sparse, entries
from fairdiv_checker.why import against, by_merit, first_loss, pairs_message, rival_request

from ..errors import ServerError
from .found import Found
from .plan import Allowance, Call, Plan, allocation_message, limited
from .searching import pursue

Pair = tuple[int, int]
Reasons = Mapping[Pair, Reason]
_SMALL = 2_000  # pairs; up to this, the tree that prices bundles is quicker than the relaxation that gathers


def better_choices(found: Found) -> Iterator[Pair]:
    """What is open to an agent, and is better than the worst that she has or than room for one more."""
    setting, terms = found._setting, found._setting.terms
    has_periods = bool(setting.style.periods)
    for agent, bundle in enumerate(found._bundles):
        row, most = setting.matrix.rows[agent], terms.size(agent).high
        is_full = sum(bundle.values()) == most or (has_periods and most is None)
        if setting.style.per_period:
            row = Sparse({k: value // periods_taken(setting.objects.names[k]) for k, value in entries(row)}, len(row))
        worst = min((row[k] for k in bundle), default=0)
        floor = worst if is_full else min(worst, 0)
        for k, value in enumerate(row) if floor < 0 else entries(row):
            is_open = k < len(setting.stated.objects) and k not in terms.barred(agent) and terms.supplies[k].high
            if value > floor and is_open and k not in bundle:
                yield agent, k


class _Search:
    """`open` are the pairs that have no reason yet."""

    def __init__(self, found: Found, timeout: float, engine: str) -> None:
        self.found = found
        self.time = Allowance(timeout)
        self.engine = engine
        self.open = set(better_choices(found))
        self.reasons = dict.fromkeys(self.open, Reason(None))
        plain = {pair: reason for pair in self.open if (reason := by_merit(found._search, *pair))}
        self.reasons |= plain
        self.open.difference_update(plain)
        self.untied = [aim for aim in found._search.aims if aim.kind != "draw"]

    def _give(self, pairs: set[Pair], reason: Reason) -> None:
        self.reasons |= dict.fromkeys(pairs, reason)
        self.open -= pairs

    def _gather(self, tied: int, requirements: Any, reason: Reason) -> Plan[bool]:
        """Give the reason to the pairs of the allocations that tie by so many aims. True if no others have any."""
        found = self.found
        if not self.open:
            return True
        goals = [goal for goal in found._search.goals if not goal.HasField("draw")]
        request = FindRequest(
            goals=[*goals, pb.Goal(keep=pairs_message(len(found._bundles), self.open))],
            requirements=requirements,
            hint=allocation_message(found._bundles),
            gathers=True,
            untied_goals=len(self.untied) - tied,
        )
        response = yield Call("Find", found._setting, limited(request, self.time.part(0.9), self.engine))
        instance, aims = found._setting.instance, self.untied[:tied]
        met, is_complete = check_gathered(instance, aims, requirements, found._bundles, self.open, response)
        self._give(met, reason)
        return is_complete

    def _by_gathering(self) -> Plan[bool]:
        found = self.found
        for tied in range(len(self.untied), 0, -1):
            is_drawn = tied < len(found._search.aims) and found._search.aims[tied].kind == "draw"
            reason = (
                Reason(None) if is_drawn and not found.goals[tied]["optimal"] else lost_at(found._search.aims, tied)
            )
            if not (yield from self._gather(tied, found._request.requirements, reason)):
                return False
        return True

    def _by_rivals(self) -> Plan[bool]:
        """The best allocation with any of the open pairs is the best for each pair that it has."""
        found = self.found
        while self.open and self.time.left:
            request = rival_request(found._search, self.open)
            rival = yield from pursue(found._setting, request, self.time.part(0.6), self.engine)
            if not rival.holds:
                return rival.holds is False
            reason = against(found._search, rival._search)
            if reason.kind is None or reason == Reason("worse", 0):
                return reason.kind is not None
            self._give({(agent, k) for agent, own in enumerate(rival._bundles) for k in own} & self.open, reason)
        return not self.open

    def _can_gather(self) -> bool:
        """Gathering looks at ties alone, so nothing may be better than the result."""
        found, terms = self.found, self.found._setting.terms
        is_best = all(goal["optimal"] for goal in found.goals[: len(self.untied)])
        is_curved = any(goal["goal"] in ("nash", "leximin") for goal in found.goals)
        is_estate = is_curved and terms.exhaustive and len(found._bundles) * len(terms.supplies) <= _SMALL
        return is_best and not found._request.questions and not is_estate

    def run(self) -> Plan[None]:
        requirements = self.found._request.requirements
        if not self.open:
            return
        if not (yield from (self._by_gathering() if self._can_gather() else self._by_rivals())):
            return
        # What is left falls short at the first step, or before it.
        self.reasons |= dict.fromkeys(self.open, Reason("short"))
        if not (yield from self._gather(0, requirements, first_loss(self.found._search))):
            return
        if not requirements or (yield from self._gather(0, (), Reason("moves"))):
            self._give(set(self.open), Reason("terms"))


def reasons(found: Found, timeout: float, engine: str) -> Plan[Reasons]:
    """A pair that time leaves open has a reason of no kind."""
    search = _Search(found, timeout, engine)
    with suppress(ServerError, CheckLimitError):
        yield from search.run()
    return search.reasons
