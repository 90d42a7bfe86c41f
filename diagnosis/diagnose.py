"""The one diagnosis that every failed search leads with: a proof if there is one, and else trials."""

from hallplan.diagnosis.belt_trials import Trials, belt_trials, line_cause
from hallplan.diagnosis.causes import Cause
from hallplan.diagnosis.conflicts import Conflict, belt_conflict, capacity_conflict, machine_conflict
from hallplan.diagnosis.cures import cures
from hallplan.diagnosis.lines import cramped_lines
from hallplan.diagnosis.telling import cause_of
from hallplan.model import Instance, Layout
from hallplan.model.checker import machine_violations
from hallplan.model.milp.limit import Clock

_UNGUIDED = 1.5  # seconds for a proof about belts, where no miss shows that they are the trouble
_FEW = 12  # machines; all of so few count as being in trouble


def proof(instance: Instance, miss: Layout | None, clock: Clock) -> Conflict | None:
    """`miss` is the nearest miss of a search, if one has failed. It shows which belts are in trouble."""
    brief = 1.0 if miss else _UNGUIDED / max(clock.left, _UNGUIDED)
    return (
        machine_conflict(instance, clock.part(0.6))
        or capacity_conflict(instance, clock.part(0.3))
        or belt_conflict(instance, _in_trouble(instance, miss), clock.part(brief))
    )


def proven_cause(instance: Instance, conflict: Conflict, clock: Clock) -> Cause:
    return cause_of(instance, conflict, cures(instance, conflict, clock))


def trials(instance: Instance, miss: Layout | None, clock: Clock, staying: bool, seed: int) -> Trials:
    found, placed = Trials(), miss and miss.poses.keys() == instance.machine.keys()
    if instance.conveyor and miss and placed and not machine_violations(instance, miss):
        found = belt_trials(instance, miss, clock, staying, seed)
    routable = found.layout and not found.causes
    if not (staying or routable) and (lines := cramped_lines(instance)):
        return found._replace(causes=tuple(line_cause(instance, line) for line in lines))
    return found


def _in_trouble(instance: Instance, miss: Layout | None) -> set[str]:
    if len(instance.machines) <= _FEW:
        return set(instance.machine)
    if lines := cramped_lines(instance):
        return set(lines[0].machines)
    if not miss:  # a machine with little choice is the likeliest to have no room for its belts
        tied = sorted((m.region.box.area, m.id) for m in instance.machines if m.region)
        return {name for _, name in tied[: _FEW // 2]}
    built = {belt.ends for belt in miss.conveyors}
    missing = [leg for leg in instance.legs if (leg.source, leg.target) not in built]
    return {end.owner for leg in missing[: _FEW // 2] for end in (leg.source, leg.target)}
