"""The commands that ask one question about one file of values."""

import csv
import json
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..model.names import Name
from ..operations.check import Answers
from ..presentation.text import plain
from ..storage.disk import write_atomically
from ..transport.blocking import Client
from . import printing
from .inputs import asked, load, searching
from .status import OK, UNKNOWN, of_verdicts


def save_allocation(path: str, allocation: Mapping[Name, Sequence[Name]]) -> None:
    lines = (
        f"  {json.dumps(agent, ensure_ascii=False)}: {json.dumps(bundle, ensure_ascii=False)}"
        for agent, bundle in plain(allocation).items()
    )
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _deliver(client: Client, options: Namespace, result: Any, show: Callable[[Any], None]) -> None:
    """Save first, so that a closed pipe loses nothing."""
    allocation = getattr(result, "allocation", None)
    results = [result]
    if (
        getattr(options, "report", None)
        and allocation
        and not isinstance(result, Answers)
        and not getattr(result, "levels", None)
    ):
        # The page shows both scales, so the file must prove them too.
        results.append(
            client.check_all(result.values, allocation, timeout=max(options.timeout / 5, 0.01), engine=options.engine)
        )
        result._records = [*result._records, *results[1]._records]
    if options.out:
        result.save(options.out)
    if getattr(options, "save_allocation", None) and allocation:
        save_allocation(options.save_allocation, allocation)
    if getattr(options, "report", None):
        from ..presentation.report import page

        write_atomically(options.report, page(result.values, results, options.out))
    if options.json:
        printing.as_json(result.to_json() | {"notes": result.values.notes})
    else:
        show(result)


def check(client: Client, options: Namespace) -> int:
    answers = client.check_all(*load(options, options.allocation), asked(options), **searching(options))
    _deliver(client, options, answers, printing.checked)
    if not options.json:
        printing.tally(answers)
    return of_verdicts((answer.holds for answer in answers), options.require)


def find(client: Client, options: Namespace) -> int:
    found = client.find(load(options)[0], asked(options), **searching(options))
    _deliver(client, options, found, printing.found)
    return of_verdicts([found.holds], options.require)


def improve(client: Client, options: Namespace) -> int:
    result = client.improve(*load(options, options.allocation), options.to, **searching(options))
    _deliver(client, options, result, printing.improvement)
    return of_verdicts([result.holds])


def shares(client: Client, options: Namespace) -> int:
    result = client.shares(*load(options, options.allocation), **searching(options))
    _deliver(client, options, result, printing.shares)
    return OK if result.exact else UNKNOWN


def domains(client: Client, options: Namespace) -> int:
    values = load(options)[0]
    axis = (
        None if options.axis is None else next(csv.reader([options.axis.replace("\n", " ")], skipinitialspace=True), [])
    )
    result = client.domains(values, axis)
    if options.json:
        printing.as_json(result.to_json() | {"notes": values.notes})
    else:
        printing.table(
            [(name.replace("_", "-"), each.verdict, each.explanation) for name, each in vars(result).items()], ""
        )
        print("\nWhat follows")
        printing.table(
            [sentence] for sentence in result.consequences.values() or ["None of the paper's shortcuts applies."]
        )
    return of_verdicts(domain.holds for domain in vars(result).values())
