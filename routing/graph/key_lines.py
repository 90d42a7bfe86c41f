"""Where a run may turn: at the lines given by its leg's ends, by what stands near, and by today's belts.

The fine key lines lie one pitch to either side of these, and at the first and last place for a unit. They
allow the tight loops that ports a little out of line need, and make a search several times as slow.
"""

from hallplan.compiled.geometry import EPS, Box, along, far_side, near_side, sign_of
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.graph.prices import add_edge, toll_at, unit_price
from hallplan.routing.graph.state import BUILD, GRID, Search
from hallplan.routing.network.index import gather_run
from hallplan.routing.network.pieces import is_end
from hallplan.routing.network.state import LEAD, OBSTACLE, Network
from hallplan.routing.network.today import straights_between

_UP, _DOWN, BOTH = 1, 2, 3  # the sides of a ray: toward higher and lower coordinates


@kernel
def _turn(network: Network, search: Search, t: float, sides: int) -> None:
    ray, step = search.ray, int(t * GRID + 1e12)
    seen, mark = ray.seen[step * 0x9E3779B1 >> 16 & 63], search.expansions * 0x10000000001 + step
    done = seen.sides if seen.mark == mark else 0  # many occupants give the same line
    seen.mark, seen.sides, sides = mark, done | sides, sides & ~done
    if not sides:
        return
    price = unit_price(network, search, t, 0, ray.unit, ray.price, toll_at(network, search, t))
    up = 1 - (ray.heading & 1)
    if sides & _UP:
        add_edge(network, search, t, price, up, BUILD, -1)
    if sides & _DOWN:
        add_edge(network, search, t, price, up ^ 2, BUILD, -1)


@inline
def key_point(network: Network, search: Search, t: float, sides: int) -> None:
    if search.ray.first - EPS <= t <= search.ray.last + EPS:
        _turn(network, search, t, sides)


@inline
def _lines_of_end(network: Network, search: Search, index: int) -> None:
    ray, end, pitch = search.ray, network.ends[index], network.belt.pitch
    t = along(network.nodes[index].at, ray.heading)
    if (end.outward ^ ray.heading) & 1:
        for step in range(-1 - search.query.fine, 2 + search.query.fine):
            key_point(network, search, t + step * pitch, BOTH)
        if network.belt.play and network.nodes[index].degree == 0:
            key_point(network, search, t - network.belt.play, BOTH)
            key_point(network, search, t + network.belt.play, BOTH)
    else:
        outward = 1 if end.outward == ray.heading else -1
        for step in range(-search.query.fine, 2):
            key_point(network, search, t + (end.lead + step * pitch) * outward, BOTH)


@inline
def _skirt(network: Network, search: Search, box: Box, sides: int) -> None:
    key_point(network, search, near_side(box, search.ray.heading) - network.belt.half, sides)
    key_point(network, search, far_side(box, search.ray.heading) + network.belt.half, sides)


@inline
def _lines_of_occupant(network: Network, search: Search, index: int) -> None:
    """Turn toward a barrier to skirt it, toward a piece alongside to join it, and beside a piece across."""
    ray, belt, side = search.ray, network.belt, 1 - (search.ray.heading & 1)
    occupant = network.occupants[index]
    sides = _UP * (occupant.hi[side] + belt.half > ray.line + EPS)
    sides |= _DOWN * (occupant.lo[side] - belt.half < ray.line - EPS)
    if occupant.kind == OBSTACLE and not search.query.fine:
        _skirt(network, search, network.skirts[index], sides)
    elif occupant.kind < LEAD:
        _skirt(network, search, occupant, sides)
        if search.query.fine and occupant.kind != OBSTACLE:
            key_point(network, search, near_side(occupant, ray.heading) - belt.half - belt.pitch, BOTH)
            key_point(network, search, far_side(occupant, ray.heading) + belt.half + belt.pitch, BOTH)
    elif search.effort.alone:
        return
    elif (occupant.heading ^ ray.heading) & 1:
        t = along(network.nodes[occupant.tail].at, ray.heading)
        key_point(network, search, t - belt.pitch, sides)
        key_point(network, search, t + belt.pitch, sides)
        if occupant.kind == LEAD and sides == BOTH:
            key_point(network, search, t, sides)
    elif occupant.kind == LEAD:
        depth = network.ends[occupant.tail].lead * (1 if occupant.heading == ray.heading else -1)
        key_point(network, search, along(network.nodes[occupant.tail].at, ray.heading) + depth, sides)
    elif abs(network.nodes[occupant.tail].at[side] - ray.line) > belt.pitch - EPS:
        way = 1 if occupant.heading == ray.heading else -1
        for node, inward in ((occupant.tail, way), (occupant.head, -way)):
            t = along(network.nodes[node].at, ray.heading)
            if is_end(network, node):
                key_point(network, search, t + inward * network.ends[node].lead, sides)
            else:
                key_point(network, search, t, sides)


@inline
def _lines_of_today(network: Network, search: Search) -> None:
    """Turn onto today's straights that are in sight."""
    ray, today, sign = search.ray, network.today, sign_of(search.ray.heading)
    low, high = (ray.first, ray.last) if sign > 0 else (-ray.last, -ray.first)
    for heading in (ray.heading ^ 1, ray.heading ^ 3):
        here = sign_of(heading) * ray.line
        first, stop = straights_between(today, heading, low, high)
        for k in range(first, stop):
            if today.spans[k, 0] - search.effort.sight < here < today.spans[k, 1]:
                key_point(network, search, sign * today.lines[k], _DOWN if heading & 2 else _UP)


@kernel
def add_turns(network: Network, search: Search) -> None:
    """An edge for each key point on the part of the ray where a new unit may stand."""
    ray, leg, window = search.ray, network.legs[search.query.leg], network.window
    ray.first = max(ray.first, near_side(window, ray.heading))
    ray.last = last = min(ray.last, far_side(window, ray.heading))
    rate = search.query.ride if ray.straights[1] > ray.straights[0] else ray.rate
    ray.last = min(last, ray.start + ray.room / rate)
    if ray.first > ray.last + EPS:
        return
    if search.query.fine:
        key_point(network, search, ray.first, BOTH)
        key_point(network, search, last, BOTH)
    _lines_of_end(network, search, leg.target)
    _lines_of_end(network, search, leg.source)
    span = ray.first - network.belt.pitch - EPS, ray.last + network.belt.pitch + EPS
    for k in range(gather_run(network, ray.heading, ray.line, span, search.effort.sight)):
        _lines_of_occupant(network, search, network.found[k])
    for k in range(search.line_count[ray.heading & 1]):
        key_point(network, search, sign_of(ray.heading) * search.lines[ray.heading & 1, k], BOTH)
    if network.today.priced:
        _lines_of_today(network, search)
