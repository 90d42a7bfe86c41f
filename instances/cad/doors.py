"""From strokes to doors."""

import math
from collections import defaultdict

import numpy as np
import shapely

from hallplan.instances.cad.drawing import Stroke
from hallplan.instances.cad.entities import LABELS
from hallplan.instances.cad.linework import groups
from hallplan.instances.cad.rectangles import bounds
from hallplan.instances.cad.site import Site
from hallplan.instances.draft import Draft
from hallplan.instances.options import Reading
from hallplan.model import limits
from hallplan.model.geometry import Box, Point, close_across

DOOR_PARTS = 0.3  # metres: strokes as near as this are one door
DOOR_REACH = 1.0  # from a door's strokes to its wall
LABEL_REACH = 5.0
NAMED = 5  # doors that are left out get a warning each; the rest are counted
UNSETTLED = object()  # the kind of a door until the flows are known


def add_doors(site: Site, strokes: list[Stroke], kind: str | None) -> None:
    """A door is named by the nearest text on its layer. Without a kind, `settle_doors` gives it one."""
    limits.enforce(len(strokes), 10 * limits.AREAS, "lines of doors", site.path, "name simpler layers")
    boxes = _grouped([stroke.box for stroke in strokes if stroke.type not in LABELS], site)
    labels = [stroke for stroke in strokes if stroke.text]
    limits.enforce(max(len(boxes), len(labels)), limits.AREAS, "doors", site.path, "name simpler layers")
    names = _names(boxes, labels)
    stem, astray = kind or "door", 0
    for i, box in enumerate(boxes):
        name = names.get(i, stem if len(boxes) == 1 else f"{stem}-{i + 1}")
        x, y = _on_wall(box.centre, site.hall)
        if box.apart(Box(x, y, x, y)) > DOOR_REACH:
            if (astray := astray + 1) <= NAMED:
                why = "it is not on a wall of the hall's bounding rectangle"
                site.reading.tell(site.near(box), f"warning: ignored door {name!r}, as {why}")
            continue
        site.add("doors", {"id": name, "kind": kind or UNSETTLED, "x": x, "y": y}, box)
        if i not in names:
            site.reading.tell(site.near(box), f"this door has no text beside it, so it is called {name!r}")
    site.leave_out(astray, "door", "away from the hall's four sides")
    site.leave_out(len(labels) - len(names), "text", "with no door to name")


def settle_doors(draft: Draft, reading: Reading) -> None:
    """A door from a layer of all doors is an entry if goods start there, and an exit if they end there."""
    flows = [flow for flow in draft.listed("flows") if isinstance(flow, dict)]
    routes = [m.get("route") for m in draft.listed("materials") if isinstance(m, dict)]
    starts = [route[0] for route in routes if isinstance(route, list) and route]
    senders = {str(s.get("at") if isinstance(s, dict) else s) for s in starts} | {
        str(f.get("from")) for f in flows
    }
    for i, door in enumerate(draft.listed("doors")):
        if isinstance(door, dict) and door.get("kind") is UNSETTLED:
            door["kind"] = "entry" if door["id"] in senders else "exit"
            why = "goods start there" if door["id"] in senders else "no goods start there"
            reading.tell(draft.places["doors", i](()), f"door {door['id']!r} is an {door['kind']}, as {why}")


def _grouped(boxes: list[Box], site: Site) -> list[Box]:
    shapes = np.array([shapely.box(*box.grown(DOOR_PARTS / 2)) for box in boxes], object)
    members = defaultdict(list)
    for box, group in zip(boxes, groups(shapes, 0.0, site.path), strict=True):
        members[group].append(box)
    return sorted(map(bounds, members.values()))


def _names(boxes: list[Box], labels: list[Stroke]) -> dict[int, str]:
    pairs = close_across(boxes, [label.box for label in labels], LABEL_REACH)
    names: dict[int, str] = {}
    used = set()
    for i, j in sorted(pairs, key=lambda pair: math.dist(boxes[pair[0]].centre, labels[pair[1]].points[0])):
        if i not in names and j not in used:
            names[i] = labels[j].text
            used.add(j)
    return names


def _on_wall(point: Point, hall: Box) -> Point:
    x, y = (round(min(max(value, 0), end), 6) for value, end in zip(point, hall[2:], strict=True))
    return min((0.0, y), (hall.x1, y), (x, 0.0), (x, hall.y1), key=lambda p: math.dist(p, point))
