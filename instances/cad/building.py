"""The hall, its obstacles, its aisles and its doors, from the layers that the user names."""

from collections import Counter
from pathlib import Path

from hallplan.instances.cad.areas import Areas
from hallplan.instances.cad.doors import add_doors
from hallplan.instances.cad.drawing import Drawing, Stroke
from hallplan.instances.cad.site import Site, local, rectangle
from hallplan.instances.cad.survey import survey
from hallplan.instances.draft import Draft
from hallplan.instances.options import PlanFile, Reading
from hallplan.instances.read_back import counted
from hallplan.model import limits
from hallplan.model.errors import InputError, Problem, suggestion

AREAS, DOORS = ("obstacles", "aisles"), ("doors", "entries", "exits")
ROLES = ("hall", *AREAS, *DOORS)


def add_building(path: Path, plan: PlanFile, draft: Draft, reading: Reading) -> None:
    """Each kind of thing whose layer is named replaces those in the draft."""
    named = {role: _names(plan, role) for role in ROLES}
    drawing = Drawing(path, [name for names in named.values() for name in names])
    layers = _layers(drawing, named)
    on = _strokes(drawing, layers, reading)
    things = [stroke for role in ROLES[1:] for stroke in on[role] if stroke.layer not in layers["hall"]]
    site, walls = survey(drawing, plan, on["hall"], things, draft, reading)
    draft.data["hall"] = {"length": site.hall.x1, "width": site.hall.y1}
    draft.data["plan"] = site.plan.to_dict()
    draft.places[("hall",)] = draft.places[("plan",)] = lambda _: str(path)
    for key, roles in {"obstacles": ["obstacles"], "aisles": ["aisles"], "doors": DOORS}.items():
        if any(layers[role] for role in roles) and draft.data.pop(key, None):
            reading.tell(path, f"its {key} replace those of the instance")
    areas = Areas(site)
    given = [area for area in draft.listed("obstacles") if isinstance(area, dict)]
    known = [{key: value for key, value in area.items() if key != "id"} for area in given]
    for name, boxes in zip(("outside", "wall"), areas.of_building(walls), strict=True):
        site.add_areas("obstacles", name, [box for box in boxes if rectangle(box) not in known])
    for key in AREAS:
        strokes = [local(s, site.plan) for s in on[key] if s.layer not in layers["hall"]]
        site.add_areas(key, key[:-1], areas.of_layers(strokes, key[:-1]))
        limits.enforce(len(draft.listed(key)), limits.AREAS, key, path, "name simpler layers")
    for role, kind in (("entries", "entry"), ("exits", "exit"), ("doors", None)):
        add_doors(site, [local(stroke, site.plan) for stroke in on[role]], kind)
    _read_back(site, drawing, layers)


def _names(plan: PlanFile, role: str) -> list[str]:
    given = getattr(plan, role)
    texts = [given] if isinstance(given, str) else given
    return [part.strip() for text in texts for part in text.split(",")]  # no layer has a comma


def _layers(drawing: Drawing, named: dict[str, list[str]]) -> dict[str, set[str]]:
    if not named["hall"]:
        others = "--obstacle-layer, --aisle-layer and --door-layer"
        fault = f"name the layer of the hall's outline with --hall-layer, and others with {others}"
        raise InputError(f"{drawing.path}: {fault}.\n{drawing.describe()}")
    found: dict[str, set[str]] = {role: set() for role in ROLES}
    problems = []
    for role, names in named.items():
        for name in names:
            same = {layer for layer in drawing.layers if layer.casefold() == name.casefold()}
            found[role] |= same
            if not same:
                fault = f"nothing is drawn on a layer {name!r}{suggestion(name, drawing.layers)}"
                problems.append(Problem(fault, place=str(drawing.path)))
    if problems:
        raise InputError([*problems, Problem(drawing.describe())])
    return found


def _strokes(drawing: Drawing, layers: dict[str, set[str]], reading: Reading) -> dict[str, list[Stroke]]:
    """By role. All else on the named layers is announced."""
    strokes = drawing.strokes(set().union(*layers.values()))
    with_doors = set().union(*(layers[role] for role in DOORS))
    dots = (s for s in strokes if len(s.points) == 1 and s.layer not in with_doors)
    unread = drawing.unread + Counter((s.layer, "POINT" if s.type == "POINT" else "text") for s in dots)

    def leave_out(what: str, cure: str = "") -> None:
        reading.left_out.append(what)
        reading.tell(drawing.path, f"warning: left out {what}; {cure}" if cure else f"left out {what}")

    for name in sorted(drawing.references):
        leave_out(f"the external reference {name!r}", "its content is not in this file, so bind it in CAD")
    for (layer, kind), count in sorted(unread.items()):
        if kind == "text":
            leave_out(f"{counted(count, 'text')} or dimensions on layer {layer!r}")
        else:
            leave_out(f"{count} {kind} on layer {layer!r}", "if it matters, draw its outline as a polyline")
    for layer, count in sorted((+drawing.hidden).items()):
        leave_out(f"{counted(count, 'invisible or clipped shape')} on layer {layer!r}")
    return {
        role: [s for s in strokes if s.layer in names and (role in DOORS or len(s.points) > 1)]
        for role, names in layers.items()
    }


def _read_back(site: Site, drawing: Drawing, layers: dict[str, set[str]]) -> None:
    plan, hall, reading = site.plan, site.hall, site.reading
    counts = ", ".join(f"{key}: {len(site.draft.listed(key))}" for key in (*AREAS, "doors"))
    origin = f"origin at ({plan.x:.12g}, {plan.y:.12g}) {plan.unit}"
    origin += f", turned by {plan.angle:.4g}°" if plan.angle else ""
    reading.tell(site.path, f"read a hall of {hall.x1:g} × {hall.y1:g} m with its {origin}; {counts}")
    reading.understood.append(f"From {site.path}: {site.floor.area:.0f} m² within the walls; {origin}.")
    if others := sorted(drawing.layers.keys() - set().union(*layers.values())):
        some = ", ".join(others[:4]) + ", …" * (len(others) > 4)
        reading.left_out.append(f"{counted(len(others), 'layer')} not named ({some})")
