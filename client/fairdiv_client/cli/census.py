"""`fairdiv census`: the paper's experiment."""

from argparse import Namespace
from collections import Counter

from tqdm import tqdm

from .. import experiment
from ..errors import InputError
from ..model.names import counted
from ..model.problem import public, setting_of
from ..model.property_table import EFFICIENCIES, FAIRNESSES
from ..operations.census import Cell, Census, parts
from ..presentation import terminal
from ..storage.disk import write_atomically
from ..storage.overwriting import COUNTS_HEADER
from ..transport.blocking import Client
from .inputs import guard_earlier_outputs, guard_files, load, terms
from .messages import about, introduce
from .outputs import Outputs
from .status import OK


def _pooled(results: list[Census]) -> Census:
    counts = sum((Counter(each.counts) for each in results), Counter[Cell]())
    return Census(
        dict(counts),
        sum(each.allocations for each in results),
        sum(each.checked for each in results),
        results[0].sampled,
    )


def _csv(groups: dict[str, list[Census]]) -> str:
    lines = [COUNTS_HEADER]
    for model, results in groups.items():
        for number, each in enumerate(results):
            lines += [
                f"{model},{number},{e},{f},{each.counts.get((e, f), 0)}" for e in EFFICIENCIES for f in FAIRNESSES
            ]
    return "\n".join(lines) + "\n"


def _show(model: str, results: list[Census]) -> None:
    total = _pooled(results)

    def cell(efficiency: str, fairness: str) -> str:
        count = total.counts.get((efficiency, fairness), 0)
        if total.sampled:
            return "{:,} ({:.1%} to {:.1%})".format(count, *total.interval(efficiency, fairness))
        return f"{count:,}" if len(results) == 1 else f"{count / len(results):,.2f}"

    what = (
        "sampled allocations, with 95% intervals"
        if total.sampled
        else "allocations"
        if len(results) == 1
        else "mean allocations"
    )
    print(f"{model}, {counted(len(results), 'instance')}: {what} by highest fairness (down) and efficiency (across)")
    rows = [("", *EFFICIENCIES, "")] + [(f, *(cell(e, f) for e in EFFICIENCIES), "") for f in reversed(FAIRNESSES)]
    terminal.table(rows)
    size = sum(total.counts.values())
    if total.checked == size:
        print(f"The certificates of all {size:,} were checked.\n")
    else:
        print(
            f"These counts are a computation, not a proof: the certificates of {total.checked:,} of"
            f" {size:,} were checked (--certify checks all).\n"
        )


def census(client: Client, options: Namespace, outputs: Outputs) -> int:
    if options.values and options.model:
        raise InputError("give VALUES or --model, not both")
    if terms(options) and not options.values:
        raise InputError("terms go with VALUES")
    guard_files(options)
    guard_earlier_outputs(options, None)
    shape = options.agents, options.objects, options.instances, options.seed
    if given := options.values and load(options)[0]:
        instances = {"given": [public(given.as_paper("census"))]}
    else:
        instances = {model: experiment.generate(model, *shape) for model in options.model or ["uniform"]}
    everything = [values for listed in instances.values() for values in listed]
    total = sum(part.size for values in everything for part in parts(setting_of(values), options.sample, False, 0))
    settings = {
        name: getattr(options, name)
        for name in ("sample", "certify", "seed", "timeout", "engine", "scheduler", "checkpoint")
    }
    with tqdm(total=total, unit=" allocations", unit_scale=True, disable=None, leave=False) as bar:
        results = iter(experiment.run(client, everything, progress=bar.update, **settings))
    groups = {model: [next(results) for _ in listed] for model, listed in instances.items()}
    if options.csv:
        with outputs.attempt():
            write_atomically(options.csv, _csv(groups))
    if options.plot:
        from ..presentation.plots import draw_census

        counts = {model: [each.counts for each in listed] for model, listed in groups.items()}
        with outputs.attempt():
            write_atomically(options.plot, draw_census(counts, options.sample is not None, options.plot))
    if given:
        introduce(given, options)
    if options.json:
        whole = _pooled([each for listed in groups.values() for each in listed]).to_json()
        each = [{"model": model, **result.to_json()} for model, listed in groups.items() for result in listed]
        terminal.as_json(whole | (about(given) if given else {"instances": each}) | outputs.to_json())
    else:
        for model, listed in groups.items():
            _show(model, listed)
    return OK
