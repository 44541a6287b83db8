"""A comparison: the round under each objective, or with and without one more rule. It has no seed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from fairdiv_client.errors import InputError
from fairdiv_client.model.setting import Setting
from fairdiv_client.presentation import comparison

from ..jobs import JobContext
from ..particulars import Particular
from ..rounds import JobInputs, Result
from ..rule_fields import OBJECTIVES, has_merits, is_deferred, must_be_stable, objective_of, objectives_for
from .division import Division
from .messages import without_commands
from .reading import read_round
from .rules import RuleError, goals_of, require_goals_to_fit, with_rules
from .running import Assignment

CHART = "chart.png"


class _Option(NamedTuple):
    title: str
    setting: Setting
    rules: Mapping[str, str]  # the fields of the form that choosing it sets


def _setting(inputs: JobInputs, defaults: Mapping[str, int]) -> Setting:
    """As a run would have it."""
    division = Division(inputs)
    setting = with_rules(division, division.read_answers(goals_of(inputs.round)), defaults)
    require_goals_to_fit(division, setting)
    return setting


def _title(inputs: JobInputs) -> str:
    round = inputs.round
    stability = " (stable)" if must_be_stable(round) else " (stable or not)"
    return OBJECTIVES[objective_of(round)][0] + stability * (has_merits(round) and not is_deferred(round))


def _objectives(assignment: Assignment) -> Iterator[tuple[str, _Option]]:
    """The others that go with the rules, each by its name."""
    inputs, round = assignment.inputs, assignment.inputs.round
    changes = {name: {"objective": name} for name in objectives_for(round) if name != objective_of(round)}
    if has_merits(round) and "unstable" not in round.rules:
        changes["unstable"] = {"objective": "utilitarian", "unstable": "on"}
    for name, rules in changes.items():
        changed = inputs._replace(round=replace(round, rules=round.rules | rules))
        if has_merits(round) or not is_deferred(changed.round):
            with suppress(RuleError):
                yield name, _Option(_title(changed), _setting(changed, assignment.defaults), rules)


def _with_rule(context: JobContext, assignment: Assignment, rule: Particular) -> tuple[_Option, list[str]]:
    """With what is then worked out anew for the empty fields."""
    round = assignment.inputs.round
    changed = assignment.inputs._replace(round=replace(round, particulars=[*round.particulars, rule]))
    reading = read_round(context._replace(report=lambda _: None), changed)
    for fault in reading["rule_faults"].values():
        raise InputError(f"this rule cannot be used: {fault}")
    if "lottery" in reading["defaults"]:
        raise InputError("with this rule a lottery decides, which cannot be set beside a single result")
    words = reading["default_words"].values() if reading["defaults"] != assignment.defaults else ()
    notes = [f"With the change, this is worked out for you: {' '.join(words)}"] if words else []
    return _Option("With the change", _setting(changed, reading["defaults"]), {}), notes


def compare(context: JobContext, assignment: Assignment) -> Result:
    from fairdiv_client.presentation.plots import draw_comparison  # slow to import, and no other job needs it

    context.report(("Reading the answers",))
    own, rule = _setting(assignment.inputs, assignment.defaults), assignment.order.tried
    if rule:
        tried, notes = _with_rule(context, assignment, rule)
        others = {"tried": tried}
    else:
        others, notes = dict(_objectives(assignment)), []
    context.report(("Searching, and checking the proofs",))
    tries = {name: option.setting for name, option in others.items()}
    compared = context.client.compare(own, tries, objectives=(), timeout=assignment.order.timeout)
    options = [_Option("As it is" if rule else _title(assignment.inputs), own, {}), *others.values()]
    results = list(zip(options, compared.options, strict=True))
    columns = [result._column._replace(name=option.title) for option, result in results]
    outcome: dict[str, Any] = {
        "options": [
            {
                "title": option.title,
                "rules": option.rules,
                "is_possible": result.found.holds is not False,
                "explanation": without_commands(result.found.explanation),
            }
            for option, result in results
        ],
        "rows": comparison.rows(columns)[1:],
        "notes": [comparison.MOVES, *notes],
        "advice": compared._advice_in_words,
    }
    return Result(outcome, {CHART: draw_comparison(columns, CHART)})
