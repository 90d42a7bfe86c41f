"""Tells the user that code is being compiled, and how far that has got."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_EVERY = 5.0  # seconds


@contextmanager
def announced() -> Iterator[None]:
    from hallplan.compiled import jit  # numba is slow to load, and `check` needs none of it

    log, done, started = logging.getLogger("hallplan"), threading.Event(), time.monotonic()
    once = "happens once, " if jit.is_cached() else ""
    log.info("Compiling the search. This %stakes about half a minute and is off the clock.", once)

    def tell() -> None:
        while not done.wait(_EVERY):
            log.info("%6.0f s  %d functions compiled", time.monotonic() - started, jit.functions_compiled())

    threading.Thread(target=tell, name="hallplan-notice", daemon=True).start()
    try:
        yield
    finally:
        done.set()
