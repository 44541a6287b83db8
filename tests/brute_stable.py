"""Stability and deferred acceptance by their definitions, over all allocations of a small round."""

from itertools import product

MODULUS = 2**31 - 1


class Market:
    """An allocation has an object or None for each agent. A limit is its objects, agents, weights, min and max."""

    def __init__(self, rows, merits, seats, musts=(), forbidden=(), limits=()):
        self.rows, self.merits, self.seats, self.limits = rows, merits, seats, limits
        self.musts, self.forbidden = set(musts), set(forbidden)
        self.agents, self.objects = range(len(rows)), range(len(rows[0]))
        self.keys = None

    def __repr__(self):
        return f"Market({self.rows}, {self.merits}, {self.seats}, {self.musts}, {self.forbidden}, {self.limits})"

    @property
    def terms(self):
        limits = [
            {"objects": objects, "agents": agents, "together": True, "min": low, "max": high}
            | ({"weights": weighs} if weighs else {})
            for objects, agents, weighs, low, high in self.limits
        ]
        return {
            "merits": dict(enumerate(self.merits)),
            "seats": [{"min": low, "max": high} for low, high in self.seats],
            "sizes": [1 if i in self.musts else "..1" for i in self.agents],
            "forbidden": [[k for k in self.objects if (i, k) in self.forbidden] for i in self.agents],
            "object_attributes": [{"Hours": 1 + k % 2} for k in self.objects],
            "agent_attributes": [{"Needs": 1 + i % 2} for i in self.agents],
            "limits": limits,
        }

    def _sums(self, places):
        for k, (low, high) in enumerate(self.seats):
            yield low, places.count(k), high
        for objects, agents, weighs, low, high in self.limits:
            held = ((i, places[i]) for i in agents if places[i] in objects)
            yield low, sum(1 + {"Hours": k, "Needs": i}.get(weighs, 0) % 2 for i, k in held), high

    def allowed(self):
        options = [
            [k for k in self.objects if (i, k) not in self.forbidden] + [None] * (i not in self.musts)
            for i in self.agents
        ]
        return [each for each in product(*options) if all(low <= x <= high for low, x, high in self._sums(each))]

    def value(self, i, k):
        return 0 if k is None else self.rows[i][k]

    def liking(self, i, k):
        if not self.keys:
            return self.value(i, k), 0
        return self.value(i, k), MODULUS if k is None else self.keys.agent_keys[i] * self.keys.object_keys[k] % MODULUS

    def standing(self, k, i):
        return i in self.merits[k], self.merits[k].get(i, 0), self.keys.agent_keys[i] if self.keys else 0

    def makers_of_room(self, places, i, k):
        """None among them stands for nobody."""

        def fits(out):
            moved = [k if j == i else None if j == out else own for j, own in enumerate(places)]
            return all(x <= high for _, x, high in self._sums(moved))

        return [out for out in (None, *self.agents) if out != i and fits(out)]

    def blocking(self, places):
        return [
            (i, k)
            for i, k in product(self.agents, self.objects)
            if (i, k) not in self.forbidden
            and self.liking(i, k) > self.liking(i, places[i])
            and any(j is None or self.standing(k, j) < self.standing(k, i) for j in self.makers_of_room(places, i, k))
        ]

    def stable(self):
        return [each for each in self.allowed() if not self.blocking(each)]

    def welfare(self, objective, places):
        own = [self.value(i, k) for i, k in enumerate(places)]
        served, worth = [each for each in own if each > 0], 1
        for each in served:
            worth *= each
        return {"utilitarian": sum(own), "leximin": sorted(own), "nash": (len(served), worth)}[objective]


def random_market(chance, is_plain=False):
    """A plain one has only the rules of deferred acceptance."""
    n, m = chance.randint(2, 5), chance.randint(2, 3)
    agents, lowest = list(range(n)), chance.choice([0, 0, 0, -2])

    def scores(count, low):
        return [chance.randint(low, low + 3) for _ in range(count)] if has_ties else chance.sample(range(low, 9), count)

    has_ties = chance.random() < 0.6
    rows = [scores(m, lowest) for _ in agents]
    has_ties = chance.random() < 0.6
    merits = [{i: x for i, x in enumerate(scores(n, -1)) if chance.random() < 0.9} for _ in range(m)]
    seats = [(int(not is_plain and chance.random() < 0.15), chance.randint(1, 2)) for _ in range(m)]
    limits = []
    if chance.random() < 0.5:
        limits.append(([0, 1], agents, False, 0, chance.randint(1, 3)))
        merits[1] = merits[0] if is_plain or chance.random() < 0.8 else merits[1]
    if not is_plain and chance.random() < 0.3:
        some = chance.sample(agents, chance.randint(2, n))
        limits.append(
            (chance.sample(range(m), 2), some, chance.choice([None, "Hours", "Needs"]), chance.choice([0, 0, 1]), 2)
        )
    musts = [i for i in agents if chance.random() < chance.choice([0, 0.3])]
    forbidden = [pair for pair in product(agents, range(m)) if chance.random() < 0.1]
    return Market(rows, merits, seats, musts, forbidden, limits)
