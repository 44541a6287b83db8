"""`fairdiv draw`: the outcome of a saved lottery. It searches nothing, so the lottery cannot change."""

from argparse import Namespace

from ..model.problem import setting_of
from ..paths import read_values, saved_lottery
from ..publishing import Publication
from .commands import save, show
from .inputs import guard_earlier_outputs, guard_files, take_export
from .messages import progress
from .outputs import Outputs
from .status import OK, UNKNOWN


def draw(options: Namespace, outputs: Outputs) -> int:
    guard_files(options)
    with progress("Checking, and drawing"):
        spoken = setting_of(read_values(options.values)) if options.values else None
        drawn = saved_lottery(options.saved, spoken).draw(options.seed)
        take_export(options, drawn._setting)
        guard_earlier_outputs(options, drawn._setting)
        save(options, outputs, publication := Publication(None, drawn))
    show(options, outputs, drawn, publication, drawn._setting)
    return OK if drawn._proved else UNKNOWN
