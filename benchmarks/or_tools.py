"""OR-Tools' baselines, as a program of their own: it ships a HiGHS that cannot share a process with highspy's.

Each line of input is a task in JSON, and each line of output its seconds and its result.
"""

import json
import sys
from itertools import pairwise
from time import perf_counter

from ortools.graph.python import min_cost_flow
from ortools.sat.python import cp_model


def leximin(rows: list[list[int]], seconds: float) -> list[int] | None:
    """Maximise the sum of the lowest utility, then of the lowest two, and so on."""
    end, model, top = perf_counter() + seconds, cp_model.CpModel(), max(map(sum, rows))
    takes = [[model.new_bool_var("") for _ in row] for row in rows]
    for column in zip(*takes, strict=True):
        model.add_exactly_one(column)
    utilities, sums = list(map(cp_model.LinearExpr.weighted_sum, takes, rows)), [0]
    for count in range(1, len(rows) + 1):
        level, lacks = model.new_int_var(0, top, ""), [model.new_int_var(0, top * (count > 1), "") for _ in rows]
        for utility, lack in zip(utilities, lacks, strict=True):
            model.add(utility + lack >= level)
        model.maximize(lowest := count * level - sum(lacks))
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = max(end - perf_counter(), 0.001), 1
        if solver.solve(model) != cp_model.OPTIMAL:
            return None
        sums.append(round(solver.objective_value))
        model.add(lowest >= sums[-1])
    return [b - a for a, b in pairwise(sums)]


def flow(rows: list[list[int]], seats: int) -> int:
    """The greatest total with one object each."""
    n, m, graph = len(rows), len(rows[0]), min_cost_flow.SimpleMinCostFlow()
    tails, heads = [i for i in range(n) for _ in range(m)], [n + k for _ in range(n) for k in range(m)]
    graph.add_arcs_with_capacity_and_unit_cost(tails, heads, [1] * (n * m), [-value for row in rows for value in row])
    graph.add_arcs_with_capacity_and_unit_cost(list(range(n, n + m)), [n + m] * m, [seats] * m, [0] * m)
    graph.set_nodes_supplies([*range(n), n + m], [1] * n + [-n])
    graph.solve()
    return -graph.optimal_cost()


if __name__ == "__main__":
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        start, result = perf_counter(), {"leximin": leximin, "flow": flow}[name](*arguments)
        print(json.dumps([perf_counter() - start, result]), flush=True)
