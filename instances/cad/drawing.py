"""A DXF file as plain strokes and labels by layer, with all blocks inserted."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip

from hallplan.instances.cad.entities import ANNOTATIONS, layer_of, lines_of, text_of, unescaped
from hallplan.instances.cad.skimming import MODEL, SIMPLER, Progress, open_plan
from hallplan.model import limits
from hallplan.model.errors import InputError, shown
from hallplan.model.geometry import Box, Point
from hallplan.model.plan import PLAN_UNITS

XREF = "external reference"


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

    @property
    def closed(self) -> bool:
        return len(self.points) > 3 and self.points[0] == self.points[-1]


class _Context(NamedTuple):
    """What the inserts around an entity do to it."""

    layer: str = "0"  # in a block, 0 is the insert's layer
    matrix: Matrix44 = Matrix44()
    window: shapely.Geometry | None = None  # all that clipping leaves in sight


class Drawing:
    """Only the `named` layers can be drawn from; the others are merely counted."""

    def __init__(self, path: Path, named: Collection[str] = ()) -> None:
        self.path, self._progress = path, Progress(path)
        self.layers: dict[str, Counter[str]] = defaultdict(Counter)
        self.hidden: Counter[str] = Counter()  # by layer: what CAD does not show either
        self.unread: Counter[tuple[str, str]] = Counter()  # by layer and type
        self.references: set[str] = set()  # blocks whose content is in another file
        self._counts: dict[str, Counter[tuple[str, str]]] = {}
        with self._guarded():
            opened = open_plan(path, {name.casefold() for name in named}, self._progress)
            self._document = opened.document
            code = self._document.header.get("$INSUNITS", 0) if opened.states_unit else 0
            self.unit = next((name for name, unit in PLAN_UNITS.items() if unit.code == code), None)
            self._frozen = {unescaped(a.dxf.name) for a in self._document.layers if a.is_frozen()}
            self._dropped = opened.dropped
            for (layer, kind), count in self._count(self._document.modelspace(), MODEL, 0).items():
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

    def _count(self, entities: Any, name: str, depth: int) -> Counter[tuple[str, str]]:
        """By layer and type, without inserting anything: a few nested blocks can hold billions of lines."""
        limits.enforce(depth, limits.NESTING, "levels of blocks in blocks", self.path, "explode them")
        counts = self._dropped[unescaped(name)].copy()
        for entity in entities:
            own, kind, copies = layer_of(entity), entity.dxftype(), 1
            if kind == "INSERT" and (block := _content(entity)) is None:
                kind = XREF
                self.references.add(unescaped(entity.dxf.name))
            elif kind == "INSERT":
                if block.name not in self._counts:
                    self._counts[block.name] = self._count(block, block.name, depth + 1)
                copies = max(entity.mcount, 1)
                for (layer, inner), count in self._counts[block.name].items():
                    counts[own if layer == "0" else layer, inner] += count * copies
                counts.update((own if layer_of(a) == "0" else layer_of(a), "ATTRIB") for a in entity.attribs)
            counts[own, kind] += copies
        return counts

    def strokes(self, layers: Collection[str]) -> list[Stroke]:
        """What gives no stroke is counted in `hidden` or `unread`."""
        count = sum(self.layers[layer].total() for layer in layers)
        limits.enforce(count, limits.PLAN_SHAPES, "shapes on these layers", self.path, SIMPLER)
        found: list[Stroke] = []
        points = 0
        with self._guarded():
            for stroke in self._strokes(self._document.modelspace(), layers, _Context()):
                points += len(stroke.points)
                limits.enforce(points, limits.PLAN_POINTS, "points on these layers", self.path, SIMPLER)
                if not all(abs(value) < 1e15 for point in stroke.points for value in point):
                    raise ValueError(f"a {stroke.type} on layer {stroke.layer} has no finite position")
                found.append(stroke)
                self._progress("tracing the shapes", min(len(found) / count, 1))
        return found

    def _strokes(self, entities: Any, wanted: Collection[str], outer: _Context) -> Iterator[Stroke]:
        for entity in entities:
            layer, kind = layer_of(entity), entity.dxftype()
            layer = outer.layer if layer == "0" else layer
            if kind == "INSERT":
                yield from self._inserted(entity, wanted, outer._replace(layer=layer))
            elif layer not in wanted:
                continue
            elif entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                self.hidden[layer] += 1
            elif lines := lines_of(entity):
                whole = [tuple((p.x, p.y) for p in outer.matrix.transform_vertices(line)) for line in lines]
                parts = [part for line in whole for part in _clipped(line, outer.window)]
                self.hidden[layer] += not parts
                yield from (Stroke(layer, kind, part, text_of(entity)) for part in parts)
            elif kind != "ATTDEF":  # a block's empty form for a text
                self.unread[layer, "text" if kind in ANNOTATIONS else kind] += 1

    def _inserted(self, insert: Any, wanted: Collection[str], outer: _Context) -> Iterator[Stroke]:
        if (block := _content(insert)) is None:
            return
        inner = [(outer.layer if a == "0" else a, n) for (a, _), n in self._counts[block.name].items()]
        held = [(layer, count) for layer, count in inner if layer in wanted]
        if insert.dxf.invisible or (outer.layer in self._frozen and outer.layer not in wanted):
            for layer, count in held:
                self.hidden[layer] += count * max(insert.mcount, 1)
            return
        yield from self._strokes(insert.attribs, wanted, outer)
        if held:
            for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
                matrix = copy.matrix44() @ outer.matrix
                window = _window(XClip(insert), matrix, outer.window)
                yield from self._strokes(block, wanted, _Context(outer.layer, matrix, window))


def _content(insert: Any) -> Any:
    block = insert.block()
    external = block is None or (len(block) == 0 and (block.block.is_xref or block.block.is_xref_overlay))
    return None if external else block


def _window(clip: XClip, matrix: Matrix44, outer: shapely.Geometry | None) -> shapely.Geometry | None:
    if not (clip.has_clipping_path and clip.is_clipping_enabled):
        return outer

    def area(corners: Any) -> shapely.Geometry:
        return shapely.make_valid(shapely.Polygon([(p.x, p.y) for p in matrix.transform_vertices(corners)]))

    path = clip.get_block_clipping_path()
    window = area(path.inner_polygon())
    if path.is_inverted_clip:
        window = area(path.outer_bounds().rect_vertices()) - window
    return window if outer is None else window & outer


def _clipped(points: tuple[Point, ...], window: shapely.Geometry | None) -> list[tuple[Point, ...]]:
    """A closed shape stays closed."""
    if window is None:
        return [points]
    if len(points) == 1:
        return [points] if window.intersects(shapely.Point(points[0])) else []
    if len(points) > 3 and points[0] == points[-1]:
        parts = shapely.get_parts(shapely.make_valid(shapely.Polygon(points)) & window)
        lines = shapely.get_rings(parts)
    else:
        lines = shapely.get_parts(shapely.LineString(points) & window)
    return [tuple(line.coords) for line in lines if line.length]
