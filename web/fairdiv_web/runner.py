"""Carries out the runs, one after another."""

import logging
from queue import SimpleQueue
from threading import Thread

from .jobs import FAULTS, CancelledError, Jobs
from .limits import RefusalError
from .record import Record
from .rounds import Order, Papers, Result
from .work.running import run

_SEARCHES, _PAPERWORK = 3, 300  # the result, its verdicts and its reasons each get the timeout; seconds for the rest


class Runner:
    def __init__(self, jobs: Jobs, record: Record) -> None:
        self._jobs, self._record = jobs, record
        self._queue: SimpleQueue[tuple[Papers, int, Order]] = SimpleQueue()
        Thread(target=self._serve, daemon=True).start()

    def start(self, papers: Papers, number: int, order: Order) -> None:
        """To cancel it, say so in the record."""
        self._queue.put((papers, number, order))

    def _serve(self) -> None:
        while True:
            papers, number, order = self._queue.get()
            try:
                self._record.finish(papers.round, number, self._result(papers, number, order))
            except Exception:  # a full disk, say, must not end the other rounds' runs
                logging.exception("a run failed")
                self._record.advance(papers.round, number, "interrupted")

    def _result(self, papers: Papers, number: int, order: Order) -> Result:
        record, round = self._record, papers.round
        try:
            return self._jobs.run(
                run,
                papers,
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
