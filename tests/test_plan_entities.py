"""Every kind of DXF entity on a named layer is read as CAD shows it, or announced."""

import logging
import re

import ezdxf
import pytest
from ezdxf.acis import api as acis
from ezdxf.render import MeshBuilder, forms
from ezdxf.xclip import XClip
from sketches import RECTANGLE, Sketch, boxes, rectangle

from hallplan.instances.cad import skimming
from hallplan.model import InputError, limits
from hallplan.model.plan import PLAN_UNITS

ON_O = {"layer": "O"}


@pytest.fixture
def sketch(tmp_path):
    sketch = Sketch(tmp_path)
    sketch.polyline(RECTANGLE)
    return sketch


@pytest.mark.parametrize("kind", ["MESH", "polyface", "3DSOLID", "REGION", "MPOLYGON", "SOLID"])
def test_faces_and_bodies_give_their_shadow(sketch, kind):
    corners = [sketch.at(*p) for p in rectangle(10, 10, 12, 11)[:4]]
    body = forms.cube().scale(2000, 1000, 5000).translate(*sketch.at(11, 10.5), 0)
    if kind == "REGION":
        (flat := MeshBuilder()).add_face(corners)
        acis.export_dxf(sketch.space.add_region(ON_O), [acis.body_from_mesh(flat)])
    elif kind == "MPOLYGON":
        sketch.space.add_mpolygon(dxfattribs=ON_O).paths.add_polyline_path(corners)
    elif kind == "SOLID":
        sketch.space.add_solid([corners[i] for i in (0, 1, 3, 2)], ON_O)
    else:
        render = {"MESH": body.render_mesh, "polyface": body.render_polyface, "3DSOLID": body.render_3dsolid}
        render[kind](sketch.space, dxfattribs=ON_O)
    assert boxes(sketch.read(obstacles="O").obstacles) == [(10, 10, 12, 11)]


def test_what_cannot_be_read_is_announced(sketch):
    (flat := MeshBuilder()).add_face([(0, 0), (1, 0), (1, 1)])
    acis.export_dxf(region := sketch.space.add_region(ON_O), [acis.body_from_mesh(flat)])
    region.sab = region.sab.replace(b"plane", b"torus")
    sketch.space.add_point(sketch.at(3, 3), ON_O)
    sketch.space.add_xline(sketch.at(3, 3), (1, 0), ON_O)
    sketch.space.add_text("C1", dxfattribs=ON_O)
    sketch.document.add_xref_def("steel.dwg", "steel")
    sketch.space.add_blockref("steel", (0, 0), ON_O)
    assert not sketch.read(obstacles="O").obstacles
    for words in ("1 REGION", "1 POINT", "1 XLINE", "1 text", "the external reference 'steel'"):
        assert f"left out {words}" in sketch.said


def test_an_entity_of_an_add_on_is_announced(sketch):
    sketch.space.add_ray((0, 0), (1, 0), ON_O)
    sketch.read()
    file = sketch.folder / "plan.dxf"
    file.write_text(file.read_text().replace("\nRAY\n", "\nAEC_WALL\n"))
    sketch.reread(obstacles="O")
    assert "left out 1 AEC_WALL on layer 'O'" in sketch.said


@pytest.mark.parametrize("old", [False, True])
def test_a_polyline_has_its_width(sketch, old):
    def wide(points, width, layer, close=False):
        points = [sketch.at(*p) for p in points]
        if old:
            widths = {"default_start_width": width, "default_end_width": width, "layer": layer}
            sketch.space.add_polyline2d(points, close=close, dxfattribs=widths)
        else:
            sketch.space.add_lwpolyline(
                points, close=close, dxfattribs={"const_width": width, "layer": layer}
            )

    wide(rectangle(-0.2, -0.2, 50.2, 30.2)[:4], 400, "THICK", close=True)
    wide([(10, 10), (20, 10)], 1000, "O")
    wide([(30, 0), (30, 20), (50, 20)], 3000, "A")
    instance = sketch.read(hall="THICK", obstacles="O", aisles="A")
    assert (instance.hall.box, boxes(instance.obstacles)) == ((0, 0, 50, 30), [(10, 9.5, 20, 10.5)])
    assert boxes(instance.aisles) == [(28.5, 0, 31.5, 21.5), (28.5, 18.5, 50, 21.5)]


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ("invisible part", [(10, 10, 12, 11)]),
        ("invisible insert", []),
        ("frozen insert", []),
        ("clipped", [(10, 10, 11, 11)]),
        ("clipped inside", [(11, 10, 12, 11), (15, 10, 16, 11)]),
    ],
)
def test_what_cad_hides_is_left_out(sketch, how, expected):
    block = sketch.document.blocks.new("pair")
    block.add_lwpolyline(rectangle(0, 0, 2, 1), dxfattribs=ON_O)
    block.add_lwpolyline(rectangle(5, 0, 6, 1), dxfattribs=ON_O | {"invisible": int(how == "invisible part")})
    insert = sketch.space.add_blockref("pair", sketch.at(10, 10), {"layer": "X"}).set_scale(1000)
    insert.dxf.invisible = int(how == "invisible insert")
    if how == "frozen insert":
        sketch.document.layers.add("X").freeze()
    if how.startswith("clipped"):
        (clip := XClip(insert)).set_block_clipping_path([(-1, -1), (1, 2)])
        if how == "clipped inside":
            clip.invert_clipping_path([(-2, -2), (8, 3)], ignore_acad_compatibility=True)
    assert boxes(sketch.read(obstacles="O").obstacles) == expected
    assert ("invisible or clipped" in sketch.said) == (how != "clipped inside")


