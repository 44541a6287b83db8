"""Allocations of one round side by side, as the rows of a table."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from fairdiv_checker.names import Name, printable

from ..model.names import plural
from ..model.setting import Setting
from .summary import Summary
from .wish_words import price

MOVES = "Some moves may only settle a tie in another way."
_NONE = "–"


class Column(NamedTuple):
    """Without an allocation it has no summary."""

    name: str
    summary: Summary | None
    proved: str
    total: Fraction | None
    moves: int | None
    blocking_pairs: int | None


def placings(columns: Sequence[Column]) -> dict[str, list[int]]:
    """For each rank or word from the best, how many places of each option are of it."""
    values: dict[str, Fraction] = {}
    counts: dict[str, list[int]] = {}
    for place, column in enumerate(columns):
        if (summary := column.summary) is None:
            continue
        for value, count in summary.setting.counts_by_value(summary.bundles).items():
            if grade := summary.setting.style.grade(value):
                values[grade] = value
                counts.setdefault(grade, [0] * len(columns))[place] += count
    return {grade: counts[grade] for grade in sorted(counts, key=lambda grade: -values[grade])}


def _span(counts: Sequence[int]) -> str:
    return " to ".join(f"{end:,}" for end in dict.fromkeys((min(counts), max(counts)))) if counts else _NONE


def _figures(column: Column, summary: Summary) -> dict[str, str]:
    setting, style = summary.setting, summary.setting.style
    people, things = plural(style.agent).capitalize(), plural(style.object).capitalize()
    levels = sorted(set(map(summary.level, summary.worst)))
    figures = {
        "Total cost" if style.numbers == "costs" else "Total value": style.amount(column.total or 0),
        summary.worst_label: levels[0] + " or as bad" * (len(levels) > 1),
        f"{things} for each {style.agent}": _span(
            [sum(count for k, count in own.items() if k < len(setting.stated.objects)) for own in summary.bundles]
        ),
    }
    if any(supply.seats for supply in setting.terms.supplies):
        figures[f"{people} in each {style.object} in use"] = _span([each.taken for each in summary.loads if each.taken])
    if wishes := setting.terms.wishes:
        figures["Missed wishes"] = f"{len(summary.missed):,}"
        figures["Their cost"] = price(setting, cost := wishes.cost(summary.bundles))
        figures["Total with that cost"] = style.amount((column.total or 0) - cost)
    if column.blocking_pairs is not None:
        figures["Blocking pairs"] = f"{column.blocking_pairs:,}"
    if column.moves is not None:
        figures[f"{people} who move from the first"] = f"{column.moves:,}"
    return figures


def rows(columns: Sequence[Column]) -> list[list[str]]:
    figures = [_figures(each, each.summary) if each.summary else {} for each in columns]
    table = [["", *(printable(each.name) for each in columns)]]
    for grade, counts in placings(columns).items():
        cells = (f"{count:,}" if each.summary else _NONE for each, count in zip(columns, counts, strict=True))
        table.append([grade, *cells])
    for label in dict.fromkeys(label for own in figures for label in own):
        table.append([label, *(own.get(label, _NONE) for own in figures)])
    return [*table, ["Proved", *(each.proved for each in columns)]]


def what_is_proved(holds: bool | None, optimal: bool) -> str:
    if holds:
        return "the best" if optimal else "only allowed"
    return "nothing" if holds is None else "impossible"


def _effect(setting: Setting, gain: Fraction, is_exact: bool) -> str:
    is_cost = setting.style.numbers == "costs"
    effect = "lowers the least total cost" if is_cost else "raises the best total"
    effect += ", with the cost of missed wishes," * bool(setting.terms.wishes)
    amount = setting.style.amount(-gain if is_cost else gain)
    return f"{effect} by {'' if is_exact else 'at least '}{amount}"


def extra_seat(setting: Setting, name: Name, gain: Fraction, is_exact: bool) -> str:
    return f"One more place in {printable(name)} {_effect(setting, gain, is_exact)}."


def higher_limit(setting: Setting, rule: str, group: str, gain: Fraction, is_exact: bool) -> str:
    whose = f" for {group}" if group else ""
    return f'In the rule "{rule}", a maximum that is 1 higher{whose} {_effect(setting, gain, is_exact)}.'
