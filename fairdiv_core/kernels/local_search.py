"""A local search for an assignment in which every agent reaches a level."""

import numpy as np

from ..model.numbers import Array
from .knapsack import sort_by

FREE = 8
"""Two agents re-divide at most this many of their objects in one move."""


def penalty(shortage: float) -> float:
    return shortage + 0.1 if shortage > 0 else 0.1 * shortage


def reach_levels(values: Array, levels: Array, owners: Array, gain: float, moves: int, seed: int) -> bool:
    """Change `owners` until all levels are met, and one by `gain` more if that is positive.

    Values are on a common scale, about 1 for an object; negative ones turn levels into caps. An agent
    who is short re-divides objects with whoever suits best, and counts for more each time that fails.
    """
    n, m = values.shape
    random = seed * 7919 + 1
    start, shortages, weights = owners.copy(), np.empty(n), np.empty(n)
    items, keys = np.empty(m, np.int64), np.empty(m, np.float64)
    mine, theirs, taken = np.empty(1 << FREE), np.empty(1 << FREE), np.empty(FREE, np.int64)
    gainer = seed % n
    for move in range(moves):
        if move == 0 or (gain > 0 and move % (16 + 4 * (seed % 16)) == 0):
            gainer = (gainer + 1) % n
            for i in range(n):
                shortages[i], weights[i] = levels[i], 1.0
            for k in range(m):
                owners[k] = start[k]
                shortages[owners[k]] -= values[owners[k], k]
            if gain > 0:
                shortages[gainer] += gain
                weights[gainer] = 8.0
        agent, short, spare = -1, 0, False
        for i in range(n):
            own = shortages[i] - (gain if i == gainer else 0.0)
            short += own > 0
            spare = spare or own <= -gain
            if shortages[i] > 0 and (agent < 0 or (i + move) % n < (agent + move) % n):
                agent = i
        if not short and spare:
            return True
        best, partner, size = -1e-12, -1, 0
        for other in range(n):
            if other == agent:
                continue
            count = 0
            for k in range(m):
                if (owners[k] == agent or owners[k] == other) and (values[agent, k] != 0 or values[other, k] != 0):
                    # Prefer objects that their owner values little more than the other agent does.
                    random = (random * 1103515245 + 12345) & 0x7FFFFFFF
                    loss = values[owners[k], k] - values[agent + other - owners[k], k]
                    items[count], keys[count] = k, 30 * loss + random / 0x7FFFFFFF
                    count += 1
            if count > FREE:
                sort_by(items, keys, count)
                count = FREE
            mine[0], theirs[0] = shortages[agent], shortages[other]
            now = weights[agent] * penalty(mine[0]) + weights[other] * penalty(theirs[0])
            choice = 0
            for bit in range(count):
                k = items[bit]
                sign = 1.0 if owners[k] == agent else -1.0
                for subset in range(1 << bit):
                    one, two = mine[subset] + sign * values[agent, k], theirs[subset] - sign * values[other, k]
                    mine[subset + (1 << bit)], theirs[subset + (1 << bit)] = one, two
                    change = weights[agent] * penalty(one) + weights[other] * penalty(two) - now
                    if change < best:
                        best, choice = change, subset + (1 << bit)
            if choice:
                partner, size = other, 0
                for bit in range(count):
                    if choice >> bit & 1:
                        taken[size] = items[bit]
                        size += 1
        if partner < 0 or best > -1e-3 * weights[agent]:
            weights[agent] *= 1.6
            for i in range(n):
                weights[i] = 1 + (weights[i] - 1) * (0.97 if weights[agent] < 1e3 else 0.5)
        for place in range(size):
            k = taken[place]
            shortages[owners[k]] += values[owners[k], k]
            owners[k] = agent + partner - owners[k]
            shortages[owners[k]] -= values[owners[k], k]
    return False
