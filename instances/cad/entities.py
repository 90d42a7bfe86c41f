"""What one DXF entity shows from above, as lines through points."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import shapely
from ezdxf.acis import api as acis
from ezdxf.entities import Body
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
from ezdxf.math import Vec3
from ezdxf.path import from_hatch, make_path
from ezdxf.proxygraphic import ProxyGraphic
from ezdxf.render.trace import TraceBuilder

Lines = list[list[Vec3]]

CURVES = {"LWPOLYLINE", "POLYLINE", "ARC", "ELLIPSE", "SPLINE", "SOLID", "TRACE", "3DFACE"}
LABELS = {"TEXT", "MTEXT", "ATTRIB"}
ANNOTATIONS = {*LABELS, "DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "ATTDEF", "WIPEOUT"}
ROUND = 48  # straight pieces in a full circle


def unescaped(text: str) -> str:
    r"""Files before AutoCAD 2007 write what their code page lacks as \U+5165 or \M+5C8EB."""
    if "\\" not in text:
        return text
    plain = decode_mif_to_unicode(decode_dxf_unicode(text))
    return plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # joins surrogate pairs


def layer_of(entity: Any) -> str:
    if entity.dxf.is_supported("layer"):
        return unescaped(entity.dxf.get("layer", "0"))
    stored = entity.graphic_properties() if hasattr(entity, "graphic_properties") else {}
    return unescaped(stored.get("layer", "0"))


def text_of(entity: Any) -> str:
    if entity.dxftype() not in LABELS:
        return ""
    if entity.dxftype() == "MTEXT":  # first, as the escapes look like its formatting codes
        entity.text = unescaped(entity.text)
    return " ".join(unescaped(entity.plain_text()).split())


def lines_of(entity: Any) -> Lines:
    """Nothing where the shape cannot be made out. A label or a POINT gives a single point."""
    kind = entity.dxftype()
    if kind in LABELS:
        return [[entity.ocs().to_wcs(entity.dxf.insert)]]
    if kind == "POINT":
        return [[entity.dxf.location]]
    if kind == "LINE":
        return [[entity.dxf.start, entity.dxf.end]]
    if kind == "CIRCLE":
        ring = list(entity.vertices(360 * step / ROUND for step in range(ROUND)))
        return [[*ring, ring[0]]]
    if kind == "MLINE":
        return _of_parts(entity.virtual_entities())
    if kind == "MESH":
        return _shadow([entity.vertices[i] for i in face] for face in entity.faces)
    if kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline):
        return _shadow(face.wcs_vertices() for face in entity.virtual_entities())
    if isinstance(entity, Body):
        return _of_body(entity)
    if _has_width(entity) and (band := _band(entity)):
        return band
    if kind == "LWPOLYLINE" and not entity.has_arc:  # far faster than as a path
        corners = list(entity.vertices_in_wcs())
        return [corners + corners[:1] if entity.closed else corners] if len(corners) > 1 else []
    if kind in CURVES or kind in ("HATCH", "MPOLYGON"):
        paths = [make_path(entity)] if kind in CURVES else from_hatch(entity)
        return [line for path in paths if (line := list(path.flattening(math.inf, segments=ROUND // 4)))]
    if kind not in ANNOTATIONS and entity.proxy_graphic:  # such as a wall of an architecture add-on
        return _of_parts(ProxyGraphic(entity.proxy_graphic, entity.doc).virtual_entities())
    return []


def _of_parts(parts: Iterable[Any]) -> Lines:
    return [line for part in parts for line in lines_of(part) if len(line) > 1]


def _has_width(entity: Any) -> bool:
    flat = entity.dxftype() == "LWPOLYLINE" or (entity.dxftype() == "POLYLINE" and entity.is_2d_polyline)
    return flat and len(entity) > 1 and entity.has_width


def _band(polyline: Any) -> Lines:
    elevation = polyline.dxf.elevation
    height = elevation.z if isinstance(elevation, Vec3) else elevation
    trace = TraceBuilder.from_polyline(polyline, segments=ROUND)
    return _shadow(trace.faces_wcs(polyline.ocs(), height))


def _of_body(entity: Any) -> Lines:
    """A REGION or a solid. ezdxf gives only faces with straight edges, and a part would mislead."""
    try:
        bodies = acis.load_dxf(entity)
        faces = [face for body in bodies for m in acis.mesh_from_body(body) for face in m.faces_as_vertices()]
        shells = [shell for body in bodies for lump in body.lumps() for shell in lump.shells()]
        whole = len(faces) >= sum(len(shell.faces()) for shell in shells)
    except (acis.AcisException, AttributeError, LookupError, ValueError):
        return []
    return _shadow(faces) if whole else []


def _shadow(faces: Iterable[Sequence[Any]]) -> Lines:
    """The outlines of the floor that these faces cover. An upright face covers a line."""
    flat = [[(p[0], p[1]) for p in face] for face in faces]
    shapes = shapely.make_valid([shapely.Polygon(face) for face in flat if len(face) > 2])
    lines = []
    for part in shapely.get_parts(shapely.union_all(shapes)):
        for line in shapely.get_rings(part) if part.geom_type == "Polygon" else [part]:
            lines.append([Vec3(point) for point in line.coords])
    return lines
