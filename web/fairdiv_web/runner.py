"""Carries out the runs, one after another."""

import logging
import sqlite3
import time
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread

from .jobs import FAULTS, CancelledError, Jobs
from .limits import RefusalError
from .machine import MACHINE_FAULTS, trouble
from .record import Record
from .rounds import Result
from .work.comparing import compare
from .work.running import Assignment, run

_SEARCHES, _PAPERWORK = 3, 300  # the result, its verdicts and its reasons each get the timeout; seconds for the rest
_PAUSE = 1  # seconds between two attempts to write to the record


class Runner:
    def __init__(self, jobs: Jobs, record: Record) -> None:
        self._jobs = jobs
        self._record = record
        self._queue: SimpleQueue[tuple[int, Assignment]] = SimpleQueue()
        Thread(target=self._serve, daemon=True).start()

    def start(self, number: int, assignment: Assignment) -> None:
        """To cancel it, say so in the record."""
        self._queue.put((number, assignment))

    def _serve(self) -> None:
        while True:
            self._carry_out(*self._queue.get())

    def _carry_out(self, number: int, assignment: Assignment) -> None:
        """Nothing that goes wrong with one run may end the thread, and with it all later runs."""
        round = assignment.inputs.round
        try:
            self._record.finish(round, number, self._result(number, assignment))
            return
        except MACHINE_FAULTS as error:
            cause = trouble(error)
        except Exception:
            logging.exception("a run failed")
            cause = "The server met a fault of its own."
        while True:
            try:
                return self._record.advance(round, number, "interrupted", cause)
            except sqlite3.Error:
                time.sleep(_PAUSE)

    def _result(self, number: int, assignment: Assignment) -> Result:
        record, round = self._record, assignment.inputs.round

        def show_progress(news: tuple[str, ...]) -> None:
            with suppress(sqlite3.OperationalError):  # the result may still find room
                record.advance(round, number, "running", *news)

        try:
            return self._jobs.run(
                compare if assignment.order.compares else run,
                assignment,
                seconds=_SEARCHES * assignment.order.timeout + _PAPERWORK,
                on_news=show_progress,
                is_wanted=lambda: record.is_under_way(round, number),
            )
        except CancelledError:
            return Result({})
        except RefusalError as error:
            return Result({"answer": [error.message]})
        except FAULTS as error:
            return Result({"answer": [str(error)]})
