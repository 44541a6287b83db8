"""The fingerprint of a round and the number of its result. Neither depends on the order of rows or columns.

With a secret, both commit to each person's part in a way that she can check alone, and that reveals nobody else's.
"""

import hashlib
import hmac
import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from .labels import fitted_or_none, meaning
from .lotteries import Lottery
from .merkle import Tree, leaf_hash
from .names import composed
from .numbers import Number, exact
from .quotas import Bundles, Family
from .rounds import Round, Statement
from .rows import entries
from .simplest import binding_entries, is_spelled_out
from .stated_goals import MEANS, Goals

_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":")).encode
_RESULT_DIGITS, _PLAIN_RESULT_DIGITS = 32, 12


def _digest(data: Any) -> str:
    return hashlib.sha256(_canonical(data).encode()).hexdigest()


def leaf(salt: str, name: str, part: Mapping[str, Any]) -> bytes:
    """Of an answer, this is her receipt."""
    return leaf_hash(_canonical([salt, name, part]).encode())


def salted_fingerprint(rules: str, words: Mapping[str, Any], count: int, receipts: bytes) -> str:
    return _digest({"rules": rules, "words": meaning(words), "count": count, "receipts": receipts.hex()})


def salted_result_number(fingerprint: str, outcomes: bytes) -> str:
    return _digest({"fingerprint": fingerprint, "outcomes": outcomes.hex()})[:_RESULT_DIGITS]


def hashed_goals(goals: Goals) -> dict[str, Any]:
    return {name: goal for name, goal in goals.items() if goal is not False and goal != [] and name not in MEANS}


class Commitment:
    """docs/certificates.md gives the texts that are hashed."""

    def __init__(self, round: Round, statement: Statement) -> None:
        self.round, self.statement = round, statement
        self.agents, self.objects = list(map(composed, round.agents)), list(map(composed, round.columns))

    @cached_property
    def answers(self) -> list[dict[str, Any]]:
        """What is forbidden to her is part of her answer, since she may have ruled it out herself."""
        round, objects, friends_of = self.round, self.objects, self.round.terms.wishes.friends_of
        return [
            {
                "values": {objects[k]: exact(value) for k, value in entries(round.values(agent))},
                "forbidden": sorted(objects[k] for k in round.terms.barred(agent)),
                **({"friends": sorted(self.agents[j] for j in friends_of(agent))} if friends_of(agent) else {}),
            }
            for agent in range(len(self.agents))
        ]

    def _own_terms(self, agent: int) -> dict[str, Any]:
        terms = self.round.terms
        pinned = {self.objects[k]: count for k, count in terms.pins(agent).items()}
        return {"entitlement": exact(terms.entitlements[agent]), "size": terms.size(agent), "pinned": pinned}

    def _texts_of(self, limit: Family) -> list[str]:
        """A grouped limit counts as its limits, so that a round has one fingerprint however they were sent."""
        agents, objects = self.agents, self.objects
        if not limit.groups:
            stated = [sorted(agents[i] for i in limit.agents), sorted(objects[k] for k in limit.objects)]
            weights = [sorted((objects[k], weight) for k, weight in limit.weights.items())] if limit.weights else []
            if limit.agent_weights:
                weights.append(sorted((agents[i], weight) for i, weight in limit.agent_weights.items()))
            return [_canonical([*stated, limit.allowed, limit.together, *weights])]
        sides = zip(limit.groups, (agents, objects), strict=True)
        people, things = ([sorted(names[each] for each in group) for group in side.lists] for side, names in sides)
        if not is_spelled_out(limit):
            return [_canonical([sorted(people), sorted(things), limit.allowed])]
        # Each part is turned into text once, and not for each of a million limits.
        who, what, allowed = list(map(_canonical, people)), list(map(_canonical, things)), _canonical(limit.allowed)
        pairs = (divmod(number, len(who)) for number in binding_entries(limit, self.round.terms))
        return [f"[{who[group]},{what[counted]},{allowed},true]" for counted, group in pairs]

    @cached_property
    def _limits(self) -> list[str]:
        return sorted({text for limit in self.round.terms.stated("limits") for text in self._texts_of(limit)})

    @cached_property
    def _merits(self) -> list[list[Any]]:
        """Each ranking, after all the objects that have it."""
        having: dict[str, list[str]] = {}
        for ranking in (each for each in self.round.terms.merits if each.scores):
            scores = _canonical({self.agents[agent]: exact(score) for agent, score in ranking.scores.items()})
            having.setdefault(scores, []).extend(self.objects[k] for k in ranking.objects)
        return sorted([sorted(objects), scores] for scores, objects in having.items())

    @cached_property
    def _wishes(self) -> dict[str, Any]:
        """Whom she has named is part of her answer."""
        wishes, costs = self.round.terms.wishes, list(map(exact, self.round.terms.wishes.costs))
        limits = sorted([*self._texts_of(each), cost] for each, cost in zip(wishes.limits, costs, strict=False))
        return {"limits": limits, "friend_cost": costs[-1] if wishes.friends else None}

    def _rules(self, goals: Goals, with_answers: bool) -> dict[str, Any]:
        terms, agents, objects = self.round.terms, self.agents, self.objects
        return {
            "agents": {
                name: self._own_terms(i) | (self.answers[i] if with_answers else {}) for i, name in enumerate(agents)
            },
            "objects": {
                name: each if each.opening else each[:3] for name, each in zip(objects, terms.supplies, strict=True)
            },
            "limits": self._limits,
            "cash": terms.cash,
            "teams": sorted(sorted(agents[i] for i in team.agents) for team in terms.stated("teams")),
            "priorities": [sorted(agents[i] for i in tier) for tier in terms.priorities],
            "goals": hashed_goals(goals),
            **({"merits": self._merits} if self._merits else {}),
            **({"wishes": self._wishes} if terms.wishes else {}),
        }

    def plain_fingerprint(self, goals: Goals) -> str:
        """The answers of a small round can be found from it by trying them all."""
        return _digest(self._rules(goals, with_answers=True))

    def _keyed(self, purpose: str, text: str) -> str:
        secret, message = (
            each.encode(errors="surrogatepass") for each in (self.statement.secret or "", f"{purpose}\n{text}")
        )
        return hmac.digest(secret, message, "sha256").hex()

    @cached_property
    def salts(self) -> list[str]:
        return [self._keyed("salt", name) for name in self.agents]

    @cached_property
    def _order(self) -> list[int]:
        """The leaves stand in the order of the salts, which says nothing of anybody."""
        return sorted(range(len(self.agents)), key=self.salts.__getitem__)

    @cached_property
    def places(self) -> dict[int, int]:
        return {agent: place for place, agent in enumerate(self._order)}

    def tree_of(self, parts: Sequence[Mapping[str, Any]]) -> Tree:
        return Tree([leaf(self.salts[agent], self.agents[agent], parts[agent]) for agent in self._order])

    @cached_property
    def receipts(self) -> Tree:
        return self.tree_of(self.answers)

    def receipt(self, agent: int) -> str:
        return self.receipts.levels[0][self.places[agent]].hex()

    @cached_property
    def words(self) -> dict[str, Any]:
        return fitted_or_none(self.statement.words, self.round)

    @cached_property
    def rules(self) -> str:
        """Keyed, since the rules name people too."""
        return self._keyed("rules", _canonical(self._rules(self.statement.goals, with_answers=False)))

    @cached_property
    def fingerprint(self) -> str:
        if self.statement.secret is None:
            return self.plain_fingerprint(self.statement.goals)
        return salted_fingerprint(self.rules, self.words, len(self.agents), self.receipts.root)


