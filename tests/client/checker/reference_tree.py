"""The refutation tree of docs/certificates.md, as naively as possible: every maximum is found by enumeration."""

import re
from fractions import Fraction
from itertools import product
from math import gcd

from tests.brute_terms import Division, within


class RejectedError(Exception):
    pass


def need(condition):
    if not condition:
        raise RejectedError


def only(message, *used):
    need({field.name for field, _ in message.ListFields()} <= set(used))


def number(text):
    need(
        re.fullmatch(r"-?(\d+/\d*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?)", text, re.ASCII) and len(text) <= 4000
    )
    return Fraction(text)


def numbers(message, count, whole=True, signed=False, sparse=False):
    need(not (message.whole and message.exact))
    listed, places = [*message.whole, *map(number, message.exact)], list(message.places)
    if message.length or places:
        need(sparse and message.length == count and len(places) == len(listed))
        need(places == [place for place in range(count) if place in places])
        listed = [listed[places.index(place)] if place in places else 0 for place in range(count)]
    need(len(listed) == count and all((x >= 0 or signed) and (x == int(x) or not whole) for x in listed))
    return listed


def dot(row, counts):
    return sum(a * b for a, b in zip(row, counts, strict=True))


def ends(allowed):
    return (allowed, allowed) if isinstance(allowed, int) else (allowed.get("min", 0), allowed.get("max"))


