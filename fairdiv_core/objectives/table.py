"""The objectives that are also properties, by name."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from ..certificates import Question
from ..lp.cutoffs import Cutoff
from ..model.instance import Instance
from ..search.welfare import Welfare
from .leximin import Leximin
from .nash import Nash
from .utilitarian import Utilitarian

OBJECTIVES: dict[str, Callable[[Instance, Sequence[Fraction]], Welfare[Cutoff]]] = {
    "nash-optimal": Nash,
    "leximin-optimal": Leximin,
    "utilitarian-optimal": Utilitarian,
}


def objectives_of(instance: Instance, question: Question) -> list[Welfare[Cutoff]]:
    """One for each tier of the priorities, as if nobody else valued anything."""
    tiers = list(map(instance.among, instance.terms.tiers)) if instance.terms.priorities else [instance]
    kind = OBJECTIVES[question.property]
    return [kind(values, values.normalised_units if question.normalise else values.units) for values in tiers]
