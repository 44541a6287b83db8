"""`fairdiv pick`: from sequences to allocations, and back."""

from argparse import Namespace

from ..errors import InputError
from ..model.values import Values
from ..operations.pick import Run, Runs
from ..presentation.text import counted, plain
from ..presentation.words import Wording
from ..transport.blocking import Client
from . import printing
from .commands import save_allocation
from .inputs import load
from .status import OK, UNKNOWN


def _sequence(values: Values, run: Run) -> str:
    return ", ".join(map(values._agents.label, run.sequence))


def _allocation(values: Values, run: Run) -> str:
    bundles = {agent: ", ".join(map(values._objects.label, bundle)) for agent, bundle in run.allocation.items()}
    return "; ".join(f"{values._agents.label(agent)}: {bundle or 'nothing'}" for agent, bundle in bundles.items())


def _summary(runs: Runs, noun: str) -> str:
    endings = {True: "that is all of them", False: "the list was cut by --limit", None: "there may be more"}
    return f"{counted(len(runs), noun)}; {endings[runs.complete]}."


def pick(client: Client, options: Namespace) -> int:
    if (options.sequence is not None) + bool(options.generating) + options.relation != 1:
        raise InputError("give one of SEQUENCE, --generating ALLOCATION and --relation")
    if options.plot and not options.relation:
        raise InputError("--plot draws the relation; add --relation")
    values, allocation = load(options, options.generating)
    single = options.sequence is not None and not options.all
    if options.relation:
        runs = client.relation(values)
        lines = [f"{_sequence(values, run)}  →  {_allocation(values, run)}" for run in runs] + [_summary(runs, "pair")]
    elif allocation:
        runs = client.sequences(values, allocation, limit=options.limit, timeout=options.timeout)
        lines = [_sequence(values, run) for run in runs] + [_summary(runs, "sequence")]
        lines += [Wording(values, allocation, "sequenceable")(runs.frustrating_set)] if runs.frustrating_set else []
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

        draw_relation(values, runs, options.plot)
    if options.save_allocation and runs.runs:
        save_allocation(options.save_allocation, runs.runs[0].allocation)
    if options.json:
        first = {"allocation": plain(runs.runs[0].allocation)} if single and runs.runs else {}
        printing.as_json(first | runs.to_json() | {"notes": values.notes})
    else:
        if single and runs.runs:
            printing.allocation(values, runs.runs[0].allocation)
        print(*lines, sep="\n", end="\n" if lines else "")
    return UNKNOWN if runs.complete is None and not (single and runs.runs) else OK
