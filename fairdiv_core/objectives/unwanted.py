"""The fewest copies that are worth 0 to their holders: a total in which each of them is worth -1."""

from ..model.computed import ComputedValues
from ..model.instance import Instance
from ..model.numbers import integers
from .utilitarian import Utilitarian


class FewestUnwanted(Utilitarian):
    def __init__(self, instance: Instance) -> None:
        values = ComputedValues(instance, lambda pairs: -integers(instance.values_at(pairs) == 0), -1, -1)
        super().__init__(values, values.units)
