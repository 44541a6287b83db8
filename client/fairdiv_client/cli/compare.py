"""`fairdiv compare`: the objectives that suit a round, and changes to its terms, in one table."""

from argparse import Namespace
from pathlib import Path

from fairdiv_checker.names import printable

from ..paths import termed
from ..presentation import comparison, terminal
from ..storage.disk import write_atomically
from ..transport.blocking import Client
from .inputs import guard_earlier_outputs, guard_files, load, searching
from .messages import about, progress, tell, working
from .outputs import Outputs
from .status import OK, UNKNOWN


def compare(client: Client, options: Namespace, outputs: Outputs) -> int:
    guard_files(options, options.tries)
    with progress("Reading"):
        setting = load(options)[0]
        stems = [Path(path).stem for path in options.tries]
        names = stems if len(set(stems)) == len(stems) else options.tries
        tries = {name: termed(path)(setting) for name, path in zip(names, options.tries, strict=True)}
    guard_earlier_outputs(options, setting)
    with working(setting, options):
        result = client.compare(setting, tries, **searching(options))
    columns = [option._column for option in result.options]
    if options.plot:
        from ..presentation.plots import draw_comparison

        with outputs.attempt():
            write_atomically(options.plot, draw_comparison(columns, options.plot))
    warnings = [each for tried in tries.values() for each in tried.warnings if each not in setting.warnings]
    for warning in dict.fromkeys(warnings):
        tell(f"warning: {warning}")
    if options.json:
        terminal.as_json(result.to_json() | about(setting, warnings) | outputs.to_json())
    else:
        print()
        terminal.table([[*row, ""] for row in comparison.rows(columns)], "")
        print(f"{comparison.MOVES}\n\nWhat is proved")
        terminal.table((printable(each.name), each.found.explanation) for each in result.options)
        terminal.section("More places", result._advice_in_words)
    return OK if all(each.optimal or each.found.holds is False for each in result.options) else UNKNOWN
