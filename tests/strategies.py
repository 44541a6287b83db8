"""Small instances, rich in ties and zeros, and allocations that are often efficient and fair."""

from hypothesis import strategies as st

from tests import brute

RANGES = [st.integers(0, 2), st.integers(0, 9), st.integers(0, 100), st.integers(0, 6).map(lambda v: v and 10**30 + v)]


@st.composite
def instances(draw, agents=4, objects=6, least_agents=1, values=None, unique=False):
    n = draw(st.integers(least_agents, agents))
    m = draw(st.integers(0, objects - (n > 3)))
    cell = draw(st.sampled_from(RANGES)) if values is None else values
    return [draw(st.lists(cell, min_size=m, max_size=m, unique=unique)) for _ in range(n)]


def picked(rows, sequence):
    left, bundles = list(range(len(rows[0]))), [[] for _ in rows]
    for agent in sequence:
        left.remove(k := max(left, key=rows[agent].__getitem__))
        bundles[agent].append(k)
    return [sorted(bundle) for bundle in bundles]


@st.composite
def cases(draw, rows=None):
    rows = draw(instances() if rows is None else rows)
    n, m = len(rows), len(rows[0])
    turns = draw(st.lists(st.integers(0, n - 1), min_size=m, max_size=m))
    kind = draw(st.integers(0, 2))
    if kind == 0:
        return rows, [[k for k in range(m) if turns[k] == i] for i in range(n)]
    return rows, picked(rows, turns if kind == 1 else [(turns[0] + turn) % n for turn in range(m)])


def seeded_case(chance, n=None, m=None):
    """Like `cases`, from a random.Random, and with more of the hard ones."""
    n, m, top = n or chance.randint(2, 4), m or chance.randint(3, 7), chance.choice([2, 9, 9, 100])
    m = min(m, 6) if n > 3 else m
    base = [chance.randint(0, top) * chance.randint(0, 1) for _ in range(m)]
    rows = [[common + chance.randint(0, top) for common in base] for _ in range(n)]
    kind = chance.randrange(4)
    if kind == 0:
        return rows, chance.choice(list(brute.allocations(n, m)))
    if kind == 1:
        ranked = sorted(
            brute.allocations(n, m),
            key=lambda cut: min(brute.worth(row, own) / (sum(row) or 1) for row, own in zip(rows, cut, strict=True)),
        )
        return rows, chance.choice(ranked[-4:])
    turns = [turn % n for turn in range(m)]
    return rows, picked(rows, turns if kind == 2 else chance.sample(turns, m))
