"""Sending jobs to local processes or to a Dask cluster. Both yield each outcome as soon as it is there."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import loky

from hallplan.methods import for_solve
from hallplan.model import InputError
from hallplan.studies.jobs import Job, Outcome, crashed, execute

Outcomes = Generator[tuple[Job, Outcome], None, None]
Spread = Callable[[Sequence[Callable[[], Any]]], list[Any]]  # the calls' results, in order
Report = Callable[[str], None]
CONNECT_SECONDS = 10


def locally(jobs: Sequence[Job], processes: int | None) -> Outcomes:
    """Each process has a pool to itself, so that one that dies takes no other run with it."""
    for job in {
        (job.options, job.repair == "shift", job.instance.conveyor is None): job for job in jobs
    }.values():
        method = for_solve(job.instance, job.method, job.options, job.repair)
        if not method.compiled.is_warm():
            method.warm_up()  # once here, not once in every process
    waiting = list(reversed(jobs))
    idle = [_pool() for _ in range(min(len(jobs), processes or loky.cpu_count()))]
    busy: dict[Any, tuple[Job, Any]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                job, pool = waiting.pop(), idle.pop()
                busy[pool.submit(execute, job)] = job, pool
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                job, pool = busy.pop(future)
                if error := future.exception():
                    pool.shutdown(kill_workers=True)
                idle.append(_pool() if error else pool)
                yield job, crashed(error) if error else future.result()
    finally:
        for pool in idle:
            pool.shutdown()
        for _, pool in busy.values():
            pool.shutdown(kill_workers=True)


def _pool(size: int = 1) -> Any:
    # Unlike the standard library's, loky's processes do not run the user's script again.
    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return loky.ProcessPoolExecutor(size, initializer=_end_with, initargs=(os.getpid(),), env=one_thread)


def _end_with(parent: int) -> None:
    """Leave no process behind if the benchmark is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to deal with
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def spreading(processes: int, scheduler: str | None) -> Iterator[Callable[[Report, str], Spread]]:
    """For work of any kind. Yields a maker of a Spread, which reports under a title as each call ends.

    With one process and no scheduler, the calls are made here.
    """
    with ExitStack() as stack:
        client = stack.enter_context(_client(scheduler)) if scheduler else None
        pool = _pool(processes) if processes > 1 and not client else None
        if pool:
            stack.callback(pool.shutdown, kill_workers=True)

        def spread(report: Report, title: str, calls: Sequence[Callable[[], Any]]) -> list[Any]:
            submit = partial(client.submit, pure=False) if client else pool.submit if pool else None
            results = []
            for wait_for in [submit(call).result for call in calls] if submit else calls:
                try:
                    results.append(wait_for())
                except CancelledError:
                    cure = "start it again and repeat the command"
                    raise InputError(f"the scheduler at {scheduler!r} was lost; {cure}") from None
                report(f"{title}: {len(results)} of {len(calls)}")
            return results

        yield lambda report, title: partial(spread, report, title)


def _client(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install hallplan with its extra, `cluster`") from None
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cure = "start one with `dask scheduler`, and give the address that it prints"
        raise InputError(f"no Dask scheduler answers at {scheduler!r} ({error}); {cure}") from None


def on_cluster(jobs: Sequence[Job], scheduler: str) -> Outcomes:
    """The scheduler hands the job of a worker that dies to another one."""
    with _client(scheduler) as client:
        from distributed import as_completed

        futures = {client.submit(execute, job, pure=False): job for job in jobs}
        for future in as_completed(list(futures), loop=client.loop):
            job = futures.pop(future)
            if future.cancelled():
                cure = "the finished runs are kept, so start it again and repeat the command"
                raise InputError(f"the scheduler at {scheduler!r} was lost; {cure}")
            try:
                outcome = future.result()
            except Exception as error:
                outcome = crashed(error)
            yield job, outcome
