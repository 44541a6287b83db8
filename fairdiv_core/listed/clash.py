"""A tree of dual bounds that closes with no goal, as the refutation of just the terms that it weighs."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from ..certificates import Clash, Impossibility, Refutation, SparseNumbers, Weigh
from .dual_bounds import DualBound
from .program import Program
from .tree import Node


def clash_of(program: Program, nodes: Sequence[Node]) -> Impossibility:
    listed, terms, n = program.listed, program.listed.terms, program.listed.n
    steps = [node.rule(program, False) if isinstance(node, DualBound) else node for node in nodes]
    starts = [0, *(n + start for start in terms.starts)]  # of blocks: the utilities with the sizes, and each family
    places = {place for step in steps for place in _multipliers(step)}
    blocks = sorted({0, *(bisect_right(starts, place) - 1 for place in places)})
    *kept_starts, length = accumulate((starts[block + 1] - starts[block] for block in blocks), initial=0)
    shifts = {block: start - starts[block] for block, start in zip(blocks, kept_starts, strict=True)}

    def renumbered(step: Weigh) -> Weigh:
        moved = {place + shifts[bisect_right(starts, place) - 1]: y for place, y in _multipliers(step).items()}
        return replace(step, multipliers=SparseNumbers(length, moved))

    sizes, entries = sorted(place - n for place in places if place < starts[1]), dict[str, list[int]]()
    for family in (terms.families[block - 1] for block in blocks[1:]):
        entries.setdefault(family.term, []).append(family.place)
    # Without other agents' bars, an object that needs takers might find them.
    is_of_sizes = (
        len(steps) == len(blocks) == 1
        and isinstance(steps[0], Weigh)
        and not (steps[0].cuts or steps[0].openings or terms.least.any())
    )
    clash = Clash(
        supplies=range(listed.m),
        sizes=sizes,
        forbidden=[agent for agent in (sizes if is_of_sizes else range(n)) if listed.barred[agent]],
        pinned=[agent for agent, pins in enumerate(terms.pinned) if pins],
        **entries,
    )
    return Impossibility(
        Refutation([renumbered(step) if isinstance(step, Weigh) else step for step in steps]), clash=clash
    )


def _multipliers(step: object) -> dict[int, int]:
    return (
        dict(step.multipliers.listed) if isinstance(step, Weigh) and isinstance(step.multipliers, SparseNumbers) else {}
    )
