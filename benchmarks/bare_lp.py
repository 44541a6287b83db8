"""What an organiser might write: read the answers, and solve an LP over the listed pairs. It proves nothing."""

import csv
import json
import sys
from collections import defaultdict
from pathlib import Path

import highspy
import numpy as np

SCORES = {"yes": 2, "maybe": 1}


def main(values: Path, terms_file: Path) -> None:
    terms = json.loads(terms_file.read_text())
    header, *lines = csv.reader(values.read_text().splitlines())
    pairs = [line for line in lines if line[2] != "conflict"]
    gains = [6 - int(answer) if header[2] == "rank" else SCORES.get(answer) or int(answer) for _, _, answer in pairs]
    of_agent, of_object = defaultdict[str, list[int]](list), defaultdict[str, dict[str, int]](dict)
    for place, (agent, name, _) in enumerate(pairs):
        of_agent[agent].append(place)
        of_object[name][agent] = place
    # Minimums are left out: pairs that nobody listed meet them.
    size, seats = (each if isinstance(each, int) else each["*"]["max"] for each in (terms["sizes"], terms["seats"]))
    rows = [(own, size) for own in of_agent.values()] + [([*own.values()], seats) for own in of_object.values()]
    for limit in terms.get("limits", ()):
        one, other = (of_object[name] for name in limit["objects"])
        rows += [([one[agent], other[agent]], limit["max"]) for agent in one.keys() & other.keys()]
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.addVars(len(pairs), np.zeros(len(pairs)), np.ones(len(pairs)))
    model.changeColsCost(len(pairs), np.arange(len(pairs), dtype=np.int32), -np.array(gains, dtype=float))
    entries = np.array([place for places, _ in rows for place in places], dtype=np.int32)
    starts = np.cumsum([0, *(len(places) for places, _ in rows[:-1])], dtype=np.int32)
    tops = np.array([top for _, top in rows], dtype=float)
    model.addRows(len(rows), np.zeros(len(rows)), tops, len(entries), starts, entries, np.ones(len(entries)))
    model.run()
    print(-model.getObjectiveValue())


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
