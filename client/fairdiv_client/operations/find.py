"""Finding an allocation with given properties, the best one, or as fair a one as time allows."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.guards import CheckLimitError
from fairdiv_checker.rules import NAMES
from fairdiv_checker.stated_goals import asks_for_lottery

from ..errors import InputError
from ..model.names import listing
from ..model.problem import setting_of
from ..model.properties import Deals, all_names, property_name, property_names, questions
from ..model.setting import Setting
from .advice import advise
from .climb import Climb
from .defaults import levels_to_climb, require_counts, usual_objective
from .deferred_acceptance import deferred_acceptance, is_deferred
from .found import Found
from .goals import OtherGoals, changes_between, earlier, objective_goal, remaining, request_for, seed_in, with_loads
from .lottery import cap_in, find_lottery
from .plan import Allowance, Plan
from .searching import judged, pursue, search, settle

_OF_ALLOCATIONS = ("objective", "property", "all", "normalise", "keep", "moves", "even", "even_by")


def _with_goals(setting: Setting, asked: Mapping[str, Any], properties: list[str]) -> Setting:
    """The round that is searched. An argument that overrules a stated goal makes it another, and so does `keep`."""
    goals, has_objective = dict(setting.goals), "objective" in setting.goals
    for name, value in asked.items():
        if (
            name in goals
            or (name in ("keep", "moves") and value is not None)
            or (name == "normalise" and has_objective)
        ):
            goals[name] = seed_in(value) if name == "draw" else value
    if goals.get("property") or goals.get("all"):
        stated = {
            *map(property_name, goals.get("property", ())),
            *(all_names(setting) if goals.get("all") else ()),
        }
        if set(properties) != stated:
            goals |= {"property": properties, "all": False}
        usual = {"normalise": False, **Deals()._asdict()}
        goals |= {name: asked[name] for name in usual if asked[name] != usual[name]}
    goals = {name: goal for name, goal in goals.items() if goal is not False or name in setting.goals}
    return (
        setting if goals == setting.goals and not setting.saved_goals else replace(setting, goals=goals, saved_goals={})
    )


def _with_lottery(setting: Setting, lottery: bool, cap: Any, others: list[str]) -> Setting:
    """A lottery and the `others` exclude each other, and whichever is asked for overrules the stated goals."""
    stated, is_asked = setting.goals, lottery or cap is not None
    of_allocations = [name for name in _OF_ALLOCATIONS if name in stated and stated[name] is not False]
    if (is_asked and others) or (not (is_asked or others) and asks_for_lottery(stated) and of_allocations):
        raise InputError(f"a lottery has a goal of its own, and does not go with {listing(others or of_allocations)}")
    goals = dict(stated)
    if is_asked and (of_allocations or asks_for_lottery(stated)):
        goals = {name: goal for name, goal in stated.items() if name not in of_allocations}
        goals |= {"lottery": True} if cap is None else {"cap": cap_in(cap)}
    elif others:
        goals = {name: goal for name, goal in stated.items() if name not in ("lottery", "cap")}
    return setting if goals == stated else replace(setting, goals=goals, saved_goals={})


def find(
    values: Any,
    properties: str | Iterable[str] | None = None,
    *,
    objective: str | None = None,
    max_agents: int | None = None,
    max_objects: int = 1,
    weak: bool = False,
    normalise: bool = False,
    keep: Any = None,
    moves: int | None = None,
    even: bool = False,
    even_by: str | None = None,
    draw: str | int | None = None,
    lottery: bool = False,
    cap: Any = None,
    timeout: float = 10,
    engine: str = "auto",
) -> Plan[Found]:
    """An allocation with all the properties, or a proof that there is none. `timeout` is for the whole search.

    With an `objective` ("nash", "leximin", "utilitarian" or "rank-maximal"), the best such allocation. With neither: in
    the paper's model, the highest fairness level that time allows and within it the greatest Nash welfare; under terms,
    the greatest Nash welfare; for chores, an envy-free one if there is one, and leximin on each person's own scale.
    With merits, it is the best stable allocation. "deferred-acceptance" is the stable one that is best for every agent.
    What is not given here comes from a division file's `[find]`.

    `keep`, an earlier allocation, comes before the objective: as much of it stays as can. With `moves`, that many of
    its pairs may be given up for the objective. Then `even_by` evens the loads of each "agent" or by an attribute,
    `even` spreads the objects' counts, and `draw`, a seed, settles the ties that are left.

    With `lottery`, the result has the `chances` that are best for the worst off; with `cap`, those with the best total
    of which none is greater. `draw` then picks the allocation.
    """
    setting = setting_of(values)
    others = {"objective": objective, "properties": properties, "normalise": normalise, "keep": keep, "even": even}
    others |= {"even_by": even_by}
    setting = _with_lottery(
        setting, lottery, cap, [name for name, given in others.items() if given] + ["moves"] * (moves is not None)
    )
    if lottery or cap is not None or asks_for_lottery(setting.goals):
        setting = _with_goals(setting, {} if draw is None else {"draw": draw}, [])
        setting.require_answers()
        require_counts(setting)
        cap, draw = setting.goals.get("cap") if cap is None else cap, setting.goals.get("draw", draw)
        return (yield from find_lottery(setting, None if cap is None else cap_in(cap), draw, timeout, engine))
    goals, objective = setting.goals, objective or setting.goals.get("objective")
    if properties is None and (goals.get("property") or goals.get("all")):
        properties = [*goals.get("property", ()), *(all_names(setting) if goals.get("all") else ())]
    max_objects = goals.get("max_objects", 1) if max_objects == 1 else max_objects
    deals = Deals(
        goals.get("max_agents") if max_agents is None else max_agents, max_objects, weak or goals.get("weak", False)
    )
    normalise = normalise or goals.get("normalise", False)
    wanted = questions(setting, () if properties is None else property_names(properties), deals, normalise)
    if setting.terms.merits and not (wanted or objective):
        wanted, objective = questions(setting, ["stable"]), NAMES[usual_objective(setting).property]
        normalise = usual_objective(setting, normalise).normalise
    has_optimum = objective is not None and not is_deferred(objective)
    best = objective_goal(setting, objective, normalise) if has_optimum else None
    if normalise and wanted and not best and not any(each.normalise for each in wanted):
        raise InputError("normalise changes only an objective or an optimum, and none is asked for")
    stated = OtherGoals(keep, moves, even or None, even_by, draw)._asdict()
    further = OtherGoals(
        **{
            name: each
            for name, given in stated.items()
            if (each := goals.get(name) if given is None else given) is not None
        }
    )
    further = further if further.keep is None else further._replace(keep=earlier(setting, further.keep))
    asked = {"objective": objective, "normalise": normalise, **deals._asdict(), **further._asdict()}
    setting = _with_goals(setting, asked, [NAMES[each.property] for each in wanted])
    setting = with_loads(setting, further.even_by)
    setting.require_answers()
    if not wanted:
        require_counts(setting)
    time, is_usual = Allowance(timeout), not (wanted or objective)
    levels = levels_to_climb(setting) if is_usual else ()
    if is_deferred(objective):
        found = yield from deferred_acceptance(setting, wanted, further, normalise, timeout, engine)
    elif levels:
        found = yield from Climb(setting, levels, usual_objective(setting, normalise), further, time, engine).run()
    elif wanted and not (best or further or setting.terms.wishes):
        found = yield from search(setting, wanted, None, timeout, engine)
    else:
        request = request_for(setting, best or pb.Goal(objective=usual_objective(setting, normalise)), further, wanted)
        # With nothing asked for, some time is left to judge how fair the result is.
        part = 0.95 if best or further or setting.terms.joint else 0.75
        found = yield from pursue(setting, request, timeout if wanted else time.part(part), engine)
    yield from advise(found, time, engine)
    if found.allocation is not None and further.keep is not None:
        found.changes = changes_between(further.keep, found.allocation)
        found._advice = remaining(setting, further.keep)[1]
    if found.holds and is_usual and not levels:
        with suppress(CheckLimitError):
            return settle(found, (yield from judged(found, time, 0.9, engine)))
    return found
