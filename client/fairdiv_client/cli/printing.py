"""Results as text for a terminal."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..model.names import Name
from ..model.properties import EFFICIENCY, FAIRNESS
from ..model.values import Values
from ..operations.check import Answer, Answers, title
from ..operations.find import Found
from ..operations.improve import Improvement
from ..operations.shares import Share, Shares
from ..presentation.text import counted, listing, readable

_SECTIONS = {
    "Efficiency": ("swap-optimal", "cycle-optimal", "sequenceable", "pareto-optimal", "fractionally-pareto-optimal"),
    "Fairness": FAIRNESS,
    "Fairness up to one object": ("prop1", "ef1", "efx"),
}


def as_json(data: Any) -> None:
    print(json.dumps(data, indent=2))


def table(rows: Iterable[Sequence[str]], indent: str = "  ", widths: Sequence[int] = ()) -> None:
    """Aligned columns; the last one wraps."""
    listed = list(rows)
    widths = widths or [max(map(len, column)) for column in zip(*listed, strict=True)][:-1]
    room = max(40, min(shutil.get_terminal_size((110, 0)).columns, 130) - len(indent) - sum(widths) - 2 * len(widths))
    for *cells, last in listed:
        head = indent + "".join(cell.ljust(width + 2) for cell, width in zip(cells, widths, strict=True))
        lines = textwrap.wrap(last, room, break_on_hyphens=False, break_long_words=False) or [""]
        print((head + ("\n" + " " * len(head)).join(lines)).rstrip())


def notes(values: Values) -> None:
    for note in values.notes:
        print(f"note: {note}", file=sys.stderr)


def allocation(values: Values, bundles: Mapping[Name, Sequence[Name]]) -> None:
    rows = []
    for agent, bundle in enumerate(bundles.values()):
        own = values._worth(agent, map(values._objects.index, bundle))
        worth = f"{readable(own)} of {readable(values._worth(agent, range(len(values.objects))))}"
        rows.append(
            (values._agents.label(values.agents[agent]), worth, listing(map(values._objects.label, bundle), 200))
        )
    table(rows)


def _row(answer: Answer) -> tuple[str, str, str]:
    return title(answer._question), answer.verdict, answer.explanation


def answers(results: Answers) -> None:
    widths = [max(len(_row(answer)[column]) for answer in results) for column in (0, 1)]
    for heading, names in _SECTIONS.items():
        if rows := [_row(answer) for name in names for answer in results if answer.property == name]:
            scale, highest = {
                "Efficiency": (EFFICIENCY, results.efficiency),
                "Fairness": (FAIRNESS, results.fairness),
            }.get(heading, ((), None))
            higher = scale[scale.index(highest) + 1 :] if highest in scale else scale
            settled = not higher or (higher[0] in results and results[higher[0]].holds is False)
            level = f" (highest level {'reached' if settled else 'proved so far'}: {highest})" if highest else ""
            print(f"\n{heading}{level}")
            table(rows, widths=widths)


def tally(results: Answers) -> None:
    unknown = sum(not answer.verified for answer in results)
    rest = f"; {unknown} unknown, and so unproved" if unknown else ""
    print(f"\n{counted(len(results) - unknown, 'certificate')} verified by the independent checker{rest}.")


def checked(results: Answers) -> None:
    allocation(results.values, results.allocation)
    answers(results)


def found(result: Found) -> None:
    print(f"{result.verdict}: {result.explanation}")
    if result.answers is not None:
        checked(result.answers)
    if higher := [(name, status) for name, status in result.levels.items() if status != "reached"]:
        print("\nHigher levels of fairness")
        words = {
            "impossible": "proved impossible for these values",
            "not found": "not found in time, and not ruled out",
        }
        table((name, words[status]) for name, status in higher)


def improvement(result: Improvement) -> None:
    print(f"{counted(len(result.steps), 'step')} in which nobody loses")
    table((f"{number}.", text) for number, text in enumerate(result.explanations, 1))
    print("\nResult")
    allocation(result.values, result.allocation)
    print()
    table([_row(result.answer)])


def shares(result: Shares) -> None:
    def cell(share: Share) -> str:
        text = readable(share.low) if share.value is not None else f"{readable(share.low)} to {readable(share.high)}"
        if share.fraction is None:
            return text
        return f"{text} (gets {'' if share.value is not None else 'at least '}{int(share.fraction * 100)}%)"

    labels = result.values._agents.label, result.values._objects.label
    table(
        [("", "max-min share", "min-max share")]
        + [(labels[0](a), cell(result.maxmin[a]), cell(result.minmax[a])) for a in result.maxmin]
    )
    for heading, kind in (("Max-min", result.maxmin), ("Min-max", result.minmax)):
        print(f"\n{heading} partitions")
        table(
            (labels[0](a), " | ".join(", ".join(map(labels[1], bundle)) or "nothing" for bundle in s.partition))
            for a, s in kind.items()
        )
    print(
        "\nEach share is proved exact."
        if result.exact
        else "\nThe bounds are proved; time ran out before they all met."
    )
