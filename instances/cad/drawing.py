"""A DXF file as plain strokes and labels by layer, with all blocks inserted."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import ezdxf
from ezdxf import recover
from ezdxf.math import Matrix44, Vec3
from ezdxf.path import from_hatch, make_path

from hallplan.model import limits
from hallplan.model.errors import InputError, shown
from hallplan.model.geometry import Box, Point

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # or else it prints what it mends

UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 10: "yd", 14: "dm"}  # by $INSUNITS
LINES = {"LINE", "LWPOLYLINE", "POLYLINE", "CIRCLE", "ARC", "ELLIPSE", "SPLINE", "SOLID", "TRACE", "3DFACE"}
LABELS = {"TEXT", "MTEXT", "ATTRIB"}
CURE = "delete and purge the layers that are not needed"


class Stroke(NamedTuple):
    """A line through some points; a label or a POINT has just one."""

    layer: str
    type: str
    points: tuple[Point, ...]
    text: str = ""

    @property
    def box(self) -> Box:
        xs, ys = zip(*self.points, strict=True)
        return Box(min(xs), min(ys), max(xs), max(ys))


class Drawing:
    def __init__(self, path: Path) -> None:
        self.path = path
        most = limits.PLAN_BYTES
        with self._guarded():
            limits.enforce(path.stat().st_size, most, f"bytes ({most >> 20} MiB) for a plan", path, CURE)
            try:
                self.document = ezdxf.readfile(path)
            except ezdxf.DXFStructureError:
                self.document, _ = recover.readfile(path)
            self.unit = UNITS.get(self.document.header.get("$INSUNITS", 0))
            self._counts: dict[str, Counter[tuple[str, str]]] = {}
            self.layers: dict[str, Counter[str]] = defaultdict(Counter)
            for (layer, kind), count in self._count(self.document.modelspace(), 0).items():
                self.layers[layer][kind] += count

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # ezdxf lets whatever a damaged entity causes rise
            fault = f"cannot read this as a DXF plan ({shown(str(error))})"
            raise InputError(f"{self.path}: {fault}; export it again as DXF") from None

    def describe(self) -> str:
        lines = [f"The plan's unit is {self.unit or 'not stated'}. Its layers:"]
        for layer, kinds in sorted(self.layers.items())[:300]:
            lines.append(f"  {layer}: " + ", ".join(f"{count} {kind}" for kind, count in kinds.most_common()))
        return "\n".join(lines if self.layers else ["The plan's model space is empty."])

    def _count(self, entities: Any, depth: int) -> Counter[tuple[str, str]]:
        """By layer and type, without inserting anything: a few nested blocks can hold billions of lines."""
        limits.enforce(depth, limits.NESTING, "levels of blocks in blocks", self.path, "explode them")
        counts: Counter[tuple[str, str]] = Counter()
        for entity in entities:
            own, copies = _layer(entity), 1
            if entity.dxftype() == "INSERT" and (block := entity.block()) is not None:
                if block.name not in self._counts:
                    self._counts[block.name] = self._count(block, depth + 1)
                copies = max(entity.mcount, 1)
                for (layer, kind), count in self._counts[block.name].items():
                    counts[own if layer == "0" else layer, kind] += count * copies
                counts.update((own if _layer(a) == "0" else _layer(a), "ATTRIB") for a in entity.attribs)
            counts[own, entity.dxftype()] += copies
        return counts

    def strokes(self, layers: Collection[str]) -> list[Stroke]:
        count = sum(self.layers[layer].total() for layer in layers)
        limits.enforce(count, limits.PLAN_SHAPES, "shapes on these layers", self.path, "name simpler layers")
        found, points = [], 0
        with self._guarded():
            for stroke in self._strokes(self.document.modelspace(), layers, "0", Matrix44()):
                points += len(stroke.points)
                limits.enforce(
                    points, limits.VALUES, "points on these layers", self.path, "name simpler layers"
                )
                if not all(abs(value) < 1e15 for point in stroke.points for value in point):
                    raise ValueError(f"a {stroke.type} on layer {stroke.layer} has no finite position")
                found.append(stroke)
        return found

    def _strokes(
        self, entities: Any, wanted: Collection[str], outer: str, matrix: Matrix44
    ) -> Iterator[Stroke]:
        for entity in entities:
            layer = outer if _layer(entity) == "0" else _layer(entity)  # in a block, 0 is the insert's layer
            if entity.dxftype() == "INSERT" and (block := entity.block()) is not None:
                yield from self._strokes(entity.attribs, wanted, layer, matrix)
                if any((layer if inner == "0" else inner) in wanted for inner, _ in self._counts[block.name]):
                    for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                        yield from self._strokes(block, wanted, layer, copy.matrix44() @ matrix)
            elif layer in wanted:
                text = " ".join(entity.plain_text().split()) if entity.dxftype() in LABELS else ""
                for line in filter(None, _lines(entity)):
                    points = tuple((p.x, p.y) for p in matrix.transform_vertices(line))
                    yield Stroke(layer, entity.dxftype(), points, text)


def _layer(entity: Any) -> str:
    return entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"


def _lines(entity: Any) -> list[list[Vec3]]:
    kind = entity.dxftype()
    if kind in LABELS:
        return [[entity.ocs().to_wcs(entity.dxf.insert)]]
    if kind == "POINT":
        return [[entity.dxf.location]]
    if kind == "LINE":
        return [[entity.dxf.start, entity.dxf.end]]
    if kind == "CIRCLE":
        return [list(entity.vertices(range(0, 361, 15)))]
    if kind == "MLINE":
        return [line for part in entity.virtual_entities() for line in _lines(part)]
    if kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline):
        return [[vertex.dxf.location for vertex in entity.vertices if not vertex.is_face_record]]
    paths = from_hatch(entity) if kind == "HATCH" else [make_path(entity)] if kind in LINES else []
    return [list(path.flattening(math.inf, segments=8)) for path in paths]
