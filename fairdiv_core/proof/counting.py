"""What counting alone shows to be impossible."""

from ..certificates import Clash, Impossibility, Refutation, SparseNumbers, Weigh
from ..terms import Terms


def _of_one_object(terms: Terms) -> Impossibility | None:
    """Its pins are more than its supply or are forbidden, or too few may take it. The checker's root is then empty."""
    n, m = terms.shape
    barred, pins = [list[int]() for _ in range(m)], [dict[int, int]() for _ in range(m)]
    for agent, objects in enumerate(terms.forbidden):
        for k in objects:
            barred[k].append(agent)
    for agent, bundle in enumerate(terms.pinned):
        for k, count in bundle.items():
            pins[k][agent] = count
    for k, (least, most, each) in enumerate(
        zip(terms.least.tolist(), terms.most.tolist(), terms.each.tolist(), strict=True)
    ):
        overpinned = pins[k] and (
            sum(pins[k].values()) > most or max(pins[k].values()) > each or pins[k].keys() & barred[k]
        )
        if overpinned or (n - len(barred[k])) * each < least:
            return Impossibility(Refutation([]), clash=Clash([k], forbidden=barred[k], pinned=list(pins[k])))
    return None


def miscounted(terms: Terms) -> Impossibility | None:
    """The agents need more objects than there are, or the objects more takers; or one object cannot be given out."""
    if clash := _of_one_object(terms):
        return clash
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
    relaxation = Weigh(SparseNumbers(2 * n, dict.fromkeys(range(n, 2 * n), sign)))
    return Impossibility(Refutation([relaxation]), clash=Clash(range(m), range(n)))
