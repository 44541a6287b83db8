"""The rules of docs/terms.md and the goals of docs/goals.md, by enumeration. Shares nothing with the product."""

import hashlib
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations, product

from tests.brute_terms import Division, random_division, within


@cache
def ticket(seed, agent, name):
    def key(kind, name):
        return 1 + int(hashlib.sha256(f"{seed}\n{kind}\n{name}".encode()).hexdigest(), 16) % (2**31 - 2)

    return key("agent", agent) * key("object", name) % (2**31 - 1)


class Round(Division):
    def _columns(self, k):
        term = "seats" if k in self.terms.get("seats", {}) else "copies"
        allowed, columns = self.terms.get(term, {}).get(k), super()._columns(k)
        is_optional = isinstance(allowed, dict) and allowed.get("or_none")
        return sorted({*columns, *[(0,) * len(self.rows)] * bool(is_optional)})

    def _limits(self):
        return (([i], self.objects, size) for i, size in self.terms.get("sizes", {}).items())

    def _fact(self, kind, place, heading):
        return place if heading == kind else self.terms[f"{kind}_attributes"][place][heading]

    def _groups(self, kind, places, limit):
        wanted = limit.get(f"{kind}s", places)
        if isinstance(wanted, dict):
            wanted = [
                p for p in places if all(self._fact(kind, p, heading) == value for heading, value in wanted.items())
            ]
        per = limit.get("per", [] if limit.get("together") else ["agent"])
        own = [heading for heading in per if heading in (kind, {"agent": "Year", "object": "Room"}[kind])]
        label = {p: [self._fact(kind, p, heading) for heading in own] for p in wanted}
        return {tuple(p for p in wanted if label[p] == label[q]) for q in wanted}

    def _meets(self, limit, bundles):
        weight = {k: Fraction(self._fact("object", k, "Hours")) if "weights" in limit else 1 for k in self.objects}
        groups = product(self._groups("agent", self.agents, limit), self._groups("object", self.objects, limit))
        return all(within(sum(weight[k] for i in who for k in bundles[i] if k in what), limit) for who, what in groups)

    def _admits(self, i, k):
        years = self._fact("object", k, "Years") if "eligible" in self.terms else "all"
        return years == "all" or str(self._fact("agent", i, "Year")) in years.split(",")

    def allows(self, bundles):
        def pairs(term):
            return (pair for group in self.terms.get(term, ()) for pair in combinations(group, 2))

        return (
            super().allows(bundles)
            and all(self._meets(limit, bundles) for limit in self.terms.get("limits", ()))
            and all(bundles[i] == bundles[j] for i, j in pairs("teams"))
            and not any(set(bundles[i]) & set(bundles[j]) for i, j in pairs("apart"))
            and all(self._admits(i, k) for i in self.agents for k in bundles[i])
        )

    def by_tier(self, bundles):
        """For each tier, its own bundles alone."""
        tiers = [*self.terms.get("priorities", ()), self.agents]
        tier_of = {i: min(t for t, tier in enumerate(tiers) if i in tier) for i in self.agents}
        return [[bundles[i] if tier_of[i] == t else () for i in self.agents] for t in range(len(tiers))]

    def welfare(self, objective, bundles, normalise=False):
        return [super(Round, self).welfare(objective, each, normalise) for each in self.by_tier(bundles)]

    @cached_property
    def _may_add_unwanted(self):
        """By the terms as they are stated: some pair is worth 0, and no exact count holds it in place."""
        exact = [(i, self.objects) for i, size in self.terms.get("sizes", {}).items() if _is_exact(size)]
        for limit in self.terms.get("limits", ()):
            if _is_exact(limit) and "weights" not in limit:
                groups = product(self._groups("agent", self.agents, limit), self._groups("object", self.objects, limit))
                exact += [(i, what) for who, what in groups for i in who]
        return any(
            not self.rows[i][k] and k not in self.barred[i] and self._admits(i, k)
            for k in self.objects
            if len({sum(column) for column in self._columns(k)}) > 1
            for i in self.agents
            if not any(agent == i and k in what for agent, what in exact)
        )

    def steps(self, bundles, objective, keep=None, moves=None, even=False, draw=None, normalise=False):
        """Each goal in its order, by name, with what the bundles reach. Greater is better."""
        old = [(i, k) for i, own in (keep or {}).items() for k in own]
        steps = [("objective", each) for each in self.welfare(objective, bundles, normalise)]
        steps.insert(0 if moves is None else len(steps), ("keep", sum(k in bundles[i] for i, k in old)))
        steps.append(("even", -even * sum(sum(own.count(k) for own in bundles) ** 2 for k in self.objects)))
        unwanted = sum(not self.rows[i][k] for i in self.agents for k in bundles[i])
        steps.append(("unwanted", -unwanted if draw and self._may_add_unwanted else 0))
        return [*steps, ("draw", sum(ticket(draw, i, k) for i in self.agents for k in bundles[i]) if draw else 0)]

    def rank(self, bundles, objective, properties=(), **goals):
        """Greater is better. None if it moves too much, or lacks a property."""
        steps, old = self.steps(bundles, objective, **goals), sum(map(len, goals.get("keep", {}).values()))
        if goals.get("moves") is not None and old - dict(steps)["keep"] > goals["moves"]:
            return None
        return [reached for _, reached in steps] if all(self.holds(name, bundles) for name in properties) else None


