"""Why a verdict holds, in a sentence or two. Every word comes from a checked certificate or from the input."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from .. import certificates as kinds
from ..model.names import Name
from ..model.values import Values
from .text import contrast, counted, listing, readable

MEANINGS = {
    "swap-optimal": "no two people can both gain by a swap",
    "sequenceable": "it can arise from taking turns to pick favourites",
    "cycle-optimal": "no circle of people can gain by passing objects on",
    "pareto-optimal": "nobody can gain unless somebody loses",
    "fractionally-pareto-optimal": "nobody can gain unless somebody loses, even if objects could be divided",
    "maxmin-share": "everyone gets what they could secure by cutting and choosing last",
    "proportional": "everyone gets an equal part of their own total",
    "minmax-share": "everyone gets what they could secure by choosing first from any cut",
    "envy-free": "nobody prefers another's bundle",
    "ceei": "at some prices and with equal budgets, everyone would buy just this",
    "ef1": "any envy ends if the envied bundle loses its best object",
    "efx": "any envy ends if the envied bundle loses any valued object",
    "prop1": "everyone is at most one object short of an equal part",
}
ADJECTIVES = {
    "pareto-optimal": "Pareto-optimal",
    "fractionally-pareto-optimal": "fractionally Pareto-optimal",
    "maxmin-share": "max-min fair",
    "minmax-share": "min-max fair",
    "ceei": "a competitive equilibrium (CEEI)",
    "ef1": "EF1",
    "efx": "EFX",
    "prop1": "PROP1",
}
UNKNOWN = {
    "timeout": "No proof either way was found in the time allowed.",
    "too-large": "A proof would be too large to build or send.",
    "check-limit": "The certificate needs more work than the checker allows, so it counts for nothing.",
    "unspecified": "The server gave no proof either way.",
}


class Wording:
    def __init__(self, values: Values, allocation: dict[Name, list[Name]], name: str, shape: str = "") -> None:
        self.values, self.allocation, self.name, self.shape = values, allocation, name, shape
        self.who, self.n = values._agents.label, len(values.agents)

    def __call__(self, certificate: kinds.Certificate) -> str:
        text = _SENTENCES[type(certificate)](self, certificate)
        return "A" + text[1:] if text.startswith("agent ") and not isinstance(self.values.agents[0], str) else text

    def what(self, objects: Iterable[Name]) -> str:
        return listing(map(self.values._objects.label, objects))

    def worth(self, agent: Name, objects: Iterable[Name]) -> Fraction:
        return self.values._worth(self.values._agents.index(agent), map(self.values._objects.index, objects))

    def own(self, agent: Name) -> Fraction:
        return self.worth(agent, self.allocation[agent])

    def recomputation(self, _: object) -> str:
        if self.shape:
            return f"No {self.shape} improves it: the checker searched them all."
        if self.name == "proportional":
            return f"Everyone gets at least 1/{self.n} of their own total."
        return f"{MEANINGS[self.name].capitalize()}."

    def ranking(self, _: object) -> str:
        return f"No {self.shape} improves it: following who wants what never leads round in a circle."

    def sequence(self, run: kinds.PickingSequence) -> str:
        turns = [
            f"{self.who(agent)} takes {self.what([k])}" for agent, k in zip(run.agents[:4], run.objects, strict=False)
        ]
        rest = f", and so on for {counted(len(run.agents), 'turn')}" if len(run.agents) > 4 else ""
        return (
            f"It arises if each in turn picks a favourite: {', '.join(turns)}{rest}."
            if turns
            else "There is nothing to pick."
        )

    def deal(self, deal: kinds.Deal) -> str:
        moves = deal.transfers
        pairs = list(zip(moves, [moves[-1], *moves[:-1]], strict=True))
        gainers = [
            out.giver for out, got in pairs if self.worth(out.giver, got.objects) > self.worth(out.giver, out.objects)
        ]
        if len(moves) == 2 == len(gainers):
            (one, mine), (two, theirs) = ((self.who(move.giver), self.what(move.objects)) for move in moves)
            return (
                f"{one} would rather have {theirs} than {mine}, and {two} would rather"
                f" have {mine}: swapping helps both."
            )
        steps = listing(
            f"{self.who(t.giver)} gives {self.what(t.objects)} to {self.who(t.receiver)}" for t in moves if t.objects
        )
        if len(gainers) == len(moves):
            return f"If {steps}, all {len(moves)} gain."
        return f"If {steps}, that is better for {listing(map(self.who, gainers))} and worse for nobody."

    def frustrating(self, proof: kinds.FrustratingSet) -> str:
        return f"Of {self.what(proof.objects)}, none could be picked first by its owner. {self(proof.cycle)}"

    def weights(self, _: object) -> str:
        return (
            "With a suitable weight on each person, every object is with whoever values it most,"
            " so any change that helps someone hurts someone else."
        )

    def refutation(self, proof: kinds.Refutation) -> str:
        if proof.prices is None:
            return (
                f"A proof in {counted(proof.steps, 'step')} rules out every change that helps someone and hurts nobody."
            )
        return (
            "At suitable prices, making someone better off and nobody worse off would"
            " cost more than all the objects do."
        )

    def domination(self, proof: kinds.Domination) -> str:
        gained = {agent: set(new).difference(self.allocation[agent]) for agent, new in proof.allocation.items()}
        moves = [
            f"{self.what(k for k in new if k in gained[a])} to {self.who(a)}"
            for a, new in proof.allocation.items()
            if gained[a]
        ]
        shown = "; ".join(moves[:4]) + (f"; and objects to {len(moves) - 4} more" if len(moves) > 4 else "")
        return (
            f"Another allocation is better for {listing(map(self.who, proof.gainers))}"
            f" and worse for nobody. Move {shown}."
        )

    def maxmin_met(self, _: object) -> str:
        return f"Nobody can cut the objects into {counted(self.n, 'bundle')} that they would all prefer to their own."

    def maxmin_missed(self, proof: kinds.SharePartition) -> str:
        own, worst = contrast(self.own(proof.agent), min(proof.worths))
        return (
            f"{self.who(proof.agent)} gets {own}, but could cut the objects into {self.n}"
            f" bundles each worth at least {worst}."
        )

    def minmax_met(self, _: object) -> str:
        return f"For each person there is a cut into {counted(self.n, 'bundle')} with none better than their own."

    def minmax_missed(self, proof: kinds.ShareRefutation) -> str:
        who, own = self.who(proof.agent), readable(self.own(proof.agent))
        return (
            f"{who} gets {own}, and however the objects are cut into {self.n} bundles, one"
            f" is worth more than that to {who}."
        )

    def shortfall(self, proof: kinds.Shortfall) -> str:
        own, share = contrast(proof.utility, proof.share)
        even = ", and no single extra object makes up for it" if self.name == "prop1" else ""
        return f"{self.who(proof.agent)} gets {own}, less than 1/{self.n} of their total ({share}){even}."

    def envy(self, proof: kinds.Envy) -> str:
        own, theirs = contrast(proof.utility, proof.envied_worth)
        even = {
            "ef1": " Even without its best object it is worth more.",
            "efx": " Even without its least valued object it is worth more.",
        }
        return (
            f"{self.who(proof.agent)} values {self.who(proof.envied)}'s bundle at {theirs} and their"
            f" own at {own}.{even.get(self.name, '')}"
        )

    def prices(self, proof: kinds.Prices) -> str:
        tags = listing(
            (f"{self.what([k])} {readable(100 * price)}" for k, price in list(proof.prices.items())[:12]), 12
        )
        at = f"these prices ({tags})" if 0 < len(proof.prices) <= 12 else "the certificate's prices"
        return f"With a budget of 100 each and {at}, everyone can afford their bundle and none that they prefer."

    def better_bundles(self, proof: kinds.BetterBundles) -> str:
        wishes = listing(
            (f"{self.who(agent)} would prefer {{{self.what(bundle)}}}" for agent, bundle, _ in proof.bundles), 3
        )
        return (
            f"{wishes}. No prices put {'that' if len(proof.bundles) == 1 else 'all that'} out of reach"
            " while everyone can afford their own bundle."
        )

    def trade(self, proof: kinds.FractionalTrade) -> str:
        moves = (
            f"{readable(100 * t.part)}% of {self.what(t.objects)} to {self.who(t.receiver)}" for t in proof.transfers
        )
        return f"If objects could be divided, moving {listing(moves, 4)} would help someone and hurt nobody."


_SENTENCES: dict[type, Callable[[Wording, Any], str]] = {
    kinds.Recomputation: Wording.recomputation,
    kinds.OfferRanking: Wording.ranking,
    kinds.PickingSequence: Wording.sequence,
    kinds.Deal: Wording.deal,
    kinds.FrustratingSet: Wording.frustrating,
    kinds.WelfareWeights: Wording.weights,
    kinds.Refutation: Wording.refutation,
    kinds.Domination: Wording.domination,
    kinds.ShareRefutations: Wording.maxmin_met,
    kinds.SharePartition: Wording.maxmin_missed,
    kinds.SharePartitions: Wording.minmax_met,
    kinds.ShareRefutation: Wording.minmax_missed,
    kinds.Shortfall: Wording.shortfall,
    kinds.Envy: Wording.envy,
    kinds.Prices: Wording.prices,
    kinds.BetterBundles: Wording.better_bundles,
    kinds.FractionalTrade: Wording.trade,
}
