"""Puts the user's names on certificates that have passed the checker."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from fairdiv.v1.model_pb2 import PROPERTY_NASH_OPTIMAL
from fairdiv_checker.envy_free import appraise
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import Query
from fairdiv_checker.names import Name
from fairdiv_checker.numbers import parse
from fairdiv_checker.optimal import Nearness, shortfall
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.terms import read_bundle

from .. import certificates as named
from ..model.setting import Setting
from ..presentation.qualifications import Qualifications


def _numbers(message: Any) -> list[Fraction]:
    return [*map(Fraction, message.whole), *map(parse, message.exact)]


class Evidence:
    """One method for each kind of certificate, named as its field in the contract."""

    def __init__(self, setting: Setting, query: Query, outcome: object = None) -> None:
        """The query is as the checker posed it, and so perhaps about separate copies.

        `outcome` is what its rule found.
        """
        self.setting, self.query, self.outcome = setting, query, outcome
        self.agents, self.units = setting.agents.names, setting.instance.units

    def __call__(self, certificate: Any) -> named.Certificate:
        kind = certificate.WhichOneof("kind")
        result: named.Certificate = getattr(self, kind)(getattr(certificate, kind))
        return result

    def _objects(self, indices: Iterable[int]) -> list[Name]:
        return [self.setting.objects.names[self.query.instance.origins[k]] for k in indices]

    def _bundles(self, message: Any) -> Bundles:
        return [read_bundle(bundle, self.query.instance.m) for bundle in message.bundles]

    def _own(self, agent: int) -> Fraction:
        return self.query.utilities[agent] * self.units[agent]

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
        weights = [weight / unit for weight, unit in zip(_numbers(proof.weights), self.units, strict=True)]
        least = min(weights)
        return named.WelfareWeights({agent: weight / least for agent, weight in zip(self.agents, weights, strict=True)})

    def refutation(self, proof: Any) -> named.Refutation:
        alone = len(proof.steps) == 1 and [field.name for field, _ in proof.steps[0].price.ListFields()] == [
            "prices",
            "bounds",
        ]
        if alone and self.query.instance is self.setting.instance:
            return named.Refutation(
                1, dict(zip(self.setting.objects.names, map(int, _numbers(proof.steps[0].price.prices)), strict=True))
            )
        return named.Refutation(len(proof.steps), None)

    def tier_refutations(self, proof: Any) -> named.Refutation:
        return named.Refutation(sum(len(each.steps) for each in proof.refutations), None)

    def domination(self, proof: Any) -> named.Domination:
        allocation = self.setting.named(better := self._bundles(proof.allocation))
        gainers = [name for i, name in enumerate(self.agents) if self.setting.worth(i, better[i]) > self._own(i)]
        return named.Domination(allocation, gainers, allocation.cash)

    def better_allocation(self, proof: Any) -> named.BetterAllocation:
        allocation = self.setting.named(better := self._bundles(proof.allocation))
        optimal = isinstance(self.outcome, Nearness) and self.outcome.optimal
        question = self.query.question
        by_product = question.property == PROPERTY_NASH_OPTIMAL and not question.normalise
        no_mean = by_product and Qualifications(self.setting, better).depends_on_unit
        part = None if no_mean else shortfall(self.query, better)
        return named.BetterAllocation(allocation, optimal, part, allocation.cash)

    def share_partition(self, proof: Any) -> named.SharePartition:
        bundles = self._bundles(proof.partition)
        worths = [self.setting.worth(proof.agent, bundle) for bundle in bundles]
        return named.SharePartition(
            self.agents[proof.agent], list(map(self.setting.listed, bundles)), worths, self.setting.cash_of(bundles)
        )

    def share_partitions(self, proof: Any) -> named.SharePartitions:
        return named.SharePartitions(list(map(self.share_partition, proof.partitions)))

    def share_refutation(self, proof: Any) -> named.ShareRefutation:
        return named.ShareRefutation(self.agents[proof.agent], self.refutation(proof.refutation))

    def share_refutations(self, proof: Any) -> named.ShareRefutations:
        return named.ShareRefutations(list(map(self.share_refutation, proof.refutations)))

    def shortfall(self, proof: Any) -> named.Shortfall:
        share = self.query.instance.proportional_shares[proof.agent] * self.units[proof.agent]
        return named.Shortfall(self.agents[proof.agent], self._own(proof.agent), share)

    def envy(self, proof: Any) -> named.Envy:
        query = Query(self.query.instance, self.query.bundles, Budget())
        theirs = appraise(query, proof.agent, query.bundles[proof.envied]) * self.units[proof.agent]
        return named.Envy(self.agents[proof.agent], self.agents[proof.envied], self._own(proof.agent), theirs)

    def blocking_pair(self, pair: Any) -> named.BlockingPair:
        displaced = self.agents[pair.agents[0]] if pair.agents else None
        return named.BlockingPair(self.agents[pair.agent], self._objects([pair.object])[0], displaced)

    def prices(self, proof: Any) -> named.Prices:
        """One price for the copies of an object, unless they differ."""
        prices, names = _numbers(proof.prices), self._objects(self.query.instance.objects)
        common = dict(zip(names, prices, strict=True))
        if any(common[name] != price for name, price in zip(names, prices, strict=True)):
            return named.Prices(dict(zip(self.setting.copy_names(), prices, strict=True)))
        return named.Prices(common)

    def better_bundles(self, proof: Any) -> named.BetterBundles:
        pairs = zip(proof.bundles, _numbers(proof.weights), strict=True)
        return named.BetterBundles(
            [(self.agents[o.agent], self._objects(o.objects), int(weight)) for o, weight in pairs]
        )

    def fractional_trade(self, trade: Any) -> named.FractionalTrade:
        moves = zip(trade.objects, trade.receivers, _numbers(trade.parts), strict=True)
        owners = self.query.owners
        return named.FractionalTrade(
            [named.Transfer(self.agents[owners[k]], self.agents[i], self._objects([k]), part) for k, i, part in moves]
        )
