"""A second process that compiles, since numba does so in one thread at a time."""

import contextlib
import gc
import subprocess
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from hallplan.compiled import jit
from hallplan.compiled.cache import loans
from hallplan.model.choices import cores


@contextlib.contextmanager
def compiling_meanwhile(job: Callable[[], None]) -> Iterator[None]:
    """Run a module's function in another process while the block runs, if that can save time.

    The block borrows the kernels that the job has compiled by then. The job's entries come back through the
    cache. So call the job afterwards: that loads them, or else compiles them.
    """
    helper = None
    with contextlib.ExitStack() as stack:
        if cores() > 1 and sys.executable and jit.is_cached():
            with contextlib.suppress(OSError):
                folder = stack.enter_context(
                    TemporaryDirectory(prefix="hallplan-", ignore_cleanup_errors=True)
                )
                command = [sys.executable, "-P", "-m", __name__, job.__module__, job.__name__, folder]
                helper = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                loans.folder = Path(folder)
        try:
            yield
            if helper:
                helper.wait()
        finally:
            loans.folder = None
            if helper:
                helper.kill()  # it is still running only after an error or Ctrl-C
                helper.wait()


if __name__ == "__main__":
    loans.folder, loans.lending = Path(sys.argv[3]), True
    gc.disable()
    getattr(import_module(sys.argv[1]), sys.argv[2])()
