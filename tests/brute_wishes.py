"""Wishes, proportions, weights on people, rank profiles and even loads, by enumeration."""

from fractions import Fraction
from itertools import product

from tests.brute_rules import Round


def _is_part(bound):
    return isinstance(bound, str)


class WishfulRound(Round):
    def _misses(self, limit, bundles):
        """By how much each of its sums is over or under."""

        def weight(i, k):
            if "weights" not in limit:
                return 1
            return Fraction(
                self._fact(*{"Hours": ("object", k), "Needs": ("agent", i)}[limit["weights"]], limit["weights"])
            )

        def total(who, what):
            return sum(weight(i, k) for i in who for k in bundles[i] if k in what)

        groups = product(self._groups("agent", self.agents, limit), self._groups("object", self.objects, limit))
        for (who, what), (end, sign) in product(groups, (("min", 1), ("max", -1))):
            if end in limit:
                bound = limit[end]
                bound = Fraction(bound[:-1]) / 100 * total(self.agents, what) if _is_part(bound) else bound
                yield max(0, sign * (bound - total(who, what)))

    def _meets(self, limit, bundles):
        return "cost" in limit or not any(self._misses(limit, bundles))

    def cost(self, bundles):
        soft = (limit for limit in self.terms.get("limits", ()) if "cost" in limit)
        parted = sum(
            not any(set(bundles[i]) & set(bundles[j]) for j in named)
            for i, named in self.terms.get("friends", {}).items()
        )
        of_limits = sum(Fraction(limit["cost"]) * sum(self._misses(limit, bundles)) for limit in soft)
        return of_limits + Fraction(self.terms.get("friend_cost", 1)) * parted

    def _profile(self, bundles):
        """By each one's own order."""
        orders = [sorted({value for value in row if value > 0}, reverse=True) for row in self.rows]
        ranks = [orders[i].index(self.rows[i][k]) for i in self.agents for k in bundles[i] if self.rows[i][k] > 0]
        return [ranks.count(rank) for rank in self.objects]

    def welfare(self, objective, bundles, normalise=False):
        if objective != "rank-maximal":
            return super().welfare(objective, bundles, normalise)
        return [self._profile(each) for each in self.by_tier(bundles)]

    def _loads(self, bundles, by):
        pairs = [(i, k) for i in self.agents for k in bundles[i]]
        labels = [self._fact("object", k, by) if by == "Room" else self._fact("agent", i, by) for i, k in pairs]
        return [labels.count(label) for label in set(labels)]

    def steps(self, bundles, objective, even_by=None, **goals):
        steps, cost = super().steps(bundles, objective, **goals), self.cost(bundles)
        names = [name for name, _ in steps]
        if even_by:
            steps.insert(names.index("even"), ("even_by", -sum(load**2 for load in self._loads(bundles, even_by))))
        last = len(names) - 1 - names[::-1].index("objective")
        if objective == "utilitarian" and not (goals.get("normalise") or self.has_tiers):
            first = names.index("objective")
            steps[first] = "objective", steps[first][1] - cost
        else:
            steps.insert(last + 1, ("cost", -cost))
        return steps

    @property
    def has_tiers(self):
        return any(len(tier) < len(self.agents) for tier in self.terms.get("priorities", ())[:1])


def wishful_round(chance, base, has_wishes=True):
    """The base, with some of these rules added."""
    terms, n, m = dict(base.terms), len(base.agents), len(base.objects)
    people, things = (terms.get(f"{side}_attributes", {}) for side in ("agent", "object"))
    terms["agent_attributes"] = {
        i: people.get(i, {"Year": 7 + i % 2}) | {"Needs": chance.choice([1, 1, 2, "0.5", 0])} for i in range(n)
    }
    terms["object_attributes"] = things or {k: {"Hours": 1 + k % 2, "Room": "AB"[k % 2]} for k in range(m)}

    def limit():
        if chance.random() < 0.4:
            query = {"per": chance.choice([["object"], ["Room"], ["object", "Year"]])}
            query |= {} if "Year" in query["per"] else {"agents": chance.sample(range(n), chance.randint(1, n))}
            ends = [
                {"max": "50%"},
                {"max": "67%"},
                {"min": "25%"},
                {"min": "30%", "max": "70%"},
                {"min": 1, "max": "60%"},
            ]
            query |= chance.choice(ends) | ({"weights": "Needs"} if chance.random() < 0.3 else {})
        else:
            query = {"per": chance.sample(["agent", "object", "Year", "Room"], chance.randint(0, 2))}
            query |= chance.choice([{"max": 0}, {"max": 1}, {"max": 3}, {"min": 1}, {"min": 2, "max": 2}])
            query |= chance.choice([{}, {"weights": "Hours"}, {"weights": "Needs"}, {"weights": "Needs"}])
            query |= {"objects": chance.sample(range(m), chance.randint(1, m))} if chance.random() < 0.3 else {}
        return query | ({"cost": chance.choice([1, 2, 5, "1/3"])} if has_wishes and chance.random() < 0.7 else {})

    terms["limits"] = [
        *terms.get("limits", ()),
        *(limit() for _ in range(chance.choice([0, 1, 1, 2]) or not has_wishes)),
    ]
    if has_wishes and n > 1 and chance.random() < 0.7:
        others = [[j for j in range(n) if j != i] for i in range(n)]
        wishers = chance.sample(range(n), chance.randint(1, n))
        terms["friends"] = {i: chance.sample(others[i], chance.randint(1, min(2, n - 1))) for i in wishers}
        terms["friend_cost"] = chance.choice([1, 2, 10, "1/2"])
    return WishfulRound(base.rows, **terms)
