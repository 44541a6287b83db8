"""The table of properties. Their numbers are the contract's, and where each is defined is for the checker to say."""

from typing import NamedTuple

from fairdiv_checker import stated_goals

EFFICIENCY_GROUP, FAIRNESS_GROUP, NEAR_GROUP, WELFARE_GROUP = (
    "Efficiency",
    "Fairness",
    "Fairness up to one object",
    "Welfare",
)
STABILITY_GROUP = "Stability"


class Property(NamedTuple):
    group: str
    height: int  # in its group, from the weakest
    meaning: str
    adjective: str = ""
    level: bool = False  # of one of the paper's two scales
    default: bool = False
    target: bool = False  # an allocation can be improved to it
    fragile: bool = False  # an improvement in which nobody loses can end it
    objective: str = ""


TABLE = {
    "sequenceable": Property(
        EFFICIENCY_GROUP, 3, "it can arise from taking turns to pick favourites", level=True, default=True, target=True
    ),
    "swap-optimal": Property(
        EFFICIENCY_GROUP, 1, "no two people can both gain by a swap", level=True, default=True, target=True
    ),
    "cycle-optimal": Property(
        EFFICIENCY_GROUP, 2, "no circle of people can gain by passing objects on", default=True, target=True
    ),
    "pareto-optimal": Property(
        EFFICIENCY_GROUP,
        4,
        "nobody can gain unless somebody loses",
        "Pareto-optimal",
        level=True,
        default=True,
        target=True,
    ),
    "maxmin-share": Property(
        FAIRNESS_GROUP,
        1,
        "everyone gets what they could secure by cutting and choosing last",
        "max-min fair",
        level=True,
        default=True,
    ),
    "proportional": Property(
        FAIRNESS_GROUP, 2, "everyone gets their due part of their own total", level=True, default=True
    ),
    "minmax-share": Property(
        FAIRNESS_GROUP,
        3,
        "everyone gets what they could secure by choosing first from any cut",
        "min-max fair",
        level=True,
        default=True,
    ),
    "envy-free": Property(FAIRNESS_GROUP, 4, "nobody prefers another's bundle", level=True, default=True, fragile=True),
    "ceei": Property(
        FAIRNESS_GROUP,
        5,
        "at some prices and with fair budgets, everyone would buy just this",
        "a competitive equilibrium (CEEI)",
        level=True,
        default=True,
        fragile=True,
    ),
    "ef1": Property(NEAR_GROUP, 2, "any envy ends if one object, the right one, is taken away", "EF1", fragile=True),
    "efx": Property(NEAR_GROUP, 3, "any envy ends if any one object that matters is taken away", "EFX", fragile=True),
    "prop1": Property(NEAR_GROUP, 1, "everyone is at most one object short of their due part", "PROP1", fragile=True),
    "fractionally-pareto-optimal": Property(
        EFFICIENCY_GROUP,
        5,
        "nobody can gain unless somebody loses, even if objects could be divided",
        "fractionally Pareto-optimal",
    ),
    "nash-optimal": Property(
        WELFARE_GROUP,
        1,
        "no allowed allocation balances everyone's values better, by their product",
        "Nash-optimal",
        objective="nash",
    ),
    "leximin-optimal": Property(
        WELFARE_GROUP,
        2,
        "no allowed allocation is better for the worst off, then for the next, and so on",
        objective="leximin",
    ),
    "utilitarian-optimal": Property(
        WELFARE_GROUP, 3, "no allowed allocation has a greater total value", objective="utilitarian"
    ),
    "stable": Property(
        STABILITY_GROUP, 1, "nobody can move to something that they prefer, even by putting out somebody of less merit"
    ),
}


def _scale(group: str) -> tuple[str, ...]:
    return tuple(
        sorted(
            (name for name, each in TABLE.items() if each.level and each.group == group),
            key=lambda name: TABLE[name].height,
        )
    )


PROPERTIES = tuple(name for name, each in TABLE.items() if not each.objective and each.group != STABILITY_GROUP)
"""What `--all` asks, with stability if there are merits. The optima are asked for by name."""
DEFERRED, RANK_MAXIMAL = stated_goals.DEFERRED, stated_goals.RANK_MAXIMAL
_OPTIMA = (each.objective for each in TABLE.values() if each.objective)
OBJECTIVES = (*_OPTIMA, DEFERRED, RANK_MAXIMAL, *stated_goals.OTHER_NAMES)
PAPER = tuple(name for name, each in TABLE.items() if each.default)
EFFICIENCY, FAIRNESS = _scale(EFFICIENCY_GROUP), _scale(FAIRNESS_GROUP)
EFFICIENCIES, FAIRNESSES = ("none", *EFFICIENCY), ("none", *FAIRNESS)
SCALES = {EFFICIENCY_GROUP: EFFICIENCY, FAIRNESS_GROUP: FAIRNESS}
ENGINES = ("auto", "z3")
