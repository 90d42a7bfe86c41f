"""The building from a DXF plan."""

import ezdxf
import pytest
from sketches import L_SHAPE, RECTANGLE, Sketch, boxes

from hallplan.model import InputError


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)


@pytest.mark.parametrize("style", ["polyline", "lines", "sloppy", "openings", "double"])
def test_an_l_shape_becomes_its_bounds_and_an_obstacle(sketch, style):
    if style == "sloppy":
        sketch.lines([(-0.3, 0), (59.997, 0)])
        sketch.lines([*L_SHAPE[1:-1], (0, 0.002)])
    elif style == "openings":
        sketch.lines([(14, 0), *L_SHAPE[1:-1], (0, 20)])
        sketch.lines([(0, 17), (0, 0), (10, 0)])
    else:
        (sketch.lines if style == "lines" else sketch.polyline)(L_SHAPE)
    if style == "double":
        sketch.polyline([(-0.4, -0.4), (60.4, -0.4), (60.4, 25.4), (40.4, 25.4), (40.4, 40.4), (-0.4, 40.4)])
    instance = sketch.read()
    assert (instance.hall.box, boxes(instance.obstacles)) == ((0, 0, 60, 40), [(40, 25, 60, 40)])
    assert instance.plan.to_dict() == {"x": 5e8, "y": -7e6, "unit": "mm", "angle": 0}


def test_obstacles_and_aisles_however_they_are_drawn(sketch):
    sketch.polyline(RECTANGLE)
    sketch.space.add_circle(sketch.at(5, 5), 300, dxfattribs={"layer": "O"})
    sketch.lines([(10, 10), (12, 10), (12, 11), (10, 11), (10, 10), (12, 11)], "O")
    sketch.lines([(50, 30), (50, 35)], "O")
    sketch.polyline([(70, 0), (71, 0), (71, 1), (70, 1)], "O")
    column = sketch.document.blocks.new("column")
    column.add_lwpolyline([(0, 0), (2, 0), (2, 1), (0, 1)], close=True)
    column.add_hatch().paths.add_polyline_path([(0, 0), (2, 0), (2, 1), (0, 1)])
    sketch.document.blocks.new("turned").add_blockref(
        "column", (0, 0), {"rotation": 90, "xscale": 1000, "yscale": 1000}
    )
    sketch.space.add_blockref("turned", sketch.at(20, 20), {"layer": "O"}).grid((1, 2), (0, 10_000))
    sketch.polyline([(40, 0), (43, 0), (43, 12), (60, 12), (60, 15), (40, 15)], "A")
    instance = sketch.read(obstacles="O", aisles=["A"])
    expected = [
        (4.7, 4.7, 5.3, 5.3),
        (10, 10, 12, 11),
        (19, 20, 20, 22),
        (29, 20, 30, 22),
        (49.95, 29.95, 50.05, 35.05),
    ]
    assert boxes(instance.obstacles) == expected
    assert boxes(instance.aisles) == [(40, 0, 43, 15), (40, 12, 60, 15)]


def test_doors_get_their_wall_their_name_and_their_kind(sketch):
    sketch.polyline(RECTANGLE)
    sketch.polyline([(-0.3, 8), (0, 8), (0, 12), (-0.3, 12)], "D")
    sketch.space.add_mtext("Dock 1", {"layer": "D", "insert": sketch.at(1, 10)})
    sketch.lines([(30, 40), (32, 40)], "D")
    sketch.space.add_arc(sketch.at(30, 40), 2000, 270, 360, dxfattribs={"layer": "D"})
    sketch.space.add_point(sketch.at(60, 5), dxfattribs={"layer": "OUT"})
    instance = sketch.read("from,to,amount\ndock 1,saw,1\nsaw,door-2,1", doors="D", exits="OUT")
    expected = {("exit", "exit", 60, 5), ("Dock 1", "entry", 0, 10), ("door-2", "exit", 31, 40)}
    assert {(d.id, d.kind, d.x, d.y) for d in instance.doors} == expected


def test_a_missing_unit_is_guessed_aloud_or_asked_for(sketch):
    sketch.document.units, sketch.scale = 0, 100
    sketch.polyline(RECTANGLE)
    assert sketch.read().hall.length == 60
    assert "took them as cm" in "".join(sketch.guesses)
    sketch.polyline([(0, 0), (200, 0), (200, 90), (0, 90)], "BIG")
    with pytest.raises(InputError, match=r"--plan-unit \(mm or cm\)"):
        sketch.read(hall="BIG")


def test_a_wrong_unit_brings_a_warning_and_can_be_overridden(sketch):
    sketch.document.units = ezdxf.units.M
    sketch.polyline(RECTANGLE)
    sketch.read()
    assert "warning: in m, the hall is 60000 × 40000 m" in "".join(sketch.guesses)
    assert sketch.read(unit="mm").hall.length == 60


@pytest.mark.parametrize(
    ("outlines", "cause"),
    [
        ([RECTANGLE[:-1], [(0, 0), (0, 5), (8, 5), (8, 0)]], "only a small part"),
        ([[(0, 0), (60, 0)]], "no single hall"),
        ([RECTANGLE[:-1]], "no single hall"),
        ([RECTANGLE, [(x + 70, y) for x, y in RECTANGLE]], "no single hall"),
    ],
)
def test_an_unclear_outline_is_refused(sketch, outlines, cause):
    for outline in outlines:
        sketch.lines(outline)
    with pytest.raises(InputError, match=cause):
        sketch.read()


@pytest.mark.parametrize("hall", [(), "WALS"])
def test_without_a_known_layer_the_layers_are_listed(sketch, hall):
    sketch.lines(RECTANGLE, "WALLS")
    with pytest.raises(InputError, match="WALLS: 4 LINE"):
        sketch.read(hall=hall)


@pytest.mark.parametrize(("inner", "limit"), [(-1, "50,000 shapes"), (0, "32 levels")])
def test_endless_blocks_are_refused(sketch, inner, limit):
    sketch.document.blocks.new("b0").add_line((0, 0), (1, 1))
    for level in range(1, 12):
        block = sketch.document.blocks.new(f"b{level}")
        for _ in range(10):
            block.add_blockref(f"b{level + inner}", (0, 0))
    sketch.space.add_blockref("b11", (0, 0), {"layer": "W"})
    with pytest.raises(InputError, match=limit):
        sketch.read()


def test_obstacles_of_the_tables_stay_and_are_not_doubled(sketch):
    sketch.polyline(L_SHAPE)
    sketch.polyline([(5, 5), (6, 5), (6, 6), (5, 6)])
    (sketch.folder / "obstacles.csv").write_text("id,x,y,length,width\nwall-1,9,9,1,1\ncorner,50,32.5,20,15")
    assert [area.id for area in sketch.read().obstacles] == ["wall-1", "corner", "wall-2"]


def test_a_unit_that_leaves_no_hall_is_refused(sketch):
    sketch.scale = 1
    sketch.polyline(RECTANGLE)
    with pytest.raises(InputError, match=r"in mm, the walls span 0\.06 m; give the true unit"):
        sketch.read()
