"""How much the app takes on, and how it says no. docs/web.md lists these limits."""

MAX_UPLOAD = 20 << 20  # bytes in one request
MAX_ANSWER = 1 << 20  # bytes in a participant's request
MAX_ROUNDS = 1_000
MAX_PEOPLE = 10_000
MAX_THINGS = 5_000
MAX_ANSWER_FILES = 20
MAX_RUNS = 100  # of one round
MAX_WAITING_RUNS = 10
MAX_JOBS = 16  # readings, audits and calls that are under way or waiting
MAX_TIMEOUT = 300  # seconds
JOB_MEMORY = 2_048  # MB, unless a flag says otherwise


class RefusalError(Exception):
    """A request that is not carried out. Whoever sent it is shown the message, and what they had `typed`."""

    def __init__(self, status: int, message: str, typed: dict[str, str] | None = None) -> None:
        super().__init__(status, message)
        self.status = status
        self.message = message
        self.typed = typed or {}
