"""What a run says beside its result: what it understood, its notes, and that it is still at work."""

import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from ..model.setting import Setting
from ..presentation.problem_words import introduction

_PATIENCE, _MOST_NOTES = 2.0, 30


def tell(text: str) -> None:
    """On standard error. A result is not lost for want of a place for remarks."""
    with suppress(OSError, ValueError):
        print(text, file=sys.stderr, flush=True)


def about(setting: Setting, more_warnings: Iterable[str] = ()) -> dict[str, Any]:
    warnings = list(dict.fromkeys([*setting.warnings, *more_warnings]))
    return {"understood": introduction(setting), "notes": [*setting.notes, *warnings], "warnings": warnings}


def introduce(setting: Setting, options: Namespace, stream: IO[str] | None = None) -> None:
    if not options.json:
        print(introduction(setting), file=stream, flush=True)
    for note in setting.notes[:_MOST_NOTES]:
        tell(f"note: {note}")
    if len(setting.notes) > _MOST_NOTES:
        tell(f"note: there are {len(setting.notes) - _MOST_NOTES:,} more notes, which --json lists")
    for warning in setting.warnings:
        tell(f"warning: {warning}")


@contextmanager
def progress(doing: str) -> Iterator[None]:
    """On a terminal, whatever takes longer than two seconds shows how long it has taken."""
    done, start = threading.Event(), time.monotonic()

    def tick() -> None:
        with suppress(OSError, ValueError):
            if not done.wait(_PATIENCE):
                while not done.is_set():
                    print(f"\r{doing}… {time.monotonic() - start:.0f} s\033[K", end="", file=sys.stderr, flush=True)
                    done.wait(0.5)
                print("\r\033[K", end="", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=tick, daemon=True)
    if sys.stderr.isatty():
        ticker.start()
    try:
        yield
    finally:
        done.set()
        if ticker.ident:
            ticker.join()


@contextmanager
def working(setting: Setting, options: Namespace) -> Iterator[None]:
    """A person sees at once what was understood; a program gets no output unless the work succeeds."""
    if watched := sys.stdout.isatty():
        introduce(setting, options)
    with progress(
        f"Searching and checking (--timeout {options.timeout:g})" if hasattr(options, "timeout") else "Working"
    ):
        yield
    if not watched:
        introduce(setting, options)
