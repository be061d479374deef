"""Progress and notes from a call."""

import logging
import operator
import sys
import time
from collections.abc import Callable
from typing import Self, TypeAlias

from entrocert._errors import InputError

Progress: TypeAlias = bool | Callable[[str, float | None], object]
"""Whether to draw on standard error, or a function of the stage and the share of it that is done."""

_SECONDS_BETWEEN_LINES = 0.2
_MOST_THREADS = 1024


class Watch:
    """What the native module asks of its caller, and tells it. It is used on the calling thread."""

    def __init__(self, progress: Progress = False, threads: int | None = None) -> None:
        if threads is not None and not 1 <= operator.index(threads) <= _MOST_THREADS:
            raise InputError(f"`threads` must be from 1 to {_MOST_THREADS}")
        self.threads = threads or 0
        self._progress = progress
        self._due = 0.0
        self._width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def advance(self, stage: str, share: float | None) -> None:
        if callable(self._progress):
            self._progress(stage, share)
        elif self._progress and (not share or time.monotonic() >= self._due):
            self._due = time.monotonic() + _SECONDS_BETWEEN_LINES
            line = stage if share is None else f"{stage} {share:.0%}"
            print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = len(line)

    def note(self, note: str) -> None:
        self._clear()
        logging.getLogger("entrocert").warning("note: %s", note)

    def _clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0
