"""The goals of a search, in their order: keeping an earlier allocation, the objective, even counts and the draw."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_checker.draws import draw_of, may_add_unwanted, plain_seed
from fairdiv_checker.goals import Aim
from fairdiv_checker.names import Name, key, quoted
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.rules import NAMES

from ..errors import InputError
from ..model.matrix import is_list
from ..model.names import listing
from ..model.property_table import TABLE
from ..model.setting import Setting
from .plan import allocation_message

Named = Mapping[Name, Sequence[Name]]
Changes = dict[Name, dict[str, list[Name]]]


class Wishes(NamedTuple):
    """The goals besides the objective, as the caller gave them."""

    keep: Any = None
    moves: Any = None
    even: Any = False
    draw: Any = None

    def __bool__(self) -> bool:
        return self != Wishes()


def name_of(aim: Aim) -> str:
    return TABLE[NAMES[aim.question.property]].objective if aim.kind == "objective" else aim.kind.replace("_", "-")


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
    setting: Setting, objective: pb.Question, wishes: Wishes, wanted: Sequence[pb.Question] = ()
) -> FindRequest:
    request, goals = FindRequest(questions=wanted), [pb.Goal(objective=objective)]
    if wishes.even not in (True, False):
        raise InputError(f"even must be true or false, not {quoted(wishes.even)}")
    if wishes.moves is not None and (wishes.keep is None or type(wishes.moves) is not int or wishes.moves < 0):
        raise InputError(
            "moves needs keep, an earlier allocation"
            if wishes.keep is None
            else f"moves must be a whole number of 0 or more, not {quoted(wishes.moves)}"
        )
    if wishes.keep is not None:
        for k in (
            k for k, supply in enumerate(setting.terms.supplies[: len(setting.stated.objects)]) if supply.each > 1
        ):
            raise InputError(
                f"keep is not defined where one agent may hold several copies, as of {quoted(setting.objects.names[k])}"
            )
        pairs = remaining(setting, wishes.keep)[0]
        goals.insert(wishes.moves is not None, pb.Goal(keep=allocation_message(pairs)))
        if wishes.moves is not None:
            request.requirements.add(pairs=allocation_message(pairs), min=max(0, sum(map(len, pairs)) - wishes.moves))
    goals += [pb.Goal(even=pb.Even())] if wishes.even else []
    if wishes.draw is not None:
        draw = draw_of(setting.agents.names, setting.stated.objects.names, seed_in(wishes.draw))
        # Every place has a ticket, so a draw alone would hand out as many places as it can.
        if may_add_unwanted(setting.round):
            goals.append(pb.Goal(unwanted=pb.Unwanted()))
        goals.append(pb.Goal(draw=draw))
    request.goals.extend(goals)
    return request
