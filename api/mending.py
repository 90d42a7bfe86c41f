"""Mend a layout that was changed by hand, with as little further change as can be found."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from math import inf

from hallplan.calls import refine
from hallplan.choices import default_time_limit
from hallplan.heuristics.run import Progress
from hallplan.model import Clearance, InputError, Instance, Layout, check
from hallplan.model.change import moves_between
from hallplan.model.checker import machine_violations
from hallplan.model.milp import Limit, Repairer, Status
from hallplan.model.milp.sliding import slide
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.moving import Edit, Stop, fitted, locked, move, slid
from hallplan.routing import Router

_FEW = 4  # machines; a mend that moves no more is taken at once
_MANY = 10  # machines; one that moves more is worth a search for a smaller one
_NEIGHBOURS, _NEARBY_SECONDS = (7, 14), 3.0  # the machines that each such search may move, and its time
_MARGINS = (0.0, 1.0, 2.0)  # pitches of free floor to make around a machine
_PER_MACHINE = 3.0  # metres that it counts to move a machine at all
_REACH = 6.0  # pitches that a machine may be pushed
_RETRIES = 0.1  # the router's effort when it may change any belt
_SEARCH_SHARE = 0.3  # of the default time limit, for the search that a mend falls back on
_NODES = 2_000  # of each branch-and-bound search


def mend(
    instance: Instance,
    layout: Layout,
    hold: Collection[str] = (),
    since: Layout | None = None,
    stop: Stop = None,
) -> Edit:
    """Push machines the least way apart with the MILP repair, and rebuild the belts concerned.

    The machines in `hold` stay, unless it is proven that they cannot; a note then says so. `since` is the
    layout before they were moved, whose belts may only need stretching. If no attempt is valid, the one with
    the fewest violations is returned, which may be the layout as it was.
    """
    layout = fitted(instance, layout)
    if check(instance, layout).valid:
        return Edit(layout)
    held, limit, notes = locked(instance, layout, hold), Limit(nodes=_NODES, stop=stop), tuple[str, ...]()
    repair = Repairer(held).repair(layout, limit, taken=hold or None)
    if hold and (repair.status is Status.IMPOSSIBLE or any(infeasibilities(held))):
        notes = (f"No layout keeps the rules with {', '.join(hold)} exactly there.",)
        held, repair = instance, Repairer(instance).repair(layout, limit, taken=hold)
        if repair.layout:  # the nearest place that is allowed stands in for the drop
            layout = move(instance, layout, (repair.layout.poses[name] for name in hold), stop).layout
    if repair.layout is None:
        proven = repair.status is Status.IMPOSSIBLE
        why = "No layout keeps the rules with these machines fixed." if proven else "The repair gave up."
        return Edit(layout, (why,))
    best, mender = Edit(layout), _Mender(instance, held, layout, hold, limit)
    stages = (mender.gentle(repair.layout, since), _FEW), (mender.nearby(), _MANY), (mender.drastic(), inf)
    for attempts, enough in stages:
        while not (stop and stop()):
            done = check(instance, best.layout).valid and len(moves_between(layout, best.layout)) <= enough
            if done or not (rivals := next(attempts, None)):
                break
            best = min(best, *rivals, key=lambda edit: _badness(instance, layout, edit.layout))
    return Edit(best.layout, notes + best.notes)


class _Mender:
    def __init__(
        self, instance: Instance, held: Instance, layout: Layout, hold: Collection[str], limit: Limit
    ) -> None:
        """`held` is the instance with the machines in `hold` fixed, if they can be."""
        self._instance, self._held, self._layout = instance, held, layout
        self._hold, self._limit, self._stop = hold, limit, limit.stop
        self._pitch = instance.conveyor.pitch if instance.conveyor else 0.0

    def gentle(self, repaired: Layout, since: Layout | None) -> Iterator[list[Edit]]:
        """Ways to mend that change the neighbourhood only, the quick ones first, in groups of rivals."""
        instance, layout = self._instance, self._layout
        first = [self._moved(layout, repaired)]
        if not instance.conveyor:
            yield first
            return
        if not machine_violations(instance, layout):
            first.append(self._rerouted(layout))
        if since and (pulled := slid(instance, since, layout, self._hold, self._limit)):
            first.append(Edit(pulled))
        yield [*first, self._with_room(layout, self._hold, _MARGINS[0])]
        for margin in _MARGINS[1:]:
            attempt = self._with_room(layout, {*self._hold} or _at_fault(instance, layout), margin)
            yield [attempt]
            if not check(instance, attempt.layout).valid:
                yield [self._with_room(attempt.layout, _at_fault(instance, attempt.layout), margin)]

    def nearby(self) -> Iterator[list[Edit]]:
        """Short searches in which only the machines nearest to the trouble may move."""
        layout, machines = self._layout, self._instance.machine
        zones = {pose.id: machines[pose.id].zone(pose) for pose in layout.machines}
        names = {*self._hold, *_at_fault(self._instance, layout)}
        trouble = [zones[name] for name in names if name in zones] or list(zones.values())
        order = sorted(zones, key=lambda name: min(zones[name].apart(zone) for zone in trouble))
        for count in _NEIGHBOURS:
            around = locked(self._held, layout, [name for name in order[count:] if name not in names])
            yield [self._closed_up(self._searched(around, _NEARBY_SECONDS))]

    def drastic(self) -> Iterator[list[Edit]]:
        """Room between all machines, and at last a search on all."""
        if roomy := Repairer(self._held).repair(self._layout, self._limit, self._pitch).layout:
            yield [self._closed_up(self._rerouted(self._moved(self._layout, roomy).layout))]
        seconds = _SEARCH_SHARE * default_time_limit(len(self._instance.machines))
        yield [self._closed_up(self._searched(self._held, seconds))]

    def _moved(self, layout: Layout, to: Layout) -> Edit:
        return move(self._instance, layout, to.machines, self._stop)

    def _rerouted(self, layout: Layout) -> Edit:
        """With rip-up and retry, in which any belt may change."""
        edit = move(self._instance, layout, stop=self._stop)
        if not self._instance.conveyor or len(edit.layout.conveyors) == len(self._instance.legs):
            return edit
        return Edit.of(Router(self._instance).complete(edit.layout, effort=_RETRIES, stop=self._stop))

    def _with_room(self, layout: Layout, names: Collection[str], margin: float) -> Edit:
        """Push machines and belts away from these machines, build their belts anew, and close up again."""
        room = margin * self._pitch
        machines = [
            m.replace(clearance=Clearance(**{side: c + room for side, c in m.clearance}))
            if m.id in names
            else m
            for m in self._held.machines
        ]
        others = tuple(c for c in layout.conveyors if c.source not in names and c.target not in names)
        bare = layout.model_copy(update={"conveyors": others})
        wide = self._held.replace(machines=machines)
        pushed = slide(wide, bare, bare, (), _REACH * self._pitch, self._limit)
        return self._closed_up(move(self._instance, pushed or layout, stop=self._stop))

    def _closed_up(self, edit: Edit) -> Edit:
        """Each machine of a valid layout goes back toward where the planner had it."""
        valid = check(self._instance, edit.layout).valid
        back = valid and slid(self._held, edit.layout, self._layout, (), self._limit)
        return Edit(back, edit.notes) if back else edit

    def _searched(self, instance: Instance, seconds: float) -> Edit:
        """`refine`, until its first valid layout."""

        def until_valid(progress: Progress) -> None:
            if progress.front or (self._stop and self._stop()):
                raise KeyboardInterrupt

        with suppress(InputError):  # proven hopeless; the earlier attempts say what is in the way
            if found := refine(instance, self._layout, time_limit=seconds, progress=until_valid).best:
                return Edit(found.unpriced())
        return Edit(self._layout)


def _at_fault(instance: Instance, layout: Layout) -> set[str]:
    """The machines that break a rule, and those at the ends of legs without a belt."""
    built = {conveyor.ends for conveyor in layout.conveyors}
    missing = (leg for leg in instance.legs if (leg.source, leg.target) not in built)
    names = {end.owner for leg in missing for end in (leg.source, leg.target)}
    return names | {violation.objects[0] for violation in machine_violations(instance, layout)}


def _badness(instance: Instance, wished: Layout, layout: Layout) -> tuple[int, int, float]:
    faults = len(machine_violations(instance, layout)), len(check(instance, layout).violations)
    return *faults, sum(_PER_MACHINE + metres for metres in moves_between(wished, layout).values())
