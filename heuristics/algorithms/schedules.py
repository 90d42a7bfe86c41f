"""How the hybrid spends its budget on each kind of hall. Heat is in degrees; hotter changes more."""

from typing import NamedTuple

from hallplan.heuristics.grid.patterns import suits
from hallplan.heuristics.operators.base import WEIGHTINGS
from hallplan.model import Instance
from hallplan.model.instance import fill


class Phase(NamedTuple):
    """Of breeding."""

    until: float  # the share of the budget at which it ends
    weightings: tuple[float, ...]  # in turn
    heat: tuple[float, float]  # at its start and its end
    longest: float  # founders' bursts that one of its own may last
    crossover: float = 0.0  # the chance that a child has two parents
    kick: float = 0.0  # the chance that a child of one parent begins with two machines swapped
    families: int = 4  # that it breeds from at first, so that one which lags for now can be taken up again
    grid_heat: float = 1.0  # a factor for the descendants of a grid, whose order heat would melt


class Founding(NamedTuple):
    until: float = 0.3
    weightings: tuple[float, ...] = 0.7, 0.15, 0.5, 0.95, 0.35, 0.85
    heat: float = 0.42
    length: float = 1.0  # in founders' bursts
    generations: int = 1  # at least
    grid: bool = False


class Opening(NamedTuple):
    """Until a layout is valid."""

    length: float = 0.1  # in founders' bursts, at first
    growth: float = 1.5  # from one attempt to the next
    weighting: float = 0.5


class Schedule(NamedTuple):
    foundings: tuple[Founding, ...]
    phases: tuple[Phase, ...]
    opening: Opening = Opening()


_CHEAP = WEIGHTINGS[0]  # the conveyor end
_BREEDING = _CHEAP, 0.5, _CHEAP, 0.985, 0.1, 0.5, _CHEAP, 0.985  # a cheap network takes the longest to find
_FILLING = Phase(1.0, (0.75, 0.25), (0.05, 0.05), 10)

_GRIDS = Founding(0.42, (_CHEAP,), heat=0.25, length=0.25, generations=2, grid=True)
_SHORT, _LONG = Phase(0.6, _BREEDING, (0.3, 0.2), 0.4, 0.6), Phase(0.94, _BREEDING, (0.42, 0.2), 10, 0.15)
USUAL = Schedule((Founding(), _GRIDS), (_SHORT, _LONG, _FILLING))
_OVERTAKEN = range(25, 70)  # machines at which a grid leads early, but a sketch that has time ends cheaper
REFINING = Schedule((), (Phase(0.92, _BREEDING, (0.1, 0.05), 10), _FILLING))

# A few seconds are best spent on few bursts.
_FEW = Founding(0.4, (0.6, 0.02, 0.95, 0.05, 0.4, 0.02), heat=0.33, generations=2)
_ONCE = Phase(0.96, (_CHEAP, 0.5, _CHEAP, 0.985), (0.36, 0.28), 10, families=1)
BRIEF = Schedule((_FEW, _GRIDS._replace(until=0.5)), (_ONCE, _FILLING))
_BRIEF = 8  # seconds

# A hall that is large for its budget is far from settled at the end, so each aim gets one long cooling.
_COOLING = Phase(0.97, (0.985, _CHEAP, 0.5, 0.05), (0.5, 0.42), 10, families=1, grid_heat=0.4)
_ONE_GRID = Founding(0.1, (_CHEAP,), heat=0.2, length=10, grid=True)
LARGE = Schedule((_ONE_GRID, Founding(0.42, (0.9, 0.25), length=10)), (_COOLING, _FILLING))
_LARGE = 200  # machines × legs, for each second

# In a cramped hall few moves find room, so a burst is soon stuck. Many short ones after a repair get further.
_CENTRAL = 0.5, 0.25, 0.5, 0.1, 0.75, 0.25, _CHEAP, 0.985
_KICKING = Phase(0.96, _CENTRAL, (0.9, 0.4), 0.08, 0.1, kick=0.55, families=8)
_MANY = Founding(0.5, (0.1, 0.25), heat=0.8, length=0.07)  # a sample that is good at all is so at once
CRAMPED = Schedule((_MANY,), (_KICKING, _FILLING), Opening(0.07, 1.1, 0.1))
_CRAMPED = 12, 0.7  # machines at most, and the least share of the floor that their zones take


def schedule_for(instance: Instance, seconds: float) -> Schedule:
    machines = instance.machines
    movable = sum(not machine.fixed for machine in machines)
    if movable > 1 and len(machines) <= _CRAMPED[0] and fill(instance) >= _CRAMPED[1]:
        schedule = CRAMPED
    elif len(machines) * len(instance.legs) > _LARGE * seconds:
        schedule = LARGE
    else:
        schedule = BRIEF if seconds < _BRIEF else USUAL
    grids = suits(instance) and not (schedule is USUAL and len(machines) in _OVERTAKEN)
    return schedule._replace(foundings=tuple(f for f in schedule.foundings if grids or not f.grid))
