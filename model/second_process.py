"""Another process for work that Python does in one thread at a time: imports, reports and compiling.

It only saves time. Where it cannot start, or a job fails in it, the caller does the job and meets the error.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Self, TypeVar

from hallplan.model.choices import cores

T = TypeVar("T")


class SecondProcess:
    """There is one only within a `with` block, and only if it is `wanted` and has a core to run on."""

    def __init__(self, wanted: bool = True) -> None:
        self._wanted = wanted and cores() > 1 and bool(sys.executable)
        self._process: subprocess.Popen[bytes] | None = None
        self._queue = ThreadPoolExecutor(1, "hallplan-second")

    def __enter__(self) -> Self:
        if self._wanted:
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},  # for the same code
                )
        return self

    def __exit__(self, *_: object) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            self._queue.shutdown(cancel_futures=True)
            with suppress(OSError), process:  # which closes the pipes, and waits
                pass

    def __bool__(self) -> bool:
        return self._process is not None

    def submit(self, job: Callable[[], T]) -> Future[T | None]:
        """Jobs run in turn, and must pickle. The result is None if that process has not done the job."""
        if self._process:
            return self._queue.submit(_ask, self._process, job)
        undone = Future[T | None]()
        undone.set_result(None)
        return undone

    def share(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """The results. That process begins with the first job, and this one with the last."""
        results = []
        for job, future in reversed([(job, self.submit(job)) for job in jobs]):
            result = None if future.cancel() else future.result()
            results.append(job() if result is None else result)
        return results[::-1]


def _ask(process: subprocess.Popen[bytes], job: Callable[[], T]) -> T | None:
    assert process.stdin and process.stdout
    try:
        request = pickle.dumps(job)
    except Exception:  # also if the caller changes its data meanwhile
        return None
    try:
        process.stdin.write(request)
        process.stdin.flush()
        return pickle.loads(pickle.load(process.stdout))
    except Exception:
        process.kill()  # or a later job might get this one's answer
        process.wait()
        return None


def _serve() -> None:
    """Until the first process closes the pipe or dies, a job fails, or Ctrl-C is pressed."""
    gc.disable()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints is no answer
    while True:
        answer = pickle.dumps(pickle.load(sys.stdin.buffer)())
        pickle.dump(answer, answers)  # as one block, since each read waits for a busy interpreter
        answers.flush()


if __name__ == "__main__":
    _serve()
