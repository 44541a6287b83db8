"""Figures, with matplotlib: the paper's two, and a comparison of options."""

import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from statistics import mean

from matplotlib import colormaps
from matplotlib.figure import Figure

from fairdiv_checker.names import Name, printable

from ..errors import InputError
from ..model.property_table import EFFICIENCIES, FAIRNESSES
from ..model.round_marks import PICTURE_MARK
from ..model.setting import Setting
from .comparison import Column, placings

_COLOURS = dict(zip(EFFICIENCIES, ("#b8b8b8", "#e69f00", "#56b4e9", "#00527e"), strict=True))
_FAIRNESS_LABELS = ("none", "max-min", "proportional", "min-max", "envy-free", "CEEI")


def _picture(figure: Figure, path: str) -> bytes:
    """In the format that the name's ending asks for."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=110, metadata={"Title": PICTURE_MARK})
    return picture.getvalue()


def draw_census(groups: Mapping[str, Sequence[Mapping[tuple[str, str], int]]], sampled: bool, path: str) -> bytes:
    """Above, each cell's mean with its least and greatest count; below, the efficiencies within each fairness level."""
    figure = Figure(figsize=(max(7.5, 6.2 * len(groups)), 7), layout="constrained")
    axes = figure.subplots(2, len(groups), squeeze=False, sharey="row", height_ratios=(3, 2))
    for (model, results), counts, parts in zip(groups.items(), *axes, strict=True):
        cells = {(e, f): [each.get((e, f), 0) for each in results] for e in EFFICIENCIES for f in FAIRNESSES}
        totals = [sum(sum(cells[e, f]) for e in EFFICIENCIES) or 1 for f in FAIRNESSES]
        floor, below = 0.5 / len(results), [0.0] * len(FAIRNESSES)
        for place, efficiency in enumerate(EFFICIENCIES):
            rows, xs = (
                [cells[efficiency, f] for f in FAIRNESSES],
                [x + (place - 1.5) * 0.2 for x in range(len(FAIRNESSES))],
            )
            counts.bar(xs, list(map(mean, rows)), 0.19, color=_COLOURS[efficiency], label=efficiency)
            for x, row in zip(xs, rows, strict=True):
                if max(row) > min(row):
                    counts.plot([x, x], [max(min(row), floor / 2), max(row)], color="black", linewidth=0.8, marker="_")
            shares = [sum(row) / total for row, total in zip(rows, totals, strict=True)]
            parts.bar(range(len(FAIRNESSES)), shares, 0.7, bottom=below, color=_COLOURS[efficiency])
            below = [old + new for old, new in zip(below, shares, strict=True)]
        counts.set(yscale="log", title=f"{model} ({len(results)} instance{'s' * (len(results) > 1)})")
        counts.set_ylim(floor, 2 * max(max(each.values()) for listed in groups.values() for each in listed))
        for each in (counts, parts):
            each.set_xticks(range(len(FAIRNESSES)), _FAIRNESS_LABELS)
            each.set_xlim(-0.6, len(FAIRNESSES) - 0.4)
        parts.set(xlabel="highest fairness", ylim=(0, 1))
    axes[0][0].set_ylabel(f"{'sampled ' * sampled}allocations (mean, with min–max)")
    axes[1][0].set_ylabel("proportion")
    figure.legend(
        *axes[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=4, title="highest efficiency"
    )
    return _picture(figure, path)


def draw_relation(setting: Setting, runs: Iterable[tuple[Sequence[Name], Sequence[Name]]], path: str) -> bytes:
    """Sequences above and allocations below, numbered from 1 as in the paper. A hollow dot is not sequenceable."""
    n, m = len(setting.agents), len(setting.objects)
    if n**m > 256:
        raise InputError("the relation is drawn for at most 256 allocations")
    words = {word: place for place, word in enumerate(product(range(n), repeat=m))}
    figure = Figure(figsize=(max(7, len(words) * (0.9 if len(words) <= 9 else 0.24)), 4.8), layout="constrained")
    axes, reached, turned = figure.subplots(), set(), 0 if len(words) <= 9 else 90
    for turns, picks in runs:
        sequence = tuple(map(setting.agents.index, turns))
        owners = dict(zip(map(setting.objects.index, picks), sequence, strict=True))
        reached.add(end := words[tuple(owners[k] for k in range(m))])
        axes.plot([words[sequence], end], [1, 0], color="#00527e", linewidth=1, zorder=1)
    for word, x in words.items():
        bundles = ["".join(str(k + 1) for k in range(m) if word[k] == agent) or "∅" for agent in range(n)]
        axes.scatter(
            [x, x], [1, 0], color=["black", "black" if x in reached else "white"], edgecolors="black", zorder=2
        )
        axes.text(
            x, 1.07, ("," if n > 9 else "").join(str(i + 1) for i in word), ha="center", va="bottom", rotation=turned
        )
        axes.text(x, -0.07, f"⟨{', '.join(bundles)}⟩", ha="center", va="top", rotation=turned)
    axes.set(ylim=(-0.55, 1.35), xticks=[], yticks=[0, 1], yticklabels=["allocations", "sequences"], frame_on=False)
    axes.tick_params(length=0)
    axes.set_xlabel("Agents and objects are numbered in the order of the values. Hollow: not sequenceable.", fontsize=9)
    return _picture(figure, path)


def draw_comparison(columns: Sequence[Column], path: str) -> bytes:
    """A bar for each option: its places by rank or word, or else its total."""
    figure = Figure(figsize=(8, 1.6 + 0.5 * len(columns)), layout="constrained")
    axes, places, left = figure.subplots(), range(len(columns)), [0] * len(columns)
    if graded := placings(columns):
        for step, (grade, counts) in enumerate(graded.items()):
            axes.barh(places, counts, left=left, label=grade, color=colormaps["viridis"](step / len(graded)))
            left = [old + new for old, new in zip(left, counts, strict=True)]
        legend = figure.legend(loc="outside right upper", ncols=1 + len(graded) // (3 * len(columns) + 1))
        for text in legend.get_texts():
            text.set_parse_math(False)
        axes.set_xlabel("places")
    else:
        are_costs = any(each.summary and each.summary.setting.style.numbers == "costs" for each in columns)
        axes.barh(places, [float(each.total or 0) * (-1 if are_costs else 1) for each in columns], color="#00527e")
        axes.set_xlabel("total cost" if are_costs else "total value")
    names = [printable(each.name) + " (no allocation)" * (each.summary is None) for each in columns]
    axes.set_yticks(places, names, parse_math=False)
    axes.invert_yaxis()
    return _picture(figure, path)
