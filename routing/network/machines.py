"""Brings what the network knows of a machine to its pose."""

from hallplan.compiled.jit import inline, kernel
from hallplan.routing.network.index import enter, leave
from hallplan.routing.network.paths import set_length, span
from hallplan.routing.network.pieces import fit_end
from hallplan.routing.network.state import Network
from hallplan.routing.network.today import count_move


@kernel
def fit_keep_out(network: Network, index: int) -> None:
    machine, occupant = network.hall.machines[index], network.occupants[index]
    box = machine.shapes[machine.facing].keep_out
    for axis in range(2):
        occupant.lo[axis], occupant.hi[axis] = (
            machine.at[axis] + box.lo[axis],
            machine.at[axis] + box.hi[axis],
        )
    enter(network, index)


@kernel
def fit_machine(network: Network, index: int) -> None:
    """Its keep-out box, its ports and their waiting leads, and whether it has moved."""
    machine = network.hall.machines[index]
    fit_keep_out(network, index)
    if network.today.counts:
        count_move(network, index)
    for k in range(machine.ends[0], machine.ends[1]):
        end = network.ends[k]
        end.outward = (end.upright + machine.facing) & 3
        for axis in range(2):
            end.at[axis] = machine.at[axis] + end.offsets[machine.facing, axis]
        fit_end(network, k)
    for k in range(machine.legs[0], machine.legs[1]):
        leg = network.legs[network.machine_legs[k]]
        if leg.corner_count == 0:
            set_length(network, leg, span(network, leg))


@inline
def drop_belts(network: Network) -> None:
    """Forget all leads and pieces. Nothing can be routed until a plan is restored."""
    for index in range(network.first_lead, network.occupant_count):
        leave(network, index)
    network.occupant_count = network.first_lead
