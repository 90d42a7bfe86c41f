"""Finding the hall in the plans of real buildings: turned, askew, framed, with gates and inner walls."""

import logging
import random

import ezdxf
import pytest
import shapely
from sketches import L_SHAPE, RECTANGLE, Sketch, boxes, rectangle

import hallplan
from hallplan.instances import read, write
from hallplan.model import InputError, Layout


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)


def size(instance):
    return pytest.approx((instance.hall.length, instance.hall.width), abs=1e-4)


def free_floor(instance):
    closed = shapely.union_all([shapely.box(*area.box) for area in instance.obstacles])
    return shapely.box(*instance.hall.box) - closed


@pytest.mark.parametrize("angle", [0.4, 23, -31, 45, 67])
def test_a_turned_building_is_read_along_its_own_axis(sketch, angle):
    sketch.angle = angle
    sketch.lines([(14, 0), *L_SHAPE[1:], (10, 0)])
    sketch.polyline(rectangle(10, 10, 11, 12), "O")
    sketch.lines([(0, 7), (0, 9)], "D")
    instance = sketch.read(obstacles="O", entries="D")
    assert size(instance) == (60, 40)
    assert boxes(instance.obstacles) == [(10, 10, 11, 12), (40, 25, 60, 40)]
    assert (instance.doors[0].x, instance.doors[0].y) == pytest.approx((0, 8), abs=1e-4)
    assert instance.plan.angle == pytest.approx(angle, abs=1e-5)


@pytest.mark.parametrize("name", ["saved.json", "saved.xlsx"])
def test_dxf_output_lands_on_the_turned_plan(sketch, tmp_path_factory, name):
    sketch.angle, sketch.scale, sketch.document.units = 23, 3937 / 1200, 21
    sketch.polyline(RECTANGLE)
    folder = tmp_path_factory.mktemp("out")
    write(sketch.read(), folder / name)
    layout = Layout.from_dict({"machines": [{"id": "saw", "x": 10, "y": 5, "facing": "left"}]})
    hallplan.draw(read(folder / name), layout, folder / "out.dxf")
    drawn = ezdxf.readfile(folder / "out.dxf")
    saw = drawn.modelspace().query("INSERT")[0]
    assert (drawn.units, saw.dxf.rotation) == (21, pytest.approx(113, abs=1e-4))
    assert tuple(saw.dxf.insert.vec2) == pytest.approx(sketch.at(10, 5), abs=1e-3, rel=0)
    walls = shapely.MultiPoint([p for e in drawn.query("*[layer=='HP-HALL']") for p in e.get_points("xy")])
    assert all(walls.distance(shapely.Point(sketch.at(*corner))) < 1e-3 for corner in RECTANGLE)


def test_a_wall_a_little_askew_costs_its_wedge(sketch):
    sketch.lines([(0, 0), (60, 0), (60, 40), (0, 39.7), (0, 0)])
    instance = sketch.read()
    assert (size(instance), instance.obstacles, instance.plan.angle) == ((60, 39.7), (), 0)
    assert "up to 0.3 m deep" in sketch.said


@pytest.mark.parametrize("seed", range(6))
def test_slanted_parts_are_closed_off_and_little_floor_is_lost(sketch, seed):
    draw = random.Random(seed).uniform
    outline = [(0, 0), (60, 0), (60, draw(20, 35)), (draw(45, 55), 40), (draw(2, 9), 40), (0, draw(25, 38))]
    sketch.angle = draw(-40, 40)
    sketch.polyline(outline)
    free, true = free_floor(sketch.read()), shapely.Polygon(outline)
    assert true.buffer(0.006).covers(free)
    assert free.covers(true.buffer(-0.75))


def test_a_rounded_corner_is_closed_off(sketch):
    corners = [(0, 0, 0), (60, 0, 0), (60, 30, 0.41421356), (50, 40, 0), (0, 40, 0)]
    points = [(*sketch.at(x, y), bulge) for x, y, bulge in corners]
    sketch.space.add_lwpolyline(points, "xyb", close=True, dxfattribs={"layer": "W"})
    instance = sketch.read()
    corner = free_floor(instance) & shapely.box(50, 30, 60, 40)
    assert shapely.Point(50, 30).buffer(10.02).covers(corner)
    assert corner.area > 73
    assert len(instance.obstacles) < 25


