"""Tries a remedy before anybody is told of it: the division is read again, with those options."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from fairdiv_checker.names import printable

from ..errors import InputError
from ..model.names import counted
from .division_files import Division, Source, overlaid
from .divisions import Opener, Read, read_division
from .remarks import OPEN, ReadingError, Remark, Remedy

_MOST_TRIALS = 24
_FURTHER_FAULTS = 2
_BYTES_FOR_NOTES, _BYTES_FOR_FAULTS = 100_000, 4_000_000  # what all the trials together may read


class _Outcome(NamedTuple):
    """The remedy as it was tried in the end, and what came of it."""

    remedy: Remedy
    result: Read | InputError | None  # None if no trial was left


def _counts(read: Read) -> str:
    setting = read.setting
    sides = (len(setting.agents), setting.style.agent), (len(setting.source.objects), setting.style.object)
    return " and ".join(counted(*side) for side in sides)


def _filled_in(options: Mapping[str, Any]) -> dict[str, Any]:
    """Any number will do to see whether the file can be read."""
    words = {word: "1" if score == OPEN else score for word, score in options.get("words", {}).items()}
    return {**options, "words": words} if words else dict(options)


class Trials:
    """For one division. The trials are counted, so that a large file is not read many times over."""

    def __init__(self, division: Division, open_file: Opener) -> None:
        self.division, self.open, self.spent = division, open_file, 0

    def _may_try(self, most_bytes: int) -> bool:
        try:
            size = sum(len(self.open(source.path)) for source in self.division.sources)
        except InputError:
            return False
        fewest = 2 * (most_bytes == _BYTES_FOR_FAULTS)
        return self.spent < min(_MOST_TRIALS, max(fewest, most_bytes // (size + 1)))

    def _needs_keys(self, source: Source, options: Mapping[str, Any]) -> bool:
        """Flags are for every file of values. A list that has no options of its own takes their roles by heading."""
        if len(self.division.values) != 1:
            return True
        if source is self.division.values[0]:
            return False
        by_heading = options.keys() == {"role"} and not any(label[:1].isdigit() for label in options["role"])
        is_list = any(source is each for each in self.division.lists.values())
        return not (by_heading and is_list and not source.options)

    def _attempt(self, source: Source, idea: Remedy, most_bytes: int, further: int) -> _Outcome:
        """So many `further` faults may be settled along with this one, each in the first way that it offers."""
        if not self._may_try(most_bytes):
            return _Outcome(idea, None)
        self.spent += 1
        target = source if self._needs_keys(source, idea.options) else self.division.values[0]
        changed = replace(target, options=overlaid(target.options, _filled_in(idea.options)))
        try:
            return _Outcome(idea, read_division(self.division.replacing(target, changed), self.open))
        except InputError as error:
            ideas = error.ideas if isinstance(error, ReadingError) and error.remark.origin is changed else ()
            for more in [each for each in ideas[:1] if further and not each.is_pointer]:
                both = overlaid(idea.options, more.options)
                if both != idea.options and _filled_in(more.options) == more.options:
                    purpose = " and ".join(filter(None, [idea.purpose, more.purpose and f"then {more.purpose}"]))
                    return self._attempt(source, Remedy(both, idea.purpose and purpose), most_bytes, further - 1)
            return _Outcome(idea, error)

    def _working(
        self, remark: Remark, ideas: Sequence[Remedy], usual: Read | None, most_bytes: int
    ) -> tuple[list[Remedy], list[InputError]]:
        """Those that work, and why the others do not. `usual` is the reading without any, if that succeeds."""
        working, errors = [], []
        for idea in ideas:
            if idea.is_pointer:
                working.append(idea)
            elif remark.origin is not None:
                tried, result = self._attempt(remark.origin, idea, most_bytes, 0 if usual else _FURTHER_FAULTS)
                if isinstance(result, Read):
                    is_news = usual is None or not tried.purpose or _counts(result) != _counts(usual)
                    section = printable(remark.origin.path) if self._needs_keys(remark.origin, tried.options) else ""
                    working.append(replace(tried, gives=_counts(result) if is_news else "", section=section))
                elif result is not None:
                    errors.append(result)
        return working, errors

    def settled(self, error: ReadingError) -> ReadingError:
        """With the remedies that work. If another fault stands in the way of them all, it is named too."""
        working, errors = self._working(error.remark, error.ideas, None, _BYTES_FOR_FAULTS)
        remark = replace(error.remark, remedies=working)
        others = [each.remark for each in errors if isinstance(each, ReadingError) and each.place != error.place]
        if all(each.is_pointer for each in working) and others and len(others) == len(errors):
            further = others[0].untried().worded()
            if all(each.untried().worded() == further for each in others):
                remark = replace(remark, text=f"{remark.text}. There is another fault, in {further}")
        return ReadingError(error.kind, remark)

    def tried(self, remark: Remark, read: Read, is_note: bool = False) -> Remark:
        """A note is on every run, so its remedies are tried only where that takes no time to speak of."""
        most_bytes = _BYTES_FOR_NOTES if is_note else _BYTES_FOR_FAULTS
        return replace(remark, remedies=self._working(remark, remark.remedies, read, most_bytes)[0])
