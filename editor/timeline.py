"""The history as it applies to the instance of today, and the step that is on show."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from uuid import uuid4

from hallplan import InputError, Instance, Layout, check, editing
from hallplan.editor.history import History, Step
from hallplan.reports.evaluation import Evaluation


@dataclass(frozen=True, eq=False)
class Shown:
    """A step with its surroundings. It never changes, so any thread may read it."""

    given: Instance
    step: Step
    start: Evaluation | None
    undo: str | None  # the labels of the steps that undo and redo would act on
    redo: str | None
    saved: bool
    key: str = field(default_factory=lambda: uuid4().hex)  # tells the page whether it is up to date

    @cached_property
    def instance(self) -> Instance:
        """With the locks as `fixed`."""
        locks = self.step.locks
        return editing.locked(self.given, self.step.layout, locks) if locks else self.given


class Timeline:
    """Each change is on disk before it is shown. The caller lets one thread in at a time."""

    def __init__(self, instance: Instance, folder: Path) -> None:
        self.shown: Shown | None = None  # None until there is a layout
        self._instance, self._history = instance, History(folder, instance.name)
        self._starts: dict[int, Evaluation] = {}

    @property
    def number(self) -> int:
        return self._history.number

    def close(self) -> None:
        self._history.close()

    def resume(self, layout: Layout | None) -> bool:
        """Show the last step, unless `layout` is another than was last opened or saved here."""
        known = self._history.fact("opened"), self._history.fact("written")
        if self.number and (layout is None or digest(layout) in known):
            with suppress(InputError):  # another hall of the same name
                self.go_to(self.number)
        return self.shown is not None

    def begin(self, step: Step, opened: Layout | None) -> None:
        """Start anew. Earlier edits stay behind this step, for undo."""
        self.put(self.number + 1, step)
        self._history.remember("opened", digest(opened) if opened else "")
        self._history.remember("written", "")

    def following(self, label: str, **changes: Any) -> Step:
        """A step that could come next."""
        assert self.shown
        return self.shown.step.model_copy(update={"label": label, "notes": (), "front": ()} | changes)

    def push(self, label: str, **changes: Any) -> None:
        self.put(self.number + 1, self.following(label, **changes))

    def reserve(self, step: Step) -> None:
        """Write the next step without showing it. `put` completes it."""
        self._history.put(self.number + 1, step)

    def put(self, number: int, step: Step) -> None:
        if step.start is None and Evaluation(self._instance, step.layout).priced:
            step = step.model_copy(update={"start": number})
        self._history.put(number, step)
        self._starts.pop(number, None)
        self._show(step)

    def go_to(self, number: int) -> None:
        step = self.step(number)
        self._history.go_to(number)
        self._show(step)

    def mark_saved(self) -> None:
        assert self.shown
        step = self.shown.step
        self._history.remember("saved", self._fingerprint(step))
        self._history.remember("written", digest(step.layout))
        self._show(step)

    def step(self, number: int) -> Step:
        """Fitted to the instance, which may have changed since the step was made."""
        step, machines = self._history.step(number), self._instance.machine
        changes = {
            "layout": editing.fitted(self._instance, step.layout),
            "locks": tuple(name for name in step.locks if name in machines and not machines[name].fixed),
            "dropped": tuple(name for name in step.dropped if name in machines),
            "front": step.front if step.front and check(self._instance, step.front[0]) else (),
        }
        return step.model_copy(update=changes)

    def _show(self, step: Step) -> None:
        history = self._history
        if step.start and step.start not in self._starts:
            self._starts[step.start] = Evaluation(self._instance, self.step(step.start).layout)
        start = self._starts[step.start] if step.start else None
        self.shown = Shown(
            self._instance,
            step,
            start if start and start.priced else None,
            undo=history.label(self.number) if self.number > 1 else None,
            redo=history.label(self.number + 1),
            saved=history.fact("saved") == self._fingerprint(step),
        )

    def _fingerprint(self, step: Step) -> str:
        return digest(step.layout, [*step.locks, self._contents])

    @cached_property
    def _contents(self) -> str:
        return self._instance.model_dump_json()


def digest(layout: Layout, more: Sequence[str] = ()) -> str:
    """The same for a layout and for its file."""
    machines = sorted((p.id, p.x + 0.0, p.y + 0.0, p.facing) for p in layout.machines)
    paths = sorted([(x + 0.0, y + 0.0) for x, y in c.path] for c in layout.conveyors)  # no negative zero
    return hashlib.sha256(repr((machines, paths, more)).encode()).hexdigest()
