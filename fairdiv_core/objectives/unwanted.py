"""The fewest copies that are worth 0 to their holders: a total in which each of them is worth -1."""

import numpy as np

from ..context import TooLargeError
from ..lp.aggregation import MAX_COLUMNS
from ..model.instance import ONE, Instance
from .utilitarian import Utilitarian


class FewestUnwanted(Utilitarian):
    def __init__(self, instance: Instance) -> None:
        if instance.n * instance.m > MAX_COLUMNS:
            raise TooLargeError
        pairs, table = instance.listed.pairs, np.full((instance.n, instance.m), -1)
        table[pairs.agents, pairs.objects] = 0
        values = Instance(table, instance.terms, [ONE] * instance.n)
        super().__init__(values, values.units)
