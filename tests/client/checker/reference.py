"""A second checker, written from docs/certificates.md as naively as possible. The real one must agree."""

from fractions import Fraction
from itertools import combinations, pairwise, permutations
from math import ceil, gcd

from fairdiv_checker.rules import NAMES
from tests import brute
from tests.brute import subsets, worth
from tests.client.checker.reference_tree import Tree, need, number, numbers, only

VERDICTS = {1: True, 2: False, 3: None}


def scaled(rows):
    return [[value // (gcd(*row) or 1) for value in row] for row in rows]


def agent(rows, index):
    need(index in range(len(rows)))
    return index


def objects(rows, listed):
    need(len(set(listed)) == len(listed) and set(listed) <= set(range(len(rows[0]))))
    return list(listed)


def partition(rows, message, compact=False):
    need(all(bundle.counts in ([], [1] * len(bundle.objects)) for bundle in message.bundles))
    bundles = [sorted(bundle.objects) for bundle in message.bundles]
    bundles += [[]] * (len(rows) - len(bundles)) * compact
    need(len(bundles) == len(rows) and sorted(k for bundle in bundles for k in bundle) == list(range(len(rows[0]))))
    return bundles


def deal(rows, bundles, message, max_agents, max_objects=1, weak=False):
    offers = [(agent(rows, offer.agent), objects(rows, offer.objects)) for offer in message.offers]
    need(2 <= len(offers) <= max_agents and len(dict(offers)) == len(offers))
    need(all(len(given) <= max_objects and set(given) <= set(bundles[i]) for i, given in offers))
    gains = [worth(rows[i], offers[p - 1][1]) - worth(rows[i], given) for p, (i, given) in enumerate(offers)]
    need(min(gains) > 0 or (weak and min(gains) == 0 < max(gains)))
    changed = {i: sorted((set(bundles[i]) - set(given)) | set(offers[p - 1][1])) for p, (i, given) in enumerate(offers)}
    return [changed.get(i, bundle) for i, bundle in enumerate(bundles)]


def improves(gains):
    need(min(gains) >= 0 and max(gains) > 0)


def domination(rows, bundles, message):
    better = partition(rows, message.allocation)
    improves([worth(row, new) - worth(row, old) for row, new, old in zip(rows, better, bundles, strict=True)])
    return better


def plainly_at_most(row, n, bound):
    return n * (bound + 1) > sum(row) or (bound >= 0 and sum(map(bool, row)) < n)


def share_tree(rows, i, level, caps):
    return Tree([rows[i]] * len(rows), [level] * len(rows), caps)


def run(rows, message):
    picks = objects(rows, message.objects)
    need(len(picks) == len(message.agents) == len(rows[0]))
    for turn, i in enumerate(message.agents):
        need(rows[agent(rows, i)][picks[turn]] == max(rows[i][k] for k in picks[turn:]))
    return [sorted(k for k, j in zip(picks, message.agents, strict=True) if j == i) for i in range(len(rows))]


class Rules:
    """A method for each kind of certificate."""

    def __init__(self, rows, bundles, question):
        self.rows, self.bundles, self.name, self.n = rows, bundles, NAMES[question.property], len(rows)
        self.u = [worth(row, bundle) for row, bundle in zip(rows, bundles, strict=True)]
        self.owner = {k: i for i, bundle in enumerate(bundles) for k in bundle}
        most = 2 if self.name == "swap-optimal" else question.max_agents or self.n
        self.shape = {"max_agents": most, "max_objects": question.max_objects or 1, "weak": question.weak}

    def recomputation(self, _):
        need(brute.holds(self.name, self.rows, self.bundles, **self.shape))

    def sequence(self, proof):
        need(run(self.rows, proof) == self.bundles)

    def frustrating_set(self, proof):
        listed = objects(self.rows, proof.objects)
        need(
            listed
            and all(any(self.rows[self.owner[k]][o] > self.rows[self.owner[k]][k] for o in listed) for k in listed)
        )
        deal(self.rows, self.bundles, proof.cycle, self.n)
        need(all(k in listed for offer in proof.cycle.offers for k in offer.objects))

    def ranking(self, proof):
        offers = [
            (i, given) for i, bundle in enumerate(self.bundles) for given in subsets(bundle, self.shape["max_objects"])
        ]
        need(len(proof.ranks) == len(offers))
        for ((i, given), rank), ((_, other), above) in permutations(zip(offers, proof.ranks, strict=True), 2):
            gain = worth(self.rows[i], other) - worth(self.rows[i], given)
            need(above > rank or gain < 0 or (gain == 0 and (above == rank or not self.shape["weak"])))

    def deal(self, proof):
        deal(self.rows, self.bundles, proof, **self.shape)

    def weights(self, proof):
        weights = numbers(proof.weights, self.n)
        need(
            all(weights)
            and all(
                w * row[k] <= weights[i] * self.rows[i][k]
                for k, i in self.owner.items()
                for w, row in zip(weights, self.rows, strict=True)
            )
        )

    def refutation(self, proof):
        Tree(self.rows, self.u, gain=True).check(proof)

    def domination(self, proof):
        domination(self.rows, self.bundles, proof)

    def share_refutations(self, proof):
        listed = [agent(self.rows, each.agent) for each in proof.refutations]
        need(len(set(listed)) == len(listed))
        need(all(i in listed or plainly_at_most(self.rows[i], self.n, self.u[i]) for i in range(self.n)))
        for each in proof.refutations:
            share_tree(self.rows, each.agent, self.u[each.agent] + 1, False).check(each.refutation)

    def share_partition(self, proof):
        i = agent(self.rows, proof.agent)
        need(all(worth(self.rows[i], bundle) > self.u[i] for bundle in partition(self.rows, proof.partition)))

    def share_partitions(self, proof):
        cuts = {agent(self.rows, each.agent): partition(self.rows, each.partition, True) for each in proof.partitions}
        need(len(cuts) == len(proof.partitions))
        need(all(worth(self.rows[i], b) <= self.u[i] for i in range(self.n) for b in cuts.get(i, self.bundles)))

    def share_refutation(self, proof):
        share_tree(self.rows, agent(self.rows, proof.agent), self.u[proof.agent], True).check(proof.refutation)

    def shortfall(self, proof):
        row = self.rows[agent(self.rows, proof.agent)]
        extras = [row[k] for k, i in self.owner.items() if i != proof.agent and self.name == "prop1"]
        need(all(self.n * (self.u[proof.agent] + extra) < sum(row) for extra in [0, *extras]))

    def envy(self, proof):
        row, theirs = self.rows[agent(self.rows, proof.agent)], self.bundles[agent(self.rows, proof.envied)]
        still = [worth(row, theirs) - row[k] > self.u[proof.agent] for k in theirs if row[k]]
        need(worth(row, theirs) > self.u[proof.agent] and {"ef1": all(still), "efx": any(still)}.get(self.name, True))

    def prices(self, proof):
        prices = numbers(proof.prices, len(self.owner), whole=False)
        need(all(worth(prices, bundle) <= 1 for bundle in self.bundles))
        affordable = [bundle for bundle in subsets(range(len(prices))) if worth(prices, bundle) <= 1]
        need(all(worth(row, bundle) <= u for row, u in zip(self.rows, self.u, strict=True) for bundle in affordable))

    def better_bundles(self, proof):
        weights = numbers(proof.weights, len(proof.bundles))
        need(weights and all(weights))
        need(
            all(
                worth(self.rows[agent(self.rows, o.agent)], objects(self.rows, o.objects)) > self.u[o.agent]
                for o in proof.bundles
            )
        )
        load = {
            k: sum(y for y, offer in zip(weights, proof.bundles, strict=True) if k in offer.objects) for k in self.owner
        }
        need(sum(max([0, *map(load.get, bundle)]) for bundle in self.bundles) <= sum(weights))

    def fractional_trade(self, proof):
        moved, gains = objects(self.rows, proof.objects), [0] * self.n
        need(len(proof.receivers) == len(moved))
        for k, i, part in zip(moved, proof.receivers, numbers(proof.parts, len(moved), whole=False), strict=True):
            need(0 < part <= 1)
            gains[agent(self.rows, i)] += part * self.rows[i][k]
            gains[self.owner[k]] -= part * self.rows[self.owner[k]][k]
        improves(gains)


KINDS = {
    "sequenceable": ("sequence", "frustrating_set"),
    **dict.fromkeys(["swap-optimal", "cycle-optimal"], ("ranking recomputation weights refutation", "deal")),
    "pareto-optimal": ("weights refutation", "domination"),
    "fractionally-pareto-optimal": ("weights", "fractional_trade"),
    "maxmin-share": ("share_refutations", "share_partition"),
    "minmax-share": ("share_partitions", "share_refutation"),
    **dict.fromkeys(["proportional", "prop1"], ("recomputation", "shortfall")),
    **dict.fromkeys(["envy-free", "ef1", "efx"], ("recomputation", "envy")),
    "ceei": ("prices", "better_bundles"),
}


def answer(rows, bundles, question, message):
    need(NAMES.get(question.property) in KINDS and message.question == question and message.verdict in VERDICTS)
    need(not question.normalise)
    only(message, "question", "verdict", "found_by", "reason" if message.verdict == 3 else "certificate")
    if (holds := VERDICTS[message.verdict]) is not None:
        rules, kind = Rules(scaled(rows), bundles, question), message.certificate.WhichOneof("kind")
        need(kind in KINDS[rules.name][not holds].split() and min(question.max_agents, question.max_objects) >= 0)
        getattr(rules, kind)(getattr(message.certificate, kind))
    return holds


def share(rows, i, message, caps):
    rows, bound = scaled(rows), number(message.bound)
    need(bound == int(bound))
    row, n = rows[i], len(rows)
    plain = n * (bound - 1) < sum(row) or max(row, default=0) >= bound if caps else plainly_at_most(row, n, bound)
    if message.refutation.steps or not plain:
        share_tree(rows, i, bound - 1 if caps else bound + 1, caps).check(message.refutation)
    worths = [worth(row, bundle) for bundle in partition(rows, message.partition, True)]
    return (bound, max(worths)) if caps else (min(worths), bound)


def found(rows, questions, message):
    rows = scaled(rows)
    used = {1: ("allocation", "answers", "optimum"), 2: ("impossibility",)}.get(message.verdict, ("reason",))
    only(message, "verdict", "found_by", *used)
    need(all(NAMES.get(question.property) in KINDS for question in questions) and message.verdict in VERDICTS)
    names, n = {NAMES[question.property] for question in questions}, len(rows)

    def leaf(branch, step):
        holders = [[i for i in range(n) if branch[i, k][1]] for k in range(len(rows[0]))]
        bundles = [[k for k, each in enumerate(holders) if each == [i]] for i in range(n)]
        if step.HasField("deal"):
            need(names & {"sequenceable", "pareto-optimal", "fractionally-pareto-optimal", "ceei"})
            deal(rows, bundles, step.deal, n)
        else:
            need(all(len(each) == 1 for each in holders) and step.violation.question in questions)
            need(answer(rows, bundles, step.violation.question, step.violation) is False)

    if VERDICTS[message.verdict]:
        need(len(message.answers) == len(questions))
        partition(rows, message.allocation)
        need(
            all(
                answer(rows, partition(rows, message.allocation), *pair)
                for pair in zip(questions, message.answers, strict=True)
            )
        )
    elif VERDICTS[message.verdict] is False:
        proof, no_envy = message.impossibility, bool(names & {"envy-free", "ceei"})
        only(proof, "maxmin_shares", "minmax_shares", "refutation")  # with no terms, nothing clashes
        minmax = no_envy or "minmax-share" in names
        levels = [ceil(Fraction(sum(row), n)) if minmax or "proportional" in names else 0 for row in rows]
        for listed, applies, caps in (
            (proof.maxmin_shares, "maxmin-share" in names, False),
            (proof.minmax_shares, minmax, True),
        ):
            need(not listed or (applies and len(listed) == n))
            for i, each in enumerate(listed):
                levels[i] = max(levels[i], share(rows, i, each, caps)[0])
        Tree(rows, levels, no_envy=no_envy, leaf=leaf).check(proof.refutation)
    return VERDICTS[message.verdict]


def chain(rows, bundles, question, steps):
    rules, allocations = Rules(rows, bundles, question), [bundles]
    shape = rules.shape if rules.name in ("swap-optimal", "cycle-optimal") else {"max_agents": len(rows)}
    for step in steps:
        need(step.HasField("deal") or rules.name == "pareto-optimal")
        before = allocations[-1]
        allocations.append(
            deal(rows, before, step.deal, **shape)
            if step.HasField("deal")
            else domination(rows, before, step.domination)
        )
    return allocations


def domain(rows, name, axis, holds, message):
    m, strict = len(rows[0]), name.startswith("strict")
    only(
        message,
        "verdict",
        *(["objects"] * (not strict) if holds else ["agents", "objects", *["other_objects"] * strict]),
    )
    if holds and name.startswith("strict"):
        bundles = list(combinations(range(m), 1) if name == "strict_on_objects" else subsets(range(m)))
        need(all(len({worth(row, bundle) for bundle in bundles}) == len(bundles) for row in rows))
        return
    listed = objects(rows, message.objects)
    if holds:
        need(len(listed) == m and (name == "same_order" or not axis or listed == axis))
        fits = brute.peaks_once if name == "single_peaked" else lambda row: all(a >= b for a, b in pairwise(row))
        need(all(fits([row[k] for k in listed]) for row in rows))
        return
    who = [rows[agent(rows, i)] for i in message.agents]
    if name == "same_order":
        need(
            len(who) == len(listed) == 2
            and who[0][listed[0]] > who[0][listed[1]]
            and who[1][listed[0]] < who[1][listed[1]]
        )
    elif name.startswith("strict"):
        other = objects(rows, message.other_objects)
        need(len(who) == 1 and set(listed) != set(other) and worth(who[0], listed) == worth(who[0], other))
        need(name == "strict_on_shares" or len(listed) == len(other) == 1)
    elif not any(row.count(max(row, default=-1)) > 1 for row in who):
        for order in [[k for k in axis if k in listed]] if axis else permutations(listed):
            need(any(row[a] >= row[b] <= row[c] for row in who for a, b, c in combinations(order, 3)))
