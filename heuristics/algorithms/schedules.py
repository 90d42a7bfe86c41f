"""How the hybrid spends its budget on each kind of hall. Heat is in degrees; hotter changes more."""

from typing import NamedTuple


class Phase(NamedTuple):
    """Of breeding."""

    until: float  # the share of the budget at which it ends
    weightings: tuple[float, ...]  # in turn
    heat: tuple[float, float]  # at its start and its end
    longest: float  # founders' bursts that one of its own may last
    crossover: float = 0.0  # the chance that a child has two parents
    families: int = 4  # that it breeds from at first, so that one which lags for now can be taken up again


class Founding(NamedTuple):
    until: float = 0.32
    weightings: tuple[float, ...] = 0.7, 0.15, 0.5, 0.95, 0.35, 0.85
    heat: float = 0.42
    length: float = 1.0  # in founders' bursts


_BREEDING = 0.015, 0.5, 0.015, 0.985, 0.1, 0.5, 0.015, 0.985  # a cheap network takes the longest to find
_FILLING = Phase(1.0, (0.75, 0.25), (0.05, 0.05), 10)

USUAL = (
    Phase(0.55, _BREEDING, (0.3, 0.2), 0.4, crossover=0.6),
    Phase(0.93, _BREEDING, (0.42, 0.2), 10, crossover=0.15),
    _FILLING,
)
REFINING = Phase(0.92, _BREEDING, (0.1, 0.05), 10), _FILLING

# A large hall is far from settled when the time is up, so each end gets one long cooling.
LARGE = Phase(0.95, (0.985, 0.015, 0.5, 0.015), (0.5, 0.42), 10), _FILLING

# In a cramped hall few moves find room, so a burst is soon stuck. Many short ones and crossover get further.
CRAMPED_FOUNDING = Founding(heat=1.2, length=0.2)
CRAMPED = (
    Phase(0.92, (0.5, 0.25, 0.75, 0.015, 0.5, 0.985), (1.0, 0.3), 0.07, crossover=0.8, families=8),
    _FILLING,
)
