"""The prices of one leg's search, and the least that the rest of its way can cost."""

from hallplan.routing.index import gather
from hallplan.routing.jit import inline, kernel
from hallplan.routing.records import (
    BRANCH,
    EPS,
    GOAL,
    PIECE,
    RIDE,
    Floor,
    Record,
    along,
    copy_point,
    distance,
    sign_of,
)


@kernel
def ask(floor: Floor, index: int, bound: float) -> None:
    """Set up the search for a leg whose path may cost no more than `bound`."""
    query, belt, leg = floor.query, floor.belt, floor.legs[index]
    query.leg, query.bound = index, bound
    was_missing = leg.saved[1] == leg.saved[0]
    query.states = max(floor.effort.states, 1500 * was_missing)
    query.ride, query.build = floor.weights[0] * leg.amount, floor.weights[1] * belt.metre
    query.ride += (
        1e-9 * floor.penalty / (floor.hall[0] + floor.hall[1])
    )  # where length is free, still be short
    query.pull = floor.effort.haste * (query.ride + query.build)
    for arms in range(2, 5):
        query.unit[arms] = max(floor.weights[1] * belt.unit[arms], 1e-3 * query.ride)
    steps = query.unit[2], query.unit[3] - query.unit[2], query.unit[4] - query.unit[3]
    query.cheapest_unit = max(0.0, min(steps))
    target, port = floor.ends[leg.target], floor.nodes[leg.target].at
    copy_point(query.approach, port)
    query.approach[target.outward & 1] += sign_of(target.outward) * target.lead
    x, y, nearest = query.approach[0], query.approach[1], floor.effort.sight
    if floor.nodes[leg.target].degree == 0:
        for k in range(gather(floor, x - nearest, y - nearest, x + nearest, y + nearest)):
            piece = floor.things[floor.found[k]]
            if piece.kind == PIECE:
                dx, dy = (
                    max(piece.lo[0] - x, x - piece.hi[0], 0.0),
                    max(piece.lo[1] - y, y - piece.hi[1], 0.0),
                )
                nearest = min(nearest, dx + dy)
    query.clear = nearest + target.lead


@inline
def _way_left(floor: Floor, state: Record) -> tuple[float, int]:
    """The metres and turns to the target on an empty floor, at least."""
    query, leg = floor.query, floor.legs[floor.query.leg]
    target, heading = floor.ends[leg.target], state.heading
    ahead = along(query.approach, heading) - along(state.at, heading)
    aside = query.approach[1 - (heading & 1)] - state.at[1 - (heading & 1)]
    if target.outward == heading ^ 2 and abs(aside) <= EPS and ahead > -target.lead:
        return ahead + target.lead, 0
    step = 0.0 if floor.effort.plain else min(floor.belt.pitch, floor.ends[leg.source].lead)
    metres = distance(query.approach, state.at) + target.lead + 2 * max(0.0, step - ahead)
    if (target.outward ^ heading) & 1:
        return metres, 1 if ahead > step - EPS and aside * sign_of(target.outward) <= EPS else 3
    return metres, 2 if target.outward == heading or ahead > step - EPS else 4


@inline
def estimate(floor: Floor, state: Record) -> float:
    """A lower bound on the cost from a state to the target."""
    if state.kind == GOAL:
        return 0.0
    query, unit = floor.query, floor.query.cheapest_unit
    metres, turns = _way_left(floor, state)
    if state.kind == BRANCH:  # it first rides on, to anywhere between the ray's first and last point
        aside = abs(query.approach[1 - (state.heading & 1)] - floor.ray.line)
        ahead = along(query.approach, state.heading)
        new = aside + max(floor.ray.first - ahead, ahead - floor.ray.last, 0.0)
        new, turns = new + floor.ends[floor.legs[query.leg].target].lead, 0
    else:
        new = metres
    alone = new * query.build + turns * unit
    joining = unit + floor.belt.pitch * query.build
    if floor.effort.alone:
        building = alone
    elif floor.nodes[floor.legs[query.leg].target].degree:
        building = 0.0 if state.kind == RIDE else joining
    elif state.kind == RIDE:
        building = unit + query.clear * query.build
    else:
        building = min(alone, joining + unit + query.clear * query.build)
    return metres * query.ride + building