def _is_exact(count):
    return isinstance(count, int) or count.get("min", 0) == count.get("max")


def random_round(chance):
    """The old terms with some of the rules. Half are placings, in which the rules leave more allocations."""
    if chance.random() < 0.5:
        base = random_division(chance, 500)
        rows, terms = base.rows, dict(base.terms)
    else:
        n, m = chance.choice([(3, 3), (4, 2), (4, 3), (5, 2)])
        rows = [[chance.choice([0, 0, 1, 2, 2, 3, 7]) for _ in range(m)] for _ in range(n)]
        terms = {"sizes": dict.fromkeys(range(n), chance.choice([1, 1, {"max": 1}, {"max": 2}]))}
        terms["seats"] = {
            k: {"min": (low := chance.choice([0, 2, 2, 3])), "max": low + chance.randint(1, 2)} for k in range(m)
        }
    n, m = len(rows), len(rows[0])
    for term in terms.keys() & {"seats", "copies"}:
        terms[term] = {
            k: each | {"or_none": chance.random() < 0.8} if isinstance(each, dict) else each
            for k, each in terms[term].items()
        }
    terms["agent_attributes"] = {i: {"Year": chance.choice([7, 8])} for i in range(n)}
    terms["object_attributes"] = {
        k: {
            "Hours": chance.choice([0, 1, 2, "1.5"]),
            "Room": chance.choice("AB"),
            "Years": chance.choice(["all", "all", "7,8", "7"]),
        }
        for k in range(m)
    }
    is_seated = "copies" not in terms

    def limit():
        query = {
            "per": chance.sample(["agent", "object", "Year", "Room"], chance.randint(0, 2)),
            **chance.choice([{"max": 1}, {"max": 2}, {"max": 3}, {"min": 1}]),
        }
        extras = {
            "weights": "Hours",
            "agents": {"Year": terms["agent_attributes"][0]["Year"]},
            "objects": chance.sample(range(m), chance.randint(1, m)),
        }
        return query | {name: each for name, each in extras.items() if chance.random() < 0.4}

    makers = {
        "limits": lambda: [*terms.get("limits", ()), limit()],
        "eligible": lambda: {"Year": "Years"},
        "priorities": lambda: [chance.sample(range(n), chance.randint(1, n)) for _ in range(chance.randint(1, 2))],
        **({"teams": lambda: [chance.sample(range(n), chance.randint(2, min(n, 3)))]} if n > 1 else {}),
        **({"apart": lambda: [chance.sample(range(n), 2)]} if n > 1 and is_seated else {}),
    }
    return Round(rows, **terms | {term: make() for term, make in makers.items() if chance.random() < 0.3})


def like_heirs(chance):
    """An estate in which all or most heirs have the same values."""
    n, m = chance.choice([(2, 6), (3, 4), (3, 5)])
    own, other = ([chance.choice([0, 1, 1, 2, 3, 5, 40, 41]) for _ in range(m)] for _ in range(2))
    rows = [own] * (n - 1) + [chance.choice([own, own, other])]
    terms = {"entitlements": {i: 1 + (i == 0) for i in range(n)}, "copies": {0: 2}, "pinned": {0: [1]}}
    rows = [[2 - value for value in row] for row in rows] if chance.random() < 0.2 else rows
    return Round(rows, **{term: each for term, each in terms.items() if chance.random() < 0.25})


def crossed_round(chance):
    """Reviewers and papers, under a limit for each year and paper, or for each year and room."""
    n, m = chance.choice([(4, 3), (5, 2), (3, 4)])
    rows = [[chance.choice([0, 0, 1, 2, 2, 5]) for _ in range(m)] for _ in range(n)]
    limits = [
        {"per": [chance.choice(["object", "Room"]), "Year"], **chance.choice([{"max": 1}, {"max": 2}, {"min": 1}])},
        {"per": ["object"], "agents": {"Year": 7}, **chance.choice([{"min": 1}, {"max": 1}])},
        {"objects": [0, 1], "max": 1},
        {"weights": "Hours", "max": 3},
    ]
    return Round(
        rows,
        seats=dict.fromkeys(range(m), chance.choice([2, {"max": 2}, {"min": 1, "max": 3}])),
        sizes={i: {"max": chance.randint(1, 3)} for i in range(n)},
        agent_attributes={i: {"Year": 7 + i % 2} for i in range(n)},
        object_attributes={k: {"Room": "AB"[k % 2], "Hours": 1 + k % 2} for k in range(m)},
        limits=chance.sample(limits[1:], chance.randint(0, 2)) + limits[:1],
    )
