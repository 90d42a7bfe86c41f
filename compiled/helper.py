"""Has a second process compile too, since numba does so in one thread at a time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from hallplan.compiled import jit
from hallplan.compiled.cache import loans
from hallplan.model.second_process import SecondProcess


@contextmanager
def compiling_meanwhile(job: Callable[[], None]) -> Iterator[None]:
    """Run a module's function in another process while the block runs, if that can save time.

    Each borrows the kernels that the other has compiled by then. The job's entries come back through the
    cache. So call the job afterwards: that loads them, or else compiles them.
    """
    lent = None
    with ExitStack() as stack:
        with suppress(OSError):
            temporary = TemporaryDirectory(prefix="hallplan-", ignore_cleanup_errors=True)
            folder = Path(stack.enter_context(temporary))
            if helper := stack.enter_context(SecondProcess(jit.is_cached())):
                lent, loans.folder = helper.submit(partial(_lend, job, folder)), folder
                stack.callback(setattr, loans, "folder", None)
        yield
        if lent:
            lent.result()


def _lend(job: Callable[[], None], folder: Path) -> None:
    loans.folder = folder
    job()
