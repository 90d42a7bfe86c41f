"""The rectangle that stands for a floor: its angle on the site, and its four sides. All in metres."""

import math

import numpy as np
import shapely
from shapely import affinity

from hallplan.instances.cad.linework import SLOPPY, polygons, segments
from hallplan.model.geometry import Box

PARALLEL = math.radians(1)  # walls within this angle vote together
UPRIGHT = 5.0  # degrees: a building that is turned less keeps the plan's own x and y
CLEAR = 0.8  # of a side is free floor; with less, what lies there are gateways and niches


def main_angle(floor: shapely.Geometry) -> float:
    """In degrees anticlockwise: the direction of most of the walls, and of the longer side."""
    pieces = segments(shapely.get_rings(polygons(floor)))
    dx, dy = (pieces[:, 1] - pieces[:, 0]).T
    quarter, lengths = math.pi / 2, np.hypot(dx, dy)
    angles = np.arctan2(dy, dx) % quarter
    order = np.argsort(angles)
    around = np.concatenate([angles[order] + turn for turn in (-quarter, 0, quarter)])
    sums = np.concatenate([[0], np.cumsum(np.tile(lengths[order], 3))])
    low, high = (sums[np.searchsorted(around, angles + side)] for side in (-PARALLEL, PARALLEL))
    best = np.argmax(high - low)
    if (high - low)[best] < 0.1 * lengths.sum():  # a round building has no direction
        return 0.0
    median = around[np.searchsorted(sums, (low[best] + high[best]) / 2) - 1]
    angle = (math.degrees(median) + 45) % 90 - 45
    x0, y0, x1, y1 = affinity.rotate(floor, -angle, (0, 0)).bounds
    if abs(math.radians(angle)) * max(x1 - x0, y1 - y0) < SLOPPY:
        return 0.0
    if abs(angle) <= UPRIGHT and (x1 - x0) * (y1 - y0) > Box(*floor.bounds).area:
        return 0.0  # curved or skewed walls, which no turn makes fit better
    if abs(angle) > UPRIGHT and y1 - y0 > x1 - x0 + SLOPPY:
        angle -= math.copysign(90, angle)
    return round(angle, 7)


def inner_bounds(floor: shapely.Geometry, depth: float) -> Box:
    """The floor's bounds. Each side moves in by up to `depth`, past gateways or a wall that is askew."""
    corners, bounds = shapely.get_coordinates(floor), list(floor.bounds)
    found = list(bounds)
    for side, edge in enumerate(bounds):
        axis, inward = side % 2, 1 if side < 2 else -1

        def free(level: float, axis: int = axis) -> float:
            cut = np.reshape(bounds, (2, 2))
            cut[:, axis] = level
            return (floor & shapely.LineString(cut)).length

        levels = sorted(set(corners[abs(corners[:, axis] - edge) <= depth, axis]), reverse=inward < 0)
        enough = CLEAR * free(edge + inward * (depth + SLOPPY))
        found[side] = next((float(at) for at in levels if free(at + inward * 1e-5) >= enough), edge)
    return Box(*found)
