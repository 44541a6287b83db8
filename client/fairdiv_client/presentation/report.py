"""One self-contained HTML page about checked results."""

import base64
import os
from collections.abc import Sequence
from fractions import Fraction
from math import cos, pi, sin
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from .. import certificates as kinds
from ..model.names import Name
from ..model.properties import FAIRNESS
from ..model.values import Values
from ..operations.check import Answer, Answers, title
from ..operations.find import Found
from ..operations.improve import Improvement
from ..operations.shares import Shares
from ..storage.write import document
from .text import contrast, listing, readable
from .words import MEANINGS

_SCALES = {
    "Efficiency": ("fractionally-pareto-optimal", "pareto-optimal", "sequenceable", "cycle-optimal", "swap-optimal"),
    "Fairness": (*reversed(FAIRNESS), "efx", "ef1", "prop1"),
}
_MAX_HEAT, _MAX_EMBEDDED = 40, 2_000_000


def _answers_about_last_allocation(values: Values, results: Sequence[Any]) -> Answers | None:
    groups = []
    for result in results:
        if isinstance(result, Improvement):
            groups.append(Answers(values, result._chain[-1], [result.answer]))
        elif (answers := result.answers if isinstance(result, Found) else result) is not None and isinstance(
            answers, Answers
        ):
            groups.append(answers)
    if not groups:
        return None
    same = [answer for group in groups if group._bundles == groups[-1]._bundles for answer in group]
    best = {title(answer._question): answer for answer in sorted(same, key=lambda answer: answer.verified)}
    return Answers(values, groups[-1]._bundles, list(best.values()))


def _first(answers: Sequence[Answer], kind: type) -> Any:
    return next((answer.certificate for answer in answers if isinstance(answer.certificate, kind)), None)


def _paragraph(answers: Answers, agent: int, seen: list[Fraction]) -> str:
    """Why the agent's share is fair, or what she could claim."""
    values, n = answers.values, len(seen)
    name, own, total = values.agents[agent], seen[agent], sum(seen, Fraction(0))
    who = values._agents.label(name)
    if not total:
        return f"{who} values none of the objects, and so has nothing to claim."
    mine, equal = contrast(own, total / n)
    relation = "at least" if own * n >= total else "less than"
    text = [f"{who} receives {mine} out of {readable(total)} by their own values, {relation} an equal part ({equal})."]
    envied = sorted((j for j in range(n) if seen[j] > own), key=lambda j: -seen[j])
    if envied:
        others = listing((f"{values._agents.label(values.agents[j])} ({contrast(seen[j], own)[0]})" for j in envied), 4)
        text.append(f"{who} would rather have the bundle of {others}.")
    else:
        text.append(f"{who} would not rather have anybody else's bundle.")
    holds = {answer.property for answer in answers if answer.holds}
    if envied and "ef1" in holds:
        text.append("That envy ends if one object is taken out of the other bundle.")
    if envied and "minmax-share" in holds:
        text.append(f"Still, choosing first from a cut made by someone else could not guarantee {who} more.")
    elif own * n < total and "maxmin-share" in holds:
        text.append(f"Still, {who} could not secure more by cutting the objects into {n} bundles and choosing last.")
    for answer in answers:
        proof = answer.certificate
        if isinstance(proof, kinds.SharePartition | kinds.ShareRefutation) and proof.agent == name:
            text.append(f"A claim that is proved: {answer.explanation}")
        if isinstance(proof, kinds.Domination) and name in proof.gainers:
            text.append(
                f"{who} could gain at nobody's expense, with"
                f" {listing(map(values._objects.label, proof.allocation[name]))}."
            )
    if "ceei" in holds:
        text.append(f"At the prices shown, nothing that {who} prefers fits the common budget.")
    return " ".join(text)


def _cycle(deal: kinds.Deal) -> list[dict[str, Any]]:
    """Numbered agents on a circle of radius 100, and the arcs between them."""
    count = len(deal.transfers)
    gap = min(0.5 if count <= 4 else 0.3, 0.8 * pi / count)

    def point(angle: float) -> str:
        return f"{100 * sin(angle):.1f} {-100 * cos(angle):.1f}"

    angles = [2 * pi * place / count - pi / 2 for place in range(count + 1)]
    return [
        {
            "transfer": transfer,
            "at": point(start),
            "arc": f"M {point(start + gap)} A 100 100 0 0 1 {point(end - gap)}",
            "radius": min(24, 70 * gap),
        }
        for transfer, start, end in zip(deal.transfers, angles, angles[1:], strict=False)
    ]


def _about_allocation(answers: Answers) -> dict[str, Any]:
    values, listed = answers.values, list(answers)
    seen = [[values._worth(agent, bundle) for bundle in answers._bundles] for agent in range(len(values.agents))]
    people = [
        {
            "name": name,
            "bundle": bundle,
            "own": seen[i][i],
            "total": sum(seen[i], Fraction(0)),
            "seen": seen[i],
            "paragraph": _paragraph(answers, i, seen[i]),
        }
        for i, (name, bundle) in enumerate(answers.allocation.items())
    ]
    frustrating = _first(listed, kinds.FrustratingSet)
    deal = _first(listed, kinds.Deal) or (frustrating and frustrating.cycle)
    prices: dict[Name, Fraction] = getattr(_first(listed, kinds.Prices), "prices", {})
    return {
        "people": people,
        "scales": {
            heading: [a for name in names for a in listed if a.property == name] for heading, names in _SCALES.items()
        },
        "highest": {"Efficiency": answers.efficiency, "Fairness": answers.fairness},
        "heat": len(people) <= _MAX_HEAT,
        "sequence": _first(listed, kinds.PickingSequence),
        "cycle": _cycle(deal) if deal else None,
        "prices": prices,
    }


def page(values: Values, results: Sequence[Any], saved_as: str | None = None) -> str:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"agent": values._agents.label, "object": values._objects.label, "number": readable}
    answers = _answers_about_last_allocation(values, results)
    records = list({id(record): record for result in results for record in result._records}.values())
    small = len(values.agents) * len(values.objects) < _MAX_EMBEDDED // 10
    certificate = document(values, records).encode(errors="backslashreplace") if small else b""
    return environment.get_template("report.html").render(
        values=values,
        rows=values._exact_rows() if len(values.agents) <= 12 and len(values.objects) <= 60 else None,
        allocation=None if answers is None else _about_allocation(answers),
        searches=[result for result in results if isinstance(result, Found)],
        improvements=[result for result in results if isinstance(result, Improvement)],
        shares=[result for result in results if isinstance(result, Shares)],
        meanings=MEANINGS,
        title_of=lambda answer: title(answer._question),
        saved_as=saved_as and os.path.basename(saved_as),
        certificate=base64.b64encode(certificate).decode() if len(certificate) < _MAX_EMBEDDED else "",
    )
