"""What people stated, told back in words."""

from fractions import Fraction
from itertools import groupby

from fairdiv_checker.rows import entries

from ..model.names import listing
from ..model.setting import Setting

_MOST_TOLD = 5  # objects in one person's line
_MOST_SHORT = 30  # people with short lists who are named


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
    barred, friends = setting.terms.barred(agent), setting.terms.wishes.friends_of(agent)
    row = list(map(style.score, setting.objects.names, map(Fraction, row))) if style.per_period else row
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
    text += f"; would like to be with {' or '.join(map(setting.agents.at, friends))}" * bool(friends)
    return f"{text}; may not get {listing(map(at, barred), 4)}" if barred else text


def short_lists(setting: Setting) -> list[str]:
    """For the organiser. Whoever lists little has no fallback, so the best total tends to give her what she lists."""
    if setting.style.numbers != "ranks" and not setting.lists_choices:
        return []
    if setting.saved and setting.style.periods:  # There, one choice has become an object in each of its periods.
        return []
    lengths = {agent: sum(1 for _ in entries(row)) for agent, row in enumerate(setting.source.rows)}
    given = sorted(filter(None, lengths.values()))
    if not given or setting.style.words.get(1) == "ticked":
        return []
    usual = given[3 * len(given) // 4]
    short = sorted((agent for agent in lengths if 0 < lengths[agent] < usual), key=lengths.__getitem__)
    if not short:
        return []
    names = listing((f"{setting.agents.at(agent)} ({lengths[agent]})" for agent in short), _MOST_SHORT)
    return [
        f"Short lists, of fewer than the usual {usual} choices: {names}. A short list makes its choices more likely,"
        " at others' cost, so consider asking for full lists."
    ]
