"""One hall being edited: each action of the planner, as calls to the API and a step on the timeline."""

import threading
from collections.abc import Callable, Collection, Sequence
from typing import Any

import hallplan
from hallplan import InputError, Instance, Layout, Position, Result, editing, routing
from hallplan.choices import default_time_limit
from hallplan.editor.history import Step
from hallplan.editor.job import Job, unexpected
from hallplan.editor.saving import save
from hallplan.editor.timeline import Shown, Timeline, digest
from hallplan.folder import Folder
from hallplan.model.change import moves_between
from hallplan.reports.words import counted

SHORT_SHARE, SHORTEST = 0.2, 3  # of the default time limit, and seconds: for a search in the editor


class Conflict(Exception):
    """A sound request that cannot be met as things stand."""


class Session:
    """Hold `lock` to act. `shown`, `job` and `notice` may be read at any time."""

    def __init__(
        self, instance: Instance, folder: Folder, seconds: float | None = None, **search: Any
    ) -> None:
        """`seconds` and `search` (a seed, workers) are for `solve` and `refine`."""
        self.instance, self.folder, self._search = instance, folder, search
        short = max(SHORTEST, round(SHORT_SHARE * default_time_limit(len(instance.machines))))
        self.seconds = seconds or short
        self.lock = threading.RLock()
        self.job: Job | None = None
        self.notice = ""  # what came of the last action
        self.warm = threading.Event()  # set once a drop no longer waits for the compiler
        self._timeline = Timeline(instance, folder.path)

    @property
    def shown(self) -> Shown | None:
        return self._timeline.shown

    def open(self, layout: Layout | None, fresh: bool = False) -> None:
        given = layout and editing.fitted(self.instance, layout)
        if not fresh and self._timeline.resume(layout):
            self.notice = "Going on from where you left off. To start anew, add --fresh to the command."
        elif given and (given.conveyors or not (self.instance.conveyor and self.instance.legs)):
            self._timeline.begin(Step(label="open a layout", layout=given), layout)
        else:

            def work(job: Job) -> None:
                step = self._routed(given, job) if given else self._solved(job)
                with self.lock:
                    self._timeline.begin(step, layout)

            self._run("Building the conveyors" if given else "Finding a first layout", work)
        threading.Thread(target=self._warm_up, name="hallplan-warm-up", daemon=True).start()

    def close(self) -> None:
        self.stop()
        self._timeline.close()

    def move(self, positions: Sequence[Position]) -> None:
        before, timeline = self._idle().step, self._timeline
        placed = editing.set_down(self.instance, before.layout, positions)
        if not (names := tuple(moves_between(before.layout, placed))):
            return
        if locked := [name for name in names if name in before.locks]:
            raise Conflict(f"{locked[0]} is locked; unlock it first")
        # Dragged on, a machine is moved from where it was lifted, so that belts in its way come back.
        lifted = before.lifted if names == before.dropped and before.lifted else timeline.number
        origin = before.layout if lifted == timeline.number else timeline.step(lifted).layout
        step = timeline.following(f"move {_named(names)}", layout=placed, dropped=names, lifted=lifted)
        timeline.reserve(step)  # so that a kill during the routing costs only the belts
        try:
            step = step.model_copy(update=editing.move(self.instance, origin, placed.machines)._asdict())
        finally:
            timeline.put(timeline.number, step)

    def set_locks(self, names: Collection[str], locked: bool) -> None:
        step = self._idle().step
        editing.locked(self.instance, step.layout, names)  # refuses unknown names
        free = (machine.id for machine in self.instance.machines if not machine.fixed)
        locks = tuple(name for name in free if (locked if name in names else name in step.locks))
        if changed := set(locks) ^ set(step.locks):
            label = f"{'lock' if locked else 'unlock'} {_named(changed)}"
            self._timeline.push(label, locks=locks, notes=step.notes)

    def undo(self) -> None:
        if self._idle().undo:
            self._timeline.go_to(self._timeline.number - 1)

    def redo(self) -> None:
        if self._idle().redo:
            self._timeline.go_to(self._timeline.number + 1)

    def mend(self) -> None:
        now = self._idle()
        since = self._timeline.step(now.step.lifted).layout if now.step.lifted else None

        def work(job: Job) -> None:
            before = now.step.layout
            layout, notes = editing.mend(now.instance, before, now.step.dropped, since, job.stop.is_set)
            if digest(layout) != digest(before):
                with self.lock:
                    self._timeline.push("mend", layout=layout, lifted=None)
            if hallplan.check(now.instance, layout):
                self.notice = _said(f"Mended: {_moved(before, layout)}", *notes)
            elif job.stop.is_set():
                self.notice = "Mend was stopped."
            else:
                self.notice = _said(
                    "Mend found no valid layout", *notes[:2], "Move, turn or unlock a machine"
                )

        self._run("Mending", work)

    def improve(self, seconds: float | None, max_move: float | None, max_moved: int | None) -> None:
        now = self._idle()

        def work(job: Job) -> None:
            before = now.step.layout
            limits: dict[str, Any] = {"time_limit": seconds or self.seconds, **self._search}
            result = hallplan.refine(
                now.instance, before, max_move=max_move, max_moved=max_moved, progress=job.watch, **limits
            )
            if not result.best:
                self.notice = _said("Improve found no valid layout", *result.notes[:2])
            elif len(result.front) == 1 and digest(result.best) == digest(before):
                self.notice = "Improve found nothing better."
            else:
                with self.lock:
                    self._timeline.push("improve", dropped=(), lifted=None, **_offer(result))
                same = digest(result.best) == digest(before)
                self.notice = (
                    "Your layout is still the best balance. The front has others."
                    if same
                    else f"Improved: {_moved(before, result.best)}."
                )

        self._run("Improving", work)

    def pick(self, index: int) -> None:
        """However often a layout of one front is picked, it is one step to undo."""
        step = self._idle().step
        if index >= len(step.front):
            raise Conflict(f"layout {index + 1} is not on offer; run Improve for a front")
        picked = step.model_copy(update={"layout": step.front[index].unpriced()})
        self._timeline.put(self._timeline.number, picked)

    def save(self) -> None:
        now = self._idle()
        said = save(self.folder, now.instance, now.step.layout, now.start.layout if now.start else None)
        self._timeline.mark_saved()
        self.notice = said

    def stop(self) -> None:
        if job := self.job:
            job.stop.set()

    def _idle(self) -> Shown:
        if job := self.job:
            raise Conflict(f"{job.label.lower()} is under way; wait, or stop it")
        if not self.shown:
            raise Conflict("there is no layout; start the editor again, and name one")
        self.notice = ""
        return self.shown

    def _run(self, label: str, work: Callable[[Job], None]) -> None:
        def guarded(job: Job) -> None:
            try:
                work(job)
            except InputError as error:
                self.notice = _said(f"{label} failed", *(problem.message for problem in error.problems[:2]))
            except Exception as error:
                self.notice = unexpected(error)
            finally:
                self.job = None

        self.job = job = Job(label, guarded)
        job.thread.start()

    def _solved(self, job: Job) -> Step:
        result = hallplan.solve(self.instance, time_limit=self.seconds, progress=job.watch, **self._search)
        if result:
            return Step(label="solve", **_offer(result))
        self.notice = "The short solve found no valid layout. Move machines, or try Mend or Improve."
        return Step(label="solve", layout=editing.fitted(self.instance, result.nearest_miss))

    def _routed(self, layout: Layout, job: Job) -> Step:
        limits: dict[str, Any] = {"time_limit": self.seconds, "progress": job.watch, **self._search}
        best = hallplan.route(self.instance, layout, router="compiled", **limits).best
        layout, notes = editing.Edit(best.unpriced()) if best else editing.move(self.instance, layout)
        return Step(label="open a layout", layout=layout, notes=notes)

    def _warm_up(self) -> None:
        try:
            if self.instance.conveyor:
                routing.warm_up()
        finally:
            self.warm.set()


def _offer(result: Result) -> dict[str, Any]:
    assert result.best
    front = result.front if result.best in result.front else (*result.front, result.best)
    return {"layout": result.best.unpriced(), "front": front, "recommended": front.index(result.best)}


def _named(names: Collection[str]) -> str:
    return next(iter(names)) if len(names) == 1 else counted(len(names), "machine")


def _moved(before: Layout, after: Layout) -> str:
    names = moves_between(before, after)
    return f"{_named(names)} moved" if names else "only belts changed"


def _said(*remarks: str) -> str:
    """As sentences. A remark may begin with a name, so its case stays."""
    return " ".join(remark.removesuffix(".") + "." for remark in remarks)
