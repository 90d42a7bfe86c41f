"""The hall, its obstacles, its aisles and its doors, from the layers that the user names."""

from pathlib import Path

from hallplan.instances.cad.drawing import Drawing, Stroke
from hallplan.instances.cad.outlines import Raster, span
from hallplan.instances.cad.site import UNSETTLED, Site, rectangle
from hallplan.instances.draft import Draft
from hallplan.instances.options import PlanFile, Reading
from hallplan.model.errors import InputError, Problem, suggestion
from hallplan.model.geometry import Box
from hallplan.model.instance import METRES_PER

ROLES = ("hall", "obstacles", "aisles", "doors", "entries", "exits")


def add_building(path: Path, plan: PlanFile, draft: Draft, reading: Reading) -> None:
    """Each kind of thing whose layer is named replaces those in the draft."""
    drawing = Drawing(path)
    layers = _layers(drawing, plan)
    strokes = drawing.strokes({layer for names in layers.values() for layer in names})
    on = {role: [s for s in strokes if s.layer in names] for role, names in layers.items()}
    site, outside = _site(drawing, plan, on["hall"], draft, reading)
    hall = site.hall
    draft.data["hall"] = {"length": hall.x1, "width": hall.y1}
    draft.data["plan"] = {"x": site.origin.x0, "y": site.origin.y0, "unit": site.unit}
    draft.places[("hall",)] = lambda _: str(path)
    draft.places[("plan",)] = lambda _: str(path)
    for key, roles in {"obstacles": ["obstacles"], "aisles": ["aisles"], "doors": ROLES[3:]}.items():
        if any(layers[role] for role in roles) and draft.data.pop(key, None):
            reading.tell(path, f"its {key} replace those of the instance")
    known = [
        {k: v for k, v in area.items() if k != "id"}
        for area in draft.listed("obstacles")
        if isinstance(area, dict)
    ]
    site.add("obstacles", "outside", [box for box in outside if rectangle(box) not in known])
    for key, name in (("obstacles", "obstacle"), ("aisles", "aisle")):
        site.add(
            key, name, site.areas([site.local(s) for s in on[key] if s.layer not in layers["hall"]], name)
        )
    for role, kind in (("entries", "entry"), ("exits", "exit"), ("doors", None)):
        site.add_doors([site.local(stroke) for stroke in on[role]], kind)
    counts = ", ".join(f"{key}: {len(draft.listed(key))}" for key in ("obstacles", "aisles", "doors"))
    origin = f"its origin at ({site.origin.x0:.12g}, {site.origin.y0:.12g}) {site.unit}"
    reading.tell(path, f"read a hall of {hall.x1:g} × {hall.y1:g} m with {origin}; {counts}")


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


def _layers(drawing: Drawing, plan: PlanFile) -> dict[str, set[str]]:
    if not plan.hall:
        others = "--obstacle-layer, --aisle-layer and --door-layer"
        fault = f"name the layer of the hall's outline with --hall-layer, and others with {others}"
        raise InputError(f"{drawing.path}: {fault}.\n{drawing.describe()}")
    found: dict[str, set[str]] = {role: set() for role in ROLES}
    problems = []
    for role in ROLES:
        given = getattr(plan, role)
        names = [given] if isinstance(given, str) else given
        for name in (part.strip() for text in names for part in text.split(",")):  # no layer has a comma
            same = {layer for layer in drawing.layers if layer.casefold() == name.casefold()}
            found[role] |= same
            if not same:
                fault = f"nothing is drawn on a layer {name!r}{suggestion(name, drawing.layers)}"
                problems.append(Problem(fault, place=str(drawing.path)))
    if problems:
        raise InputError([*problems, Problem(drawing.describe())])
    return found


def _site(
    drawing: Drawing, plan: PlanFile, strokes: list[Stroke], draft: Draft, reading: Reading
) -> tuple[Site, list[Box]]:
    """The hall, and the parts of its bounding rectangle that are not in it."""
    lines = [stroke for stroke in strokes if len(stroke.points) > 1]
    place = f"{drawing.path}, layer {', '.join(sorted({repr(s.layer) for s in strokes})) or repr(plan.hall)}"
    if not lines:
        raise InputError(f"{place}: there are no lines here; name the layer with the hall's outline")
    raster = Raster(lines, place)
    if (room := raster.hall()) is None:
        fault = "the lines enclose no single hall; draw its inner outline, closed, on a layer of its own"
        if raster.slanted:
            x, y = max(raster.slanted, key=span).centre
            fault = (
                f"the wall near ({x:.12g}, {y:.12g}) slants or curves; draw the outline along x and y only"
            )
        raise InputError(f"{place}: {fault}")
    box, outside, gap = room
    site = Site(drawing.path, box, _unit(drawing, plan, span(box), reading), draft, reading)
    if gap:
        reading.tell(place, f"closed openings of up to {gap * METRES_PER[site.unit]:.3g} m in the walls")
    if raster.slanted:
        reading.tell(place, "ignored the slanted and curved lines")
    if not 5 <= span(site.hall) <= 2000:
        size = f"{site.hall.x1:g} × {site.hall.y1:g} m"
        reading.tell(
            place, f"warning: in {site.unit}, the hall is {size}; if that is wrong, give --plan-unit"
        )
    return site, [site.local_box(part) for part in outside]


def _unit(drawing: Drawing, plan: PlanFile, length: float, reading: Reading) -> str:
    if unit := plan.unit or drawing.unit:
        return unit
    likely = [unit for unit in ("mm", "cm", "m") if 10 <= length * METRES_PER[unit] <= 500]
    fault = f"the plan states no unit, and the hall is {length:g} units long"
    if len(likely) != 1:
        raise InputError(f"{drawing.path}: {fault}; give --plan-unit ({' or '.join(likely or METRES_PER)})")
    reading.tell(drawing.path, f"{fault}; took them as {likely[0]} (--plan-unit changes that)")
    return likely[0]
