"""Brings what the network knows of a machine to its pose."""

from hallplan.compiled.geometry import sign_of
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.network.index import enter, leave
from hallplan.routing.network.paths import set_length, span
from hallplan.routing.network.state import Network


@kernel
def reserve_lead(network: Network, index: int) -> None:
    """Keep the floor in front of a port or door for its lead and a unit, whenever it has no belt."""
    end, lead, half = network.ends[index], network.occupants[network.first_lead + index], network.belt.half
    axis, port = end.outward & 1, network.nodes[index].at
    tip = port[axis] + sign_of(end.outward) * (end.lead + half)
    lead.lo[axis], lead.hi[axis] = min(port[axis], tip), max(port[axis], tip)
    lead.lo[1 - axis], lead.hi[1 - axis] = port[1 - axis] - half, port[1 - axis] + half
    lead.heading = end.outward
    if network.nodes[index].degree == 0:
        enter(network, network.first_lead + index)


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
    """Its keep-out box, its ports and their waiting leads."""
    machine = network.hall.machines[index]
    fit_keep_out(network, index)
    for k in range(machine.ends[0], machine.ends[1]):
        end = network.ends[k]
        end.outward = (end.upright + machine.facing) & 3
        for axis in range(2):
            network.nodes[k].at[axis] = machine.at[axis] + end.offsets[machine.facing, axis]
        reserve_lead(network, k)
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
