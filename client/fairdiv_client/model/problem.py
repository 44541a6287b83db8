"""The public forms of a division: its values, and its values with terms."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from fairdiv_checker.names import Name

from ..errors import InputError
from .matrix import Matrix
from .setting import Setting


class Values:
    """What each object is worth to each agent. `values[agent, object]` is an exact Fraction.

    Built from a dict of dicts, a list of rows, a numpy array or a DataFrame. Where there are no names,
    agents and objects are numbered from 0. `notes` says how a file was read, and `warnings` what may be misread.
    """

    def __init__(self, data: Any) -> None:
        self._setting = setting_of(data)

    @property
    def agents(self) -> Sequence[Name]:
        return self._setting.agents.names

    @property
    def objects(self) -> Sequence[Name]:
        return self._setting.stated.objects.names

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._setting.notes, *self._setting.warnings)

    @notes.setter
    def notes(self, notes: Sequence[str]) -> None:
        self._setting = replace(self._setting, notes=tuple(note for note in notes if note not in self.warnings))

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._setting.warnings

    def __getitem__(self, pair: tuple[Name, Name]) -> Fraction:
        matrix = self._setting.stated
        return matrix.value(matrix.agents.index(pair[0]), matrix.objects.index(pair[1]))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.agents)} agents for {len(self.objects)} objects>"


class Problem(Values):
    """Values with the terms of the division. It is accepted wherever values are.

    The terms are `entitlements`, `copies`, `seats`, `sizes`, `forbidden`, `pinned`, `limits`, `cash`, `teams`,
    `periods` and the others of docs/terms.md. They add to any that `values` already has.
    """

    def __init__(self, values: Any, **terms: Any) -> None:
        setting = setting_of(values)
        if setting.message.ByteSize() and not setting.given and terms:
            raise InputError("terms cannot be added to those of a saved certificate")
        self._setting = setting.with_terms(terms)

    @property
    def terms(self) -> Mapping[str, Any]:
        """As they were given."""
        return dict(self._setting.given)


def setting_of(data: Any) -> Setting:
    if isinstance(data, Values):
        return data._setting
    return data if isinstance(data, Setting) else Setting.of(Matrix.of(data))


def public(setting: Setting) -> Values:
    return (Problem if setting.given or setting.message.ByteSize() else Values)(setting)
