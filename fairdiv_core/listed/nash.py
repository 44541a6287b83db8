"""The search for the best Nash welfare: the most agents with something, and then the greatest product."""

from fractions import Fraction
from operator import itemgetter
from typing import cast

from ..proof.goals import Product
from ..search import Search, TooLargeError
from .aims import Aim, OutdatedError
from .balancing import MANY_MIXES
from .dual_bounds import DualBound
from .exchanges import by_product
from .features import FINE_BITS, Logs, finest_bits, served
from .incumbent import Incumbent
from .measures import Scored
from .ratios import MAX_POWER, ratio_prices
from .tree import Node


def _suits_ratios(incumbent: Incumbent) -> bool:
    """They weigh only the sizes and the supplies."""
    return (
        incumbent.is_matching and incumbent.is_unconditional and max(incumbent.listed.terms.entitlements) <= MAX_POWER
    )


def optimise_nash(incumbent: Incumbent, aim: Aim, search: Search) -> None:
    def goal() -> Product:
        return cast(Product, aim.goal(incumbent.held))

    if incumbent.is_crowd and not incumbent.optima[incumbent.place]:
        incumbent.exchange(aim, by_product(goal().weights), search.part(0.15))
    positive, stages, roots = goal().positive, list[list[Node]](), list[tuple[DualBound, Fraction]]()
    if not goal().everyone:
        counted = Scored(incumbent.program, aim.listed, served(goal()), 0)
        stages.append(incumbent.stage(counted, search, FINE_BITS, lambda: goal().positive == positive))
    bits = max(FINE_BITS, finest_bits(goal()) + 200)  # the product may yet grow
    scored = Scored(incumbent.program, aim.listed, Logs(goal(), bits, is_tie=False), 0)

    def update() -> bool:
        if goal().positive != positive:
            return False
        scored.renew(Logs(goal(), bits, is_tie=False))
        for dual_bound, top in sorted(roots, key=itemgetter(1))[:1]:
            incumbent.conclude([*stages, [dual_bound]], False, goal().margin_below(top))
        return finest_bits(goal()) <= bits and not 0 < scored.own <= MANY_MIXES  # a few mixes are centred anew

    def bounded(dual_bound: DualBound) -> None:
        roots.append((dual_bound, goal().objective + Fraction(dual_bound.most, dual_bound.unit)))
        update()
        if dual_bound.most < dual_bound.unit * 1e-6 and not goal().whole_product(bits):
            raise TooLargeError  # no certificate can hold the digits that would close this gap

    if _suits_ratios(incumbent):
        incumbent.solve_once(scored, search, lambda: goal().positive == positive)
        if rule := ratio_prices(aim.listed, incumbent.held, goal(), search):
            return incumbent.conclude([*stages, [rule]], False)
        if not update():
            raise OutdatedError
    return incumbent.conclude([*stages, incumbent.stage(scored, search, bits, update, bounded)], False)
