"""The usual HiGHS models of a division with terms. They prove nothing."""

import json
import os
import subprocess
import sys
from math import log
from pathlib import Path
from time import monotonic
from typing import Any

import highspy
import numpy as np

from fairdiv_client import Values


class Model:
    """A count for each agent and object, within the terms."""

    def __init__(self, problem: Values, seconds: float, integral: bool = True) -> None:
        setting, self.end = problem._setting, monotonic() + seconds
        terms, self.values = setting.terms, np.array(list(map(list, setting.matrix.exact_rows())), dtype=float)
        self.n, self.m = self.values.shape
        self.highs, self.counts = highspy.Highs(), np.arange(self.values.size).reshape(self.values.shape)
        for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
            self.highs.setOptionValue(name, value)
        low, high = np.zeros(self.values.shape), np.tile([float(each.each) for each in terms.supplies], (self.n, 1))
        for agent, bundle in enumerate(terms.forbidden):
            high[agent, list(bundle)] = 0
        for agent, bundle in enumerate(terms.pinned):
            low[agent, list(bundle)] = list(bundle.values())
        self.add(low.ravel(), high.ravel())
        self.highs.changeColsIntegrality(
            self.values.size * integral, self.counts.ravel().astype(np.int32), np.ones(self.values.size, np.uint8)
        )
        for k, supply in enumerate(terms.supplies):
            self.require(self.counts[:, k], 1, supply.low, supply.high)
        for quota in map(terms.quota, range(terms.quota_count)):
            self.require(self.counts[np.ix_(quota.agents, list(quota.objects))].ravel(), 1, *quota.allowed)

    def add(self, low: Any, high: Any) -> Any:
        start = self.highs.getNumCol()
        self.highs.addVars(len(low), np.asarray(low, float), np.asarray(high, float))
        return np.arange(start, start + len(low))

    def require(self, variables: Any, coefficients: Any, low: float, high: float | None = None) -> None:
        listed = np.broadcast_to(np.asarray(coefficients, float), len(variables)).copy()
        self.highs.addRow(
            low, np.inf if high is None else high, len(variables), np.asarray(variables, np.int32), listed
        )

    def maximise(self, variables: Any, coefficients: Any) -> float | None:
        costs = np.zeros(self.highs.getNumCol())
        costs[variables] = -np.asarray(coefficients, float)
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self.highs.setOptionValue("time_limit", max(self.end - monotonic(), 0.001))
        self.highs.run()
        return (
            -self.highs.getObjectiveValue()
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            else None
        )

    def utilities(self) -> Any:
        variables = self.add([-np.inf] * self.n, [np.inf] * self.n)
        for agent, variable in enumerate(variables):
            self.require([*self.counts[agent], variable], [*self.values[agent], -1], 0, 0)
        return variables


def utilitarian(problem: Values, seconds: float, integral: bool = True) -> float | None:
    model = Model(problem, seconds, integral)
    return model.maximise(model.counts.ravel(), model.values.ravel())


def nash(problem: Values, seconds: float) -> float | None:
    """Caragiannis et al., The unreasonable fairness of maximum Nash welfare: secants of the logarithm at odd
    numbers.
    """
    model = Model(problem, seconds)
    logs = model.add([0] * model.n, [np.inf] * model.n)
    for row, utility, logarithm in zip(model.values, model.utilities(), logs, strict=True):
        for k in range(1, int(row.sum()) + 1, 2):
            slope = log(k + 1) - log(k)
            model.require([utility, logarithm], [slope, -1], slope * k - log(k))
    return model.maximise(logs, 1)


def leximin(problem: Values, seconds: float) -> list[int] | None:
    """Staged: the sum of the lowest utility, then of the lowest two, and so on (Ogryczak and Śliwiński)."""
    model, sums = Model(problem, seconds), [0]
    utilities = model.utilities()
    for count in range(1, model.n + 1):
        level, *lacks = model.add([-np.inf, *[0] * model.n], [np.inf, *[np.inf if count > 1 else 0] * model.n])
        for utility, lack in zip(utilities, lacks, strict=True):
            model.require([utility, lack, level], [1, 1, -1], 0)
        if (best := model.maximise(*(lowest := ([level, *lacks], [count, *[-1] * model.n])))) is None:
            return None
        sums.append(round(best))
        model.require(*lowest, sums[-1] - 1e-4)
    return np.diff(sums).tolist()


def or_tools(*task: Any) -> tuple[float, Any] | None:
    return peer("or_tools.py", *task)


def peer(script: str, *task: Any) -> tuple[float, Any] | None:
    """Its seconds and its result; None where it is not installed. PEERS_PYTHON names another interpreter."""
    command = [os.environ.get("PEERS_PYTHON", sys.executable), "-P", str(Path(__file__).with_name(script))]
    done = subprocess.run(command, input=json.dumps(task), capture_output=True, text=True)
    return tuple(json.loads(done.stdout.splitlines()[-1])) if done.returncode == 0 else None