@pytest.mark.parametrize("style", ["open ends", "jambs", "column behind the gate"])
def test_thick_walls_with_gates_give_their_inner_face(sketch, style):
    inner = [(14, 0), *RECTANGLE[1:], (10, 0)]
    outer = [(14, -0.4), *rectangle(-0.4, -0.4, 60.4, 40.4)[1:], (10, -0.4)]
    for line in [inner, outer] if style == "open ends" else [[*inner, *outer[::-1], inner[0]]]:
        sketch.lines(line)
    columns = [(11.8, 1, 12.2, 1.4)] if style.startswith("column") else []
    for column in columns:
        sketch.polyline(rectangle(*column))
    instance = sketch.read()
    assert (size(instance), boxes(instance.obstacles)) == ((60, 40), columns)


def test_a_yard_between_two_wings_stays_outside(sketch):
    sketch.lines(
        [(14, 0), (60, 0), (60, 40), (34, 40), (34, 10), (26, 10), (26, 40), (0, 40), (0, 0), (9, 0)]
    )
    assert boxes(sketch.read().obstacles) == [(26, 10, 34, 40)]


@pytest.mark.parametrize("obstacles", [(), "W"])
def test_what_stands_inside_the_walls_becomes_obstacles(sketch, obstacles):
    sketch.polyline(RECTANGLE)
    sketch.lines([(20, 0), (20, 22)])
    sketch.polyline(rectangle(40, 10, 46, 15))
    assert boxes(sketch.read(obstacles=obstacles).obstacles) == [
        (19.95, -0.05, 20.05, 22.05),
        (40, 10, 46, 15),
    ]
    assert "single lines inside the hall" in sketch.said


def test_a_grid_of_columns_is_no_building(sketch):
    sketch.polyline(RECTANGLE)
    for x in range(6, 60, 6):
        for y in range(5, 40, 6):
            sketch.polyline(rectangle(x, y, x + 0.5, y + 0.5))
    instance = sketch.read()
    assert (size(instance), len(instance.obstacles)) == ((60, 40), 54)


def test_outer_walls_on_an_obstacle_layer_leave_the_floor_free(sketch):
    sketch.polyline(RECTANGLE)
    for outline in (RECTANGLE, rectangle(-0.3, -0.3, 60.3, 40.3), rectangle(5, 5, 6, 6)):
        sketch.polyline(outline, "O")
    assert boxes(sketch.read(obstacles="O").obstacles) == [(5, 5, 6, 6)]


def test_a_slanted_wall_blocks_only_its_own_strip(sketch):
    sketch.polyline(RECTANGLE)
    sketch.lines([(10, 10), (30, 25)], "O")
    free, wall = free_floor(sketch.read(obstacles="O")), shapely.LineString([(10, 10), (30, 25)])
    assert not free.intersects(wall)
    assert free.area > 2400 - 25


@pytest.mark.parametrize(("angle", "borders"), [(0, 1), (0, 2), (20, 1)])
def test_a_drawing_frame_is_not_the_hall(sketch, angle, borders):
    for outline in [rectangle(-25, -15, 85, 65), rectangle(-29, -17, 87, 67)][:borders]:
        sketch.polyline(outline)
    sketch.polyline(rectangle(65, -15, 85, -8))  # the title block
    sketch.angle = angle
    sketch.lines([(14, 0), *RECTANGLE[1:], (10, 0)])
    instance = sketch.read()
    assert (size(instance), instance.obstacles) == ((60, 40), ())
    assert "drawing frame" in sketch.said


def test_doors_or_a_point_tell_a_hall_from_a_frame(sketch):
    sketch.polyline(RECTANGLE)
    sketch.polyline(rectangle(10, 10, 45, 30))
    sketch.lines([(0, 7), (0, 9)], "D")
    for evidence in ({"entries": "D"}, {"at": sketch.at(2, 2)}):
        assert boxes(sketch.read(**evidence).obstacles) == [(10, 10, 45, 30)]


def test_a_point_chooses_among_buildings(sketch):
    sketch.polyline(RECTANGLE)
    sketch.polyline(rectangle(70, 0, 120, 40))
    with pytest.raises(InputError, match=r"--hall-at=500095000,-6980000 \(2000 m²\)"):
        sketch.read()
    assert size(sketch.read(at=(500095000, -6980000))) == (50, 40)
    with pytest.raises(InputError, match="no hall lies at that point"):
        sketch.read(at=(0, 0))


def test_the_read_back_says_what_was_left_out(sketch, caplog):
    sketch.polyline(RECTANGLE)
    sketch.lines([(60, 0), (70, 0), (70, 10), (60, 10)])
    sketch.lines([(-5e5, 7e3), (-5e5 + 1, 7e3)])  # at the plan's origin
    sketch.lines([(1, 1), (2, 2)], "FURNITURE")
    with caplog.at_level(logging.INFO, "hallplan"):
        assert size(sketch.read()) == (60, 40)
    for words in ("1 closed room of 100 m²", "m of lines away", "1 layer not named (FURNITURE)"):
        assert words in caplog.text
