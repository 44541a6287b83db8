"""A lottery: everybody's chances, the proof that none is better, and the draw from it."""

from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest, LotteryRequest
from fairdiv_checker.guards import Budget
from fairdiv_checker.lottery_bounds import LotterySearch, is_cappable
from fairdiv_checker.names import quoted
from fairdiv_checker.numbers import exact
from fairdiv_checker.rows import entries
from fairdiv_checker.why import no_goal, pairs_message

from ..errors import InputError
from ..model.amounts import number
from ..model.findings import Finding, Record
from ..model.names import listing
from ..model.numbers import plain, rounded_up
from ..model.properties import questions
from ..model.setting import Setting
from ..presentation import clashes, lottery_words, outcomes
from .check import Answers
from .found import Found
from .goals import seed_in
from .plan import Allowance, Call, Plan, allocation_message, limited
from .result import CHECK_LIMIT, allocation_json, finder_json, reason_for
from .searching import pursue, search
from .welfare import Welfare

_MOST_EXPLAINED = 20  # kinds of people who can never be drawn


def _welfare(checked: LotterySearch) -> Welfare:
    value, bound = checked.value, checked.bound
    gap = (
        None
        if bound is None or (bound != value and not value)
        else float(rounded_up((bound - value) / (abs(value) or 1)))
    )
    most = None if bound is None else Fraction(bound)
    if checked.cap:
        return Welfare("utilitarian", checked.is_optimal, gap, value, most)
    levels = list(Counter(checked.proved_levels).items())
    return Welfare("leximin", checked.is_optimal, gap, sorted(checked.levels), most, levels=levels)


class Lottery(Found):
    """`chances` has each agent's chance of each object, without the zeros, and `welfare` is about expected values.

    `hash` is to be published before the seed is known. There is an `allocation` once it is drawn. Under a cap,
    `cap_cost` is how much of the best total that costs.
    """

    def __init__(self, setting: Setting, checked: LotterySearch) -> None:
        self._setting, self._checked, self._response, self._advice = setting, checked, checked.response, []
        self.holds, lottery = checked.holds, checked.lottery
        self.reason = None
        if self.holds is None:
            self.reason = CHECK_LIMIT if checked.is_limited else reason_for(checked.response.reason)
        self.properties, self.levels, self.changes = [], {}, None
        self.answers = None if checked.bundles is None else Answers(setting, checked.bundles, [])
        self.welfare = _welfare(checked) if lottery else None
        self.goals = [{"goal": "cap" if checked.cap else "lottery", "optimal": checked.is_optimal}] if lottery else []
        self.hash = lottery_words.published(setting, lottery).hash if lottery else None
        self.cap_cost: Fraction | None = None
        if lottery:
            objects, chances = setting.objects.names, zip(setting.agents.names, lottery.chances, strict=True)
            self.chances = {name: {objects[k]: each for k, each in own.items()} for name, own in chances}
        self.explanation = " ".join(self._lead(setting))
        self._records = [Record("lottery", checked.request, checked.response, lambda own: [self._finding(own)])]

    def _lead(self, setting: Setting) -> list[str]:
        checked = self._checked
        if checked.lottery:
            return lottery_words.lead(setting, checked, checked.lottery)
        if checked.holds is None:
            return [outcomes.left_open([], self.reason or "unspecified")]
        if checked.crowded:
            return [lottery_words.over_the_cap(setting, checked)]
        return [clashes.told(setting, checked.response.impossibility)]

    @property
    def _proved(self) -> bool:
        return self._checked.is_proved

    def _finding(self, spoken: Setting | None = None) -> Finding:
        checked = self._checked
        verdicts = [
            ("find a lottery", self.holds),
            *[("the best lottery", None)] * (self.holds is True and not self._proved),
        ]
        return Finding(
            checked.bundles,
            self._lead(spoken or self._setting),
            outcomes=verdicts,
            is_found=True,
            lottery=checked if checked.lottery else None,
            seed=checked.request.seed or None,
        )

    def _findings(self) -> Sequence[Finding]:
        return [replace(self._finding(), remarks=self._advice)]

    def draw(self, seed: str | int) -> "Lottery":
        """The same lottery, with the allocation that this seed draws. It needs no server."""
        checked, text = self._checked, seed_in(seed)
        if not checked.lottery:
            raise InputError("there is no lottery to draw from")
        if checked.request.seed not in ("", text):
            raise InputError(f"this lottery has been drawn already, with the seed {quoted(checked.request.seed)}")
        request, response = deepcopy(checked.request), deepcopy(checked.response)
        request.seed = text
        response.allocation.CopyFrom(allocation_message(checked.lottery.drawn(self._setting.round, text)))
        drawn = Lottery(self._setting, checked.with_draw(self._setting.round, request, response))
        drawn._advice, drawn.cap_cost = self._advice, self.cap_cost
        return drawn

    def spoken_as(self, spoken: Setting) -> "Lottery":
        """In the words of its own files, unless those now have another order or would give it another hash."""
        own = self._setting
        names = [[list(map(str, side.names)) for side in (each.agents, each.objects)] for each in (own, spoken)]
        if names[0] != names[1] or own.message != spoken.message:
            return self
        worded = Lottery(spoken, self._checked)
        return worded if worded.hash == self.hash else self

    def to_json(self) -> dict[str, Any]:
        checked, setting = self._checked, self._setting
        result: dict[str, Any] = {"verdict": self.verdict, "verified": self.holds is not None, "properties": []}
        result["explanation"] = self.explanation
        result |= {"reason": self.reason} if self.reason else finder_json(self._response)
        if self._response.HasField("impossibility"):
            result["clash"] = clashes.clauses(setting, self._response.impossibility)
        if self.chances is not None:
            chances = {str(name): {str(k): str(each) for k, each in own.items()} for name, own in self.chances.items()}
            result |= {"chances": chances, "hash": self.hash, "goals": self.goals, "welfare": plain(self.welfare)}
            result["never_drawn"] = [
                plain(setting.agents.names[i]) for i in lottery_words.never_drawn(setting, checked)
            ]
        result |= {} if checked.bundles is None else allocation_json(setting, checked.bundles)
        result |= {} if self.cap_cost is None else {"cap_cost": plain(self.cap_cost)}
        return result | ({"remarks": list(self._advice)} if self._advice else {})

    def __repr__(self) -> str:
        return f"<Lottery: {self.verdict}>"


