"""Runs a method in a thread, so that the caller's thread stays free for progress reports and Ctrl-C."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait

from hallplan.heuristics.run import Progress, Run, Settings
from hallplan.methods import Method
from hallplan.model import Instance, check
from hallplan.model.bounds import conveyor_bound, handling_bound
from hallplan.result import Result

Callback = Callable[[Progress], None]


def drive(instance: Instance, settings: Settings, method: Method, progress: Callback | None) -> Result:
    """The first Ctrl-C ends the search in good order. A second, or one before the search, is raised."""
    warm_up(method)
    bounds = handling_bound(instance), conveyor_bound(instance)
    news: deque[Progress] = deque(maxlen=1)  # a slow callback skips reports and never holds up a worker
    run = Run(instance, settings, news.append)
    run.lower_bound, run.conveyor_bound = bounds
    if (start := run.start) and check(instance, start).valid:
        run.offer(start)

    def report(now: bool = False) -> None:
        if progress:
            run.report(now)
            if news:
                progress(news.pop())

    search, interrupted = _started(lambda: method.search(run)), False
    try:
        _await(search, report)
        report(now=True)
    except BaseException as error:
        run.stop.set()
        _await(search, lambda: None)
        if not isinstance(error, KeyboardInterrupt):
            raise
        interrupted = True
    if start and not run.front and not run.miss:
        run.offer(run.start or start)  # nothing came nearer
    return Result.of(run, method.name, interrupted)


def warm_up(method: Method) -> None:
    # In the main thread, the compiler's callbacks would swallow a KeyboardInterrupt.
    _await(_started(method.warm_up), lambda: None)


def _started(work: Callable[[], None]) -> Future[None]:
    future: Future[None] = Future()

    def target() -> None:
        try:
            work()
            future.set_result(None)
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=target, name="hallplan", daemon=True).start()
    return future


def _await(future: Future[None], meanwhile: Callable[[], None]) -> None:
    while not wait([future], timeout=0.1).done:
        meanwhile()
    future.result()
