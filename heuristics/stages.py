"""Where a run's time went, and what each stage gained."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

PYOMO = "Pyomo + HiGHS"


class Stage(NamedTuple):
    stage: str
    library: str
    calls: int = 0
    seconds: float = 0.0  # of all workers together, without those of the stages that it calls
    improvements: int = 0  # calls whose result was better than what they were given
    gain: float = 0.0  # the sum of the shares by which those lowered the weighted cost


class Stages:
    """Threads may share it."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], Stage] = {}
        self._lock, self._nested = threading.Lock(), threading.local()

    def __iter__(self) -> Iterator[Stage]:
        return iter(list(self._rows.values()))

    def __getitem__(self, key: tuple[str, str]) -> Stage:
        """By stage and library."""
        return self._rows.get(key, Stage(*key))

    def add(
        self,
        stage: str,
        library: str,
        calls: int = 0,
        seconds: float = 0.0,
        improvements: int = 0,
        gain: float = 0.0,
    ) -> None:
        with self._lock:
            old = self[stage, library]
            sums = old.calls + calls, old.seconds + seconds, old.improvements + improvements, old.gain + gain
            self._rows[stage, library] = Stage(stage, library, *sums)

    def compare(self, stage: str, library: str, before: float, after: float) -> None:
        """Count an improvement of a weighted cost, which is infinite for an invalid layout."""
        if after < before * (1 - 1e-7):
            self.add(
                stage, library, improvements=1, gain=1 - after / before if before < float("inf") else 0.0
            )

    @contextmanager
    def timed(self, stage: str | None, library: str = "") -> Iterator[None]:
        """One call. The time in a stage of None, a wait for other threads, counts nowhere."""
        started, outer, self._nested.seconds = time.monotonic(), getattr(self._nested, "seconds", 0.0), 0.0
        try:
            yield
        finally:
            whole = time.monotonic() - started
            if stage:
                self.add(stage, library, 1, whole - self._nested.seconds)
            self._nested.seconds = outer + whole
