"""`fairdiv pick`: from sequences to allocations, and back."""

import sys
from argparse import Namespace
from collections import Counter

from ..errors import InputError
from ..model.allocations import as_bundles
from ..model.names import counted
from ..model.numbers import plain
from ..model.setting import Setting
from ..operations.pick import Run, Runs
from ..presentation import terminal
from ..presentation.words import Wording
from ..storage.allocation_files import save_allocation
from ..storage.disk import write_atomically
from ..transport.blocking import Client
from .inputs import guard_earlier_outputs, load
from .messages import about, introduce
from .outputs import Outputs
from .status import OK, UNKNOWN


def _sequence(values: Setting, run: Run) -> str:
    return ", ".join(map(values.agents.label, run.sequence))


def _allocation(values: Setting, run: Run) -> str:
    bundles = {agent: ", ".join(map(values.objects.label, bundle)) for agent, bundle in run.allocation.items()}
    return "; ".join(f"{values.agents.label(agent)}: {bundle or 'nothing'}" for agent, bundle in bundles.items())


def _summary(runs: Runs, noun: str) -> str:
    endings = {True: "that is all of them", False: "the list was cut by --limit", None: "there may be more"}
    return f"{counted(len(runs), noun)}; {endings[runs.complete]}."


def pick(client: Client, options: Namespace, outputs: Outputs) -> int:
    if (options.sequence is not None) + bool(options.generating) + options.relation != 1:
        raise InputError("give one of SEQUENCE, --generating ALLOCATION and --relation")
    if options.plot and not options.relation:
        raise InputError("--plot draws the relation; add --relation")
    given, allocation = load(options, options.generating)
    guard_earlier_outputs(options, given)
    values = given.as_paper("pick")
    single = options.sequence is not None and not options.all
    if options.relation:
        runs = client.relation(values)
        lines = [f"{_sequence(values, run)}  →  {_allocation(values, run)}" for run in runs] + [_summary(runs, "pair")]
    elif allocation:
        runs = client.sequences(given, allocation, limit=options.limit, timeout=options.timeout)
        lines = [_sequence(values, run) for run in runs] + [_summary(runs, "sequence")]
        bundles = given.instance.separate(as_bundles(given, allocation))
        lines += [Wording(values, bundles, "sequenceable")(runs.frustrating_set)] if runs.frustrating_set else []
    else:
        show = None if single or options.json else lambda run: print(_allocation(values, run), flush=True)
        runs = client.pick(
            values, options.sequence, limit=1 if single else options.limit, timeout=options.timeout, on_run=show
        )
        lines = [_summary(runs, "allocation")]
        if single and runs.runs:
            lines = [] if runs.complete else ["Ties may allow other allocations; --all lists them."]
    if options.plot:
        from ..presentation.plots import draw_relation

        with outputs.attempt():
            write_atomically(
                options.plot, draw_relation(values, [(run.sequence, run.picks) for run in runs], options.plot)
            )
    bundles = as_bundles(values, runs.runs[0].allocation) if runs.runs else []
    if options.save_allocation and runs.runs:
        origins = range(len(given.objects)) if given is values else given.instance.separated.origins
        merged = [dict(Counter(origins[k] for k in bundle)) for bundle in bundles]
        with outputs.attempt():
            save_allocation(options.save_allocation, given, merged)
    introduce(given, options, sys.stderr)  # the lines of a list are often piped on
    if options.json:
        first = {"allocation": plain(runs.runs[0].allocation)} if single and runs.runs else {}
        terminal.as_json(first | runs.to_json() | about(given) | outputs.to_json())
    else:
        if single and runs.runs:
            terminal.allocation(values, bundles)
        print(*lines, sep="\n", end="\n" if lines else "")
    return UNKNOWN if runs.complete is None and not (single and runs.runs) else OK
