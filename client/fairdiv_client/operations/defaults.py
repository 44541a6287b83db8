"""What `find` does where nothing is said, and the rounds that it will not guess about."""

from collections.abc import Sequence
from math import ceil

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.rows import numbers_in

from ..errors import InputError
from ..model.names import counted, plural
from ..model.properties import defined, questions
from ..model.property_table import FAIRNESS
from ..model.setting import Setting

_MOST_CLIMBED = 5_000  # pairs; past this, the search for envy-free chores would only use up the time


def _are_own_scales(setting: Setting) -> bool:
    """Whether all values are burdens that each person scored as she liked. Costs in money share one scale."""
    if not setting.matrix.chores or setting.style.currency or setting.terms.cash:
        return False
    return all(max(numbers_in(row), default=0) <= 0 for row in setting.matrix.rows)


def usual_objective(setting: Setting, normalise: bool = False) -> pb.Question:
    name = "leximin-optimal" if setting.matrix.chores else "nash-optimal"
    return questions(setting, [name], normalise=normalise or _are_own_scales(setting))[0]


def levels_to_climb(setting: Setting) -> Sequence[str]:
    """The levels of fairness that are tried before the usual objective, from the lowest."""
    if setting.is_paper:
        return FAIRNESS
    is_small = len(setting.agents) * len(setting.objects) <= _MOST_CLIMBED
    return defined(setting, ["envy-free"]) if setting.matrix.chores and is_small else ()


def require_counts(setting: Setting) -> None:
    """People who list choices expect a place each. With no terms, each object would go to one of them alone."""
    n, m, style = len(setting.agents), len(setting.objects), setting.style
    are_choices = setting.lists_choices or (style.numbers == "ranks" and n > m)
    if not are_choices or setting.given.keys() & {"sizes", "seats", "copies", "limits", "periods"}:
        return
    things, people = plural(style.object), plural(style.agent)
    raise InputError(
        f"{counted(n, style.agent)} chose among {counted(m, style.object)}, but nothing says how many {things}"
        f" each gets, or how many {people} share one. For one place each, use --size 1 --seats"
        f" ..{ceil(n / max(m, 1))} or more seats (the terms sizes and seats)."
        f" To give each {style.object} to one {style.agent} alone, use --copies 1"
    )
