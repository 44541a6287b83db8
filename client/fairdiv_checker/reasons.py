"""Why an agent did not get an object: the first thing that rules out every allocation in which she does."""

from collections.abc import Sequence
from typing import NamedTuple

from .goals import Aim, first_difference
from .guards import Budget
from .optimal import Nearness
from .quotas import Bundles


class Reason(NamedTuple):
    """`kind` is one of these, or None if it is not proved.

    merit: the result had to be stable, and all who could make room for her rank above her.
    terms: no allowed allocation gives it to her.
    moves: none that meets the requirements does.
    properties: none with the wanted properties does, and there are no goals.
    worse: those with the properties that do fall short by the aim at `place`, or at best tie by the earlier ones.
    short: one of the four above, but time ran out before it was proved which.
    draw: one of them is as good by every aim but the draw.
    keys: under deferred acceptance, her merit or her value ties, and the keys of its draw decided.
    unwished: under deferred acceptance, she did not apply, since she has something that she prefers.
    tie: one of them is as good by every aim.
    """

    kind: str | None
    place: int = 0


def lost_at(aims: Sequence[Aim], place: int) -> Reason:
    """For what some allocation gives that ties by the aims before this place, and none that ties by more of them."""
    if place == len(aims):
        return Reason("tie", place)
    return Reason("draw" if aims[place].kind == "draw" else "worse", place)


def nearest(reasons: Sequence[Reason]) -> Reason:
    """The reason for getting none of several objects is that of the one that came nearest."""
    order = ("terms", "merit", "moves", "properties", "worse", "short", None, "unwished", "keys", "draw", "tie")

    def height(reason: Reason) -> tuple[int, int]:
        if reason.kind == "worse" and reason.place:
            return order.index("short"), reason.place
        return order.index(reason.kind), 0

    return max(reasons, key=height)


def _is_out_of_reach(aim: Aim, result: Bundles, rival: Bundles, near: Nearness | None, budget: Budget) -> bool:
    """Whether the result beats all that the rival's bound leaves open."""
    if near is None or near.optimal:
        return near is not None
    is_leximin = not near.margin
    places = near.places if is_leximin else 0
    bound = aim.goal_at(aim.utilities(rival), budget, near.margin, places)
    return bound.beaten_by(aim.utilities(result))


def against_rival(
    aims: Sequence[Aim],
    result: Bundles,
    own: Sequence[Nearness | None],
    rival: Bundles,
    theirs: Sequence[Nearness | None],
    budget: Budget,
) -> Reason:
    """The rival is the best that gives her the object, by the aims but the draw. `own` and `theirs` say how nearly."""
    difference = first_difference(aims, result, rival, budget)
    if difference is None:
        return lost_at(aims, len(aims))
    place, is_lost = difference
    if aims[place].kind == "draw":
        is_proved = _are_optimal(own[place : place + 1])
    else:
        is_proved = _are_optimal(theirs[:place]) and _is_out_of_reach(aims[place], result, rival, theirs[place], budget)
    return lost_at(aims, place) if is_lost and is_proved else Reason(None)


def _are_optimal(nearness: Sequence[Nearness | None]) -> bool:
    return all(each and each.optimal for each in nearness)
