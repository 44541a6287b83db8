"""The packages algmatch and matching, as a script. It prints the seconds and each student's project."""

import json
import sys
from time import perf_counter
from typing import Any

from algmatch import HospitalResidentsProblem, StudentProjectAllocation
from matching.games import HospitalResident, StudentAllocation

Lists = list[list[int]]


def by_algmatch(choices: Lists, rankings: Lists, seats: int, owners: list[int], load: int) -> dict[int, int]:
    students = dict(enumerate(choices))
    rankers = {owner: {"capacity": load or seats, "preferences": own} for owner, own in enumerate(rankings)}
    if load:
        projects = {k: {"capacity": seats, "lecturer": owner} for k, owner in enumerate(owners)}
        stated = {"students": students, "projects": projects, "lecturers": rankers}
        placed = StudentProjectAllocation(dictionary=stated, optimised_side="students").get_stable_matching()
    else:
        stated = {"residents": students, "hospitals": rankers}
        placed = HospitalResidentsProblem(dictionary=stated, optimised_side="residents").get_stable_matching()
    pairs = placed["student_sided" if load else "resident_sided"].items()
    return {int(student[1:]): int(k[1:]) for student, k in pairs if k}


def by_matching(choices: Lists, rankings: Lists, seats: int, owners: list[int], load: int) -> dict[int, int]:
    sys.setrecursionlimit(10**6)  # it copies its players, who all refer to each other
    students, rankers = dict(enumerate(choices)), {owner: own for owner, own in enumerate(rankings) if own}
    wanted = {k: owners[k] for own in choices for k in own}
    game: Any
    if load:
        capacities = dict.fromkeys(wanted, seats), dict.fromkeys(rankers, load)
        game = StudentAllocation.create_from_dictionaries(students, rankers, wanted, *capacities)
    else:
        game = HospitalResident.create_from_dictionaries(students, rankers, dict.fromkeys(rankers, seats))
    return {student.name: k.name for k, own in game.solve().items() for student in own}


if __name__ == "__main__":
    name, *market = json.load(sys.stdin)
    start = perf_counter()
    result = {"algmatch": by_algmatch, "matching": by_matching}[name](*market)
    print(json.dumps([perf_counter() - start, sorted(result.items())]))
