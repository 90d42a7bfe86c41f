"""A second process that compiles, since numba does so in one thread at a time."""

import contextlib
import subprocess
import sys
from collections.abc import Callable, Iterator

from hallplan.compiled import jit
from hallplan.model.choices import cores


@contextlib.contextmanager
def compiling_meanwhile(job: Callable[[], None]) -> Iterator[None]:
    """Run a module's function in another process while the block runs, if that can save time.

    Its code comes back through the cache. So call the job afterwards: that loads it, or else compiles it.
    """
    helper = None
    if cores() > 1 and sys.executable and jit.is_cached():
        command = [sys.executable, "-P", "-c", f"from {job.__module__} import {job.__name__} as job; job()"]
        with contextlib.suppress(OSError):
            helper = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield
        if helper:
            helper.wait()
    finally:
        if helper:
            helper.kill()  # it is still running only after an error or Ctrl-C
            helper.wait()
