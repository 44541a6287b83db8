"""What must be said in the same sentence as a verdict, where the definition alone would mislead."""

from collections.abc import Callable, Iterable
from functools import cached_property

from fairdiv_checker.quotas import Bundles
from fairdiv_checker.rows import numbers_in

from ..model.names import listing
from ..model.property_table import FAIRNESS_GROUP, NEAR_GROUP, TABLE
from ..model.setting import Setting

WEIGHED = "allowing for the entitlements"
SCALED = "with everyone's values scaled to the same total"
UNIT_WARNING = (
    "The entitlements differ and somebody gets nothing of value, so which allocation is best by Nash welfare depends on"
    " the unit in which the values are written. Use --normalise or --objective leximin, or add cash to divide."
)


def clause(parts: Iterable[str]) -> str:
    return "".join(f", {part}" for part in parts if part)


class Qualifications:
    def __init__(self, setting: Setting, bundles: Bundles) -> None:
        self.setting, self.terms, self.bundles = setting, setting.terms, bundles

    def of(self, name: str, holds: bool | None = True, normalised: bool = False) -> str:
        """For the end of a sentence on this property. A no needs only the parts that define it."""
        parts = [part(self) for part in _DEFINING.get(name, ())]
        if normalised:
            parts.append(SCALED)
        elif name == "nash-optimal" and self.depends_on_unit:
            parts.append("in the unit in which the values are written")
        if holds and TABLE[name].group in (FAIRNESS_GROUP, NEAR_GROUP) and self.gives_nothing:
            parts.append("but nothing is given out")
        elif holds and name in _WEAKENING:
            parts.append(_WEAKENING[name](self))
        return clause(parts)

    def of_envy(self, agent: int, who: str = "they") -> str:
        """For a sentence on what one agent would rather have. It names only her own terms."""
        barred = [self.setting.objects.at(k) for k in self.barred(agent)]
        leaving = f"leaving out {listing(barred, 4)}, which {who} may not have" if barred else ""
        capped = f"counting no more of it than {who} may take" if self._is_capped(agent) else ""
        return clause([self.weighed(), leaving, capped])

    @cached_property
    def _given_out(self) -> set[int]:
        return set().union(*self.bundles)

    @cached_property
    def gives_nothing(self) -> bool:
        return bool(self.terms.supplies and self.bundles) and not self._given_out

    @cached_property
    def depends_on_unit(self) -> bool:
        """Products over different agents then have different powers, so a change of unit can reverse their order."""
        rows = self.setting.matrix.rows
        wanting = (agent for agent, row in enumerate(rows) if any(numbers_in(row)))
        return not self.terms.equal and any(self.setting.worth(i, self.bundles[i]) <= 0 for i in wanting)

    def barred(self, agent: int) -> list[int]:
        """What others hold and she may not."""
        return [k for k in self.terms.barred(agent) if k in self._given_out]

    @cached_property
    def _largest_bundle(self) -> int:
        stated = len(self.setting.stated.objects)
        return max((sum(count for k, count in each.items() if k < stated) for each in self.bundles), default=0)

    def _is_capped(self, agent: int) -> bool:
        maxima = (quota.allowed.high for quota in self.terms.quotas_of(agent) if len(quota.agents) == 1)
        return any(most is not None and most < self._largest_bundle for most in maxima)

    def weighed(self) -> str:
        return "" if self.terms.equal else WEIGHED

    def unweighed(self) -> str:
        return "" if self.terms.equal else "whatever the entitlements"

    @cached_property
    def _appraised(self) -> str:
        agents = range(len(self.bundles))
        limits = []
        if any(map(self.barred, agents)):
            limits.append("leaving out what is forbidden to each")
        if any(map(self._is_capped, agents)):
            limits.append("counting no more of a bundle than each may take")
        return " and ".join(limits)

    def appraised(self) -> str:
        return self._appraised

    def unwished(self) -> str:
        return "leaving aside what else was wished for" if self.terms.wishes else ""

    def one_coin(self) -> str:
        coin = self.setting.coin
        return (
            f"where each step of cash, {self.setting.style.amount(coin, money=True)}, counts as one object"
            if coin
            else ""
        )

    def cash_unused(self) -> str:
        return "though this test does not ask whether cash could make up for that object" if self.terms.cash else ""

    def empty_cuts(self) -> str:
        """One bundle that must stay empty makes the worst bundle of every cut worthless."""
        terms, agents = self.terms, self.setting.agents
        if terms.cash and terms.supplies[-1].high:
            return ""
        idle = [i for i, size in enumerate(terms.sizes) if size.high == 0]
        idle += [i for i, barred in enumerate(terms.forbidden) if len(barred) == len(self.setting.stated.objects)]
        if idle:
            cause = f"{agents.at(idle[0])} may get nothing"
        elif sum(supply.high for supply in terms.supplies) < len(agents):
            cause = "there is too little to go round"
        else:
            return ""
        return f"though that says little here: {cause}, so every cut has an empty bundle and no share is above 0"


Part = Callable[[Qualifications], str]
_ENVY = (Qualifications.weighed, Qualifications.appraised)
_DEFINING: dict[str, tuple[Part, ...]] = {
    **dict.fromkeys(("envy-free", "ef1", "efx"), _ENVY),
    **dict.fromkeys(
        ("maxmin-share", "minmax-share", "proportional", "prop1", "ceei", "nash-optimal", "leximin-optimal"),
        (Qualifications.weighed,),
    ),
    "utilitarian-optimal": (Qualifications.unweighed,),
    "swap-optimal": (Qualifications.one_coin, Qualifications.unwished),
    **dict.fromkeys(("pareto-optimal", "fractionally-pareto-optimal", "cycle-optimal"), (Qualifications.unwished,)),
}
_WEAKENING: dict[str, Part] = {
    **dict.fromkeys(("ef1", "efx", "prop1"), Qualifications.cash_unused),
    "maxmin-share": Qualifications.empty_cuts,
}
