"""The best allocation by an objective. It starts from the greatest total, so it is never worse than that one."""

from contextlib import suppress

from ..certificates import Found, Impossibility, Question
from ..proof.counting import miscounted
from ..proof.goals import Product, SortedList
from ..proof.matching import is_matching
from ..search import Search, UndecidedError
from . import balance, single
from .best import Best
from .model import Listed
from .total import TotalSearch, Unallowed


def find_best(listed: Listed, objective: Question, search: Search) -> Found | Impossibility:
    if clash := miscounted(listed.terms):
        return clash
    best = Best(listed, objective, search)
    try:
        total = TotalSearch(best)
    except Unallowed as error:
        return error.proof
    goal, program = best.goal, total.program
    search_by = single if is_matching(listed.terms) else balance
    with suppress(UndecidedError):
        if isinstance(goal, Product):
            search_by.nash(best, program, goal)
        elif isinstance(goal, SortedList):
            search_by.leximin(best, program, goal)
        else:
            total.prove()
    return best.found
