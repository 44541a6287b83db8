"""How a round's lists, answers and rules are understood, in words, and whether the rules can be met at all."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from fairdiv_checker.names import key
from fairdiv_client.errors import InputError
from fairdiv_client.model.attributes import Attributes
from fairdiv_client.model.names import listing
from fairdiv_client.model.setting import Setting
from fairdiv_client.operations.payments import for_rent
from fairdiv_client.presentation import answers, problem_words
from fairdiv_client.publishing import Publication
from fairdiv_client.readers.remarks import ReadingError

from ..jobs import FAULTS, JobContext
from ..particulars import cancelled_things
from ..rounds import BY_LINK, JobInputs
from ..rule_fields import faults_in, money_in
from . import defaults
from .briefing import briefings
from .division import Division
from .importing import shown_columns
from .link_answers import said_at_link
from .merits import applicants
from .messages import text_of, without_commands
from .rules import RuleError, goals_of, require_goals_to_fit, with_rules

_TRIAL_SECONDS = 3
_SHOWN_PEOPLE, _MOST_NAMED, _MOST_VALUES = 3, 8, 40


def empty_reading(faults: dict[str, str]) -> dict[str, Any]:
    """Every reading has these keys."""
    lists: dict[str, Any] = {name: [] for name in ("warnings", "notes", "rules", "clash", "examples", "periods")}
    tables = ("names", "rule_faults", "faulty_entries", "columns", "strangers", "sources", "named_by", "unseen")
    texts = ("fingerprint", "understood", "direction", "unanswered", "missing")
    reading: dict[str, Any] = (
        lists | {name: {} for name in (*tables, "defaults", "default_words", "applicants")} | dict.fromkeys(texts, "")
    )
    return reading | {"faults": faults, "facts": {"people": {}, "things": {}}}


def _clash(context: JobContext, setting: Setting) -> list[str]:
    """It shows no allocation, so it is no trial run of the draw."""
    with suppress(*FAULTS):
        plain = replace(setting, goals={}, unanswered=())
        found = context.client.find(plain, objective="utilitarian", timeout=_TRIAL_SECONDS)
        if found.holds is False:
            told = [found.explanation, *Publication(context.client, found).findings[0].remarks]
            return list(filter(None, map(without_commands, told)))
    return []


def _facts(side: Attributes) -> dict[str, list[str]]:
    """For each heading, its values if they are few enough to pick from."""
    facts = {}
    for heading in side.headings.values():
        values = {key(each): str(each) for each in side.column(heading, "") if each is not None}
        facts[heading] = sorted(values.values()) if len(values) <= _MOST_VALUES else []
    return facts


def _named_by(division: Division) -> dict[str, tuple[int, list[str]]]:
    """By the key of each thing: how many answers that count speak of it, and whose the first few are."""
    merge, names = division.merge, {key(name): name for name in division.names["people"]}
    named: dict[str, list[str]] = {}
    for name, source in merge.counting.items():
        things = [thing for file in merge.counting_files(name) for thing in file.cells(name)]
        if source == BY_LINK:
            things += said_at_link(merge.linked[name], division.inputs)
        for thing in dict.fromkeys(things):
            named.setdefault(thing, []).append(names[name])
    return {key(thing): (len(people), people[:_MOST_NAMED]) for thing, people in named.items()}


class _Reader:
    def __init__(self, context: JobContext, inputs: JobInputs) -> None:
        self.context, self.inputs, self.round = context, inputs, inputs.round
        self.division = Division(inputs, context.report)
        self.told = empty_reading(self.division.faults)

    def tell_of_sources(self) -> None:
        division, inputs = self.division, self.inputs
        things = inputs.tables["things"]
        cancelled = set(map(key, things.names(list(cancelled_things(self.round.particulars)))))
        unseen = {name: [each for each in own if key(each) not in cancelled] for name, own in division.unseen.items()}
        self.told.update(
            faulty_entries=division.faulty_entries,
            strangers={str(upload): each for upload, each in division.strangers.items()},
            columns={
                str(each.id): [] if each.fault else shown_columns(each, division.readings.get(each.id))
                for each in inputs.uploads
            },
            sources={name: (source, division.merge.sources[name]) for name, source in division.merge.counting.items()},
            named_by=_named_by(division),
            unseen={name: listing(own, 3) for name, own in unseen.items() if own},
        )

    def tell_of_answers(self, setting: Setting) -> None:
        division = self.division
        if not division.has_answers or self.round.kind.asks == "nothing":
            return
        answered = sorted(set(range(len(setting.agents))).difference(setting.unanswered))
        uploaded = tuple(
            path
            for path in division.files.paths
            if division.labels[path] in [each.label for each in self.inputs.uploads]
        )
        self.told.update(
            direction=answers.direction(setting),
            examples=[(setting.agents.at(agent), answers.answer(setting, agent)) for agent in answered[:_SHOWN_PEOPLE]],
            unanswered=listing(map(setting.agents.at, setting.unanswered), 12, empty=""),
            notes=division.remarks([note for note in setting.notes if note.startswith(uploaded)]),
            warnings=division.remarks(setting.warnings),
        )

    def _ruled(self, setting: Setting, chosen: defaults.Defaults) -> Setting:
        ruled = with_rules(self.division, setting, chosen)
        if "rent" not in self.round.kind.offers:
            return ruled
        try:
            return for_rent(ruled, money_in(self.round.rules["rent"]) or 0)
        except InputError as error:
            raise RuleError("rent", self.division.worded(without_commands(str(error)))) from None

    def with_defaults(self, setting: Setting) -> Setting:
        """The first of them that can be met. If even the loosest cannot, they are not what is at fault."""
        options = defaults.options_for(self.round, self._ruled(setting, {}), setting.given)
        chosen = options[0]
        clash = _clash(self.context, self._ruled(setting, chosen))
        if clash and len(options) > 1:
            loosest = _clash(self.context, self._ruled(setting, options[-1]))
            clash = loosest
            if not loosest:
                possible = (each for each in options[1:-1] if not _clash(self.context, self._ruled(setting, each)))
                chosen = next(possible, options[-1])
        words = defaults.in_words(chosen, self.round, is_loosened=chosen != options[0])
        self.told.update(defaults=chosen, default_words=words, clash=clash)
        return self._ruled(setting, chosen)

    def _missing(self, setting: Setting) -> str:
        """Among amounts, what somebody did not say cannot be taken for 0."""
        needs_amounts = self.round.kind.asks in ("values", "costs")
        if "unanswered" in setting.given or not (needs_amounts or setting.lacks_answers):
            return ""
        silent = [f"there is no answer from {self.told['unanswered']}"] if self.told["unanswered"] else []
        names = {key(name): name for name in self.division.names["people"]}
        unseen = [
            f"{names[name]} has not answered for {things}"
            for name, things in self.told["unseen"].items()
            if needs_amounts
        ]
        return listing([*silent, *unseen], _MOST_NAMED, empty="")

    def tell_of_rules(self, setting: Setting) -> None:
        ruled, division = self.with_defaults(setting), self.division
        require_goals_to_fit(division, ruled)
        if "ranked_by" in self.round.rules and division.has_answers:
            self.told["applicants"] = applicants(ruled)
        usual = [f"every {self.round.noun('object')} is given out"] if ruled.terms.exhaustive else []
        shown = ruled if division.has_answers else replace(ruled, unanswered=())
        self.told.update(rules=[*usual, *problem_words.terms(shown)], periods=list(ruled.style.periods))
        self.told.update(warnings=division.remarks(ruled.warnings))
        # The run puts the rent's own terms on after the fingerprint is taken.
        stated = with_rules(division, setting, self.told["defaults"]) if "rent" in self.round.kind.offers else ruled
        if division.has_answers and not division.faults:
            understood = problem_words.introduction(ruled)
            self.told.update(
                understood=understood, fingerprint=stated.commitment.fingerprint, missing=self._missing(ruled)
            )
        self.told |= briefings(division, stated, self.told["fingerprint"] or None)

    def _blame(self, error: InputError) -> str:
        source = error.remark.place.partition(",")[0] if isinstance(error, ReadingError) else ""
        uploads = [each for each in self.inputs.uploads if each.label == self.division.labels.get(source)]
        return f"file-{uploads[-1].id}" if uploads else "answers"

    def read(self) -> None:
        division = self.division
        people = {person.id: person.name for person in self.inputs.people}
        self.told["rule_faults"] = faults = faults_in(self.round, people)
        self.tell_of_sources()
        if not division.is_complete or not faults.keys().isdisjoint(("agent", "object", "cap")):
            return
        try:
            setting = division.read_answers(goals_of(self.round))
        except InputError as error:
            division.faults[self._blame(error)] = division.worded(text_of(error))
            return
        self.tell_of_answers(setting)
        if setting.rules:
            self.told["facts"] = {
                "people": _facts(setting.rules.agents),
                "things": _facts(setting.rules.catalogue.columns),
            }
        try:
            if not faults:
                self.tell_of_rules(setting)
        except RuleError as error:
            faults[error.field] = str(error)


def read_round(context: JobContext, inputs: JobInputs) -> dict[str, Any]:
    """It reports the ID of each upload as it comes to it, and None after the last."""
    reader = _Reader(context, inputs)
    reader.read()
    division, told = reader.division, reader.told
    # A file that cannot be read must not take its people off the list, or put nonsense on it.
    names = {} if division.faults else division.names
    return told | {"names": names, "warnings": [*dict.fromkeys(division.warnings), *told["warnings"]]}
