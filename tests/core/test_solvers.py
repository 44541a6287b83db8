"""What the solvers do with programs and signals that they were not made for."""

import subprocess
import sys

import pytest

from fairdiv_client import Problem
from fairdiv_core.solvers import Constraint, Program, highs

INTERRUPTED = """
import os, signal, threading, time
from fairdiv_core.solvers import Constraint, Program, z3
signal.signal(signal.SIGINT, signal.SIG_IGN)
program, numbers = Program(), [2 * (7**k % 1_000_003) for k in range(20, 80)]
program.add([0] * 60, [0] * 60, [1] * 60, True)
program.require(Constraint(range(60), numbers, 1))
program.clauses.append([[Constraint(range(60), numbers, sum(numbers) // 2 | 1, sum(numbers) // 2 | 1)]])
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
checked = z3.z3.Solver.check
z3.z3.Solver.check = lambda solver: [checked(solver), print(solver.reason_unknown())][0]
z3.solve(program, 1.5)
"""


def test_z3_leaves_sigint_to_the_worker():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, text=True, check=True)
    assert done.stdout.strip() in ("timeout", "canceled")


def two_variables(row):
    (program := Program()).add([1, 1], [0, 0], [1, 1], False)
    program.require(row)
    return program


def test_a_matrix_of_zeros_is_solved():
    assert list(highs.solve(two_variables(Constraint([0, 1], [0, 0], 0, 1)), 10)) == [1, 1]


def test_a_row_that_highs_refuses_gives_no_solution_of_the_rest():
    program = two_variables(Constraint([0, 0], [1, 1], 0, 1))
    assert highs.solve(program, 10) is None


@pytest.mark.parametrize("objective", ["nash", "leximin", "utilitarian"])
def test_an_entitlement_beyond_floats_gives_an_answer(client, objective):
    found = client.find(
        Problem([[3, 1, 2], [1, 2, 5]], entitlements={0: "1e999", 1: 1}), objective=objective, timeout=2
    )
    assert found.allocation or found.reason in ("too-large", "timeout")
