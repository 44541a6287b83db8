"""An allocation that changes one copy at a time, and knows the sum in each row of the constraints."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

from ..model.allocation import Allocation
from ..model.instance import Instance


class Holdings:
    def __init__(self, values: Instance, start: Allocation) -> None:
        self.values = values
        self.instance = start.instance
        self.terms = terms = values.terms
        self.held = [dict(bundle) for bundle in start.contents]
        self.counted = values.m - terms.cash
        self.sizes = [sum(bundle.values()) - bundle.get(self.counted, 0) for bundle in self.held]
        self.given = start.given.tolist()
        self.each = terms.each.tolist()
        self.most = terms.most.tolist()
        rows, sums = terms.constraints.activities(start.pairs, start.copies)
        self.sums = dict(zip(rows.tolist(), sums.tolist(), strict=True))
        self.range_of = cache(terms.constraints.range_of)

    def rows_at(self, agent: int, k: int) -> list[tuple[int, int]]:
        """Without her size, which has a test of its own."""
        return self.terms.constraints.rows_at(agent, k)[bool(self.terms.sizes) and k < self.counted :]

    def change(self, agent: int, k: int, count: int) -> None:
        bundle = self.held[agent]
        bundle[k] = bundle.get(k, 0) + count
        if not bundle[k]:
            del bundle[k]
        self.sizes[agent] += count if k < self.counted else 0
        self.given[k] += count
        for row, coefficient in self.rows_at(agent, k):
            self.sums[row] = self.sums.get(row, 0) + coefficient * count

    def has_room(self, agent: int) -> bool:
        return self.sizes[agent] != self.terms.size(agent).high

    def keeps_rows(self, agent: int, k: int, count: int) -> bool:
        """Whether the change takes no row past the side towards which it moves."""
        return all(self._may_move(row, coefficient * count) for row, coefficient in self.rows_at(agent, k))

    def _may_move(self, row: int, step: int) -> bool:
        low, high = self.range_of(row)
        after = (self.sizes[row] if row < len(self.terms.sizes) else self.sums.get(row, 0)) + step
        return not ((step < 0 and after < low) or (step > 0 and high is not None and after > high))

    def fits(self, agent: int, k: int) -> bool:
        """Whether she may have one more copy, her size aside, and it is no chore."""
        return (
            k not in self.terms.bars(agent)
            and not (self.values.chores and self.values.listed_rows[agent].get(k, 0) < 0)
            and self.held[agent].get(k, 0) < self.each[k]
            and self.keeps_rows(agent, k, 1)
        )

    def try_changes(self, changes: Sequence[tuple[int, int, int]]) -> bool:
        """Make them, for whole teams, unless that breaks a term or takes a row further from its range."""
        terms = self.terms
        changes = [(mate, k, count) for agent, k, count in changes for mate in terms.mates.get(agent, (agent,))]
        steps, by_object = Counter[int](), Counter[int]()
        for agent, k, count in changes:
            after = self.held[agent].get(k, 0) + count
            if (after < terms.pins(agent).get(k, 0)) if count < 0 else (after > self.each[k] or k in terms.bars(agent)):
                return False
            by_object[k] += count
            for row, coefficient in terms.constraints.rows_at(agent, k):
                steps[row] += coefficient * count
        if any(count > 0 and self.given[k] + count > self.most[k] for k, count in by_object.items()):
            return False
        if not all(self._may_move(row, step) for row, step in steps.items()):
            return False
        for change in changes:
            self.change(*change)
        return True

    def allocation(self) -> Allocation:
        return Allocation.of_bundles(self.instance, self.held)
