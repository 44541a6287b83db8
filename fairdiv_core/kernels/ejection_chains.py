"""Steps of simulated annealing on columns that are 0 or 1, with a penalty for each row that is not met.

It only indexes its arguments, so it also runs uncompiled on lists, which Python reads faster than arrays.
"""

from math import exp
from typing import Any

STRIDE = 8  # one call tries one in so many columns, in their order, which is kind to the processor's cache
_LONGEST = 10  # flips in one move


def anneal_rows(layout: Any, numbers: Any, held: Any, sums: Any, weights: Any, heat: float, seed: int) -> None:
    """A move flips one column, and then others of the same agent or team until the rows that are theirs alone are met.

    An entry counts only while its partner column is held. Only such a row has `members`, which are its entries.
    """
    movable, starts, rows, columns, partners, member_starts, members = layout
    gains, coefficients, lows, highs, openings = numbers
    chain = [0] * _LONGEST

    def miss(row: int, total: float) -> float:
        if total > highs[row]:
            return total - highs[row]  # type: ignore[no-any-return]
        if total < lows[row]:
            return lows[row] - total  # type: ignore[no-any-return]
        return min(total, openings[row] - total) if 0 < total < openings[row] else 0.0

    def flip(column: int) -> float:
        sign = 1 - 2 * held[column]
        held[column] += sign
        loss = -sign * gains[column]
        for entry in range(starts[column], starts[column + 1]):
            if held[partners[entry]]:
                row = rows[entry]
                before = sums[row]
                sums[row] = after = before + sign * coefficients[entry]
                loss += weights[row] * (miss(row, after) - miss(row, before))
        return loss  # type: ignore[no-any-return]

    def remedy(length: int, luck: int) -> int:
        """A column that mends one of her rows, and is not in the chain yet; or -1."""
        for link in range(length):
            for entry in range(starts[chain[link]], starts[chain[link] + 1]):
                row = rows[entry]
                first, count = member_starts[row], member_starts[row + 1] - member_starts[row]
                if count and not lows[row] <= sums[row] <= highs[row]:
                    is_over = sums[row] > highs[row]
                    for offset in range(count):
                        member = members[first + (luck + offset) % count]
                        column = columns[member]
                        if (held[column] == 1) == (is_over == (coefficients[member] > 0)) and column not in chain:
                            return column  # type: ignore[no-any-return]
        return -1

    for place in range(seed % STRIDE, len(movable), STRIDE):
        column, length, loss = movable[place], 0, 0.0
        for link in range(_LONGEST):
            chain[link] = -1
        while column >= 0 and length < _LONGEST:
            chain[length] = column
            length += 1
            loss += flip(column)
            seed = seed * 48271 % 2147483647  # Park and Miller's generator
            column = remedy(length, seed)
        seed = seed * 48271 % 2147483647
        if loss > 0 and seed > 2147483647 * exp(-loss / heat):
            for link in range(length):
                flip(chain[link])