class Outcome:
    """Who gets what in a round, and who pays what."""

    def __init__(self, commitment: Commitment, bundles: Bundles, payments: Sequence[Number] = ()) -> None:
        self.commitment, objects = commitment, commitment.objects
        self.parts: list[dict[str, Any]] = [
            {"gets": {objects[k]: count for k, count in own.items()}} for own in bundles
        ]
        for part, paid in zip(self.parts, payments, strict=False):
            part["pays"] = exact(paid)

    @cached_property
    def tree(self) -> Tree:
        return self.commitment.tree_of(self.parts)

    @cached_property
    def number(self) -> str:
        """With no secret, it follows from the allocation alone, so that it says nothing of the answers."""
        commitment = self.commitment
        if commitment.statement.secret is not None:
            return salted_result_number(commitment.fingerprint, self.tree.root)
        held = {name: part["gets"] for name, part in zip(commitment.agents, self.parts, strict=True)}
        return _digest(held)[:_PLAIN_RESULT_DIGITS]

    def own_proof(self, agent: int) -> dict[str, Any]:
        """What her page holds, if the round has a secret."""
        commitment, place = self.commitment, self.commitment.places[agent]
        return {
            "name": commitment.agents[agent],
            "salt": commitment.salts[agent],
            "answer": commitment.answers[agent],
            "outcome": self.parts[agent],
            "place": place,
            "count": len(self.parts),
            "answer_path": [each.hex() for each in commitment.receipts.path(place)],
            "outcome_path": [each.hex() for each in self.tree.path(place)],
            "rules": commitment.rules,
            "words": commitment.words,
        }


def salted_lottery_hash(fingerprint: str, outcomes: str, chances: bytes) -> str:
    return _digest({"fingerprint": fingerprint, "outcomes": outcomes, "chances": chances.hex()})


class PublishedLottery:
    """Its hash fixes what every seed draws, and each person's chances."""

    def __init__(self, commitment: Commitment, lottery: Lottery) -> None:
        self.commitment, agents, objects = commitment, commitment.agents, commitment.objects
        self.parts = [{"chances": {objects[k]: str(each) for k, each in own.items()}} for own in lottery.chances]
        outcomes = [
            [str(weight), {agents[i]: {objects[k]: count for k, count in own.items()} for i, own in held.items()}]
            for weight, held in zip(lottery.weights, lottery.outcomes, strict=True)
        ]
        self.outcomes = _digest({"outcomes": outcomes, "alike": [[agents[i] for i in each] for each in lottery.groups]})

    @cached_property
    def tree(self) -> Tree:
        return self.commitment.tree_of(self.parts)

    @cached_property
    def hash(self) -> str:
        if self.commitment.statement.secret is None:
            return self.outcomes
        return salted_lottery_hash(self.commitment.fingerprint, self.outcomes, self.tree.root)

    def own_proof(self, agent: int) -> dict[str, Any]:
        """What her page holds beside the proof of her outcome."""
        path = [each.hex() for each in self.tree.path(self.commitment.places[agent])]
        return {"lottery": self.parts[agent] | {"path": path, "outcomes": self.outcomes}}
