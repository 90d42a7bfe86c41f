"""Work that takes long runs in a thread, which the page can watch and stop."""

import logging
import threading
import time
from collections.abc import Callable
from traceback import format_exception

from hallplan import Progress


class Job:
    def __init__(self, label: str, work: Callable[["Job"], None]) -> None:
        self.label = label
        self.progress: Progress | None = None
        self.stop = threading.Event()
        self._began = time.monotonic()
        self.thread = threading.Thread(target=work, args=(self,), name="hallplan-editor", daemon=True)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def watch(self, progress: Progress) -> None:
        """The callback for a search. Stopped like this, a search returns its best so far."""
        self.progress = progress
        if self.stop.is_set():
            raise KeyboardInterrupt


def unexpected(error: Exception) -> str:
    """Log the traceback, and return the words for the page."""
    logging.getLogger("hallplan").error("".join(format_exception(error)))
    return f"Unexpected error ({type(error).__name__}). Your edits are kept; the terminal has the details."
