"""Changing a layout by hand: what `hallplan edit` is made of, for scripts too.

Unlike `solve` and `refine`, these return layouts that may break rules. `check` judges them.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from hallplan.calls import refine
from hallplan.caps import with_change
from hallplan.choices import default_time_limit
from hallplan.heuristics.run import Progress, Run, Settings
from hallplan.model import InputError, Instance, Layout, Pose, Position, check
from hallplan.model.bounds import handling_bound
from hallplan.model.change import has_moved, still_needed
from hallplan.model.checker import machine_violations
from hallplan.model.errors import suggestion
from hallplan.model.geometry import manhattan
from hallplan.model.milp import Limit, Repairer, Status
from hallplan.model.milp.mending import completed
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.result import Result
from hallplan.routing import Router, Routing
from hallplan.spoiled_belts import cleared, without_faulty_belts

__all__ = ["Edit", "as_result", "fitted", "locked", "mend", "move", "set_down"]

Stop = Callable[[], bool] | None

_REACHES = (1.5, 4.0)  # pitches around the ends of a blocked leg, in which other belts give way
_RETRIES = 0.3  # the router's effort when it may change any belt
_SEARCHES = (1.5, None)  # the cap on each move, in pitches, of the searches that a mend falls back on
_ROUNDING = 1e-7  # metres
_NODES = 2_000  # of each branch-and-bound search


class Edit(NamedTuple):
    """The new layout, and what there is to say about it, such as what blocks a leg."""

    layout: Layout
    notes: tuple[str, ...] = ()


def fitted(instance: Instance, layout: Layout | None) -> Layout:
    """The layout without what the instance lacks, and with each new machine amid its partners."""
    if layout is None:
        return completed(instance, Layout(machines=()))
    with_change(instance, Settings(), layout, False)  # refuses the layouts that `refine` refuses
    layout = still_needed(instance, layout)
    if len(layout.machines) == len(instance.machines):
        return layout
    return completed(instance, layout).replace(conveyors=layout.conveyors)


def locked(instance: Instance, layout: Layout, names: Collection[str]) -> Instance:
    """A copy of the instance with these machines `fixed` where the layout has them."""
    _require_known(instance, names)
    poses = {p.id: Pose(x=p.x, y=p.y, facing=p.facing) for p in layout.machines if p.id in names}
    return instance.replace(machines=[m.replace(fixed=m.fixed or poses.get(m.id)) for m in instance.machines])


def set_down(instance: Instance, layout: Layout, positions: Iterable[Position]) -> Layout:
    """The machines at their new positions, without their belts. Those that move as one keep theirs."""
    new = {position.id: position for position in positions}
    _require_known(instance, new)
    old = fitted(instance, layout)
    moved = [(pose, new[pose.id]) for pose in old.machines if has_moved(pose, new.get(pose.id, pose))]
    gone = {pose.id for pose, _ in moved}
    shifts = {a.id: (b.x - a.x, b.y - a.y) for a, b in moved if a.facing == b.facing}
    conveyors = []
    for conveyor in old.conveyors:
        first, second = shifts.get(conveyor.source), shifts.get(conveyor.target)
        if gone.isdisjoint((conveyor.source, conveyor.target)):
            conveyors.append(conveyor)
        elif first and second and manhattan(first, second) < _ROUNDING:
            conveyors.append(conveyor.replace(path=[(x + first[0], y + first[1]) for x, y in conveyor.path]))
    machines = tuple(new[pose.id] if pose.id in gone else pose for pose in old.machines)
    return Layout(instance=instance.name, machines=machines, conveyors=tuple(conveyors))


def move(instance: Instance, layout: Layout, positions: Iterable[Position] = (), stop: Stop = None) -> Edit:
    """Set machines down, and rebuild only the belts that this spoils, or that were missing or faulty.

    Other belts give way only if that lets more legs through. A leg that finds no way has no conveyor.
    """
    layout = set_down(instance, layout, positions)
    if not (belt := instance.conveyor):
        return Edit(layout)
    layout = without_faulty_belts(instance, layout)
    if len(layout.conveyors) == len(instance.legs):
        return Edit(layout)
    router = Router(instance)
    routing = router.complete(layout, effort=0, stop=stop)
    for reach in () if machine_violations(instance, layout) else _REACHES:
        if routing.blocked and not (stop and stop()):
            room = without_faulty_belts(instance, cleared(instance, routing, reach * belt.pitch))
            again = router.complete(room, effort=0, stop=stop)
            routing = min(routing, again, key=lambda attempt: len(attempt.blocked))
    return _edit(routing)


def mend(instance: Instance, layout: Layout, hold: Collection[str] = (), stop: Stop = None) -> Edit:
    """Push machines the least way apart with the MILP repair, and rebuild the belts concerned.

    Where belts still find no way, `refine` runs until its first valid layout. The machines in `hold` stay,
    unless it is proven that they cannot; a note then says so. If no attempt is valid, the one with the fewest
    violations is returned, which may be the layout as it was.
    """
    layout = fitted(instance, layout)
    if check(instance, layout).valid:
        return Edit(layout)
    held, limit, notes = locked(instance, layout, hold), Limit(nodes=_NODES, stop=stop), tuple[str, ...]()
    repair = Repairer(held).repair(layout, limit, taken=hold or None)
    if hold and (repair.status is Status.IMPOSSIBLE or any(infeasibilities(held))):
        notes = (f"No layout keeps the rules with {', '.join(hold)} exactly there.",)
        held, repair = instance, Repairer(instance).repair(layout, limit, taken=hold)
    if repair.layout is None:
        proven = repair.status is Status.IMPOSSIBLE
        why = "No layout keeps the rules with these machines fixed." if proven else "The repair gave up."
        return Edit(layout, (why,))
    best = Edit(layout)
    for attempt in _attempts(held, layout, repair.layout, limit):
        best = min(best, attempt, key=lambda edit: _badness(instance, edit.layout))
        if _badness(instance, best.layout) == (0, 0) or (stop and stop()):
            break
    return Edit(best.layout, notes + best.notes)


def _attempts(instance: Instance, layout: Layout, repaired: Layout, limit: Limit) -> Iterator[Edit]:
    """Ways to mend, those that change the least first."""
    stop = limit.stop
    if not machine_violations(instance, layout):
        yield move(instance, layout, stop=stop)
    yield (last := move(instance, layout, repaired.machines, stop))
    if not (belt := instance.conveyor):
        return
    near = _cut_off(instance, last.layout)
    if roomy := Repairer(instance).repair(last.layout, limit, belt.pitch, near).layout:
        yield move(instance, last.layout, roomy.machines, stop)
    yield _edit(Router(instance).complete(last.layout, effort=_RETRIES, stop=stop))

    def until_valid(progress: Progress) -> None:
        if progress.front or (stop and stop()):
            raise KeyboardInterrupt

    seconds = default_time_limit(len(instance.machines)) / len(_SEARCHES)
    for pitches in _SEARCHES:
        with suppress(InputError):  # proven hopeless; the attempts above say what is in the way
            cap = pitches and pitches * belt.pitch
            if found := refine(
                instance, last.layout, time_limit=seconds, max_move=cap, progress=until_valid
            ).best:
                yield Edit(
                    found.unpriced(), ("The belts needed more room, so the search moved machines too.",)
                )


def as_result(instance: Instance, layout: Layout, start: Layout | None = None) -> Result:
    """A layout as a result, with its tables and its output folder. It is false if the layout is invalid.

    The reports compare it with `start`.
    """
    run = Run(instance, Settings())
    run.lower_bound = handling_bound(instance)
    run.offer(layout)
    return replace(Result.of(run, "edit"), settings=Settings(start=start))


def _require_known(instance: Instance, names: Iterable[str]) -> None:
    for name in names:
        if name not in instance.machine:
            cure = suggestion(name, instance.machine) or "; check the name"
            raise InputError(f"{instance.name} has no machine {name!r}{cure}")


def _edit(routing: Routing) -> Edit:
    return Edit(routing.layout, tuple(str(blocked) for blocked in routing.blocked if blocked.by))


def _cut_off(instance: Instance, layout: Layout) -> set[str]:
    """The machines at the ends of the legs that have no conveyor."""
    built = {conveyor.ends for conveyor in layout.conveyors}
    missing = (leg for leg in instance.legs if (leg.source, leg.target) not in built)
    return {end.owner for leg in missing for end in (leg.source, leg.target) if end.port is not None}


def _badness(instance: Instance, layout: Layout) -> tuple[int, int]:
    return len(machine_violations(instance, layout)), len(check(instance, layout).violations)
