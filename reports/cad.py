"""The floor plan as DXF, in the unit, at the origin and at the angle of the plan that the hall came from."""

import re
from pathlib import Path

import ezdxf
from ezdxf import zoom
from ezdxf.document import Drawing
from ezdxf.enums import TextEntityAlignment
from ezdxf.layouts import BaseLayout

from hallplan.model import Plan, Pose
from hallplan.model.geometry import FACINGS, Box
from hallplan.model.plan import PLAN_UNITS
from hallplan.reports.evaluation import Evaluation
from hallplan.reports.scene import machine_shapes, scene
from hallplan.reports.shapes import Label, Shape
from hallplan.reports.words import is_wide, one_line, text_width

COLOURS = {  # of the layers, by AutoCAD's index: legible on black and on white
    **{"hall": 7, "doors": 4, "obstacles": 8, "aisles": 42, "machines": 7, "ports": 3, "zones": 9},
    **{"belts": 150, "units": 30, "arrows": 150, "flows": 150, "labels": 7, "items": 8, "violations": 1},
}
CHANGE_COLOURS = {"former": 31, "moves": 30, "kept": 8, "new": 92, "removed": 12}
MERGED = {"moved": "moves", "added": "new", "fixed": "machines", "inlets": "ports", "outlets": "ports"}
MERGED |= dict.fromkeys(("turns", "junctions", "crossings", "symbols"), "units")
CAPITALS = 0.7  # CAD gives a text's size as the height of its capitals


def write_dxf(evaluation: Evaluation, path: Path) -> None:
    plan, picture = evaluation.instance.plan or Plan(), scene(evaluation, evaluation.faults)
    document = _document(plan)
    for name, colour in CHANGE_COLOURS.items() if evaluation.today else ():
        document.layers.add(_layer(name), color=colour, lineweight=35)
    space = document.modelspace()
    pen = _Pen(space, plan, picture.pt)
    for shape in picture.shapes:
        if MERGED.get(shape.layer, shape.layer) not in ("floor", "machines", "ports"):
            pen.shape(shape)
    for label in (*picture.labels, *_items(evaluation, picture.pt)):
        pen.label(label)
    for name, pose in evaluation.poses.items():
        block = document.blocks.new(_block_name(name, document))
        for shape in machine_shapes(evaluation.instance.machine[name], Pose(x=0, y=0), picture.pt):
            _Pen(block, Plan(unit=plan.unit), picture.pt).shape(shape)
        hidden = {"layer": _layer("labels"), "flags": 1, "height": 6 * picture.pt * pen.scale}
        block.add_attdef("ID", (0, 0), dxfattribs=hidden)
        at, rotation = pen.place((pose.x, pose.y)), 90 * FACINGS.index(pose.facing) + plan.angle
        insert = space.add_blockref(block.name, at, {"layer": _layer("machines"), "rotation": rotation})
        insert.add_attrib("ID", _literal(name), at, hidden)
    box = picture.box.grown(40 * picture.pt)
    xs, ys = zip(*(pen.place((x, y)) for x in (box.x0, box.x1) for y in (box.y0, box.y1)), strict=True)
    low, high = (min(xs), min(ys)), (max(xs), max(ys))
    space.reset_extents((*low, 0), (*high, 0))
    zoom.window(space, low, high)
    document.saveas(path)


class _Pen:
    """Draws metres in drawing units."""

    def __init__(self, space: BaseLayout, plan: Plan, pt: float) -> None:
        self.space, self.pt = space, pt
        self.place, self.scale, self.angle = plan.to_plan, 1 / plan.metres_per_unit, plan.angle

    def shape(self, shape: Shape) -> None:
        attributes = {"layer": _layer(MERGED.get(shape.layer, shape.layer))}
        line = self.space.add_lwpolyline((), close=shape.closed, dxfattribs=attributes)
        line.lwpoints.extend([(*self.place(point), 0, 0, 0) for point in shape.points])  # far faster at once

    def label(self, label: Label) -> None:
        text = self.space.add_text(
            _literal(label.text),
            height=label.size * CAPITALS * self.pt * self.scale,
            rotation=self.angle + (0 if label.upright else 90),
            dxfattribs={
                "layer": _layer(label.layer),
                "style": "HP-CJK" if any(map(is_wide, label.text)) else "HP-TEXT",
            },
        )
        text.set_placement(self.place(label.at), align=TextEntityAlignment.MIDDLE_CENTER)


def _document(plan: Plan) -> Drawing:
    document = ezdxf.new("R2010", units=PLAN_UNITS[plan.unit].code)
    document.styles.add("HP-TEXT", font="arial.ttf")
    document.styles.add("HP-CJK", font="simsun.ttc").set_extended_font_data("SimSun")
    for name, colour in COLOURS.items():
        document.layers.add(_layer(name), color=colour, lineweight={"hall": 50, "machines": 35}.get(name, 18))
    return document


def _items(evaluation: Evaluation, pt: float) -> list[Label]:
    """The numbers of the bill of materials: beside the middle of a straight, and on a unit."""
    width = evaluation.instance.conveyor.width if evaluation.instance.conveyor else 0.0
    labels = []
    for part in evaluation.parts:
        (x, y), upright = Box.spanning(part.start, part.end).centre, part.start[1] == part.end[1]
        aside = 0.0 if part.length is None else width * 0.75
        size = width / pt * min(0.4, 0.9 / text_width(part.item))
        at = (x, y + aside) if upright else (x - aside, y)
        labels.append(Label(part.item, at, size, upright=upright, layer="items"))
    return labels


def _layer(name: str) -> str:
    return f"HP-{name.upper()}"  # so that ours never merge with the layers of the plan


def _block_name(name: str, document: Drawing) -> str:
    """The id, as far as DXF allows it. Block names ignore case; the ID attribute tells the truth."""
    stem = re.sub(r"""[<>/\\":;?*|,=`^]""", "_", one_line(name))[:200] or "_"
    name, count = stem, 1
    while name in document.blocks:
        count += 1
        name = f"{stem}~{count}"
    return name


def _literal(text: str) -> str:
    """Without what CAD would read as a code: %%d, ^J, \\U+0041."""
    text = re.sub(r"%{2,}", lambda run: "%%%" * len(run[0]), one_line(text)).replace("^", "^ ")
    return re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", text)
