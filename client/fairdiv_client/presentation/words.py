"""Why a verdict holds, in a sentence or two. Every word comes from a checked certificate or from the input."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from math import floor
from typing import Any

from fairdiv_checker.model import Shape
from fairdiv_checker.names import Name, printable
from fairdiv_checker.numbers import Number, exact
from fairdiv_checker.quotas import Bundle, Bundles

from .. import certificates as kinds
from ..model.names import counted, listing
from ..model.numbers import readable
from ..model.property_table import TABLE
from ..model.setting import Setting
from ..model.style import period_words
from .qualifications import Qualifications, clause

UNKNOWN = {
    "timeout": "No proof either way was found in the time allowed.",
    "too-large": "A proof would be too large to build or send.",
    "failed": "The search crashed.",
    "check-limit": "The certificate needs more work than the checker allows, so it counts for nothing.",
    "unspecified": "The server gave no proof either way.",
}

_BETTER = {
    "leximin": "is better for the worst off",
    "nash": "balances everyone's values better",
    "utilitarian": "is better in total",
}


def percent(part: Number) -> str:
    """Rounded down, so that it never overstates."""
    digits = 0 if abs(Fraction(part)) >= Fraction(1, 10) else 2
    return f"{readable(Fraction(floor(part * 10 ** (2 + digits)), 10**digits))}%"


def deals(shape: Shape) -> str:
    kind = (
        "swap between two people" if shape.max_agents == 2 else f"deal among up to {counted(shape.max_agents, 'agent')}"
    )
    size = "one object" if shape.max_objects == 1 else f"up to {shape.max_objects} objects"
    return f"{kind} ({size} each{'; some may break even' * shape.weak})"


def meaning(name: str, shape: Shape | None, n: int) -> str:
    """What the property asks, for the deals that were asked about."""
    usual = shape is None or (shape[1:] == (1, False) and (name != "cycle-optimal" or shape.max_agents >= n))
    return TABLE[name].meaning if usual or shape is None else f"no {deals(shape)} improves it"


def in_order(setting: Setting, bundle: Bundle) -> list[tuple[int, int]]:
    """Its objects and their counts, by period."""
    style = setting.style

    def places(k: int) -> list[int]:
        return list(map(style.periods.index, style.taken_by(style.split(setting.objects.at(k))[1]))) or [
            len(style.periods)
        ]

    return sorted(bundle.items(), key=lambda each: places(each[0])) if style.periods else list(bundle.items())


def pieces(setting: Setting, bundle: Bundle, agent: int | None = None) -> list[str]:
    """Its objects, such as "6 × chair"; for an agent, with what she called each."""
    words = []
    for k, count in in_order(setting, bundle):
        if setting.coin and k == len(setting.stated.objects):
            words.append(f"{setting.style.amount(count * setting.coin, money=True)} in cash")
            continue
        grade = None if agent is None else setting.style.grade(setting.score(agent, k))
        name, period = setting.style.split(setting.objects.at(k))
        details = ", ".join(filter(None, [period and period_words(period), grade]))
        words.append(f"{f'{count:,} × ' * (count > 1)}{name}{f' ({details})' * bool(details)}")
    return words


def sentence(setting: Setting, text: str) -> str:
    """A name keeps its own spelling at the start; the word before a number does not."""
    return "A" + text[1:] if text.startswith("agent ") and not isinstance(setting.agents.names[0], str) else text


class Wording:
    def __init__(
        self,
        setting: Setting,
        bundles: Bundles,
        name: str = "",
        shape: Shape | None = None,
        in_full: bool = False,
        normalised: bool = False,
    ) -> None:
        self.setting, self.bundles, self.name, self.shape = setting, bundles, name, shape
        self.who, self.n, self.amount = setting.agents.label, len(setting.agents), setting.style.amount
        self.qualifications, self.normalised = Qualifications(setting, bundles), normalised
        self.most = 10**6 if in_full else 6
        self.costs, self.equal = setting.style.numbers == "costs", setting.terms.equal

    def __call__(self, certificate: kinds.Certificate) -> str:
        return sentence(self.setting, _SENTENCES[type(certificate)](self, certificate))

    def _counts(self, objects: Iterable[Name] | Mapping[Name, int]) -> Bundle:
        return {self.setting.objects.index(name): count for name, count in Counter(objects).items()}

    def what(self, objects: Iterable[Name]) -> str:
        return listing(pieces(self.setting, self._counts(objects)), self.most)

    def worth(self, agent: Name, objects: Iterable[Name]) -> Fraction:
        return self.setting.worth(self.setting.agents.index(agent), self._counts(objects))

    def own(self, agent: Name) -> Fraction:
        return self.setting.worth(index := self.setting.agents.index(agent), self.bundles[index])

    def contrast(self, one: Fraction, other: Fraction) -> tuple[str, str]:
        """Two different numbers must not print alike."""
        short, sign = (self.amount(one), self.amount(other)), -1 if self.costs else 1
        return (
            short
            if one == other or short[0].lstrip("≈") != short[1].lstrip("≈")
            else (exact(sign * one), exact(sign * other))
        )

    def gets(self, agent: Name, amount: str) -> str:
        return (
            f"{self.who(agent)} {'bears a cost of' if self.costs else 'gets'} {amount}"
            f"{' points' * (self.setting.style.numbers == 'ranks')}"
        )

    def part(self, agent: Name) -> str:
        shares = self.setting.terms.entitlements
        part = Fraction(shares[self.setting.agents.index(agent)], sum(shares))
        return str(part) if part.denominator <= 10**9 else readable(part)

    @property
    def cut(self) -> str:
        within = "" if self.setting.terms.exhaustive and not self.setting.terms.pinned else ", within the terms,"
        return f"cut the objects{within} into {counted(self.n, 'bundle')}"

    @property
    def weighed(self) -> str:
        return clause([self.qualifications.weighed()])

    def qualified(self, holds: bool = True) -> str:
        return self.qualifications.of(self.name, holds, self.normalised)

    def recomputation(self, _: object) -> str:
        if self.shape:
            return (
                f"No {'allowed ' * (not self.setting.instance.is_market)}{deals(self.shape)} improves it"
                f"{self.qualified()}: the checker searched them all."
            )
        if self.name == "proportional" and self.equal:
            return f"Everyone {'bears at most' if self.costs else 'gets at least'} 1/{self.n} of their own total."
        return f"{TABLE[self.name].meaning.capitalize()}{self.qualified()}."

    def ranking(self, _: object) -> str:
        return (
            f"No {deals(self.shape or Shape(self.n))} improves it:"
            " following who wants what never leads round in a circle."
        )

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
        pairs = zip(moves, [moves[-1], *moves[:-1]], strict=True)
        gainers = [
            out.giver for out, got in pairs if self.worth(out.giver, got.objects) > self.worth(out.giver, out.objects)
        ]
        if len(moves) == 2 == len(gainers):
            (one, mine), (two, theirs) = ((self.who(move.giver), self.what(move.objects)) for move in moves)
            return (
                f"{one} would rather have {theirs} than {mine}, and {two} would rather have {mine}:"
                " swapping helps both."
            )
        gifts = (
            f"{self.who(t.giver)} gives {self.what(t.objects)} to {self.who(t.receiver)}" for t in moves if t.objects
        )
        if len(gainers) == len(moves):
            return f"If {listing(gifts, self.most)}, all {len(moves)} gain."
        return (
            f"If {listing(gifts, self.most)}, that is better for {listing(map(self.who, gainers), self.most)} and"
            " worse for nobody."
        )

    def frustrating(self, proof: kinds.FrustratingSet) -> str:
        return f"Of {self.what(proof.objects)}, none could be picked first by its owner. {self(proof.cycle)}"

    def weights(self, _: object) -> str:
        return (
            "With a suitable weight on each person, every object is with whoever values it most,"
            " so any change that helps someone hurts someone else."
        )

    def refutation(self, proof: kinds.Refutation) -> str:
        if TABLE[self.name].objective:
            return (
                f"{TABLE[self.name].meaning.capitalize()}{self.qualified()}:"
                f" a proof in {counted(proof.steps, 'step')} rules out every one."
            )
        if proof.prices is None:
            return (
                f"A proof in {counted(proof.steps, 'step')} rules out every change that helps someone and hurts nobody."
            )
        return (
            "At suitable prices, making someone better off and nobody worse off would cost more than all the objects"
            " do."
        )

    def _moves(self, allocation: Mapping[Name, Any], cash: Mapping[Name, Fraction] | None) -> str:
        moves, freed = [], Counter[int]()
        for agent, before in zip(allocation, self.bundles, strict=True):
            after = Counter(self._counts(allocation[agent]))
            after.update({len(self.setting.stated.objects): self.setting.coins(cash[agent], "")} if cash else {})
            freed.update(before)
            freed.subtract(after)
            if gained := after - Counter(before):
                moves.append(f"{listing(pieces(self.setting, gained), self.most)} to {self.who(agent)}")
        shown = "; ".join(moves[: self.most - 2]) + (
            f"; and objects to {len(moves) - self.most + 2:,} more" * (len(moves) > self.most - 2)
        )
        return " ".join(
            [f"Move {shown}."] * bool(moves)
            + [f"Leave {listing(pieces(self.setting, +freed), self.most)} out."] * bool(+freed)
        )

    def domination(self, proof: kinds.Domination) -> str:
        gainers = listing(map(self.who, proof.gainers), self.most)
        return (
            f"Another allocation is better for {gainers} and worse for nobody."
            f" {self._moves(proof.allocation, proof.cash)}"
        )

    def better(self, proof: kinds.BetterAllocation) -> str:
        other = "the best allocation" if proof.optimal else "another allocation"
        if proof.shortfall is None:
            why = _BETTER[TABLE[self.name].objective or ""]
            return f"{other.capitalize()} {why}{self.qualified(False)}. {self._moves(proof.allocation, proof.cash)}"
        measure = "total" if TABLE[self.name].objective == "utilitarian" else "Nash welfare, as a geometric mean,"
        by = f"{percent(proof.shortfall)} " if proof.shortfall >= Fraction(1, 10_000) else "slightly "
        moves = self._moves(proof.allocation, proof.cash)
        return f"Its {measure} is {by}worse than that of {other}{self.qualified(False)}. {moves}"

    def maxmin_met(self, _: object) -> str:
        return f"Nobody can {self.cut} that they would all prefer to their own{self.qualified()}."

    def maxmin_missed(self, proof: kinds.SharePartition) -> str:
        shares = self.setting.terms.entitlements
        mine = shares[self.setting.agents.index(proof.agent)]
        own, worst = self.contrast(
            self.own(proof.agent), min(v * mine / e for v, e in zip(proof.worths, shares, strict=True))
        )
        each = "each costing at most" if self.costs else "each worth at least"
        return f"{self.gets(proof.agent, own)}, but could {self.cut} {each} {worst}{self.weighed}."

    def minmax_met(self, _: object) -> str:
        return (
            f"For each person there is a cut into {counted(self.n, 'bundle')} with none better than their own"
            f"{self.weighed}."
        )

    def minmax_missed(self, proof: kinds.ShareRefutation) -> str:
        better = "costs less" if self.costs else "is worth more"
        return (
            f"{self.gets(proof.agent, self.amount(self.own(proof.agent)))},"
            f" and however the objects are cut into {self.n} bundles,"
            f" one {better} than that to {self.who(proof.agent)}{self.weighed}."
        )

    def shortfall(self, proof: kinds.Shortfall) -> str:
        own, share = self.contrast(proof.utility, proof.share)
        even = ", and no single object makes up for it" if self.name == "prop1" else ""
        return (
            f"{self.gets(proof.agent, own)}, {'more' if self.costs else 'less'} than {self.part(proof.agent)} of their"
            f" total ({share}){even}."
        )

    def blocking(self, proof: kinds.BlockingPair) -> str:
        who, what = self.who(proof.agent), self.what([proof.object])
        own = listing(pieces(self.setting, self.bundles[self.setting.agents.index(proof.agent)]))
        if proof.displaced is None:
            return f"{who} would rather have {what} than {own}, and there is room."
        other = self.who(proof.displaced)
        return (
            f"{who} would rather have {what} than {own}, and it ranks them above {other}, whose place they could take."
        )

    def envy(self, proof: kinds.Envy) -> str:
        own, theirs = self.contrast(proof.utility, proof.envied_worth)
        who, other = self.who(proof.agent), self.who(proof.envied)
        mine, yours = (
            self.setting.terms.entitlements[self.setting.agents.index(each)] for each in (proof.agent, proof.envied)
        )
        shares = f", though their entitlements are as {readable(mine)} to {readable(yours)}" * (mine != yours)
        even = {
            "ef1": " Taking away any one object would not end that.",
            "efx": " There is an object whose removal would not end that.",
        }
        style, index = self.setting.style, self.setting.agents.index
        if proof.envied_worth != self.setting.worth(index(proof.agent), self.bundles[index(proof.envied)]):
            shares += ", counting only what they may take"
        if style.numbers == "ranks" or style.words:
            wanted, held = (
                listing(pieces(self.setting, self.bundles[index(each)], index(proof.agent)), self.most)
                for each in (proof.envied, proof.agent)
            )
            return f"{who} would rather have {other}'s {wanted} than {held}{shares}.{even.get(self.name, '')}"
        if self.costs:
            return (
                f"{other}'s bundle would cost {who} {theirs}, and their own costs {own}{shares}."
                f"{even.get(self.name, '')}"
            )
        return f"{who} values {other}'s bundle at {theirs} and their own at {own}{shares}.{even.get(self.name, '')}"

    def prices(self, proof: kinds.Prices) -> str:
        tags = listing(
            (
                f"{self.setting.objects.label(k)} {readable(100 * price)}"
                for k, price in list(proof.prices.items())[:12]
            ),
            12,
        )
        at = f"these prices ({tags})" if 0 < len(proof.prices) <= 12 else "the certificate's prices"
        budgets = (
            "100 each"
            if self.equal
            else listing(
                f"{readable(100 * e)} for {self.who(a)}"
                for a, e in zip(self.setting.agents.names, self.setting.terms.entitlements, strict=True)
            )
        )
        return f"With a budget of {budgets} and {at}, everyone can afford their bundle and none that they prefer."

    def better_bundles(self, proof: kinds.BetterBundles) -> str:
        wishes = [f"{self.who(agent)} would prefer {{{self.what(bundle)}}}" for agent, bundle, _ in proof.bundles[:3]]
        wishes += [""] * (len(proof.bundles) - len(wishes))
        return (
            f"{listing(wishes, 3)}. No prices put {'that' if len(proof.bundles) == 1 else 'all that'} out of reach"
            " while everyone can afford their own bundle."
        )

    def trade(self, proof: kinds.FractionalTrade) -> str:
        moves = (
            f"{readable(100 * t.part)}% of {self.what(t.objects)} to {self.who(t.receiver)}" for t in proof.transfers
        )
        return f"If objects could be divided, moving {listing(moves, 4)} would help someone and hurt nobody."

    def closeness(self, envy: tuple[int, int, Fraction] | None, least: tuple[int, Fraction] | None) -> list[str]:
        at, words = self.setting.agents.at, []
        if envy:
            points = " point" if envy[2] == 1 else " points"
            unit = points if self.setting.style.numbers == "ranks" else ""
            amount = self.amount(-envy[2] if self.costs else envy[2])
            qualified = self.qualifications.of("envy-free", False)
            words.append(f"The greatest envy is {at(envy[0])}'s, of {at(envy[1])}, by {amount}{unit}{qualified}.")
        if least and least[1] >= 1:
            words.append(
                f"Still, everyone gets at least {percent(least[1])} of their proportional share{self.weighed}."
            )
        elif least:
            words.append(
                f"{at(least[0])} gets only {percent(least[1])} of a proportional share{self.weighed},"
                " and nobody gets less."
            )
        return words


_SENTENCES: dict[type, Callable[[Wording, Any], str]] = {
    kinds.Recomputation: Wording.recomputation,
    kinds.OfferRanking: Wording.ranking,
    kinds.PickingSequence: Wording.sequence,
    kinds.Deal: Wording.deal,
    kinds.FrustratingSet: Wording.frustrating,
    kinds.WelfareWeights: Wording.weights,
    kinds.Refutation: Wording.refutation,
    kinds.Domination: Wording.domination,
    kinds.BetterAllocation: Wording.better,
    kinds.ShareRefutations: Wording.maxmin_met,
    kinds.SharePartition: Wording.maxmin_missed,
    kinds.SharePartitions: Wording.minmax_met,
    kinds.ShareRefutation: Wording.minmax_missed,
    kinds.Shortfall: Wording.shortfall,
    kinds.Envy: Wording.envy,
    kinds.BlockingPair: Wording.blocking,
    kinds.Prices: Wording.prices,
    kinds.BetterBundles: Wording.better_bundles,
    kinds.FractionalTrade: Wording.trade,
}


def change_words(change: Mapping[str, Sequence[object]]) -> str:
    return ", ".join(f"{verb} {listing(map(printable, names), 12)}" for verb, names in change.items() if names)
