"""Simulated annealing towards an allocation that is fair and has a high Nash welfare."""

import numpy as np

from ..model.numbers import Array


def appraise(columns: Array, owners: Array, holder: int, envy: int, seen: Array, own: Array) -> None:
    """What the holder's bundle counts for in each agent's eyes."""
    n = len(own)
    excused = np.zeros(n)
    own[holder] = 0.0
    for i in range(n):
        seen[holder, i] = 0.0
    for k in range(len(owners)):
        if owners[k] == holder:
            own[holder] += columns[k, holder]
            for i in range(n):
                value = columns[k, i]
                seen[holder, i] += value
                if (envy == 1 and value > excused[i]) or (envy == 2 and value > 0 and not 0 < excused[i] < value):
                    excused[i] = value
    for i in range(n):
        seen[holder, i] -= excused[i]


def anneal(columns: Array, levels: Array, envy: int, owners: Array, steps: int, seed: int) -> bool:
    """Leave in `owners` the best allocation met that seems to reach the levels and to pass the test of envy.

    `columns[k, i]` is n times object k's part of agent i's total. `envy` is 0 for no test, 1 for EF1,
    2 for EFX and 3 for envy-freeness.
    """
    m, n = columns.shape
    np.random.seed(seed)
    current, seen, own = owners.copy(), np.empty((n, n)), np.empty(n)
    for holder in range(n):
        appraise(columns, current, holder, envy, seen, own)
    energy, best = np.inf, np.inf
    for step in range(steps):
        a, b, receiver = int(np.random.random() * m), int(np.random.random() * m), int(np.random.random() * n)
        giver = current[a]
        if step % 2:
            receiver = current[b]
            current[b] = giver
        current[a] = receiver
        if giver == receiver and step:
            continue
        appraise(columns, current, giver, envy, seen, own)
        appraise(columns, current, receiver, envy, seen, own)
        fault, welfare = 0.0, 0.0
        for i in range(n):
            welfare += np.log(own[i] + 0.01)
            need = levels[i]
            for holder in range(n if envy else 0):
                need = max(need, seen[holder, i])
            if need - own[i] > 1e-11:
                fault += need - own[i] + 0.05
        trial = fault * (1 + seed % 4) - 0.3 * welfare
        if fault == 0 and trial < best:
            best = trial
            for k in range(m):
                owners[k] = current[k]
        if trial - energy < -0.3 * n / m * 0.01 ** (step / steps) * np.log(np.random.random() + 1e-300):
            energy = trial
            continue
        if step % 2:
            current[b] = receiver
        current[a] = giver
        appraise(columns, current, giver, envy, seen, own)
        appraise(columns, current, receiver, envy, seen, own)
    return bool(best < np.inf)
