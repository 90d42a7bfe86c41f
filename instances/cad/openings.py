"""Closing the gates and doorways in a building's outer walls, at whatever angle these stand.

The space between the walls is cut into triangles, which are joined across their longest sides first. Space
that is reached from outside only through a neck much narrower than itself is a room, and the neck an
opening. A yard between two wings has no such neck, and stays outside.
"""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

from hallplan.instances.cad.linework import SLOPPY, Points, Shapes, noded, segments

SAMPLES = 3_000  # points along all the walls, beside their corners
NECK = 1.25  # a room is this much wider than its openings
WIDEST = 25.0  # metres, of an opening
COLUMN = 1.5  # metres: the size of the largest column


def closed(lines: Shapes) -> tuple[Shapes, Shapes]:
    """The network with its openings closed, and the lines that close them."""
    dense = shapely.segmentize(lines, shapely.length(lines).sum() / SAMPLES)
    points, ends = np.unique(segments(dense).reshape(-1, 2), axis=0, return_inverse=True)
    drawn = np.sort(ends.reshape(-1, 2)) @ (len(points), 1)
    corners, beyond = _triangles(points)
    sides = np.sort(np.stack([corners[:, [1, 2, 0]], corners[:, [2, 0, 1]]], axis=-1).astype(np.int64))
    passable = ~np.isin(sides @ (len(points), 1), drawn)
    lengths = np.linalg.norm(points[sides[..., 0]] - points[sides[..., 1]], axis=-1)
    outside = _outside(beyond, np.where(passable, lengths, 0.0))
    # The end of a wall just behind a gate makes two necks of one; the opening runs in front of it.
    while (dents := (outside[:-1, None] & ~outside[beyond] & passable).sum(axis=1) > 1).any():
        outside[:-1] &= ~dents
    necks = sides[~outside[:-1, None] & outside[beyond] & passable]
    if not len(necks):
        return lines, np.empty(0, object)
    air = shapely.STRtree(shapely.polygons(points[corners[outside[:-1]]]))
    bridges = np.array(list(_past_columns(points, ends.reshape(-1, 2), necks, air)), object)
    return noded([*dense, *bridges]), bridges


def _past_columns(
    points: Points, drawn: np.ndarray, necks: np.ndarray, air: shapely.STRtree
) -> Iterator[shapely.LineString]:
    """The necks as lines. Those that lead from a wall over columns behind a gate to a wall become one."""
    part = _parts(drawn, len(points))
    low, high = np.full(points.shape, np.inf), np.full(points.shape, -np.inf)
    np.minimum.at(low, part, points)
    np.maximum.at(high, part, points)
    on_column = ((high - low).max(axis=1) <= COLUMN)[part][necks]
    chain = _parts(part[necks[on_column.all(axis=1)]], len(points))[part[necks]]
    chain = np.where(on_column, chain, -1).max(axis=1)
    for number in np.unique(chain):
        members = chain == number
        walls = points[necks[members][~on_column[members]]]
        if number >= 0 and len(walls) == 2 and SLOPPY < (chord := shapely.LineString(walls)).length <= WIDEST:
            beneath = shapely.union_all(air.geometries[air.query(chord, "intersects")])
            if beneath.buffer(SLOPPY).covers(chord):
                yield chord
                continue
        yield from shapely.linestrings(points[necks[members]])


def _parts(pairs: np.ndarray, count: int) -> np.ndarray:
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def _triangles(points: Points) -> tuple[np.ndarray, np.ndarray]:
    """Each triangle's corners, and its neighbour across from each; -1 where there is none."""
    low, high = points.min(axis=0), points.max(axis=0)
    if len(points) < 4:
        return np.empty((0, 3), int), np.empty((0, 3), int)
    # Points in line or on one circle are slow to triangulate, so they are shaken.
    shake = np.random.default_rng(0).uniform(-1e-6, 1e-6, points.shape) * min((high - low).max(), 100)
    mesh = Delaunay(points - (low + high) / 2 + shake)
    return mesh.simplices, mesh.neighbors


def _outside(beyond: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """For each triangle, and last for the open air, whether it lies outside. A wall has the width 0."""
    air = len(beyond)
    parent, widest = list(range(air + 1)), [*widths.max(axis=1, initial=0).tolist(), 0.0]

    def root(member: int) -> int:
        while parent[member] != member:
            parent[member] = member = parent[parent[member]]
        return member

    first, side = np.nonzero((widths > 0) & (beyond < np.arange(air)[:, None]))
    second, width = beyond[first, side] % (air + 1), widths[first, side]
    order = np.argsort(-width, kind="stable")
    for a, b, neck in zip(first[order].tolist(), second[order].tolist(), width[order].tolist(), strict=True):
        low, high = sorted((root(a), root(b)))
        if high != air or neck > WIDEST or widest[low] < NECK * neck:
            parent[low], widest[high] = high, max(widest[low], widest[high])
    return np.array([root(member) == air for member in range(air + 1)])
