"""The choices that several moves make: of a machine, a group, an end, a gap and a belt to line up with."""

from hallplan.compiled.geometry import edges_of, square
from hallplan.compiled.jit import inline, kernel
from hallplan.compiled.randomness import below, step_size, uniform
from hallplan.heuristics.annealing.estimate import Spot, onward, port_of
from hallplan.heuristics.annealing.group import join
from hallplan.heuristics.annealing.rigid import carry, centre_of, grow
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import PIECE, Floor, Network, gather, missing_leg

_URGENT = 0.5  # the chance that a move serves a missing leg, if there is one
_OWNER = 0.6  # the chance that it then moves a machine of that leg, and not one near it
_GROUPED = 0.4  # the chance that a machine takes its docked partners along
_TIGHT, _UNIT = 0.6, 0.75  # the shares of gaps up to which they are none, and one pitch for a later unit
_SNAPS = 0.9  # the chance that a move ends in line with a belt, which spares it a jog
_NEAR = 2  # pitches


@kernel
def pick(floor: Floor, state: Annealing) -> bool:
    """Start the group with one machine. False if the choice fell on one that is fixed."""
    network, random = floor.network, floor.random
    index = int(state.movable[below(random, state.movable_count)])
    if network.missing and not state.sketching and uniform(random) < _URGENT:
        leg = network.legs[missing_leg(network, random)]
        end = leg.source if below(random, 2) else leg.target
        near = network.ends[end].machine
        if near < 0 or uniform(random) >= _OWNER:
            around = edges_of(network.occupants[network.first_lead + end], _NEAR * network.belt.pitch)
            near = network.found[below(random, gather(network, around))]
        state.urgent = near < network.hall.machine_count
        index = near if state.urgent else index
    join(network.hall, state.group, index)
    return not network.hall.machines[index].fixed


@inline
def take_partners(floor: Floor, state: Annealing, spared: int) -> None:
    if uniform(floor.random) < _GROUPED:
        grow(floor.network, state.group, floor.random, spared)


@kernel
def pick_group(floor: Floor, state: Annealing) -> bool:
    if not pick(floor, state):
        return False
    take_partners(floor, state, -1)
    return True


@kernel
def pick_end(floor: Floor, state: Annealing) -> tuple[int, int]:
    """A group, one leg of its first machine, and that machine's end of it; -1 without any."""
    network, picked = floor.network, pick(floor, state)
    machine = state.group.members[0].machine
    legs = network.hall.machines[machine].legs
    if not picked or legs[0] == legs[1]:
        return -1, -1
    index = int(network.machine_legs[legs[0] + below(floor.random, legs[1] - legs[0])])
    source, target = network.legs[index].source, network.legs[index].target
    take_partners(floor, state, network.ends[source].machine + network.ends[target].machine - machine)
    return index, source if network.ends[source].machine == machine else target


@inline
def tip_of(network: Network, end: int) -> Spot:
    return onward(port_of(network, end), network.ends[end].lead)


@kernel
def extra(floor: Floor, state: Annealing) -> float:
    """Metres to add to the shortest that a belt can be."""
    chance = uniform(floor.random)
    if chance < _UNIT:
        return 0.0 if chance < _TIGHT else floor.network.belt.pitch
    return step_size(floor.random, 2 * state.reach)


@kernel
def some_tip(floor: Floor, state: Annealing) -> Spot:
    """The end of one of the first member's leads, or its centre if it has none."""
    member = state.group.members[0]
    ends = floor.network.hall.machines[member.machine].ends
    if ends[0] == ends[1]:
        return centre_of(member)
    end = floor.network.ends[ends[0] + below(floor.random, ends[1] - ends[0])]
    x, y = member.at[0] + end.offsets[member.facing, 0], member.at[1] + end.offsets[member.facing, 1]
    return onward(Spot(x, y, (end.upright + member.facing) & 3), end.lead)


@kernel
def snap(floor: Floor, state: Annealing) -> None:
    """Mostly, shift the group so that a lead lines up with a unit nearby, or ends on the belt ahead."""
    network, random = floor.network, floor.random
    if state.sketching or uniform(random) >= _SNAPS:
        return
    tip, reach = some_tip(floor, state), _NEAR * network.belt.pitch
    count = gather(network, square(tip.x, tip.y, reach))
    piece = network.occupants[network.found[below(random, count)]]
    if count and piece.kind == PIECE:
        node = network.nodes[piece.tail if below(random, 2) else piece.head].at
        x = node[0] if abs(node[0] - tip.x) < reach and (tip.heading & 1 or below(random, 2)) else tip.x
        y = node[1] if abs(node[1] - tip.y) < reach and (~tip.heading & 1 or below(random, 2)) else tip.y
        carry(state.group, 0, tip, Spot(x, y, tip.heading))
