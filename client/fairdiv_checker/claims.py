"""What the checked records come to, as plain data. Exact numbers are text."""

from typing import Any

from fairdiv.v1 import model_pb2 as pb

from .draws import draws_in
from .lottery_bounds import LotterySearch
from .numbers import exact
from .quotas import Bundles
from .rounds import Round
from .rules import NAMES
from .verdicts import Chain, Check, Payment, Search, ShareBounds, Verdict
from .why import Explanation, pairs_in

Result = Check | Search | Chain | ShareBounds | Payment | Explanation | LotterySearch
Claim = dict[str, Any]


def _allocation(round: Round, bundles: Bundles | None) -> dict[str, dict[str, int]] | None:
    return None if bundles is None else dict(zip(map(str, round.agents), map(round.named, bundles), strict=True))


def _pairs(round: Round, message: pb.Allocation) -> list[list[str]]:
    return [[str(round.agents[agent]), str(round.columns[k])] for agent, k in pairs_in(message)]


def _question(question: pb.Question) -> Claim:
    return {field.name: value for field, value in question.ListFields()} | {"property": NAMES[question.property]}


def _verdict(verdict: Verdict) -> Claim:
    return _question(verdict.question) | {"holds": verdict.holds}


def _loads(round: Round, message: pb.Even) -> Claim:
    agents = [[str(round.agents[i]) for i in each.agents] for each in message.agents]
    objects = [[str(round.objects[k]) for k in each.objects] for each in message.objects]
    return {side: groups for side, groups in (("agents", agents), ("objects", objects)) if groups}


def _goals(round: Round, search: Search) -> list[Claim]:
    """An objective is the best only if it is so for every tier and rank."""
    claims = []
    for place, goal in enumerate(search.goals):
        kind = str(goal.WhichOneof("kind"))
        parts = [is_best for aim, is_best in zip(search.aims, search.optimal, strict=False) if aim.source == place]
        claim: Claim = {"goal": kind, "optimal": bool(parts) and all(parts)} | _loads(round, goal.even)
        claim |= _question(goal.objective) if kind == "objective" else {}
        claim |= {"pairs": _pairs(round, goal.keep)} if kind == "keep" else {}
        draws = draws_in([goal])
        claims.append(claim | ({"seed": draws[0].seed} if draws else {}))
    return claims


def _search(round: Round, search: Search) -> Claim:
    return {
        "kind": "find",
        "holds": search.holds,
        "properties": list(map(_question, search.request.questions)),
        "requirements": [{"pairs": _pairs(round, each.pairs), "min": each.min} for each in search.request.requirements],
        "goals": _goals(round, search),
    }


def _shares(round: Round, shares: ShareBounds) -> Claim:
    return {"kind": "shares"} | {
        kind: {
            str(name): {"low": exact(each.low * unit), "high": exact(each.high * unit)}
            for name, unit, each in zip(round.agents, round.instance.units, listed, strict=True)
        }
        for kind, listed in shares.brackets.items()
    }


def _lottery(round: Round, search: LotterySearch) -> Claim:
    chances = search.lottery.chances if search.lottery else ()
    return {
        "kind": "lottery",
        "holds": search.holds,
        "cap": search.cap and exact(search.cap),
        "seed": search.request.seed or None,
        "bound": None if search.bound is None else exact(search.bound),
        "chances": {
            str(name): {str(round.columns[k]): str(chance) for k, chance in own.items()}
            for name, own in zip(round.agents, chances, strict=False)
        },
    }


def _details(round: Round, result: Result) -> Claim:
    if isinstance(result, Check):
        return {"kind": "check", "verdicts": list(map(_verdict, result.verdicts))}
    if isinstance(result, Search):
        return _search(round, result)
    if isinstance(result, LotterySearch):
        return _lottery(round, result)
    if isinstance(result, Chain):
        start = _allocation(round, result.allocations[0])
        return {"kind": "improve", "start": start, "verdicts": [_verdict(result.verdict)]}
    if isinstance(result, ShareBounds):
        return _shares(round, result)
    if isinstance(result, Payment):
        paid = map(exact, result.settlement.payments) if result.settlement else ()
        payments = dict(zip(map(str, round.agents), paid, strict=False))
        return {"kind": "payments", "holds": result.holds, "rent": exact(result.rent), "payments": payments}
    wished = [str(round.columns[k]) for k in result.objects]
    about = {"agent": str(round.agents[result.agent]), "objects": wished, "reason": result.reason.kind}
    return {"kind": "why", **about, "result": claim_of(round, result.found)}


def claim_of(round: Round, result: Result) -> Claim:
    claim = _details(round, result) | {"proved": result.is_proved, "allocation": _allocation(round, result.bundles)}
    wishes = round.terms.wishes
    return claim | ({"cost": exact(wishes.cost(result.bundles))} if wishes and result.bundles else {})
