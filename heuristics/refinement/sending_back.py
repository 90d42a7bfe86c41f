"""The last step of every `refine`: no machine moves unless that gains something."""

from collections.abc import Iterator

from hallplan.heuristics.run import Run
from hallplan.model import Conveyor, Instance, Layout
from hallplan.model.change import has_moved
from hallplan.model.checker import handling, leg_distances, machine_violations
from hallplan.model.front import covers
from hallplan.model.geometry import TOLERANCE, Point
from hallplan.model.layout import Terminal, terminals
from hallplan.model.network import path_length


def send_back(run: Run) -> None:
    """In each layout of the front, put back every machine whose return keeps it valid and costs nothing."""
    for layout in run.front:
        while layout in run.front and (better := _one_return(run, layout)):
            layout = better


def _one_return(run: Run, layout: Layout) -> Layout | None:
    instance, today = run.instance, run.settings.start
    assert today
    old, most = today.poses, layout.costs[0] * (1 + 1e-9) + 1e-6
    moved = {new.id for new in layout.machines if new.id in old and has_moved(old[new.id], new)}
    for names in _groups(instance, today, layout, moved):
        placed = _returned(layout, today, names)
        if not instance.conveyor and handling(leg_distances(instance, placed)) > most:
            continue
        for trial in _with_belts(instance, today, layout, placed, most) if instance.conveyor else [placed]:
            if machine_violations(instance, trial):
                break
            if (valid := run.offer(trial)) and covers(run.objectives(valid), run.objectives(layout)):
                return valid
    return None


def _returned(layout: Layout, today: Layout, names: set[str]) -> Layout:
    old = today.poses
    machines = tuple(old[pose.id] if pose.id in names else pose for pose in layout.machines)
    return layout.model_copy(update={"machines": machines})


def _groups(instance: Instance, today: Layout, layout: Layout, moved: set[str]) -> Iterator[set[str]]:
    """All at once; those that legs join; each together with those that stand in its place; each alone."""
    old, new = today.poses, layout.poses
    joined: dict[str, set[str]] = {name: set() for name in moved}
    for leg in instance.legs:
        if {a := leg.source.owner, b := leg.target.owner} <= moved:
            joined[a].add(b)
            joined[b].add(a)
    homes, zones = ({n: instance.machine[n].zone(poses[n]) for n in moved} for poses in (old, new))
    in_the_way = {a: {b for b in moved if homes[a].apart(zones[b]) < -TOLERANCE} for a in moved}
    groups = [frozenset(moved)] if moved else []
    groups += [_reached(name, links) for links in (joined, in_the_way) for name in sorted(moved)]
    return map(set, dict.fromkeys([*groups, *(frozenset([name]) for name in sorted(moved))]))


def _reached(name: str, links: dict[str, set[str]]) -> frozenset[str]:
    found, waiting = {name}, [name]
    while waiting:
        waiting += (more := links[waiting.pop()] - found)
        found |= more
    return frozenset(found)


def _with_belts(
    instance: Instance, today: Layout, layout: Layout, placed: Layout, most: float
) -> Iterator[Layout]:
    """`placed` with today's belts between ends that are back, or else with the belts dragged along."""
    before, after, at_home = (terminals(instance, one) for one in (layout, placed, today))
    old = {belt.ends: belt.path for belt in today.conveyors if belt.path}
    amounts, tried = {(leg.source, leg.target): leg.amount for leg in instance.legs}, []
    for reuse in (True, False):
        paths = {}
        for belt in layout.conveyors:
            path, (source, target) = list(belt.path), (ends := belt.ends)
            if any(before[end] != after[end] for end in ends):
                if reuse and ends in old and all(at_home.get(end) == after[end] for end in ends):
                    path = list(old[ends])
                else:
                    path = _dragged(path, before[source], after[source])
                    path = _dragged(path[::-1], before[target], after[target])[::-1]
            paths[ends] = path
        if (
            paths not in tried
            and sum(amounts[ends] * path_length(path) for ends, path in paths.items()) <= most
        ):
            tried.append(paths)
            belts = tuple(Conveyor.joining(*ends, path) for ends, path in paths.items())
            yield placed.model_copy(update={"conveyors": belts})


def _dragged(path: list[Point], old: Terminal, new: Terminal) -> list[Point]:
    """The path's first run follows its port."""
    dx, dy = new.point[0] - old.point[0], new.point[1] - old.point[1]
    (x, y), (u, v) = path[:2]
    corner = (u, v + dy) if old.outward[0] else (u + dx, v)
    return [(x + dx, y + dy), corner if len(path) > 2 else (u, v), *path[2:]]
