"""`fairdiv read`: what the files were taken for. It solves nothing, and needs no server."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import Any

from fairdiv_checker.names import printable, quoted
from fairdiv_checker.numbers import exact
from fairdiv_checker.rows import entries

from ..errors import InputError
from ..model.names import listing, plural
from ..model.numbers import plain
from ..model.setting import Setting
from ..presentation import answers, problem_words, terminal
from ..readers.division_files import new_secret
from ..readers.divisions import Read, division_of, is_division
from ..readers.options import Reading
from ..storage.disk import read_bytes, write_atomically
from .inputs import files
from .messages import about, introduce, progress
from .outputs import Outputs
from .status import OK

_LONGEST_RUN, _MOST_PEOPLE = 8, 3


def _columns(reading: Reading, kind: str | None) -> Iterator[tuple[str, str, str]]:
    for role, group in groupby(reading.columns, lambda column: column.role):
        run, meaning = list(group), reading.meaning(role, kind)
        if len(run) > _LONGEST_RUN:
            ends = f"{quoted(run[0].heading)} to {quoted(run[-1].heading)}" if run[0].heading else ""
            yield f"{run[0].number}..{run[-1].number}", ends, meaning
            continue
        for column in run:
            yield str(column.number), quoted(column.heading) if column.heading else "", reading.taken_for(column, kind)


def _show(read: Read, setting: Setting) -> None:
    titles = {"merits": "merits, where those who rank are called agents", "group": "facts about groups"}
    sections = [
        (titles.get(kind.split()[0], f"the list of {kind}s"), "" if kind.startswith("merits") else kind, each)
        for kind, each in read.lists.items()
    ]
    for source, each in zip(read.division.values, read.values, strict=True):
        layout = {"grid": "a grid", "long": "a row for each pair", "choices": "lists of choices"}.get(each.layout or "")
        what = f"the own sheet of {printable(each.agent)}" if each.agent else layout or "values"
        what += f", each pair {printable(each.listed)}" if each.listed else ""
        sections.append((what + (f", with weight {exact(source.weight)}" if source.weight != 1 else ""), "", each))
    for what, kind, reading in sections:
        print(f"\n{reading.source}: {what}")
        terminal.table(_columns(reading, kind or None))
    style, n, m = setting.style, len(setting.agents), len(setting.stated.objects)
    for noun, names, count in ((style.agent, setting.agents, n), (style.object, setting.objects, m)):
        terminal.section(f"{plural(noun).capitalize()} ({count:,})", [problem_words.few(names, count)])
    terminal.section(
        "Never answered", [listing(map(setting.agents.at, setting.unanswered), 30)] if setting.unanswered else []
    )
    terminal.section("The numbers", [answers.direction(setting)])
    print("\nSome answers")
    shown = range(n) if n <= _MOST_PEOPLE else (0, n // 2, n - 1)
    terminal.table((setting.agents.at(agent), answers.answer(setting, agent)) for agent in shown)
    terminal.section("Terms", problem_words.terms(setting))
    terminal.section("Goals", (f"{name}: {printable(value)}" for name, value in setting.goals.items()))
    print(f"\nFingerprint {setting.commitment.fingerprint}")
    if setting.secret is None:
        print("  A few people's answers can be worked out from it. Use --save for one that is safe to publish.")


def _as_json(setting: Setting) -> dict[str, Any]:
    agents, objects = setting.agents.names, setting.stated.objects.names
    values = {
        agent: {objects[k]: value for k, value in entries(setting.stated.exact_row(i))}
        for i, agent in enumerate(agents)
    }
    result = {"agents": agents, "objects": objects, "values": values, "terms": setting.given, "goals": setting.goals}
    result["unanswered"] = [agents[i] for i in setting.unanswered]
    return dict(plain(result)) | about(setting) | {"fingerprint": setting.commitment.fingerprint}


def _secret_in(path: str) -> str | None:
    """Saving again keeps the secret, and with it a fingerprint that may have been published."""
    with suppress(InputError):
        return division_of(path, {}, {}, read_bytes).secret if os.path.isfile(path) else None
    return None


def _save(text: str, options: Namespace) -> None:
    """A division file is there to be corrected, so one that differs may hold somebody's work."""
    if os.path.isfile(options.save) and read_bytes(options.save) not in (b"", text.encode()) and not options.overwrite:
        raise InputError(
            f"{printable(options.save)} exists, and differs; choose another name, or replace it with --overwrite"
        )
    write_atomically(options.save, text)


def read(options: Namespace, outputs: Outputs) -> int:
    if options.save is not None and not is_division(options.save):
        raise InputError(f"--save {printable(options.save)}: the name of a division file must end in .toml")
    with progress("Reading"):
        found = files(options)
        if options.save and found.division.secret is None:
            found.division.secret = _secret_in(options.save) or new_secret()
        setting = found.with_terms(found.read.setting)
    if options.save:
        with outputs.attempt():
            _save(found.saved(options.save), options)
    introduce(setting, options)
    if options.json:
        terminal.as_json(_as_json(setting) | outputs.to_json())
    else:
        _show(found.read, setting)
    return OK
