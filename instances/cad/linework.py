"""Lines however they were drawn, made into a network whose lines meet at their ends. All in metres."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hallplan.model import limits
from hallplan.model.geometry import Point

Shapes = NDArray[Any]  # of shapely geometries
Points = NDArray[np.float64]

SLOPPY = 0.01  # how far lines may miss each other, and coordinates differ, and still mean the same
FINE = 1e-7  # the grid on which lines are cut
AT_ONCE = 200  # shapes whose neighbours are looked up together; it bounds the memory


def segments(shapes: Any) -> Points:
    """The straight pieces of lines or rings, by piece, end and axis."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    pieces = np.stack([points[:-1], points[1:]], axis=1)[owner[:-1] == owner[1:]]
    return pieces[(pieces[:, 0] != pieces[:, 1]).any(axis=1)]


def polygons(shape: Any) -> Shapes:
    parts = shapely.get_parts(shapely.get_parts(shape))  # a collection may hold multipolygons
    return parts[shapely.area(parts) > 0]


def faces(lines: Shapes) -> Shapes:
    return polygons(shapely.polygonize(lines))


def noded(lines: Any) -> Shapes:
    parts = shapely.get_parts(shapely.union_all(shapely.multilinestrings(lines), grid_size=FINE))
    return parts[shapely.length(parts) > 0]


def network(strokes: Iterable[Sequence[Point]], reach: float, place: object) -> Shapes:
    """Loose ends are joined to the line that they just miss, or else in pairs up to `reach` apart."""
    pieces = segments([shapely.LineString(points) for points in strokes])
    if not len(pieces):
        return np.empty(0, object)
    lines = shapely.linestrings(np.unique(pieces, axis=0))
    limits.enforce(len(lines), limits.PLAN_LINES, "straight pieces of lines", place, "name simpler layers")
    count = groups(lines, SLOPPY, place).max() + 1  # keeps the limits, before the cutting fills the memory
    limits.enforce(count, 2 * limits.AREAS, "separate shapes", place, "name simpler layers")
    lines = noded(lines)
    if not len(lines):
        return lines
    ends, first, degree = np.unique(_ends(lines), axis=0, return_index=True, return_counts=True)
    loose, owner = ends[degree == 1], first[degree == 1] % len(lines)
    dots = shapely.points(loose)
    end, line = shapely.STRtree(lines).query(dots, "dwithin", SLOPPY)
    end, line = end[line != owner[end]], line[line != owner[end]]
    order = np.lexsort((shapely.distance(dots[end], lines[line]), end))
    end, nearest = np.unique(end[order], return_index=True)
    line = line[order][nearest]
    joins = segments(shapely.shortest_line(dots[end], lines[line]))
    step = joins[:, 1] - joins[:, 0]
    joins[:, 1] += 10 * FINE * step / np.hypot(*step.T)[:, None]  # just across, in spite of rounding
    if len(rest := np.delete(loose, end, axis=0)) > 1:
        distance, other = (column[:, 1] for column in KDTree(rest).query(rest, k=2))
        mutual = (other[other] == np.arange(len(rest))) & (distance <= reach)
        joins = np.concatenate([joins, np.stack([rest, rest[other]], axis=1)[mutual]])
    return noded([*lines, *shapely.linestrings(joins)]) if len(joins) else lines


def _ends(lines: Shapes) -> Points:
    return np.concatenate([shapely.get_coordinates(shapely.get_point(lines, i)) for i in (0, -1)])


def near_pairs(shapes: Shapes, distance: float, place: object) -> NDArray[np.intp]:
    """Two rows of indices, with each pair once."""
    tree, found, count = shapely.STRtree(shapes), [np.empty((2, 0), np.intp)], 0
    for start in range(0, len(shapes), AT_ONCE):
        some = shapes[start : start + AT_ONCE]
        pairs = tree.query(some, "dwithin", distance) if distance else tree.query(some, "intersects")
        pairs[0] += start
        found.append(pairs[:, pairs[0] < pairs[1]])
        count += found[-1].shape[1]
        cure = "draw the outlines on a layer of their own"
        limits.enforce(count, limits.PLAN_MEETINGS, "places where lines meet", place, cure)
    return np.concatenate(found, axis=1)


def groups(shapes: Shapes, distance: float, place: object) -> NDArray[np.intp]:
    """A number for each shape, which those that hang together share."""
    first, second = near_pairs(shapes, distance, place)
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(len(shapes),) * 2)
    return connected_components(graph, directed=False)[1]
