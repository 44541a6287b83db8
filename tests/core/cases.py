"""Small problems in the core's own types, with all their allocations and the checker's word on a refutation."""

import random
from itertools import product

import numpy as np

from fairdiv.v1 import certificates_pb2, model_pb2
from fairdiv_checker import compiling as checker_compiling
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import Instance as CheckedInstance
from fairdiv_checker.rules import check_answer
from fairdiv_core.certificates import Answer, Question
from fairdiv_core.model.allocation import Allocation
from fairdiv_core.model.instance import Instance
from fairdiv_server.compiling import compile_terms
from fairdiv_server.encoding import write
from fairdiv_server.settings import Settings


class Case:
    """The terms are fields of the contract's `Problem`."""

    def __init__(self, rows, **terms):
        self.rows = rows
        self.problem = model_pb2.Problem(**terms)
        self.shape = len(rows), len(rows[0])
        self.instance = Instance(rows, compile_terms(self.problem, *self.shape, Settings()))

    def allocations(self):
        terms, (n, _) = self.instance.terms, self.shape
        ranges = zip(terms.each.tolist(), terms.least.tolist(), terms.most.tolist(), strict=True)
        columns = [
            [c for c in product(range(each + 1), repeat=n) if low <= sum(c) <= high] for each, low, high in ranges
        ]
        tables = (Allocation.of_counts(self.instance, np.array(table).T) for table in product(*columns))
        return [each for each in tables if not each.breach]

    def stated_utilities(self, allocation):
        return (np.array(self.rows) * allocation.counts).sum(axis=1).tolist()

    def is_proved(self, name, allocation, refutation):
        write(message := certificates_pb2.Answer(), Answer(Question(name), True, refutation))
        checked = CheckedInstance(self.rows, checker_compiling.compile_terms(self.problem, *self.shape, Budget()))
        return check_answer(checked, allocation.contents, message.question, message, Budget())


def rows_of(seed, n, m, low=1, high=40):
    chance = random.Random(seed)
    return [[chance.randint(low, high) for _ in range(m)] for _ in range(n)]


def estate(seed):
    return Case(rows_of(seed, 3, 6))


def estate_with_sizes(seed):
    return Case(rows_of(seed, 3, 6), sizes=[{"min": 1, "max": 2}] * 3)


def matching(seed, **terms):
    return Case(
        rows_of(seed, 4, 3), sizes=[{"min": 1, "max": 1}] * 4, supplies=[{"max": 2, "seats": True}] * 3, **terms
    )


def groups_with_a_team(seed):
    supplies = [{"min": 2, "max": 3, "seats": True, "or_none": True}] * 3
    return Case(rows_of(seed, 5, 3), sizes=[{"min": 1, "max": 1}] * 5, supplies=supplies, teams=[{"agents": [0, 1]}])
