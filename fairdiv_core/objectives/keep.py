"""To keep as many of some pairs as can be: a total in which each of them is worth 1."""

from ..model.instance import Instance
from ..model.pairs import Pairs
from .utilitarian import Utilitarian


class Keep(Utilitarian):
    def __init__(self, instance: Instance, pairs: Pairs) -> None:
        values = Instance.counting(pairs, instance.terms)
        super().__init__(values, values.units)
