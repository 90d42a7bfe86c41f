"""Set a group down at a partner's port, such that their leg is a straight, an L, a U or a Z."""

from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import below, uniform
from hallplan.heuristics.annealing.choosing import extra, pick_end
from hallplan.heuristics.annealing.estimate import Spot, onward, port_of, shortest_dock
from hallplan.heuristics.annealing.rigid import carry
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor, Leg

_STRAIGHT, _L, _U = 0.45, 0.7, 0.9  # the shares of the draws up to which each is chosen
_ROOMY = 0.7  # the chance that a straight clears both zones; a shorter one needs machines without clearance


@inline
def _place(floor: Floor, state: Annealing, leg: Leg, own: int) -> Spot:
    network, random, other = floor.network, floor.random, leg.source + leg.target - own
    port, lead, own_lead = port_of(network, other), network.ends[other].lead, network.ends[own].lead
    chance, side = uniform(random), 1 + 2 * below(random, 2)
    if chance < _STRAIGHT:
        zones = (lead + own_lead - 2 * network.belt.half) * (uniform(random) < _ROOMY)
        return onward(port, max(shortest_dock(network, leg), zones) + extra(floor, state))
    corner = onward(port, lead + extra(floor, state))
    corner = Spot(corner.x, corner.y, (port.heading + side) & 3)
    if chance < _L:
        return onward(corner, own_lead + extra(floor, state))
    corner = onward(corner, network.belt.pitch + extra(floor, state))
    return onward(Spot(corner.x, corner.y, port.heading ^ (2 if chance < _U else 0)), own_lead)


@inline
def dock(floor: Floor, state: Annealing) -> bool:
    leg, own = pick_end(floor, state)
    if leg >= 0:
        end = _place(floor, state, floor.network.legs[leg], own)
        carry(state.group, 0, port_of(floor.network, own), Spot(end.x, end.y, end.heading ^ 2))
    return leg >= 0
