"""The goals of a search, in their order: keeping an earlier allocation, the objective, even counts and the draw."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_checker.draws import draw_of, may_add_unwanted, plain_seed
from fairdiv_checker.goals import OBJECTIVE_KINDS, Aim
from fairdiv_checker.labels import ranking_by
from fairdiv_checker.names import Name, key, quoted
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.rows import numbers_in
from fairdiv_checker.stated_goals import loads_in, objective_goals, objective_of

from ..errors import InputError
from ..model.matrix import is_list
from ..model.names import listing
from ..model.properties import objective_name, questions
from ..model.property_table import RANK_MAXIMAL
from ..model.setting import Setting
from ..presentation import goal_words
from .plan import allocation_message

Named = Mapping[Name, Sequence[Name]]
Changes = dict[Name, dict[str, list[Name]]]


class OtherGoals(NamedTuple):
    """The goals besides the objective, as the caller gave them."""

    keep: Any = None
    moves: Any = None
    even: Any = False
    even_by: Any = None
    draw: Any = None

    def __bool__(self) -> bool:
        return self != OtherGoals()


def described(setting: Setting, goal: pb.Goal, aim: Aim) -> dict[str, Any]:
    """As the JSON names it."""
    if aim.kind not in OBJECTIVE_KINDS:
        by = goal_words.evened(setting, goal.even)
        return {"goal": aim.kind.replace("_", "-")} | ({"by": by} if by else {})
    tier = {"tier": aim.tier + 1} if setting.terms.priorities else {}
    return {"goal": objective_of(goal), **tier} | ({"rank": aim.rank + 1} if aim.kind == "rank_maximal" else {})


def objective_goal(setting: Setting, name: object, normalise: bool) -> pb.Goal:
    if (short := objective_name(name)) != RANK_MAXIMAL:
        return pb.Goal(objective=questions(setting, [f"{short}-optimal"], normalise=normalise)[0])
    causes = {"normalise": normalise, "negative values": setting.matrix.chores, "cash": setting.terms.cash}
    if refused := [cause for cause, is_there in causes.items() if is_there]:
        raise InputError(
            f"rank-maximal counts first choices, second choices and so on, and cannot take {listing(refused)}"
        )
    if not any(any(numbers_in(row)) for row in setting.matrix.rows):
        raise InputError("rank-maximal needs choices, and nobody values anything above 0")
    return pb.Goal(rank_maximal=ranking_by(setting.commitment.words, setting.round))


def with_loads(setting: Setting, even_by: object) -> Setting:
    """Groups can favour one person, so those of an attribute become part of the round, as `keep` does."""
    if even_by is not None and not isinstance(even_by, str):
        raise InputError(f'even_by: expected "agent" or an attribute, not {quoted(even_by)}')
    if even_by is None or key(even_by) == "agent" or "even_by" in setting.goals:
        return setting
    return replace(setting, goals={**setting.goals, "loads": setting.loads_by(even_by)}, saved_goals={})


def earlier(setting: Setting, given: Any) -> Named:
    """An allocation that need not be allowed, and may name agents and objects that are gone."""
    given = getattr(given, "allocation", given)
    if isinstance(given, Mapping) and isinstance(given.get("allocation"), Mapping):
        given = given["allocation"]
    if is_list(given) and len(given) == len(setting.agents):
        given = dict(zip(setting.agents.names, given, strict=True))
    if not isinstance(given, Mapping) or not all(
        is_list(own) or isinstance(own, Mapping | set) for own in given.values()
    ):
        raise InputError("keep: expected an earlier result, or a dict of lists of objects")
    return {agent: list(own) for agent, own in given.items()}


def remaining(setting: Setting, old: Named) -> tuple[Bundles, list[str]]:
    """The pairs whose agent and object are still there, and a note on the others."""
    pairs: list[dict[int, int]] = [{} for _ in setting.agents.names]
    gone: dict[object, None] = {}
    for name, own in old.items():
        places = {each: setting.stated.objects.find(each) for each in own}
        gone |= dict.fromkeys(each for each, k in places.items() if k is None)
        if (agent := setting.agents.find(name)) is None:
            gone[name] = None
        else:
            pairs[agent] = dict.fromkeys(sorted(k for k in places.values() if k is not None), 1)
    if any(old.values()) and not any(pairs):
        raise InputError(
            f"keep: nothing in the earlier allocation is still there; it names {listing(map(quoted, gone))}"
        )
    return pairs, [f"keep: no longer there: {listing(map(quoted, gone), 12)}"] if gone else []


def changes_between(old: Named, new: Named) -> Changes:
    """For each agent whose objects differ."""
    before, spelled = {key(agent): own for agent, own in old.items()}, {key(agent): agent for agent in (*old, *new)}
    changes = {}
    for spelling, agent in spelled.items():
        had, has = ({key(each): each for each in own} for own in (before.get(spelling, ()), new.get(agent, ())))
        if had.keys() != has.keys():
            changes[agent] = {
                "loses": [had[each] for each in had if each not in has],
                "gains": [has[each] for each in has if each not in had],
            }
    return changes


def seed_in(given: object) -> str:
    seed = plain_seed(str(given)) if isinstance(given, str | Integral) and not isinstance(given, bool) else None
    if seed is None:
        raise InputError(
            f"draw: the seed must be a whole number, or text with no invisible character, not {ascii(given)[:80]}"
        )
    return seed


def request_for(
    setting: Setting, objective: pb.Goal, further: OtherGoals, wanted: Sequence[pb.Question] = ()
) -> FindRequest:
    """The contract takes one objective by itself, and anything more as goals in order."""
    request, goals = FindRequest(questions=wanted), objective_goals(setting.round, objective)
    if objective.HasField("objective") and not (further or setting.terms.priorities or setting.terms.wishes):
        return FindRequest(questions=wanted, objective=objective.objective)
    if further.even not in (True, False):
        raise InputError(f"even must be true or false, not {quoted(further.even)}")
    if further.moves is not None and (further.keep is None or type(further.moves) is not int or further.moves < 0):
        raise InputError(
            "moves needs keep, an earlier allocation"
            if further.keep is None
            else f"moves must be a whole number of 0 or more, not {quoted(further.moves)}"
        )
    if further.keep is not None:
        for k in (
            k for k, supply in enumerate(setting.terms.supplies[: len(setting.stated.objects)]) if supply.each > 1
        ):
            raise InputError(
                f"keep is not defined where one agent may hold several copies, as of {quoted(setting.objects.names[k])}"
            )
        pairs = remaining(setting, further.keep)[0]
        goals.insert(0 if further.moves is None else len(goals), pb.Goal(keep=allocation_message(pairs)))
        if further.moves is not None:
            request.requirements.add(pairs=allocation_message(pairs), min=max(0, sum(map(len, pairs)) - further.moves))
    if further.even_by is not None:
        goals.append(pb.Goal(even=loads_in(setting.round, setting.statement.goals)))
    goals += [pb.Goal(even=pb.Even())] if further.even else []
    if further.draw is not None:
        draw = draw_of(setting.agents.names, setting.stated.objects.names, seed_in(further.draw))
        # Every place has a ticket, so a draw alone would hand out as many places as it can.
        if may_add_unwanted(setting.round):
            goals.append(pb.Goal(unwanted=pb.Unwanted()))
        goals.append(pb.Goal(draw=draw))
    request.goals.extend(goals)
    return request
