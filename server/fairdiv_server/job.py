"""One request in a worker: its time, its limits, and the best response so far."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import Any, TypeVar

from google.protobuf.message import Message

from fairdiv_core.listed.model import Listed
from fairdiv_core.model import Instance
from fairdiv_core.search import Search, SolveContext
from fairdiv_core.terms import Terms

from . import validation
from .encoding import OversizeError, write
from .settings import Settings

T = TypeVar("T")


class HandOverError(Exception):
    """The rest of the job is too hard for a quick worker."""


@dataclass
class Job:
    request: Any
    settings: Settings
    timeout: float
    patience: float = inf  # how long this worker may spend on it in all
    done: int = 0  # the questions that another worker has answered
    context: SolveContext = field(default_factory=SolveContext)
    deadline: float = inf
    draft: Callable[[], Message] | None = None
    """Makes the response to send if the search is cut off now."""

    @property
    def hurried(self) -> bool:
        """Whether this worker gives up before the caller would."""
        return self.patience < self.timeout

    @cached_property
    def terms(self) -> Terms | None:
        return validation.terms(self.request, self.settings)

    def instance(self) -> Instance:
        return validation.instance(self.request, self.terms, self.settings)

    def listed(self) -> Listed:
        return validation.listed(self.request, self.terms, self.settings)

    def search(self) -> Search:
        seconds = min(self.timeout, self.patience)
        search = Search.lasting(seconds, validation.engine(self.request), self.context)
        self.deadline = search.deadline
        return search

    def drafts(self, kinds: Any, encode: Callable[[Any], Message]) -> None:
        """Keep the latest result of these kinds that the search publishes."""

        def keep(result: object) -> None:
            if isinstance(result, kinds):
                self.draft = lambda: encode(result)

        self.context.publish = keep

    def fits(self, message: Message, value: object) -> bool:
        """Write the value into the message, unless that makes too large a certificate."""
        try:
            write(message, value)
        except OversizeError:
            message.Clear()
            return False
        if message.ByteSize() > self.settings.max_certificate << 20:
            message.Clear()
            return False
        return True
