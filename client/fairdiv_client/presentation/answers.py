"""What people stated, told back in words."""

from itertools import groupby

from ..model.names import listing
from ..model.setting import Setting

_MOST_TOLD = 5  # objects in one person's line


def direction(setting: Setting) -> str:
    style = setting.style
    if style.numbers == "ranks":
        return (
            f"Ranks, with 1 the best. A 1st choice scores {style.amount(style.last_rank)}, and each later one 1 less."
        )
    if style.words:
        scale = (f"{word} scores {style.amount(value)}" for value, word in sorted(style.words.items(), reverse=True))
        return f"Higher is better: {listing(scale, 12)}."
    return "Costs, so lower is better." if style.numbers == "costs" else "Values, so higher is better."


def answer(setting: Setting, agent: int) -> str:
    """From what she likes best."""
    style, row, at = setting.style, setting.stated.exact_row(agent), setting.objects.at
    barred = setting.terms.barred(agent)
    if agent in setting.unanswered:
        return "never answered"
    liked = sorted(
        (k for k, value in enumerate(row) if k not in barred and (value or style.numbers == "costs")),
        key=lambda k: -row[k],
    )
    parts = [
        f"{listing(map(at, objects))} ({style.grade(value) or style.amount(value)})"
        for value, objects in groupby(liked[:_MOST_TOLD], row.__getitem__)
    ]
    text = ", then ".join(parts) or "likes all alike"
    if len(liked) > _MOST_TOLD:
        text += f", and {len(liked) - _MOST_TOLD:,} more"
    return f"{text}; may not get {listing(map(at, barred), 4)}" if barred else text
