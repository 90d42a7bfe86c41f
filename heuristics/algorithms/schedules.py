"""How the hybrid spends its budget on each kind of hall. Heat is in degrees; hotter changes more."""

from typing import NamedTuple

from hallplan.model import Instance, Pose


class Phase(NamedTuple):
    """Of breeding."""

    until: float  # the share of the budget at which it ends
    weightings: tuple[float, ...]  # in turn
    heat: tuple[float, float]  # at its start and its end
    longest: float  # founders' bursts that one of its own may last
    crossover: float = 0.0  # the chance that a child has two parents
    kick: float = 0.0  # the chance that a child of one parent begins with two machines swapped
    families: int = 4  # that it breeds from at first, so that one which lags for now can be taken up again


class Founding(NamedTuple):
    until: float = 0.32
    weightings: tuple[float, ...] = 0.7, 0.15, 0.5, 0.95, 0.35, 0.85
    heat: float = 0.42
    length: float = 1.0  # in founders' bursts


class Schedule(NamedTuple):
    founding: Founding | None
    phases: tuple[Phase, ...]


_BREEDING = 0.015, 0.5, 0.015, 0.985, 0.1, 0.5, 0.015, 0.985  # a cheap network takes the longest to find
_FILLING = Phase(1.0, (0.75, 0.25), (0.05, 0.05), 10)

_SHORT, _LONG = Phase(0.55, _BREEDING, (0.3, 0.2), 0.4, 0.6), Phase(0.93, _BREEDING, (0.42, 0.2), 10, 0.15)
USUAL = Schedule(Founding(), (_SHORT, _LONG, _FILLING))
REFINING = Schedule(None, (Phase(0.92, _BREEDING, (0.1, 0.05), 10), _FILLING))

# A large hall is far from settled when the time is up, so each end gets one long cooling.
LARGE = Schedule(Founding(), (Phase(0.95, (0.985, 0.015, 0.5, 0.015), (0.5, 0.42), 10), _FILLING))
_LARGE = 16_000  # machines × legs

# In a cramped hall few moves find room, so a burst is soon stuck. Many short ones after a repair get further.
_KICKING = Phase(0.95, (0.5, 0.25, 0.75, 0.015, 0.5, 0.985), (0.6, 0.3), 0.04, 0.3, kick=0.7, families=8)
CRAMPED = Schedule(Founding(0.3, (0.5, 0.25, 0.75), heat=1.2, length=0.12), (_KICKING, _FILLING))
_CRAMPED = 12, 0.7  # machines at most, and the least share of the floor that their zones take


def schedule_for(instance: Instance) -> Schedule:
    machines = instance.machines
    if len(machines) * len(instance.legs) > _LARGE:
        return LARGE
    fill = sum(machine.zone(Pose(x=0, y=0)).area for machine in machines) / instance.hall.box.area
    movable = sum(not machine.fixed for machine in machines)
    return CRAMPED if movable > 1 and len(machines) <= _CRAMPED[0] and fill >= _CRAMPED[1] else USUAL
