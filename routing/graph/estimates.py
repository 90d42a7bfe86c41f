"""The prices of one leg's search, and the least that the rest of its way can cost."""

import numpy as np

from hallplan.compiled.geometry import EPS, along, copy_point, distance, sign_of, square
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.graph.state import BRANCH, GOAL, RIDE, Search, State
from hallplan.routing.network.index import gather
from hallplan.routing.network.state import PIECE, Network
from hallplan.routing.network.today import straights_between

_FIRST_STATES = 1_500  # at least, for a leg that has had no path: finding one is worth more than a quick no
_OBSTACLE_STATES = 6  # more, for each point of the obstacles' key lines: it may have to try them all
_FINE_STATES = 8  # times as many with the fine key lines
_TIE = 1e-9  # of the penalty, for the way across the hall: where length is free, paths are still short
_LEAST_UNIT = 1e-3  # metres that a unit costs at least, for the same reason


@inline
def _is_line_of_today(network: Network, heading: int, line: float, play: float) -> bool:
    ahead = straights_between(network.today, heading, line - play, line + play)
    back = straights_between(network.today, heading ^ 2, line - play, line + play)
    return ahead[1] > ahead[0] or back[1] > back[0]


@inline
def _from_today(network: Network, search: Search, index: int) -> float:
    """The least that must be built between today's belts and an end that has none."""
    today, query, end, metres = network.today, search.query, network.ends[index], np.inf
    side = 1 - (end.outward & 1)
    if _is_line_of_today(network, end.outward, end.at[side], query.play):
        return 0.0
    for heading in range(4):
        t, line = along(query.approach, heading), query.approach[1 - (heading & 1)]
        for k in range(today.headings[heading, 0], today.headings[heading, 1]):
            beyond = max(today.spans[k, 0] - t, t - today.spans[k, 1]) - network.belt.half
            metres = min(metres, abs(today.lines[k] - line) + max(beyond, 0.0))
    return query.cheapest_unit + min(metres + end.lead, query.clear) * query.build


@kernel
def ask(network: Network, search: Search, index: int, bound: float, was_missing: bool) -> None:
    """Set up the search for a leg whose path may cost no more than `bound`."""
    query, belt, leg = search.query, network.belt, network.legs[index]
    query.leg, query.bound = index, bound
    first_states = (_FIRST_STATES + _OBSTACLE_STATES * network.obstacle_points) * was_missing
    query.states = max(search.effort.states * (_FINE_STATES if query.fine else 1), first_states)
    query.ride, query.build = network.weights[0] * leg.amount, network.weights[1] * belt.metre
    query.ride += _TIE * network.penalty / (network.hall.extent[0] + network.hall.extent[1])
    query.pull = search.effort.haste * (query.ride + query.build)
    for arms in range(2, 5):
        query.unit[arms] = max(network.weights[1] * belt.unit[arms], _LEAST_UNIT * query.ride)
    steps = query.unit[2], query.unit[3] - query.unit[2], query.unit[4] - query.unit[3]
    query.cheapest_unit = max(0.0, min(steps))
    target, port = network.ends[leg.target], network.nodes[leg.target].at
    copy_point(query.approach, port)
    query.approach[target.outward & 1] += sign_of(target.outward) * target.lead
    x, y, nearest = query.approach[0], query.approach[1], search.effort.sight
    bare = network.nodes[leg.target].degree == 0
    query.play = belt.play * bare
    if bare:
        for k in range(gather(network, square(x, y, nearest))):
            piece = network.occupants[network.found[k]]
            if piece.kind == PIECE:
                dx = max(piece.lo[0] - x, x - piece.hi[0], 0.0)
                nearest = min(nearest, dx + max(piece.lo[1] - y, y - piece.hi[1], 0.0))
    query.clear = nearest + target.lead
    query.fresh = _from_today(network, search, leg.target) if network.today.priced and bare else 0.0


@inline
def _least_run(network: Network, search: Search) -> float:
    lead = network.ends[network.legs[search.query.leg].source].lead
    return 0.0 if search.effort.plain else min(network.belt.pitch, lead)


@inline
def _way_left(network: Network, search: Search, state: State) -> tuple[float, int]:
    """The metres and turns to the target on an empty floor, at least."""
    query, leg = search.query, network.legs[search.query.leg]
    target, heading = network.ends[leg.target], state.heading
    ahead = along(query.approach, heading) - along(state.at, heading)
    aside = query.approach[1 - (heading & 1)] - state.at[1 - (heading & 1)]
    if target.outward == heading ^ 2 and abs(aside) <= query.play + EPS and ahead > -target.lead:
        return ahead + target.lead + abs(aside), 0
    step = _least_run(network, search) - query.play
    metres = distance(query.approach, state.at) + target.lead + 2 * max(0.0, step - ahead)
    if (target.outward ^ heading) & 1:
        return metres, 1 if ahead > step - EPS and aside * sign_of(target.outward) <= EPS else 3
    return metres, 2 if target.outward == heading or ahead > step - EPS else 4


@inline
def estimate(network: Network, search: Search, state: State) -> float:
    """A lower bound on the cost from a state to the target."""
    if state.kind == GOAL:
        return 0.0
    query, unit = search.query, search.query.cheapest_unit
    metres, turns = _way_left(network, search, state)
    if state.kind == BRANCH:  # it first rides on, to anywhere between the ray's first and last point
        aside = abs(query.approach[1 - (state.heading & 1)] - search.ray.line)
        ahead = along(query.approach, state.heading)
        new = aside + max(search.ray.first - ahead, ahead - search.ray.last, 0.0)
        new, turns = new + network.ends[network.legs[query.leg].target].lead, 0
    else:
        new = metres
    alone = new * query.build + turns * unit
    joining = unit + network.belt.pitch * query.build
    if search.effort.alone:
        building = alone
    elif network.nodes[network.legs[query.leg].target].degree:
        building = 0.0 if state.kind == RIDE else joining
    elif state.kind == RIDE:
        building = unit + query.clear * query.build
    else:
        building = min(alone, joining + unit + query.clear * query.build)
    if network.today.priced and building > query.fresh:
        line = state.at[1 - (state.heading & 1)]
        is_new = state.kind < RIDE and not _is_line_of_today(network, state.heading, line, 0.0)
        building = min(building, query.fresh + is_new * (unit + _least_run(network, search) * query.build))
    return metres * query.ride + building
