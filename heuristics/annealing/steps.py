"""The compiled loop."""

from hallplan.compiled.jit import entry
from hallplan.compiled.randomness import exponential
from hallplan.compiled.records import Array
from hallplan.heuristics.annealing.routed import routed_step
from hallplan.heuristics.annealing.sketch import sketch_step, total_overlap
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor, Plan, drop_belts, objective, save

_RIP = 2  # the effort of ripping up a leg; that of a step, and of expanding a state, is 1


@entry
def anneal(floors: Array[Floor], state: Annealing, best: Plan, effort: int) -> None:
    """Take steps until their effort, roughly in microseconds, is spent. A sketch takes the belts away."""
    floor, network = floors[0], floors[0].network
    if state.sketching:
        drop_belts(network)
    steps, last = 0, floor.search.expansions + _RIP * state.ripped + effort
    while floor.search.expansions + _RIP * state.ripped + steps < last:
        steps += 1
        state.allowance = exponential(floor.random, state.temperature)
        if state.sketching:
            sketch_step(floor, state)
            continue
        routed_step(floor, state)
        if objective(network) < state.least - 1e-9:
            state.least = objective(network)
            save(network, best)
    if state.sketching:
        state.overlap = total_overlap(network, state)
