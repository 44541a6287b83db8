"""Whether the searches of a file are those that the organiser stated: its goals, in their order, and no others."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from fairdiv.v1 import model_pb2 as pb

from .draws import draw_of, may_add_unwanted, plain_seed
from .goals import OBJECTIVE_KINDS
from .guards import require
from .labels import Labels, ranking_by
from .lottery_bounds import LotterySearch
from .names import Index, key
from .numbers import parse
from .rounds import Round
from .rules import NAMES, all_properties
from .verdicts import Search
from .welfare import OBJECTIVES
from .why import Pair, pairs_in

Goals = Mapping[str, Any]
MEANS = ("timeout", "engine", "draw")
"""These say how to search, and not for what. The seed is taken only after the fingerprint is published."""
DEFERRED, RANK_MAXIMAL = "deferred-acceptance", "rank-maximal"
OTHER_NAMES = {"generous": "leximin"}
_ANY_OBJECTIVE = pb.Goal(objective=pb.Question(property=pb.PROPERTY_NASH_OPTIMAL))
_TYPES = {"objective": str, "draw": str, "keep": list, "property": list, "moves": int, "max_agents": int}
_TYPES |= {"max_objects": int, "all": bool, "normalise": bool, "weak": bool, "even": bool, "lottery": bool, "cap": str}
_TYPES |= {"even_by": str, "loads": dict}


def _is_texts(given: object) -> bool:
    return isinstance(given, list) and all(type(each) is str for each in given)


def _is_part_of_loads(part: tuple[str, Any]) -> bool:
    name, given = part
    if name == "by":
        return type(given) is str
    return name in ("agents", "objects") and isinstance(given, list) and all(map(_is_texts, given))


def _require_well_formed(goals: Goals) -> None:
    is_sound = (
        all(type(goal) is _TYPES.get(name) for name, goal in goals.items() if name not in ("timeout", "engine"))
        and _is_texts(goals.get("property", []))
        and all(_is_texts(pair) and len(pair) == 2 for pair in goals.get("keep", ()))
        and all(map(_is_part_of_loads, goals.get("loads", {}).items()))
    )
    require(is_sound, "the stated goals are malformed")


def _name(text: str) -> str:
    return key(text).replace("_", "-").replace(" ", "-")


def _kept(round: Round, goals: Goals) -> set[Pair]:
    """The earlier pairs whose agent and object are still there."""
    agents, objects = Index(round.agents), Index(round.objects)
    found = ((agents.find(agent), objects.find(name)) for agent, name in goals.get("keep", ()))
    return {(agent, k) for agent, k in found if agent is not None and k is not None}


def _require_properties(round: Round, goals: Goals, asked: Sequence[pb.Question]) -> None:
    stated = set(map(_name, goals.get("property", ())))
    if goals.get("all"):
        stated |= {NAMES[each] for each in all_properties(round.instance)}
    if not stated:
        return
    require({NAMES[each.property] for each in asked} == stated, "it asks for other properties")
    for each in asked:
        has_deals = each.property in (pb.PROPERTY_SWAP_OPTIMAL, pb.PROPERTY_CYCLE_OPTIMAL)
        due = pb.Question(
            property=each.property, normalise=each.property in OBJECTIVES and goals.get("normalise", False)
        )
        shape = (each.max_objects or 1, each.weak) == (goals.get("max_objects", 1), goals.get("weak", False))
        size = each.property != pb.PROPERTY_CYCLE_OPTIMAL or each.max_agents == goals.get("max_agents", 0)
        require(shape and size if has_deals else each == due, f"it asks for {NAMES[each.property]} in another sense")


def _require_requirements(goals: Goals, kept: set[Pair], search: Search) -> None:
    found = [(set(pairs_in(each.pairs)), each.min) for each in search.request.requirements]
    due = [(kept, max(0, len(kept) - goals["moves"]))] if "moves" in goals else []
    require(due or not found, "it has a requirement, such as a limit on moves, that the files do not state")
    # What is impossible with no requirement is impossible with one too.
    require(found == due or not (found or search.holds), "its limit on moves is not the stated one")


def objective_of(goal: pb.Goal) -> str:
    """Its name in a division file."""
    if goal.HasField("objective"):
        return NAMES[goal.objective.property].removesuffix("-optimal")
    return RANK_MAXIMAL if goal.HasField("rank_maximal") else "utilitarian"


def objective_goals(round: Round, objective: pb.Goal) -> list[pb.Goal]:
    """The cost of the wishes is taken off a plain total. After any other objective, it is a goal of its own."""
    if not round.terms.wishes:
        return [objective]
    is_plain_total = objective_of(objective) == "utilitarian" and not objective.objective.normalise
    if is_plain_total and not round.terms.priorities:
        return [pb.Goal(net_total=pb.NetTotal())]
    return [objective, pb.Goal(cost=pb.Cost())]


def loads_in(round: Round, goals: Goals) -> pb.Even:
    """Those that `even_by` stands for. The groups of an attribute are stated beside it."""
    loads, agents, objects = goals.get("loads", {}), Index(round.agents), Index(round.objects)
    people = [[agents.find(name) for name in group] for group in loads.get("agents", ())]
    things = [[objects.find(name) for name in group] for group in loads.get("objects", ())]
    require(not any(None in group for group in (*people, *things)), "a group of the stated loads is not in the round")
    if not loads:
        people = [[agent] for agent in range(len(round.agents))]
    return pb.Even(
        agents=[pb.Group(agents=each) for each in people],  # type: ignore[arg-type]
        objects=[pb.Bundle(objects=each) for each in things],  # type: ignore[arg-type]
    )


def _groups_in(even: pb.Even) -> list[set[frozenset[int]]]:
    return [{frozenset(each.agents) for each in even.agents}, {frozenset(each.objects) for each in even.objects}]


def _kind(goal: pb.Goal) -> str:
    return "even_by" if goal.even.agents or goal.even.objects else str(goal.WhichOneof("kind"))


def _require_objective(round: Round, goals: Goals, words: Labels, goal: pb.Goal) -> None:
    is_normalised = goal.objective.normalise
    if "objective" in goals:
        stated = _name(goals["objective"]).removesuffix("-optimal")
        is_same = objective_of(goal) == OTHER_NAMES.get(stated, stated)
        require(is_same and is_normalised == goals.get("normalise", False), "it has another objective")
    require(is_normalised or not goals.get("normalise"), "its objective is not normalised")
    if goal.HasField("rank_maximal"):
        require(goal.rank_maximal == ranking_by(words, round), "its ranks are not those of the answers")


def _require_draw(goals: Goals, draw: pb.Draw) -> None:
    if "draw" in goals:
        require(draw.seed and draw.seed in (goals["draw"], plain_seed(goals["draw"])), "its draw has another seed")
    else:
        require(draw.seed == plain_seed(draw.seed), "its draw has no seed, or one with hidden characters")


def _require_order(round: Round, goals: Goals, search: Search, is_current: bool) -> None:
    kinds = list(map(_kind, search.goals))
    require("keep" in goals or "keep" not in kinds, "it keeps an earlier allocation that the files do not state")
    objective = next((goal for goal in search.goals if _kind(goal) in OBJECTIVE_KINDS), _ANY_OBJECTIVE)
    has_objective = kinds or "objective" in goals or round.terms.wishes
    due = list(map(_kind, objective_goals(round, objective))) if has_objective else []
    if "keep" in goals:
        due.insert(len(due) if "moves" in goals else 0, "keep")
    due += [kind for kind in ("even_by", "even") if goals.get(kind) or kind in kinds]
    if "draw" in goals or "draw" in kinds:
        # Earlier releases had no goal against unwanted places.
        due += ["unwanted"] * ((is_current or "unwanted" in kinds) and may_add_unwanted(round)) + ["draw"]
    found, stated = (", then ".join(each) or "none" for each in (kinds, due))
    require(kinds == due, f"its goals are {found}; but they should be {stated}")


def _require_deferred(round: Round, goals: Goals, draw: pb.Draw) -> None:
    """With no seed, its keys are those of the empty one, so that nobody can choose them."""
    is_stated = _name(goals.get("objective", DEFERRED)) == DEFERRED
    has_others = "keep" in goals or goals.get("even") or "even_by" in goals or round.terms.wishes
    require(is_stated and not has_others, "it has another objective")
    if draw.seed or "draw" in goals:
        _require_draw(goals, draw)
    else:
        require(draw == draw_of(round.agents, round.objects, ""), "its ties are broken by keys that have no seed")


def asks_for_lottery(goals: Goals) -> bool:
    return bool(goals.get("lottery") or "cap" in goals)


def require_stated_lottery(round: Round, goals: Goals, search: LotterySearch) -> None:
    """Where the goals leave it open, a round may be decided by a lottery."""
    others = [name for name in ("objective", "property", "all", "even", "even_by", "normalise") if goals.get(name)]
    require(
        not (others or "keep" in goals or round.terms.wishes), "it holds a lottery in the place of the stated goals"
    )
    if asks_for_lottery(goals):
        require(search.cap == (parse(goals["cap"]) if "cap" in goals else None), "its lottery has another cap")
    if search.request.seed and "draw" in goals:
        require(search.request.seed == plain_seed(goals["draw"]), "its draw has another seed")


def require_stated(round: Round, goals: Goals, words: Labels, searches: Sequence[Search], is_current: bool) -> None:
    """Where the goals leave it open, a search may add an objective, properties, even counts or a draw."""
    _require_well_formed(goals)
    kept = _kept(round, goals)
    for search in searches:
        require(not (search.holds and asks_for_lottery(goals)), "it holds one allocation in the place of a lottery")
        _require_properties(round, goals, search.request.questions)
        _require_requirements(goals, kept, search)
        if search.is_deferred:
            _require_deferred(round, goals, search.goals[0].deferred_acceptance)
            continue
        if not search.holds:  # it says what is impossible, whatever the goals
            continue
        _require_order(round, goals, search, is_current)
        for goal in search.goals:
            if _kind(goal) in OBJECTIVE_KINDS:
                _require_objective(round, goals, words, goal)
            elif _kind(goal) == "even_by":
                is_stated = _groups_in(goal.even) == _groups_in(loads_in(round, goals))
                require(is_stated, "it evens other loads than the files state")
            elif goal.HasField("keep"):
                require(set(pairs_in(goal.keep)) == kept, "it keeps another earlier allocation")
            elif goal.HasField("draw"):
                _require_draw(goals, goal.draw)


def additions(goals: Goals, search: Search) -> list[str]:
    """Which of "objective", "property", "even_by", "even" and "draw" it has, though the goals do not state it."""
    kinds = {"objective" if kind in OBJECTIVE_KINDS else kind for kind in map(_kind, search.goals)}
    kinds |= {"property"} if search.request.questions else set()
    if search.is_deferred:
        kinds = {"objective", "draw"} if search.goals[0].deferred_acceptance.seed else {"objective"}
    stated = {name for name in goals if goals[name]} | ({"property"} if goals.get("all") else set())
    return [name for name in ("property", "objective", "even_by", "even", "draw") if name in kinds - stated]


def evident_goals(round: Round, requests: Sequence[Any]) -> dict[str, Any]:
    """What must have been stated, since no search may add it: the earlier allocation, and the limit on moves."""
    goals: dict[str, Any] = {}
    for request in requests:
        for goal in (goal for goal in request.goals if goal.keep.bundles and pairs_in(goal.keep)):
            goals["keep"] = sorted([str(round.agents[i]), str(round.columns[k])] for i, k in pairs_in(goal.keep))
        for each in request.requirements[:1] if "keep" in goals else ():
            goals["moves"] = len(goals["keep"]) - each.min
    return goals


def possible_goals(round: Round, searches: Sequence[Search]) -> Iterator[dict[str, Any]]:
    """For a file that does not say what was stated: each thing that it has may have been stated, or added."""
    evident, options = evident_goals(round, [each.request for each in searches]), list[dict[str, Any]]()
    for search in searches[-1:]:
        for goal in search.goals:
            if goal.HasField("objective"):
                options.append({"objective": NAMES[goal.objective.property].removesuffix("-optimal")})
            options += [{"normalise": True}] * goal.objective.normalise + [{"even": True}] * goal.HasField("even")
        options += [{"property": sorted(NAMES[each.property] for each in search.request.questions)}] * bool(
            search.request.questions
        )
    for chosen in product(*([{}, each] for each in options[:4])):
        yield evident | {name: goal for each in chosen for name, goal in each.items()}
