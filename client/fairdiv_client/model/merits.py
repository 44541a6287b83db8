"""Merits as users write them: an attribute of the agents, or each object's scores or list."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.names import quoted
from fairdiv_checker.numbers import Number, exact

from ..errors import InputError
from .amounts import number
from .attributes import Attributes
from .catalogue import Catalogue
from .matrix import is_list
from .names import Names

Scores = dict[int, Number]
"""By agent. The places in a list are negative scores: -1 is the first."""
_LOWER_IS_BETTER = re.compile(r"\b(rank|ranking|position|place)\b", re.IGNORECASE)


def _of_attribute(heading: str, agents: Attributes, warnings: list[str]) -> Scores:
    having = [agent for agent, cell in enumerate(agents.column(heading, "merits")) if cell is not None]
    if _LOWER_IS_BETTER.search(heading):
        warnings.append(
            f"merits: a higher {quoted(heading)} counts as better; if 1 is the best, write the ranks negative"
        )
    return dict(agents.numbers(heading, having, "merits"))


def _stated(given: Any, agents: Names, place: str) -> Scores:
    if isinstance(given, Mapping):
        listed = list(given.items())
    elif is_list(given):
        listed = []
        for entry in given:
            listed += [(name, -1 - len(listed)) for name in (entry if is_list(entry) else [entry])]
    else:
        raise InputError(f"{place}: expected a score for each agent, or a list from the best, not {quoted(given)}")
    scores: Scores = {}
    for name, score in listed:
        if (agent := agents.index(name, f"{place}: ")) in scores:
            raise InputError(f"{place}: the agent {quoted(name)} is listed twice")
        scores[agent] = score if type(score) in (int, Fraction) else number(score, f"{place}, {quoted(name)}")
    return scores


def _message(objects: Sequence[int], scores: Sequence[tuple[int, Number]]) -> pb.Ranking:
    message = pb.Ranking(objects=objects, agents=[agent for agent, _ in scores])
    if all(score.denominator == 1 and abs(score.numerator) < 2**53 for _, score in scores):
        message.scores.whole.extend([score.numerator for _, score in scores])
    else:
        message.scores.exact.extend(exact(score) for _, score in scores)
    return message


def rankings_in(given: Any, agents: Attributes, catalogue: Catalogue) -> list[pb.Ranking]:
    """Objects that rank alike share one."""
    everything = range(len(catalogue.offers))
    if isinstance(given, str):
        return [_message(everything, sorted(_of_attribute(given, agents, catalogue.warnings).items()))]
    if not isinstance(given, Mapping):
        raise InputError(f"merits: expected an attribute, or {{object: {{agent: score}}}}, not {quoted(given)}")
    stated: dict[int, tuple[object, Any]] = {}
    for name, entry in given.items():
        for k in () if name == "*" else catalogue.places(name, "merits"):
            if stated.setdefault(k, (name, entry))[0] != name:
                raise InputError(f"merits: the object {quoted(name)} is listed twice")
    if "*" in given:
        stated = dict.fromkeys(everything, ("*", given["*"])) | stated
    having: dict[tuple[tuple[int, Number], ...], list[int]] = {}
    read: dict[int, list[int]] = {}  # by the identity of an entry, which many objects may share
    for k, (name, entry) in sorted(stated.items()):
        if id(entry) not in read:
            scores = _stated(entry, agents.names, f"merits, {quoted(name)}")
            read[id(entry)] = having.setdefault(tuple(sorted(scores.items())), [])
        read[id(entry)].append(k)
    return [_message(objects, scores) for scores, objects in having.items() if scores]
