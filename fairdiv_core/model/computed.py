"""Values that most pairs have, so that they are computed when asked for and not listed."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .instance import Instance
from .numbers import Array, exact_array
from .pairs import Pairs


class ComputedValues(Instance):
    """They are not scaled. No value is below `bottom`, and none that `basis` leaves unlisted is above `top`."""

    def __init__(self, basis: Instance, compute: Callable[[Pairs], Array], bottom: int, top: int) -> None:
        blank = Instance.worthless(basis.terms)
        super().__init__(blank.listed, basis.terms, blank.units)
        del self.listed
        self.basis = basis
        self.compute = compute
        self.bottom = bottom
        self.unlisted_top = top

    def values_at(self, pairs: Pairs) -> Array:
        return exact_array(self.compute(pairs), self.terms.copies + 1)

    @property
    def named_pairs(self) -> Pairs:
        return self.basis.named_pairs

    @cached_property
    def listed_count(self) -> int:
        return self.basis.listed_count

    @cached_property
    def matrix(self) -> Array:
        pairs = Pairs.of_keys(np.arange(self.n * self.m), (self.n, self.m))
        return self._exact_table(pairs.table(self.compute(pairs)))

    @cached_property
    def reach(self) -> tuple[list[int], list[int]]:
        """It may be wider than the truth."""
        copies = sum(self.terms.each.tolist())
        return [self.bottom * copies] * self.n, [max(self.unlisted_top, 0) * copies] * self.n
