"""What counting alone shows to be impossible."""

from ..certificates import Impossibility, Refutation, SparseNumbers, Weigh
from ..model.terms import Clash, Terms


def impossible_object(terms: Terms) -> Impossibility | None:
    """Its pins are more than its supply or are forbidden, or too few may take it. The checker's root is then empty."""
    if (k := terms.impossible_object) is None:
        return None
    barred, pinned = (
        pairs.agents[pairs.objects == k].tolist() for pairs in (terms.barred_pairs, terms.pinned_pairs[0])
    )
    return Impossibility(Refutation([]), clash=Clash([k], forbidden=barred, pinned=pinned))


def miscounted(terms: Terms) -> Impossibility | None:
    """The agents need more objects than there are, or the objects more takers."""
    n, m = terms.shape
    if not terms.sizes or terms.cash:
        return None
    highs = [size.high for size in terms.sizes if size.high is not None]
    if sum(size.low for size in terms.sizes) > int(terms.most.sum()):
        sign = 1
    elif len(highs) == n and sum(highs) < int(terms.least.sum()):
        sign = -1
    else:
        return None
    rule = Weigh(SparseNumbers(2 * n, dict.fromkeys(range(n, 2 * n), sign)))
    return Impossibility(Refutation([rule]), clash=Clash(range(m), range(n)))