def cap_in(given: object) -> str:
    if not 0 < (cap := number(given, "cap")) <= 1:
        raise InputError(f"cap: a chance is above 0 and at most 1, such as 1/2 or 50%, and not {quoted(given)}")
    return exact(cap)


def _require_defined(setting: Setting, cap: str | None) -> None:
    causes: dict[str, object] = {
        "cash": setting.terms.cash,
        "priorities": setting.terms.priorities,
        "merits": setting.terms.merits,
    }
    causes |= {"friends or soft limits": setting.terms.wishes}
    if named := [name for name, is_there in causes.items() if is_there]:
        raise InputError(f"a lottery is not defined under {listing(named)}")
    if cap and not is_cappable(setting.instance):
        raise InputError("a cap is not defined where one agent may hold several copies of an object; use seats")


def _explain_bars(found: Lottery, time: Allowance, engine: str) -> Plan[None]:
    """For each kind of person who can never be drawn, the terms that clash with her getting anything that she wants."""
    setting, kinds = found._setting, dict[object, list[int]]()
    for agent in lottery_words.never_drawn(setting, found._checked):
        wanted = tuple(k for k, _ in entries(setting.matrix.rows[agent]))
        kinds.setdefault((wanted, setting.terms.likenesses[agent]), []).append(agent)
    for first, *others in list(kinds.values())[:_MOST_EXPLAINED]:
        n, pairs = len(setting.agents), [(first, k) for k, _ in entries(setting.matrix.rows[first])]
        request = FindRequest(goals=[no_goal(n)], requirements=[pb.Requirement(pairs=pairs_message(n, pairs), min=1)])
        barred = yield from pursue(setting, request, max(time.part(0.2), time.timeout / 20), engine)
        if barred.holds is False:
            names = listing(map(setting.agents.at, (first, *others)), 12)
            terms = "; ".join(clashes.clauses(setting, barred._response.impossibility, 12))
            found._advice.append(f"{names} can never be drawn, because of these terms: {terms}.")


def _price_cap(found: Lottery, time: Allowance, engine: str) -> Plan[None]:
    setting = found._setting
    objective = questions(setting, ["utilitarian-optimal"])[0]
    best = (yield from search(setting, [], objective, max(time.left, time.timeout / 3), engine)).welfare
    if best and isinstance(best.value, Fraction) and best.value >= found._checked.value:
        found.cap_cost = best.value - found._checked.value
        found._advice.append(lottery_words.cost_of_cap(setting, found.cap_cost, best.value, best.optimal))


def find_lottery(setting: Setting, cap: str | None, seed: str | int | None, timeout: float, engine: str) -> Plan[Found]:
    _require_defined(setting, cap)
    time, seed = Allowance(timeout), None if seed is None else seed_in(seed)
    request = limited(LotteryRequest(cap=cap or ""), timeout, engine)
    found = Lottery(setting, LotterySearch(setting.round, request, (yield Call("Lottery", setting, request)), Budget()))
    if not found.holds:
        return found
    yield from _price_cap(found, time, engine) if cap else _explain_bars(found, time, engine)
    return found if seed is None else found.draw(seed)
