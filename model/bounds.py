"""Lower bounds on both costs, which hold for every valid layout."""

import heapq
import math
from collections import defaultdict
from itertools import combinations

from hallplan.model.ends import dockable, least_direct, least_lead, offset_of, pinned_point, play_of
from hallplan.model.geometry import Point, manhattan
from hallplan.model.instance import Instance
from hallplan.model.legs import End, Leg
from hallplan.model.machine import Machine

_MOST_LEGS = 1_000  # in the LP: the heaviest. Each of the others counts by itself.
_MOST_ORIGINS = 20  # doors and fixed ports from which the longest stretch of belt is looked for


def handling_bound(instance: Instance) -> float:
    """No valid layout has a lower handling cost.

    Each leg has a least length. Where doors, regions or fixed machines hold routes apart, an LP adds what
    it takes to span them.
    """
    least = _least_paths(instance)
    tied = any(end.port is None for leg in least for end in (leg.source, leg.target))
    legs = sorted(least, key=lambda leg: -leg.amount)
    spanned = 0.0
    if legs and (tied or any(m.fixed or m.region for m in instance.machines)):
        from hallplan.model.relaxation import least_handling

        spanned = least_handling(instance, {leg: least[leg] for leg in legs[:_MOST_LEGS]})
    costs = [leg.amount * least[leg] for leg in legs]
    return max(spanned, sum(costs[:_MOST_LEGS])) + sum(costs[_MOST_LEGS:])


def conveyor_bound(instance: Instance) -> float:
    """No valid layout has a lower conveyor cost. It is 0 without a conveyor."""
    if not (belt := instance.conveyor):
        return 0.0
    links: dict[End, list[End]] = defaultdict(list)
    for leg in instance.legs:
        links[leg.source].append(leg.target)
        links[leg.target].append(leg.source)
    direct = dockable(instance)
    led = links.keys() - {end for leg in direct for end in (leg.source, leg.target)}
    straights = math.fsum(
        [*(least_direct(instance, leg) for leg in direct), *(least_lead(instance, e) for e in led)]
    )
    junction, crossing = belt.price("junction"), belt.price("crossing") if belt.allow_crossings else math.inf
    pairs, odd = divmod(_least_branches(links), 2)
    at_the_ends = (
        straights * belt.cost_per_metre + pairs * min(2 * junction, crossing) + odd * min(junction, crossing)
    )
    # Where a unit costs less than the belt that it replaces, a path is cheapest with as many as will fit.
    unit = min(belt.price("turn"), belt.price("junction"), belt.price("crossing"))
    with_units = (unit + belt.min_straight * belt.cost_per_metre) / (belt.width + belt.min_straight)
    return max(at_the_ends, _longest_stretch(instance, links) * min(belt.cost_per_metre, with_units))


def least_length(instance: Instance, leg: Leg) -> float:
    """No valid layout makes this leg shorter."""
    ends = leg.source, leg.target
    lengths = [0.0]
    source, target = (pinned_point(instance, end) for end in ends)
    if source and target:
        lengths.append(manhattan(source, target))
    machines = [instance.machine[end.owner] for end in ends if end.port is not None]
    offsets = [offset_of(instance, end) for end in ends if end.port is not None]
    if leg.source.owner == leg.target.owner:
        lengths.append(manhattan(*offsets))
    elif len(machines) == 2:
        pair = {leg.source.owner, leg.target.owner}
        lengths.append(sum(_depth(m, at, zone=True) for m, at in zip(machines, offsets, strict=True)))
        inside = sum(_depth(m, at, zone=False) for m, at in zip(machines, offsets, strict=True))
        lengths += [rule.distance + inside for rule in instance.separations if {rule.a, rule.b} == pair]
    return max(
        max(lengths) - 2 * play_of(instance), instance.conveyor.min_straight if instance.conveyor else 0.0
    )


def _least_paths(instance: Instance) -> dict[Leg, float]:
    """With a conveyor, a leg is one piece, or else has two leads and a unit."""
    least = {leg: least_length(instance, leg) for leg in instance.legs}
    if belt := instance.conveyor:
        direct = dockable(instance)
        for leg in least:
            through_unit = least_lead(instance, leg.source) + belt.width + least_lead(instance, leg.target)
            least[leg] = max(least[leg], least_direct(instance, leg) if leg in direct else through_unit)
    return least


def _least_branches(links: dict[End, list[End]]) -> int:
    """A network that joins k ends has k − 2 branches at least. A junction is one, and a crossing two."""
    unseen, branches = set(links), 0
    while unseen:
        joined = [unseen.pop()]
        for end in joined:
            joined += (new := unseen.intersection(links[end]))
            unseen -= new
        branches += len(joined) - 2
    return branches


def _longest_stretch(instance: Instance, links: dict[End, list[End]]) -> float:
    """The metres of belt between two doors or fixed ports: their distance, less the machines on the way.

    Legs may share belt, so the lengths of several such stretches cannot be added.
    """
    play, ports = play_of(instance), defaultdict(list)
    ways = {end: [(0.0, other) for other in others] for end, others in links.items()}
    for end in links:
        if end.port is not None:
            ports[end.owner].append((end, offset_of(instance, end)))
    for (a, p), (b, q) in (pair for its in ports.values() for pair in combinations(its, 2)):
        ways[a].append((manhattan(p, q) + 2 * play, b))
        ways[b].append((manhattan(p, q) + 2 * play, a))
    pinned = {end: point for end in links if (point := pinned_point(instance, end))}
    longest = 0.0
    for origin in sorted(pinned, key=lambda end: end.port is not None)[:_MOST_ORIGINS]:
        queue, seen = [(2 * play, origin)], set()
        while queue:
            spared, end = heapq.heappop(queue)
            if end not in seen:
                seen.add(end)
                if end in pinned:
                    longest = max(longest, manhattan(pinned[origin], pinned[end]) - spared)
                for metres, other in ways[end]:
                    heapq.heappush(queue, (spared + metres, other))
    return longest


def _depth(machine: Machine, offset: Point, zone: bool) -> float:
    """How far a point lies inside the machine's zone or body."""
    (x, y), c, dx, dy = offset, machine.clearance, machine.length / 2, machine.width / 2
    sides = (dx + x, c.left), (dx - x, c.right), (dy + y, c.down), (dy - y, c.up)
    return min(inside + zone * clearance for inside, clearance in sides)
