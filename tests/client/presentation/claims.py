"""What each sentence claims, judged by enumeration. A sentence that no entry knows fails the test."""

import re
from fractions import Fraction
from math import isclose

from tests.brute import worth

_PARTS = {
    "WHO": r"[Aa]gent (\d)",
    "MANY": r"(agent \d(?:(?:,| and) agent \d)*)",
    "NUM": r"(≈?-?[\d,]+(?:[./]\d+)?)",
    "WHAT": r"((?:\d+ × )?object \d(?:(?:,| and) (?:\d+ × )?object \d)*|nothing|empty hands)",
}
CLAIMS = {}


def claim(*patterns):
    def enter(judge):
        for pattern in patterns:
            CLAIMS[re.compile(re.sub("|".join(_PARTS), lambda name: _PARTS[name[0]], pattern))] = judge
        return judge

    return enter


def is_(text, number, error=Fraction(1, 1000)):
    shown = Fraction(text.lstrip("≈").replace(",", ""))
    return isclose(shown, number, rel_tol=1e-3, abs_tol=error) if text.startswith("≈") else shown == number


def number(text):
    return Fraction(text.lstrip("≈").replace(",", ""))


def objects(text):
    return [int(k) for count, k in re.findall(r"(?:(\d+) × )?object (\d)", text) for _ in range(int(count or 1))]


def agents(text):
    return list(map(int, re.findall(r"agent (\d)", text)))


class Scene:
    """A division, the allocation that is spoken of, and the payments if there are any."""

    def __init__(self, division, bundles, paid=None, normalise=False):
        self.d, self.bundles, self.paid, self.normalise = division, bundles, paid, normalise
        self.u, self.e = division.utilities(bundles), division.e

    def holds(self, name):
        return self.d.holds(name, self.bundles, self.normalise)

    def due(self, i):
        total = sum(worth(self.d.rows[i], each) for each in self.bundles) if self.paid else self.d.total(i)
        return self.e[i] / sum(self.e) * total

    def envy(self, i, j):
        return self.d.appraisal(i, self.bundles[j]) * self.e[i] / self.e[j] - self.u[i]

    def left(self, i, j):
        return (
            self.u[i] - self.paid[i] if i == j else self.envy(i, j) + self.u[i] - self.paid[j] * self.e[i] / self.e[j]
        )

    def gainers(self):
        """For each allocation in which nobody loses, who gains."""
        others = (
            u for u in map(self.d.utilities, self.d.allowed) if all(a >= b for a, b in zip(u, self.u, strict=True))
        )
        return [[i for i in self.d.agents if u[i] > self.u[i]] for u in others]

    def judge(self, sentence):
        """The pattern that it fits. Fails if there is none, or if the claim is false."""
        for pattern, judge in CLAIMS.items():
            if found := pattern.match(sentence):
                parts = [int(each) if each and re.fullmatch(r"\d", each) else each for each in found.groups()]
                assert judge(self, *parts), (sentence, self.d, self.bundles)
                return pattern
        raise AssertionError(f"no claim is known for: {sentence}")


VERDICTS = {
    "envy-free": (
        r"It is fair: |Nobody prefers another's bundle",
        r"There is some envy",
    ),
    "proportional": (
        r"It is partly fair: everyone gets at least their due|Everyone gets (?:their due part|at least 1/)",
        r"Somebody gets less than their due part",
    ),
    "ef1": (r"Any envy would end if one object|Any envy ends if one object", r"There is envy that taking away"),
    "efx": (r"Any envy ends if any one object", r"There is envy that outlasts|There is an object whose removal"),
    "prop1": (
        r"It is fair only in a weak sense: everyone is at most|Everyone is at most one object short",
        r"Somebody is more than one object short",
    ),
    "maxmin-share": (
        r"It is fair only in a weak sense: everyone gets what|Nobody can cut the objects",
        r"(?:It is not fair:|But) somebody gets less than they could secure by cutting",
    ),
    "minmax-share": (r"For each person there is a cut", r"Somebody gets less than they could secure by choosing first"),
    "ceei": (r"It is fair as a market is|With a budget of", r"At no prices|No prices put"),
    "pareto-optimal": (
        r"It wastes nothing|With a suitable weight|A proof in \d+ steps? rules out every change|At suitable prices",
        r"It is wasteful",
    ),
    "swap-optimal": (r"No deal of the kind asked|No (?:allowed )?(?:swap between two|deal among up to \d agent)", None),
    "nash-optimal": (
        r"(?:It is the best: n|N)o allowed allocation balances|No (?:allowed )?allocation has a better balance",
        r"It is not nash|(?:The best|Another) allocation balances",
    ),
    "leximin-optimal": (
        r"(?:It is the best: n|N)o (?:allowed )?allocation is better for the worst off",
        r"It is not leximin|(?:The best|Another) allocation is better for the worst off",
    ),
    "utilitarian-optimal": (
        r"(?:It is the best: n|N)o allowed allocation has a greater total",
        r"It is not utilitarian|(?:The best|Another) allocation is better in total",
    ),
}
for name, (yes, no) in VERDICTS.items():
    claim(yes)(lambda scene, name=name: scene.holds(name))
    claim(*[no] * bool(no))(lambda scene, name=name: not scene.holds(name))

