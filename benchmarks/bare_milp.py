"""What an organiser might write for a round with rules: a MILP over the listed pairs. It proves nothing.

Usage: bare_milp.py VALUES TERMS SECONDS. It prints the best total that it has found, and whether it has finished.
"""

import csv
import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import highspy
import numpy as np

SCORES = {"yes": 2, "maybe": 1}
Pair = tuple[str, str, int]


class Model:
    """Its variables are integers from 0 up. A row is named by a key, and gets its entries as the variables come."""

    def __init__(self) -> None:
        self.gains, self.tops = list[int](), list[int]()
        self.entries = defaultdict[tuple[Any, ...], dict[int, int]](dict)

    def add(self, gain: int, top: int, rows: dict[tuple[Any, ...], int]) -> None:
        for row, coefficient in rows.items():
            self.entries[row][len(self.gains)] = coefficient
        self.gains.append(gain)
        self.tops.append(top)

    def solve(self, bounds: dict[str, tuple[float, float]], seconds: float) -> None:
        """`bounds` are by the first part of a row's key."""
        model, count = highspy.Highs(), len(self.gains)
        for name, value in {"output_flag": False, "threads": 1, "time_limit": seconds, "mip_rel_gap": 0.0}.items():
            model.setOptionValue(name, value)
        columns, rows = np.arange(count, dtype=np.int32), list(self.entries.values())
        model.addVars(count, np.zeros(count), np.array(self.tops, dtype=float))
        model.changeColsCost(count, columns, -np.array(self.gains, dtype=float))
        model.changeColsIntegrality(count, columns, np.ones(count, dtype=np.uint8))
        lows, highs = np.array([bounds[key[0]] for key in self.entries], dtype=float).T
        starts = np.cumsum([0, *map(len, rows[:-1])], dtype=np.int32)
        places = np.array([place for row in rows for place in row], dtype=np.int32)
        coefficients = np.array([each for row in rows for each in row.values()], dtype=float)
        model.addRows(len(rows), lows.copy(), highs.copy(), len(places), starts, places, coefficients)
        model.run()
        total = round(-model.getObjectiveValue()) if model.getSolution().value_valid else None
        print(json.dumps({"total": total, "finished": model.getModelStatus() == highspy.HighsModelStatus.kOptimal}))


def papers(pairs: list[Pair], terms: dict[str, Any], seconds: float) -> None:
    """Reviewers who did not bid fill the other seats, so a paper only has to leave one for a senior."""
    model, seats = Model(), terms["seats"]
    for agent, name, gain in pairs:
        facts = terms["agent_attributes"][agent]
        rows = [("load", agent), ("seats", name), ("colleagues", name, facts["affiliation"])]
        model.add(gain, 1, dict.fromkeys(rows + [("juniors", name)] * (facts["role"] == "junior"), 1))
    load = terms["sizes"]["*"]["max"]
    model.solve({"load": (0, load), "seats": (0, seats), "colleagues": (0, 1), "juniors": (0, seats - 1)}, seconds)


def timetable(pairs: list[Pair], terms: dict[str, Any], seconds: float) -> None:
    """Pupils who get none of their choices in a period are only counted, and fill any group."""
    model, seats = Model(), terms["seats"]["*"]
    for period in terms["periods"]:
        for agent, name, gain in pairs:
            rows = [("slot", agent, period), ("once", agent, name), ("min", name, period), ("max", name, period)]
            model.add(gain, 1, dict.fromkeys(rows, 1))
        for agent in dict.fromkeys(agent for agent, _, _ in pairs):
            model.add(0, 1, {("slot", agent, period): 1, ("others", period): 1})
        for name in dict.fromkeys(name for _, name, _ in pairs):
            model.add(0, seats["max"], {("min", name, period): 1, ("max", name, period): 1, ("others", period): -1})
            model.add(0, 1, {("min", name, period): -seats["min"], ("max", name, period): -seats["max"]})
    model.solve({"slot": (1, 1), "once": (0, 1), "others": (0, 0), "min": (0, np.inf), "max": (-np.inf, 0)}, seconds)


def activity_week(pairs: list[Pair], terms: dict[str, Any], seconds: float) -> None:
    """With a variable for every pupil and run, since friends and the balance depend on who fills a group."""
    model, scores, (balance,) = Model(), {(agent, name): gain for agent, name, gain in pairs}, terms["limits"]
    pupils, friends, part = terms["agent_attributes"], terms["friends"], int(balance["max"].removesuffix("%"))
    runs = [(name, run) for name, facts in terms["object_attributes"].items() for run in facts["days"].split(",")]
    for agent, facts in pupils.items():
        admirers = [other for other, friend in friends.items() if friend == agent]
        for name, run in runs:
            rows: dict[tuple[Any, ...], int] = {("slot", agent, day): 1 for day in run.split("+")}
            rows |= {("once", agent, name): 1, ("min", name, run): 1, ("max", name, run): 1}
            rows |= {("max", name, run, kind): 100 * (facts["gender"] == kind) - part for kind in "FM"}
            rows |= {("max", "own", agent, name, run): -1} | {
                ("max", "theirs", each, name, run): -1 for each in admirers
            }
            model.add(scores.get((agent, name), 0) * len(run.split("+")), 1, rows)
            together = {("max", side, agent, name, run): 1 for side in ("own", "theirs")}
            model.add(0, 1, together | {("wish", agent): 1})
        model.add(-terms["friend_cost"], 1, {("wish", agent): 1})
    for name, run in runs:
        seats = terms["seats"][name]
        model.add(0, 1, {("min", name, run): -seats["min"], ("max", name, run): -seats["max"]})
    bounds = {"slot": (1, 1), "once": (0, 1), "wish": (1, np.inf), "min": (0, np.inf), "max": (-np.inf, 0)}
    model.solve(bounds, seconds)


def topics(pairs: list[Pair], terms: dict[str, Any], seconds: float) -> None:
    model = Model()
    for agent, name, gain in pairs:
        model.add(gain, 1, {("size", agent): 1, ("seats", name): 1})
    model.solve({"size": (0, 1), "seats": (0, terms["seats"]["*"]["max"])}, seconds)


def main(values: str, terms_file: str, seconds: str) -> None:
    terms = json.loads(Path(terms_file).read_text())
    header, *lines = csv.reader(Path(values).read_text().splitlines())
    if header[2] == "rank":
        last = max(int(rank) for _, _, rank in lines)
        pairs = [(agent, name, last + 1 - int(rank)) for agent, name, rank in lines]
    else:
        pairs = [(agent, name, SCORES[bid]) for agent, name, bid in lines if bid in SCORES]
    solve = timetable if "periods" in terms else papers if "limits" in terms else topics
    solve = activity_week if "friends" in terms else solve
    solve(pairs, terms, float(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
