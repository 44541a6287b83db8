"""Carries out the runs, one after another."""

import logging
from queue import SimpleQueue
from threading import Thread

from .jobs import FAULTS, CancelledError, Jobs
from .limits import RefusalError
from .record import Record
from .rounds import JobInputs, Order, Result
from .work.running import run

_SEARCHES, _PAPERWORK = 3, 300  # the result, its verdicts and its reasons each get the timeout; seconds for the rest


class Runner:
    def __init__(self, jobs: Jobs, record: Record) -> None:
        self._jobs = jobs
        self._record = record
        self._queue: SimpleQueue[tuple[JobInputs, int, Order]] = SimpleQueue()
        Thread(target=self._serve, daemon=True).start()

    def start(self, inputs: JobInputs, number: int, order: Order) -> None:
        """To cancel it, say so in the record."""
        self._queue.put((inputs, number, order))

    def _serve(self) -> None:
        while True:
            inputs, number, order = self._queue.get()
            try:
                self._record.finish(inputs.round, number, self._result(inputs, number, order))
            except Exception:  # a full disk, say, must not end the other rounds' runs
                logging.exception("a run failed")
                self._record.advance(inputs.round, number, "interrupted")

    def _result(self, inputs: JobInputs, number: int, order: Order) -> Result:
        record, round = self._record, inputs.round
        try:
            return self._jobs.run(
                run,
                inputs,
                order,
                seconds=_SEARCHES * order.timeout + _PAPERWORK,
                on_news=lambda news: record.advance(round, number, "running", *news),
                is_wanted=lambda: record.is_under_way(round, number),
            )
        except CancelledError:
            return Result({}, {}, {})
        except RefusalError as error:
            return Result({"answer": [error.message]}, {}, {})
        except FAULTS as error:
            return Result({"answer": [str(error)]}, {}, {})
