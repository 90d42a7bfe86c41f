"""Printing that survives any name, any encoding and a closed pipe. Only results go to stdout."""

import io
import json
import logging
import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    _write(sys.stdout, text + "\n")


def warn(text: str) -> None:
    _write(sys.stderr, text + "\n")


def say_json(data: object) -> None:
    say(json.dumps(data, indent=1, default=lambda scalar: scalar.item()))  # numpy's scalars


def refuse(problems: list[str], as_json: bool) -> int:
    """Report bad input, and return its exit status."""
    for problem in problems:
        warn(f"hallplan: error: {problem}")
    if as_json:
        say_json({"status": "bad input", "errors": problems})
    return 2


def crash(error: Exception, as_json: bool) -> int:
    """Report an unexpected error, and return its exit status. A timed run may never show it again."""
    from tempfile import NamedTemporaryFile

    trace = "".join(traceback.format_exception(error))
    cause = ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])[:200]
    try:
        with NamedTemporaryFile(prefix="hallplan-error-", suffix=".txt", delete=False) as file:
            file.write(trace.encode(errors="backslashreplace"))
        where = f"in {file.name}"
    except OSError:
        warn(trace)
        where = "above"
    warn(f"hallplan: unexpected error: {cause}")
    warn(f"This is no verdict on your hall. Please report it, with the traceback {where}")
    if as_json:
        say_json({"status": "unexpected error", "errors": [cause]})
    return 3


def flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        _write(stream, "")


def tolerate_any_name() -> None:
    """What the terminal's encoding lacks is shown as an escape."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def hush_full_disk() -> None:
    """A workbook that could not be saved fails again as it is cleared away, after the user was told."""

    def hook(failure: "sys.UnraisableHookArgs") -> None:
        if not isinstance(failure.exc_value, OSError):
            sys.__unraisablehook__(failure)

    if sys.unraisablehook is sys.__unraisablehook__:
        sys.unraisablehook = hook


@contextmanager
def notices(quiet: bool) -> Iterator[None]:
    """Show what the library logs, such as that it is compiling."""
    logger, handler = logging.getLogger("hallplan"), _Notices()
    level = logger.level
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:  # closed before we started
        return
    try:
        stream.write(_CONTROL.sub(lambda match: ascii(match[0])[1:-1], text))
        stream.flush()
    except OSError:  # nobody is reading any more, but the files and the exit status still count
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
