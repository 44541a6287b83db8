"""Those who rank the applicants for their things. A column of the list of things names them."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from fairdiv_checker.names import key

from .database import Database
from .links import new_link
from .lists import Table

EACH_THING = "*"
"""In the place of a heading: each thing has a supervisor of its own, who goes by its name."""
Ranking = dict[int, int]
"""By the ID of a person, her place. 1 is the best, and several may share one."""
SELECT = "SELECT id, round, name, former, things, link, version, ranking, ranked FROM supervisors"


class Supervisor(NamedTuple):
    id: int
    round: int
    name: str
    former: str | None  # the name under which she was given her link, if that was another
    things: list[int]
    link: str
    version: int
    ranking: Ranking | None
    ranked: str | None  # when


def supervisor_in(row: Any) -> Supervisor:
    ranking = None if row[7] is None else {int(person): place for person, place in json.loads(row[7]).items()}
    return Supervisor(*row)._replace(things=json.loads(row[4]), ranking=ranking)


def _named(things: Table, heading: str) -> dict[str, tuple[str, list[int]]]:
    """By the key of each name: its first spelling, and the things that have it."""
    named: dict[str, tuple[str, list[int]]] = {}
    for thing in things.listed:
        cells = {key(each): cell for each, cell in thing.cells.items()}
        if name := thing.name if heading == EACH_THING else cells.get(key(heading)):
            named.setdefault(key(name), (name, []))[1].append(thing.id)
    return named


def _renamed(gone: Supervisor, named: Mapping[str, tuple[str, list[int]]]) -> str | None:
    """The name that all her things have now."""
    return next((name for name, (_, things) in named.items() if set(gone.things) <= set(things)), None)


def follow_list(database: Database, round_id: int, things: Table, heading: str) -> None:
    """A corrected name keeps its link and ranking. Whoever is no longer named keeps hers in case she returns."""
    named, listed = _named(things, heading), "WHERE round = ? AND is_listed"
    stored = {key(row[2]): supervisor_in(row) for row in database.rows(f"{SELECT} WHERE round = ?", round_id)}
    for gone in map(supervisor_in, database.rows(f"{SELECT} {listed}", round_id)):
        if key(gone.name) in named or (name := _renamed(gone, named)) is None:
            continue
        # A name that is corrected one thing at a time already has a row, without a ranking.
        if name not in stored or (gone.ranking and not stored[name].ranking and not stored[name].former):
            if name in stored:
                database.write("DELETE FROM supervisors WHERE id = ?", stored[name].id)
            stored[name] = gone._replace(former=gone.former or gone.name)
    database.write(f"UPDATE supervisors SET is_listed = 0 {listed}", round_id)
    for each, (name, own) in named.items():
        if each in stored:
            former = stored[each].former if key(stored[each].former or name) != each else None
            query = "UPDATE supervisors SET name = ?, former = ?, things = ?, is_listed = 1 WHERE id = ?"
            database.write(query, name, former, json.dumps(own), stored[each].id)
        else:
            query = "INSERT INTO supervisors (round, name, things, link) VALUES (?, ?, ?, ?)"
            database.write(query, round_id, name, json.dumps(own), new_link())