# Advice, or the certificate itself, which the checker has tested.
claim(r"To mend it|To settle ties|If other allocations are as good|To limit how many")(lambda *_: True)
claim(r"Where the values are amounts|Balancing pay")(lambda *_: True)
claim(r"It arises if each in turn|Move |Leave |If objects could be divided|Of WHAT, none")(lambda *_: True)


@claim(r"Taking away any one object would not end that")
def _(s):
    return not s.holds("ef1")


@claim(r"That envy would end if one object")
def _(s):
    return s.holds("ef1")


@claim(r"WHO values WHO's bundle at NUM and their own at NUM")
def _(s, i, j, theirs, own):
    return is_(str(theirs), s.d.appraisal(i, s.bundles[j])) and is_(str(own), s.u[i]) and s.envy(i, j) > 0


@claim(r"The greatest envy is WHO's, of WHO, by NUM")
def _(s, i, j, amount):
    return is_(str(amount), s.envy(i, j)) and s.envy(i, j) == max(s.envy(a, b) for a in s.d.agents for b in s.d.agents)


@claim(r"Still, everyone gets at least NUM% of their proportional share")
def _(s, percent):
    return all(s.u[i] >= s.due(i) * number(str(percent)) / 100 for i in s.d.agents) and s.holds("proportional")


@claim(r"WHO gets only NUM% of a proportional share")
def _(s, i, percent):
    part = s.u[i] / s.due(i)
    return 0 <= 100 * part - number(str(percent)) < 1 and all(s.u[j] >= part * s.due(j) for j in s.d.agents)


@claim(r"WHO gets NUM, less than NUM of their total \(NUM\)(, and no single)?")
def _(s, i, own, part, due, even):
    figures = is_(str(own), s.u[i]) and is_(str(part), s.e[i] / sum(s.e)) and is_(str(due), s.due(i))
    return figures and s.u[i] < s.due(i) and not (even and s.holds("prop1"))


@claim(r"WHO gets NUM out of NUM by their own values, (at least|less than) .* part \(NUM\)")
def _(s, i, own, total, relation, due):
    figures = is_(str(own), s.u[i]) and is_(str(total), s.d.total(i)) and is_(str(due), s.due(i))
    return figures and (s.u[i] >= s.due(i)) == (relation == "at least")


@claim(r"(?:A claim that is proved: )?WHO gets NUM, but could cut .* each worth at least NUM")
def _(s, i, own, worst):
    return is_(str(own), s.u[i]) and s.u[i] < number(str(worst)) <= s.d.maxmin(i) + Fraction("≈" in str(worst), 100)


@claim(r"(?:A claim that is proved: )?WHO gets NUM, and however the objects are cut")
def _(s, i, own):
    return is_(str(own), s.u[i]) and s.u[i] < s.d.minmax(i)


@claim(r"Still, WHO could not secure more by cutting")
def _(s, i):
    return s.u[i] >= s.d.maxmin(i)


@claim(r"WHO would not rather have anybody else's part")
def _(s, i):
    return all(s.envy(i, j) <= 0 for j in s.d.agents if j != i)


@claim(r"WHO gets NUM by their own values")
def _(s, i, own):
    return is_(str(own), s.u[i])


@claim(r"WHO has the same as somebody else, though entitled to more")
def _(s, i):
    return any(s.bundles[j] == s.bundles[i] and s.e[j] < s.e[i] for j in s.d.agents)