@pytest.mark.parametrize("add", ["add_text", "add_mtext"])
def test_escapes_in_names_and_layers(sketch, add):
    sketch.document.dxfversion = "AC1018"  # saved in a code page, with \U+5165
    sketch.lines([(0, 7), (0, 9)], "门")
    getattr(sketch.space, add)("入口", dxfattribs={"layer": "门", "insert": sketch.at(1, 8)})
    assert [door.id for door in sketch.read(entries="门").doors] == ["入口"]
    assert b"\\U+5165" in (sketch.folder / "plan.dxf").read_bytes()


def test_every_unit_code_is_known():
    assert [unit.code for unit in PLAN_UNITS.values()] == list(range(1, 25))
    for code, metres in PLAN_UNITS.values():
        if ezdxf.units.METER_FACTOR[code]:
            assert metres * ezdxf.units.METER_FACTOR[code] == pytest.approx(1, rel=2e-3)  # it rounds


def test_a_file_without_a_header_states_no_unit(sketch):
    lines = [(0, 0, 48, 0), (48, 0, 48, 30), (48, 30, 0, 30), (0, 30, 0, 0)]
    tags = "".join("0\nLINE\n8\nW\n10\n{}e3\n20\n{}e3\n11\n{}e3\n21\n{}e3\n".format(*line) for line in lines)
    (sketch.folder / "plan.dxf").write_text(f"0\nSECTION\n2\nENTITIES\n{tags}0\nENDSEC\n0\nEOF\n")
    assert sketch.reread().hall.length == 48
    assert "states no unit" in sketch.said


@pytest.mark.parametrize("form", ["binary", "crlf", "R12"])
def test_other_layers_are_skipped_and_still_listed(tmp_path, form):
    sketch = Sketch(tmp_path)
    sketch.document = ezdxf.new("R12") if form == "R12" else sketch.document
    sketch.space = sketch.document.modelspace()
    for layer in ("8", "W", "0"):
        sketch.space.add_polyline2d([sketch.at(*p) for p in RECTANGLE], dxfattribs={"layer": layer})
    sketch.document.blocks.new("desk").add_circle((0, 0), 1, {"layer": "X"})
    sketch.space.add_blockref("desk", (0, 0), {"layer": "X"}).grid((1, 2), (0, 5))
    sketch.document.saveas(file := tmp_path / "plan.dxf", fmt="bin" if form == "binary" else "asc")
    if form == "crlf":
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert sketch.reread().hall.box == (0, 0, 60, 40)
    with pytest.raises(InputError, match="0: 1 POLYLINE\n  8: 1 POLYLINE\n  W: 1 POLYLINE\n  X: 2 CIRCLE"):
        sketch.reread(hall=())


@pytest.mark.parametrize("limit", [name for name in vars(limits) if name.startswith("PLAN_")])
def test_past_a_limit_the_plan_is_named(sketch, monkeypatch, limit):
    sketch.lines([(5, 0), (5, 5), (9, 5), (9, 9)])
    sketch.document.saveas(sketch.folder / "plan.dxf", fmt="bin" if "BINARY" in limit else "asc")
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match=r"plan\.dxf.*: over the limit of 3 "):
        sketch.reread()


def test_a_long_read_shows_its_progress(sketch, monkeypatch, caplog):
    monkeypatch.setattr(skimming, "REPORT_EVERY", -1)
    with caplog.at_level(logging.INFO, "hallplan"):
        sketch.read()
    assert re.search(r"plan\.dxf: reading, [1-9]\d%", caplog.text)
