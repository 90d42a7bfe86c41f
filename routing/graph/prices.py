"""What an edge costs: its straight run, and the unit at its end."""

import numpy as np

from hallplan.compiled.geometry import EPS, along, sign_of
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.graph.estimates import estimate
from hallplan.routing.graph.state import MAX_EDGES, Search
from hallplan.routing.network.state import Network
from hallplan.routing.network.today import arms_of_today, kept_metres

_DETOUR = 4  # pitches of belt that a port is taken to lose if a unit stands in front of it, off its axis


@kernel
def add_edge(
    network: Network, search: Search, t: float, price: float, heading: int, kind: int, piece: int
) -> None:
    ray, edge = search.ray, search.edges[search.edge_count]
    edge.at[ray.heading & 1], edge.at[1 - (ray.heading & 1)] = sign_of(ray.heading) * t, ray.line
    edge.heading, edge.kind, edge.piece = heading, kind, piece
    edge.cost = (t - ray.start) * ray.rate + price
    if ray.straights[1] > ray.straights[0]:  # today's units count as belt here, and are priced apart
        straights = ray.straights[0], ray.straights[1]
        edge.cost -= search.query.build * kept_metres(
            network.today, straights, ray.start, t, network.belt.half
        )
    edge.estimate = estimate(network, search, edge)
    if edge.cost + edge.estimate <= ray.room and search.edge_count < MAX_EDGES - 1:
        search.edge_count += 1


@inline
def toll_at(network: Network, search: Search, t: float) -> float:
    """The extra price of a unit that would wall a waiting port in, or that has led to a clash before."""
    ray, query, toll = search.ray, search.query, 0.0
    for k in range(ray.axes):
        if network.belt.play + EPS < abs(t - ray.axis[k]) < network.belt.pitch - EPS:
            toll += query.unit[4] + _DETOUR * network.belt.pitch * (query.ride + query.build)
    for k in range(query.taboos):
        point = query.taboo[k]
        if (
            abs(along(point, ray.heading) - t) + abs(point[1 - (ray.heading & 1)] - ray.line)
            < network.belt.half
        ):
            return np.inf
    return toll


@inline
def unit_price(
    network: Network, search: Search, t: float, arms_now: int, arms: int, price: float, toll: float
) -> float:
    """What it costs to bring a unit from `arms_now` to `arms`: nothing, if today has it there.

    One that today has with more arms is free too while other legs wait, since they may bring the rest.
    """
    if network.today.priced and arms > arms_now and toll < np.inf:
        ray = search.ray
        here = sign_of(ray.heading) * t
        x, y = (ray.line, here) if ray.heading & 1 else (here, ray.line)
        kept = arms_of_today(network.today, x, y)
        if kept == arms or (kept > arms and network.missing > 1):
            return 0.0
        if kept == arms_now:
            return search.query.unit[arms] + toll
    return price + toll