@claim(r"WHO would rather have (agent \d's part(?:(?:,| and) agent \d's part)*)")
def _(s, i, envied):
    return all(s.envy(i, j) > 0 for j in agents(envied))


@claim(r"WHO would rather have WHAT than WHAT, and WHO would rather have")
def _(s, i, theirs, mine, j):
    gains = [worth(row, objects(theirs)) - worth(row, objects(mine)) for row in s.d.rows]
    return gains[i] > 0 > gains[j] and not s.holds("swap-optimal")


@claim(r"If agent \d gives .*, all (\d) gain")
def _(s, count):
    return any(len(each) >= count for each in s.gainers())


@claim(r"Another allocation is better for MANY and worse for nobody")
def _(s, named):
    return agents(named) in s.gainers()


@claim(r"WHO could gain at nobody's expense, with WHAT")
def _(s, i, bundle):
    return worth(s.d.rows[i], objects(bundle)) > s.u[i] and any(i in each for each in s.gainers())


@claim(r"WHO would prefer \{WHAT\}")
def _(s, i, bundle):
    return worth(s.d.rows[i], objects(bundle)) > s.u[i]


@claim(r"WHO stated no wish for any of the objects")
def _(s, i):
    return not any(s.d.rows[i])


@claim(r"WHO is handed (\d) objects? that they value at 0")
def _(s, i, count):
    return sum(not s.d.rows[i][k] for k in s.bundles[i]) == count


@claim(r"Worst off[^:]*: MANY")
def _(s, named):
    levels = [u / e for u, e in zip(s.u, s.e, strict=True)]
    return agents(named) == [i for i in s.d.agents if levels[i] == min(levels)]


@claim(r"No (?:allowed )?allocation has a better total value \(NUM\)")
def _(s, total):
    return s.holds("utilitarian-optimal") and is_(str(total), s.d.welfare("utilitarian", s.bundles, s.normalise))


@claim(r"Its (total|Nash welfare, as a geometric mean,) is NUM% worse than that of (the best|another)")
def _(s, measure, percent, other):
    objective = "utilitarian" if measure == "total" else "nash"
    own, *others = (s.d.welfare(objective, each, s.normalise) for each in (s.bundles, *s.d.allowed))
    if objective == "nash":
        power = sum(e for e, u in zip(s.e, s.u, strict=True) if u > 0)
        gap = 1 - float(own[1] / max(others)[1]) ** (1 / power)
    else:
        gap = (max(others) - own) / abs(max(others))
    excess = 100 * gap - number(str(percent))
    return excess > -1e-6 and (other == "another" or excess < 1 + 1e-6)


@claim(r"With these payments nobody would rather have another's lot")
def _(s):
    content = all(s.left(i, i) >= s.left(i, j) for i in s.d.agents for j in s.d.agents)
    return content and min(s.left(i, i) / s.e[i] for i in s.d.agents) == s.d.best_payments(s.bundles, sum(s.paid))


@claim(r"No payments remove all envy")
def _(s):
    return s.d.best_payments(s.bundles, sum(s.paid)) is None


@claim(r"Instead, these payments .* (surplus|deficit) of NUM")
def _(s, kind, amount):
    spare = sum(s.left(i, i) - s.due(i) for i in s.d.agents)
    return is_(str(amount), spare if kind == "surplus" else -spare, Fraction(1, 100))


@claim(r"WHO is left with NUM by their own values; their entitled part of their total.* is NUM")
def _(s, i, own, due):
    return is_(str(own), s.left(i, i), Fraction(1, 100)) and is_(str(due), s.due(i), Fraction(1, 100))


def _open_to(s, i):
    return [j for j in s.d.agents if j != i and not set(s.bundles[j]) & set(s.d.barred[i])]


@claim(r"With the payments counted, WHO's \w+ is (?:NUM better for|exactly as good for) agent \d (?:than|as) the next")
def _(s, i, lead):
    return is_(str(lead or 0), s.left(i, i) - max(s.left(i, j) for j in _open_to(s, i)), Fraction(1, 100))


@claim(r"There is no other \w+ that WHO may have")
def _(s, i):
    return not _open_to(s, i)


@claim(r"Everybody values object (\d) above all the rest together")
def _(s, k):
    return all(2 * s.d.rows[i][k] > s.d.total(i) for i in s.d.agents)
