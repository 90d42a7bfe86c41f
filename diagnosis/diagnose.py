"""The one diagnosis that every failed search leads with: a proof if there is one, and else trials."""

from hallplan.diagnosis.belt_trials import Trials, belt_trials
from hallplan.diagnosis.causes import Cause
from hallplan.diagnosis.conflicts import Conflict, belt_conflict, capacity_conflict, machine_conflict
from hallplan.diagnosis.cures import cures
from hallplan.diagnosis.telling import cause_of
from hallplan.model import Instance, Layout
from hallplan.model.checker import machine_violations
from hallplan.model.milp.limit import Clock

_FEW = 12  # machines; all of so few count as being in trouble


def proof(instance: Instance, miss: Layout | None, clock: Clock) -> Conflict | None:
    """`miss` is the nearest miss of a search, if one has failed. It shows which belts are in trouble."""
    return (
        machine_conflict(instance, clock.part(0.6))
        or capacity_conflict(instance, clock.part(0.3))
        or belt_conflict(instance, _in_trouble(instance, miss), clock)
    )


def proven_cause(instance: Instance, conflict: Conflict, clock: Clock) -> Cause:
    return cause_of(instance, conflict, cures(instance, conflict, clock))


def trials(instance: Instance, miss: Layout | None, clock: Clock, staying: bool, seed: int) -> Trials:
    if not (instance.conveyor and miss and miss.poses.keys() == instance.machine.keys()):
        return Trials()
    return (
        Trials() if machine_violations(instance, miss) else belt_trials(instance, miss, clock, staying, seed)
    )


def _in_trouble(instance: Instance, miss: Layout | None) -> set[str]:
    if len(instance.machines) <= _FEW:
        return set(instance.machine)
    built = {belt.ends for belt in miss.conveyors} if miss else None
    missing = [leg for leg in instance.legs if built is not None and (leg.source, leg.target) not in built]
    return {end.owner for leg in missing[: _FEW // 2] for end in (leg.source, leg.target)}
