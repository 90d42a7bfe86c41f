"""Setting machines down by hand, and rebuilding the belts concerned."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from hallplan.caps import with_change
from hallplan.heuristics.run import Settings
from hallplan.model import InputError, Instance, Layout, Pose, Position, check
from hallplan.model.change import has_moved, moves_between, still_needed
from hallplan.model.checker import machine_violations
from hallplan.model.errors import suggestion
from hallplan.model.front import Weights
from hallplan.model.geometry import manhattan
from hallplan.model.milp import Limit
from hallplan.model.milp.mending import completed
from hallplan.model.milp.sliding import slide
from hallplan.routing import Router, Routing
from hallplan.spoiled_belts import cleared, without_faulty_belts

Stop = Callable[[], bool] | None

_REACHES = (1.5, 4.0)  # pitches around the ends of a blocked leg, in which other belts give way
_ROUNDING = 1e-7  # metres


class Edit(NamedTuple):
    """The new layout, and what there is to say about it, such as what blocks a leg."""

    layout: Layout
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(routing: Routing) -> "Edit":
        return Edit(routing.layout, tuple(str(blocked) for blocked in routing.blocked if blocked.by))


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

    Where it is cheaper, those belts keep their shape and stretch. Other belts give way only if that lets more
    legs through. A leg that finds no way has no conveyor.
    """
    before = fitted(instance, layout)
    placed = set_down(instance, before, positions)
    if not instance.conveyor:
        return Edit(placed)
    if machine_violations(instance, placed):
        return _routed(instance, placed, (), stop)
    if not (stretched := slid(instance, before, placed, instance.machine, Limit(stop=stop))):
        return _routed(instance, placed, _REACHES, stop)
    edit = _routed(instance, placed, (), stop)
    old, new = check(instance, stretched), check(instance, edit.layout)
    weights = Weights.relative((old.handling_cost, old.conveyor_cost))
    cheaper = new.valid and weights.of((new.handling_cost, new.conveyor_cost)) < 1 - _ROUNDING
    return edit if cheaper else Edit(stretched)


def slid(
    instance: Instance, layout: Layout, toward: Layout, hold: Collection[str], limit: Limit
) -> Layout | None:
    """A valid layout with the belts of `layout`, stretched so that its machines come near to `toward`.

    It is None unless those in `hold` arrive exactly.
    """
    moves, facings = moves_between(layout, toward), {pose.id: pose.facing for pose in toward.machines}
    turned = any(pose.facing != facings[pose.id] for pose in layout.machines if pose.id in hold)
    if turned or not moves or len(layout.conveyors) < len(instance.legs):
        return None
    found = slide(instance, layout, toward, hold, max(moves.values()), limit)
    if found is None or not (off := moves_between(toward, found)).keys().isdisjoint(hold):
        return None
    exact = toward.poses  # without the solver's rounding
    found = found.replace(machines=[pose if pose.id in off else exact[pose.id] for pose in found.machines])
    return found if check(instance, found).valid else None


def _routed(instance: Instance, layout: Layout, reaches: Iterable[float], stop: Stop) -> Edit:
    assert instance.conveyor
    layout = without_faulty_belts(instance, layout)
    if len(layout.conveyors) == len(instance.legs):
        return Edit(layout)
    router = Router(instance)
    routing = router.complete(layout, effort=0, stop=stop)
    for reach in reaches:
        if routing.blocked and not (stop and stop()):
            room = cleared(instance, routing, reach * instance.conveyor.pitch)
            again = router.complete(without_faulty_belts(instance, room), effort=0, stop=stop)
            routing = min(routing, again, key=lambda attempt: len(attempt.blocked))
    return Edit.of(routing)


def _require_known(instance: Instance, names: Iterable[str]) -> None:
    for name in names:
        if name not in instance.machine:
            cure = suggestion(name, instance.machine) or "; check the name"
            raise InputError(f"{instance.name} has no machine {name!r}{cure}")
