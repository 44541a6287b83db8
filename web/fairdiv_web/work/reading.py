"""How a round's files and rules are understood, in words, and whether the rules can be met at all."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import PurePath
from typing import Any

from fairdiv_checker.names import key
from fairdiv_client.errors import InputError
from fairdiv_client.model.amounts import amount_of_money
from fairdiv_client.model.names import listing, plural
from fairdiv_client.model.setting import Setting
from fairdiv_client.operations.payments import for_rent
from fairdiv_client.presentation import answers, problem_words
from fairdiv_client.publishing import Publication
from fairdiv_client.readers.options import Reading
from fairdiv_client.readers.remarks import ReadingError
from fairdiv_client.readers.value_files import cells_in

from ..jobs import FAULTS, JobContext
from ..reading_fields import in_fields
from ..rounds import JobInputs, Round, Upload
from .division import Division
from .rules import lines

_TRIAL_SECONDS = 3
_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_PEOPLE = 4, 200, 3


def in_own_words(meaning: str, round: Round) -> str:
    """The meaning of a column, with the round's words for agents and objects."""

    def own(match: re.Match[str]) -> str:
        noun = plural(round.noun(match[2])) if match[3] else round.noun(match[2])
        return f"each {noun}" if match[1] else noun

    return re.sub(r"\b(an )?(agent|object)(s?)\b", own, meaning)


def _columns(round: Round, upload: Upload, reading: Reading | None) -> list[dict[str, Any]]:
    """The first cells of each, and what it was taken for. A file that could not be read has its cells too."""
    stated = {name: each for name, each in upload.reading.items() if name != "weight"}
    with suppress(InputError):
        trial = reading.trial() if reading else Reading(upload.name, **stated)
        if grid := cells_in(upload.data, PurePath(upload.name).suffix.lower(), trial):
            kind = {"people": "agent", "things": "object"}.get(upload.role)
            taken = (
                {each.number: in_own_words(reading.taken_for(each, kind), round) for each in reading.columns}
                if reading
                else {}
            )
            return [
                {"number": at, "cells": [row[c][:60] for _, row in grid.rows[:_SHOWN_ROWS]], "taken": taken.get(at)}
                for c, at in enumerate(grid.columns[:_SHOWN_COLUMNS])
            ]
    return []


def rent_of(round: Round) -> Fraction:
    if (rent := amount_of_money(round.rules.get("rent") or "0", "the rent", has_currency=True)[0]) <= 0:
        raise InputError("enter the rent for the whole flat")
    return rent


def _clash(context: JobContext, setting: Setting) -> list[str]:
    """It shows no allocation, so it is no trial run of the draw."""
    with suppress(*FAULTS):
        found = context.client.find(
            replace(setting, goals={}, unanswered=()), objective="utilitarian", timeout=_TRIAL_SECONDS
        )
        if found.holds is False:
            return [found.explanation, *Publication(context.client, found).findings[0].remarks]
    return []


def _is_silent(setting: Setting) -> bool:
    return bool(setting.unanswered) and "unanswered" not in setting.given


def _answers(division: Division, setting: Setting) -> dict[str, Any]:
    shown = sorted(set(range(len(setting.agents))) - set(setting.unanswered))[:_SHOWN_PEOPLE]
    return {
        "direction": answers.direction(setting),
        "examples": [(setting.agents.at(agent), answers.answer(setting, agent)) for agent in shown],
        "unanswered": listing(map(setting.agents.at, setting.unanswered), 12, empty=""),
        "notes": [
            note for note in setting.notes if note.partition(":")[0].partition(",")[0] in division.paths.values()
        ],
    }


def read_round(context: JobContext, inputs: JobInputs) -> dict[str, Any]:
    """`faults` says what stands in the way, under "people", "things", "answers" or "rules"."""
    division, faults, round = Division(inputs), dict[str, str](), inputs.round
    told: dict[str, Any] = {"warnings": [], "notes": [], "rules": [], "clash": [], "fingerprint": None}

    def attempt(part: str, step: Callable[[], None]) -> None:
        try:
            step()
        except InputError as error:
            faults[part] = error.remark.worded(in_fields) if isinstance(error, ReadingError) else str(error)

    def read_rules() -> None:
        setting = division.with_rules()
        shown = for_rent(setting, rent_of(round)) if "rent" in round.kind.offers else setting
        usual = [f"every {round.noun('object')} is given out"] if shown.terms.exhaustive else []
        told.update(
            rules=[*usual, *problem_words.terms(shown)], clash=_clash(context, shown), warnings=list(setting.warnings)
        )
        told.update(lacks_answers=setting.lacks_answers or ("rent" in round.kind.offers and _is_silent(setting)))
        if division.has_answers:
            told.update(understood=problem_words.introduction(shown), fingerprint=setting.commitment.fingerprint)
        if division.has_answers and not round.is_open:
            told.update(
                receipts={str(name): setting.commitment.receipt(i) for i, name in enumerate(setting.agents.names)}
            )

    for role in ("people", "things"):
        attempt(role, partial(division.read_list, role))
    if division.is_complete and not faults:
        attempt("answers", division.read_answers)
    if division.is_complete and not faults:
        setting = division.files.read.setting
        told.update(_answers(division, setting) if division.has_answers else {}, warnings=list(setting.warnings))
        attempt("rules", read_rules)
    things, cancelled = division.names.get("things"), set(map(key, lines(round.rules.get("cancelled", ""))))
    labels = {
        thing: f"{thing}: {division.titles[thing]}" if thing in division.titles else thing for thing in things or ()
    }
    return told | {
        "faults": faults,
        "warnings": [*division.warnings, *division.in_own_words(told["warnings"])],
        "notes": division.in_own_words(told["notes"]),
        "people": division.names.get("people"),
        "things": things,
        "offered": things and {thing: label for thing, label in labels.items() if key(thing) not in cancelled},
        "columns": {str(each.id): _columns(round, each, division.readings.get(each.id)) for each in inputs.uploads},
    }
