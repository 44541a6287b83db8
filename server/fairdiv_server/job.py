"""One request in a worker: its time, its limits, and the best response so far."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any, TypeVar

from google.protobuf.message import Message

from fairdiv_core.context import Search, SolveContext
from fairdiv_core.model.instance import Instance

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
    time_limit: float = inf  # how long this worker may spend on it in all
    done: int = 0  # the questions that another worker has answered
    context: SolveContext = field(default_factory=SolveContext)
    deadline: float = inf
    draft: Callable[[], Message] | None = None
    """Makes the response to send if the search is cut off now."""

    @property
    def is_fast_lane(self) -> bool:
        """Whether this worker gives up before the caller would."""
        return self.time_limit < self.timeout

    def instance(self, needs_table: bool = True) -> Instance:
        """With `needs_table`, the operation takes all pairs into account, and the limits for that apply."""
        instance = validation.instance(self.request, self.settings)
        if needs_table:
            validation.require_table(self.request, instance, self.settings)
        return instance

    def search(self) -> Search:
        seconds = min(self.timeout, self.time_limit)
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
