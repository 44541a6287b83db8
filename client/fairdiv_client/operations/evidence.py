"""Puts the user's names on certificates that have passed the checker."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from .. import certificates as named
from ..checker.model import Bundles
from ..model.names import Name
from ..model.values import Values


def _numbers(message: Any) -> list[Fraction]:
    return [Fraction(number) for number in (*message.whole, *message.exact)]


class Namer:
    """One method for each kind of certificate, named as its field in the contract."""

    def __init__(self, values: Values, bundles: Bundles) -> None:
        self.values, self.bundles, self.agents = values, bundles, values.agents

    def __call__(self, certificate: Any) -> named.Certificate:
        kind = certificate.WhichOneof("kind")
        result: named.Certificate = getattr(self, kind)(getattr(certificate, kind))
        return result

    def _objects(self, indices: Iterable[int]) -> list[Name]:
        return [self.values.objects[k] for k in indices]

    def _own(self, agent: int) -> Fraction:
        return self.values._worth(agent, self.bundles[agent])

    def recomputation(self, _: Any) -> named.Recomputation:
        return named.Recomputation()

    def sequence(self, run: Any) -> named.PickingSequence:
        return named.PickingSequence([self.agents[i] for i in run.agents], self._objects(run.objects))

    def deal(self, deal: Any) -> named.Deal:
        pairs = zip(deal.offers, [*deal.offers[1:], deal.offers[0]], strict=True)
        return named.Deal(
            [named.Transfer(self.agents[a.agent], self.agents[b.agent], self._objects(a.objects)) for a, b in pairs]
        )

    def frustrating_set(self, proof: Any) -> named.FrustratingSet:
        return named.FrustratingSet(self._objects(proof.objects), self.deal(proof.cycle))

    def ranking(self, proof: Any) -> named.OfferRanking:
        return named.OfferRanking(len(proof.ranks))

    def weights(self, proof: Any) -> named.WelfareWeights:
        weights = [weight / self.values._unit(agent) for agent, weight in enumerate(_numbers(proof.weights))]
        least = min(weights)
        return named.WelfareWeights({agent: weight / least for agent, weight in zip(self.agents, weights, strict=True)})

    def refutation(self, proof: Any) -> named.Refutation:
        if len(proof.steps) == 1 and proof.steps[0].HasField("price"):
            prices = map(int, _numbers(proof.steps[0].price.prices))
            return named.Refutation(1, dict(zip(self.values.objects, prices, strict=True)))
        return named.Refutation(len(proof.steps), None)

    def domination(self, proof: Any) -> named.Domination:
        better = [sorted(bundle.objects) for bundle in proof.allocation.bundles]
        gainers = [name for i, name in enumerate(self.agents) if self.values._worth(i, better[i]) > self._own(i)]
        return named.Domination(self.values._name_bundles(better), gainers)

    def share_partition(self, proof: Any) -> named.SharePartition:
        bundles = [sorted(bundle.objects) for bundle in proof.partition.bundles]
        worths = [self.values._worth(proof.agent, bundle) for bundle in bundles]
        return named.SharePartition(self.agents[proof.agent], list(map(self._objects, bundles)), worths)

    def share_partitions(self, proof: Any) -> named.SharePartitions:
        return named.SharePartitions(list(map(self.share_partition, proof.partitions)))

    def share_refutation(self, proof: Any) -> named.ShareRefutation:
        return named.ShareRefutation(self.agents[proof.agent], self.refutation(proof.refutation))

    def share_refutations(self, proof: Any) -> named.ShareRefutations:
        return named.ShareRefutations(list(map(self.share_refutation, proof.refutations)))

    def shortfall(self, proof: Any) -> named.Shortfall:
        total = self.values._worth(proof.agent, range(len(self.values.objects)))
        return named.Shortfall(self.agents[proof.agent], self._own(proof.agent), total / len(self.agents))

    def envy(self, proof: Any) -> named.Envy:
        theirs = self.values._worth(proof.agent, self.bundles[proof.envied])
        return named.Envy(self.agents[proof.agent], self.agents[proof.envied], self._own(proof.agent), theirs)

    def prices(self, proof: Any) -> named.Prices:
        return named.Prices(dict(zip(self.values.objects, _numbers(proof.prices), strict=True)))

    def better_bundles(self, proof: Any) -> named.BetterBundles:
        pairs = zip(proof.bundles, _numbers(proof.weights), strict=True)
        return named.BetterBundles(
            [(self.agents[o.agent], self._objects(o.objects), int(weight)) for o, weight in pairs]
        )

    def fractional_trade(self, trade: Any) -> named.FractionalTrade:
        owners = {k: self.agents[agent] for agent, bundle in enumerate(self.bundles) for k in bundle}
        moves = zip(trade.objects, trade.receivers, _numbers(trade.parts), strict=True)
        return named.FractionalTrade(
            [named.Transfer(owners[k], self.agents[i], self._objects([k]), part) for k, i, part in moves]
        )
