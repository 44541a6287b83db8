"""The targets of an objective that is no welfare of the problem's own values, and chooses among ties."""

from dataclasses import replace

from ..certificates import Step, Weigh
from ..lp.conditions import Condition
from ..lp.cutoffs import Cutoff, Tie
from ..lp.targets import Placed, Targets
from .gap import Frame
from .incumbent import Incumbent
from .welfare import Welfare


def held_to_floors(targets: Targets, within: int) -> tuple[Targets, Frame]:
    """Utility splits hold each agent to the least that a tie leaves her. Below that, too few reach the first step."""
    tie, scoring, splits = targets.cutoff, targets.scoring, list[Step]()
    if not (isinstance(tie, Tie) and scoring):
        return targets, Frame(within=within)
    unbounded = [max(targets.ceilings) + 1] * targets.values.n
    for agent, floor in enumerate(tie.other.floors(targets.floors, unbounded, 0)):
        if floor > targets.floors[agent]:
            split, targets, _ = targets.split_utility(agent, floor - 1)
            splits.append(split)
    counted = scoring.score([1] + [0] * (len(scoring.needs) - 1)).message
    return targets, Frame(splits, [Weigh(targets.multipliers({}), counted)] * len(splits), within)


def among_wanted(incumbent: Incumbent, to_beat: Condition) -> tuple[Targets, Frame]:
    """Properties speak of the problem's own utilities, so the objective is beaten as a last condition.

    A tie by an earlier Nash welfare or leximin is then the cutoff, so that bundles can be priced by it.
    """
    base, ties, cutoff, within = incumbent.base, list(incumbent.ties), Cutoff(), 0
    objective = Placed(to_beat, cut=len(base.conditions) + len(ties) + 1)
    for level, earlier in enumerate(incumbent.objectives[: incumbent.level]):
        if isinstance(earlier, Welfare) and earlier.values is base.values and earlier.cutoff(incumbent.best).tied():
            cutoff, within = earlier.tied_cutoff(incumbent.best), level + 1
            del ties[level]
    targets = replace(base, cutoff=cutoff, conditions=[*base.conditions, *ties], objective=objective)
    return held_to_floors(targets, within)
