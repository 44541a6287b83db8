"""The pursuit of the best Nash welfare: the most agents with something, and then the greatest product."""

from fractions import Fraction
from operator import itemgetter
from typing import cast

from ..proof.goals import Product
from ..search import Search, TooLargeError
from .aims import Aim, OutdatedError
from .balancing import MANY_MIXES
from .exchanges import by_product
from .features import FINE_BITS, Logs, finest_bits, served
from .measures import Scored
from .ratios import MAX_POWER, ratio_prices
from .standing import Standing
from .tree import Node
from .weighing import Weighing


def _suits_ratios(standing: Standing) -> bool:
    """They weigh only the sizes and the supplies."""
    return standing.is_matching and standing.is_unconditional and max(standing.listed.terms.entitlements) <= MAX_POWER


def pursue_nash(standing: Standing, aim: Aim, search: Search) -> None:
    def goal() -> Product:
        return cast(Product, aim.goal(standing.held))

    if standing.is_crowd and not standing.optima[standing.place]:
        standing.exchange(aim, by_product(goal().weights), search.part(0.15))
    positive, stages, roots = goal().positive, list[list[Node]](), list[tuple[Weighing, Fraction]]()
    if not goal().everyone:
        counted = Scored(standing.program, aim.listed, served(goal()), 0)
        stages.append(standing.stage(counted, search, FINE_BITS, lambda: goal().positive == positive))
    bits = max(FINE_BITS, finest_bits(goal()) + 200)  # the product may yet grow
    scored = Scored(standing.program, aim.listed, Logs(goal(), bits, is_tie=False), 0)

    def update() -> bool:
        if goal().positive != positive:
            return False
        scored.renew(Logs(goal(), bits, is_tie=False))
        for weighing, top in sorted(roots, key=itemgetter(1))[:1]:
            standing.conclude([*stages, [weighing]], False, goal().margin_below(top))
        return finest_bits(goal()) <= bits and not 0 < scored.own <= MANY_MIXES  # a few mixes are centred anew

    def bounded(weighing: Weighing) -> None:
        roots.append((weighing, goal().objective + Fraction(weighing.most, weighing.unit)))
        update()
        if weighing.most < weighing.unit * 1e-6 and not goal().whole_product(bits):
            raise TooLargeError  # no certificate can hold the digits that would close this gap

    if _suits_ratios(standing):
        standing.solve_once(scored, search, lambda: goal().positive == positive)
        if rule := ratio_prices(aim.listed, standing.held, goal(), search):
            return standing.conclude([*stages, [rule]], False)
        if not update():
            raise OutdatedError
    return standing.conclude([*stages, standing.stage(scored, search, bits, update, bounded)], False)