class Tree:
    """A branch has a range for each (agent, object), and under each agent a range for her utility."""

    def __init__(self, rows, levels, caps=False, gain=False, no_envy=False, leaf=lambda *_: need(False), terms=None):
        self.sign, self.gain, self.no_envy, self.leaf = 1 - 2 * caps, gain, no_envy, leaf
        self.rows, self.levels = [[self.sign * v for v in row] for row in rows], [self.sign * each for each in levels]
        self.terms, self.division = terms or {}, Division(rows, **(terms or {}))
        self.agents, self.objects = self.division.agents, self.division.objects
        self.e = [int(e) // gcd(*map(int, self.division.e)) for e in self.division.e]
        seats, sizes = self.terms.get("seats", {}), self.terms.get("sizes", {})
        self.supplies = [ends(seats[k] if k in seats else self.terms.get("copies", {}).get(k, 1)) for k in self.objects]
        self.each = [min(1, high) if k in seats else high for k, (_, high) in enumerate(self.supplies)]
        self.sizes = [sizes.get(i, {}) for i in self.agents]
        self.quotas = [
            ([i], self.objects, self.sizes[i]) for i in self.agents if set(map(ends, self.sizes)) != {(0, None)}
        ]
        for limit in self.terms.get("limits", []):
            listed = limit.get("agents", self.agents)
            agents = listed if len(listed) < len(rows) else self.agents
            self.quotas += [
                (group, limit["objects"], limit)
                for group in ([agents] if limit.get("together") else [[i] for i in sorted(agents)])
            ]
        self.multipliers = len(rows) + gain + len(rows) ** 2 * no_envy + len(self.quotas)
        pins = self.terms.get("pinned", {})
        counts = {
            (i, k): (pins.get(i, []).count(k), self.each[k] * (k not in self.division.barred[i]))
            for i in self.agents
            for k in self.objects
        }
        self.roots = self.tightened(
            counts | {i: (self.levels[i], dot([max(v, 0) for v in self.rows[i]], self.each)) for i in self.agents}
        )

    def columns(self, branch, k):
        low, high = self.supplies[k]
        return [
            each
            for each in product(*(range(branch[i, k][0], branch[i, k][1] + 1) for i in self.agents))
            if low <= sum(each) <= high
        ]

    def tightened(self, branch):
        columns = [self.columns(branch, k) for k in self.objects]
        if not all(columns):
            return []
        return [
            branch
            | {
                (i, k): (min(c[i] for c in columns[k]), max(c[i] for c in columns[k]))
                for i in self.agents
                for k in self.objects
            }
        ]

    def check(self, message):
        branches = list(self.roots)
        for step in message.steps:
            need(branches)
            branches += self.apply(branches.pop(), step)
        need(not branches)

    def apply(self, branch, step):
        kind = step.WhichOneof("rule")
        need(kind not in ("stage_split", "count_split", "ratio_price"))
        if kind in ("weigh", "price", "split", "utility_split"):
            return getattr(self, kind)(branch, getattr(step, kind)) or []
        return self.leaf(branch, step) or []

    def combined(self, branch, message):
        """What each copy gains, and what the gains of a solution add up to at least."""
        n, listed = len(self.rows), numbers(message, self.multipliers, signed=True, sparse=True)
        first_quota = len(listed) - len(self.quotas)
        need(min(listed[n:first_quota], default=0) >= 0)
        g = listed[n] if self.gain else 0
        gains = {(i, k): (listed[i] + g) * self.rows[i][k] for i in self.agents for k in self.objects}
        needed = g * (sum(self.levels) + 1) + sum(
            min(listed[i] * u for u in branch[i])
            if branch[i][0] <= branch[i][1]
            else listed[i] * branch[i][listed[i] < 0]
            for i in self.agents
        )
        for (i, j), y in zip(product(self.agents, repeat=2), listed[n + self.gain : first_quota], strict=False):
            for k in (k for k in self.objects if k not in self.division.barred[i]):
                gains[i, k] += y * self.e[j] * self.rows[i][k]
                gains[j, k] -= y * self.e[i] * self.rows[i][k]
        for (agents, objects, allowed), y in zip(self.quotas, listed[first_quota:], strict=True):
            need(y >= 0 or ends(allowed)[1] is not None)
            needed += y * ends(allowed)[y < 0]
            for pair in product(agents, objects):
                gains[pair] += y
        return gains, needed

    def marginal(self, branch, gains, k):
        """The gain of the copy that fills the supply, or the minimum, when the best go first."""
        (low, high), given = self.supplies[k], sum(branch[i, k][0] for i in self.agents)
        if self.supplies[k] == (1, 1):
            return max(gains[i, k] for i in self.agents if branch[i, k][1])
        for gain in sorted((gains[i, k] for i in self.agents for _ in range(*branch[i, k])), reverse=True):
            if gain <= 0 and given >= low:
                break
            if (given := given + 1) >= (high if gain > 0 else low):
                return gain
        return 0

    def weigh(self, branch, rule):
        need(not (rule.HasField("scores") or rule.cuts))
        need(not rule.HasField("openings") or not any(numbers(rule.openings, len(self.agents) * len(self.objects))))
        gains, needed = self.combined(branch, rule.multipliers)
        slack = (
            sum(max(dot([gains[i, k] for i in self.agents], c) for c in self.columns(branch, k)) for k in self.objects)
            - needed
        )
        if slack < 0:
            return []
        narrowed = dict(branch)
        for i, k in gains:
            edge, (low, high) = gains[i, k] - self.marginal(branch, gains, k), branch[i, k]
            kept = [x for x in range(low, high + 1) if max(edge * low, edge * high) - edge * x <= slack]
            narrowed[i, k] = kept[0], kept[-1]
        return self.tightened(narrowed)

    def offers(self, branch, i, costs):
        """The utility and the cost of each bundle that she could take."""
        bundles = product(*(range(branch[i, k][0], branch[i, k][1] + 1) for k in self.objects))
        return [(dot(self.rows[i], b), dot(costs, b)) for b in bundles if within(sum(b), self.sizes[i])]

    def price(self, branch, rule):
        need(not rule.HasField("scores"))
        prices, bounds = (
            [self.sign * x for x in numbers(m, len(of), signed=True)]
            for m, of in ((rule.prices, self.objects), (rule.bounds, self.agents))
        )
        gains, needed = self.combined(branch, rule.multipliers) if rule.HasField("multipliers") else ({}, 0)
        slack = (
            sum(max(p * x for x in supply) for p, supply in zip(prices, self.supplies, strict=True))
            - needed
            - sum(bounds)
        )
        ceilings = numbers(rule.ceilings, len(self.rows), signed=True) if rule.HasField("ceilings") else self.levels
        if slack >= 0 or rule.HasField("ceilings"):
            need(self.gain and all(a <= b for a, b in zip(ceilings, self.levels, strict=True)))
        for i in self.agents:
            low, high = branch[i]
            for utility, cost in self.offers(branch, i, [prices[k] - gains.get((i, k), 0) for k in self.objects]):
                if utility >= low <= high:
                    need(
                        cost >= bounds[i]
                        and (slack < 0 or min(utility, high) <= ceilings[i] or cost > bounds[i] + slack)
                    )

    def view(self, branch, i):
        limits = [i in limit.get("agents", self.agents) for limit in self.terms.get("limits", [])]
        terms = self.e[i], ends(self.sizes[i]), limits, self.division.barred[i], self.terms.get("pinned", {}).get(i, [])
        return repr((self.rows[i], branch[i], [branch[i, k] for k in self.objects], terms))

    def split(self, branch, rule):
        k, twins, count = rule.object, list(rule.agents), rule.count
        need(
            twins
            and k in self.objects
            and all(i in self.agents and branch[i, k][0] <= count < branch[i, k][1] for i in twins)
        )
        need(len({self.view(branch, i) for i in twins}) == 1)
        fewer, more = (
            {(i, k): (branch[i, k][0], count) for i in twins},
            {(twins[0], k): (count + 1, branch[twins[0], k][1])},
        )
        return self.tightened(branch | fewer) + self.tightened(branch | more)

    def utility_split(self, branch, rule):
        level = number(rule.level)
        need(rule.agent in self.agents and level == int(level))
        low, high = branch[rule.agent]
        return [branch | {rule.agent: (low, min(high, level))}, branch | {rule.agent: (max(low, level + 1), high)}]
