"""Drawings, tables and the workbook."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import openpyxl
import pytest
from matplotlib import font_manager, image

import hallplan
from hallplan.reports import figure, page, tables, workbook
from hallplan.reports.drawing import svg

CASES = json.loads((Path(__file__).parent / "data" / "cases.json").read_text("utf-8"))
NAMES = [
    "</script><b>",
    "=1+1",
    "$x^{$",
    "分拣机",
    "a/b:c",
    "A/B:C",
    "two\nlines",
    "007",
    "*Model_Space",
    "#N/A",
]
SVG = "{http://www.w3.org/2000/svg}"


def load(case):
    return hallplan.Instance.from_dict(case["instance"]), hallplan.Layout.from_dict(case["layout"])


def layer(drawing, name):
    """The points of each shape."""
    shapes = ElementTree.fromstring(drawing).findall(f"{SVG}g[@class='{name}']/{SVG}path")
    if name in ("machines", "fixed"):
        shapes = [shape for shape in shapes if len(shape)]  # the legend's samples have no tip
    return [[tuple(map(float, p.split(","))) for p in s.get("d").strip("MZ").split()] for s in shapes]


@pytest.fixture
def named():
    """A hall without conveyors, whose names would all break something."""
    instance = hallplan.Instance.from_dict(
        {
            "name": NAMES[0] + NAMES[2],
            "hall": {"length": 60, "width": 10},
            "machines": [{"id": name, "length": 5, "width": 4} for name in NAMES],
            "materials": [{"id": NAMES[0], "amount": 1, "route": NAMES}],
        }
    )
    machines = [{"id": name, "x": 3 + 6 * i, "y": 5} for i, name in enumerate(NAMES)]
    return instance, hallplan.Layout.from_dict({"machines": machines})


def test_tables_and_drawings_agree_with_the_checker_on_every_case(tmp_path):
    for case in CASES:
        instance, layout = load(case)
        verdict, drawing = hallplan.check(instance, layout), svg(instance, layout)
        assert len(layer(drawing, "machines") + layer(drawing, "fixed")) == len(
            tables.positions(instance, layout)
        )
        if verdict.valid:
            assert tables.bill_of_materials(instance, layout).cost.sum() == pytest.approx(
                verdict.conveyor_cost
            )
            assert tables.legs(instance, layout).handling_cost.sum() == pytest.approx(verdict.handling_cost)
            assert not layer(drawing, "violations"), case["name"]
        page.write_check_page(tmp_path / "check.html", instance, layout)
        html = (tmp_path / "check.html").read_text("utf-8")
        for count, violation in enumerate(verdict.violations, 1):
            assert f'data-light="v{count}"' in html
            assert f'class="v{count}"' in html or violation.where is None, case["name"]


def test_the_svg_is_to_its_stated_scale_with_y_upwards(scanner_hall, scanner_at):
    drawing = svg(scanner_hall, scanner_at(9))
    (hall,), (body,) = layer(drawing, "hall"), layer(drawing, "machines")
    metre = (hall[1][0] - hall[0][0]) / 20
    assert f"1:{72 / 0.0254 / metre:.0f} at full size" in drawing
    corner = (body[0][0] - hall[0][0]) / metre, (hall[0][1] - body[0][1]) / metre
    assert corner == pytest.approx((8, 8), abs=0.001)
    assert all(tip[0] > a[0] or a[1] == b[1] for tip, a, b in layer(drawing, "arrows"))  # none points west


def test_the_bill_lists_each_straight_and_unit(scanner_hall, scanner_at):
    bill = tables.bill_of_materials(scanner_hall, scanner_at(9))
    assert sorted(bill.length.dropna()) == [3.2, 3.2, 3.6, 3.6, 3.6, 3.6]
    assert list(bill.item[bill.kind == "turn"]) == ["T1", "T2", "T3", "T4"]
    assert list(bill.loc[0, ["from_x", "from_y", "to_x", "to_y"]]) == [0, 5, 3.6, 5]


def test_a_start_is_compared_like_for_like(scanner_hall, scanner_at, tmp_path):
    best, far = scanner_at(5), scanner_at(9)
    starts = {
        ("handling cost", 240, 160): far.replace(handling_cost=1.0),
        ("handling cost by Manhattan distance", 240, 160): far.replace(conveyors=()),
        ("handling cost by Manhattan distance", 280, 160): far.replace(machines=scanner_at(11).machines),
    }
    for expected, start in starts.items():
        workbook.write_workbook(tmp_path / "a.xlsx", scanner_hall, [best], best, start)
        assert list(openpyxl.load_workbook(tmp_path / "a.xlsx")["savings"].values)[1][:3] == expected
    assert list(tables.movements(scanner_hall, far, best).moved) == [4]
    assert tables.movements(scanner_hall, far.replace(machines=()), best).moved.isna().all()


def test_the_workbook_adds_up_and_reads_back_as_a_layout(scanner_hall, scanner_at, tmp_path):
    best = scanner_at(9)
    workbook.write_workbook(tmp_path / "a.xlsx", scanner_hall, [scanner_at(5), best], best)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    head, *bill = book["bill of materials"].values
    cost = hallplan.check(scanner_hall, best).conveyor_cost
    assert sum(row[head.index("cost")] for row in bill) == pytest.approx(cost)
    assert list(book["front"].values)[1:] == [(1, 160, 6400, None), (2, 240, pytest.approx(cost), "yes")]
    assert hallplan.read_layout(tmp_path / "a.xlsx").machines == best.machines


@pytest.mark.parametrize(("plan", "units", "centre"), [(None, 6, (10, 9)), ("mm", 4, (510_000, 8_000))])
def test_the_dxf_lies_on_the_plan(scanner_hall, scanner_at, tmp_path, plan, units, centre):
    instance = scanner_hall.replace(plan=plan and {"x": 500_000, "y": -1_000, "unit": plan})
    hallplan.draw(instance, scanner_at(9), tmp_path / "a.dxf")
    document, metre = ezdxf.readfile(tmp_path / "a.dxf"), 1000 if plan else 1
    space = document.modelspace()
    (insert,) = space.query("INSERT")
    assert document.units == units and not document.audit().has_errors
    assert insert.dxf.name == insert.get_attrib_text("ID") == "scanner"
    points = next(iter(insert.virtual_entities())).get_points("xy")
    offsets = {(round((x - centre[0]) / metre, 6), round((y - centre[1]) / metre, 6)) for x, y in points}
    assert offsets == {(-2, -1), (2, -1), (2, 1), (-2, 1)}
    counts = {name: len(found) for name, found in space.groupby("layer").items()}
    assert [counts[f"HP-{name}"] for name in ("ZONES", "BELTS", "UNITS", "LABELS", "ITEMS")] == [
        1,
        6,
        4,
        3,
        10,
    ]


def test_names_stay_text_in_svg_and_dxf(named, tmp_path):
    tips = {title.text for title in ElementTree.fromstring(svg(*named)).iter(f"{SVG}title")}
    assert all(f"{name}\nin port in" in tips for name in NAMES)
    hallplan.draw(*named, tmp_path / "a.dxf")
    document = ezdxf.readfile(tmp_path / "a.dxf")
    inserts = document.modelspace().query("INSERT")
    assert [insert.attribs[0].plain_text() for insert in inserts] == [" ".join(n.split()) for n in NAMES]
    assert len({insert.dxf.name.lower() for insert in inserts}) == len(NAMES)
    assert not document.audit().has_errors


def test_names_stay_text_in_csv_and_workbooks(named, tmp_path):
    instance, layout = named
    workbook.write_workbook(tmp_path / "a.xlsx", instance, [layout], layout)
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["positions"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]
    tables.write_csv(tables.positions(instance, layout), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {"'=1+1", "'007", "分拣机"} < {row["id"] for row in csv.DictReader(file)}
    assert {"=1+1", "007", "分拣机"} < set(hallplan.read_layout(tmp_path / "a.csv").poses)


def test_chinese_gets_a_font_that_has_it():
    if not any("CJK" in file for file in font_manager.findSystemFonts()):
        pytest.skip("no CJK font is installed")
    families = figure.font_families(set("M1分拣"))
    fonts = [font_manager.get_font(font_manager.findfont(family)) for family in families]
    assert all(any(font.get_char_index(ord(letter)) for font in fonts) for letter in "M1分拣")


def test_the_draw_command(cli, named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hallplan.write(named[0], "hall.json")
    hallplan.write_layout(named[1].replace(machines=named[1].machines[:-1]), "part.json")
    assert cli("draw", "hall.json", "part.json").out == "Wrote layout.svg\n"
    assert "Invalid: 1 violation" in Path("layout.svg").read_text("utf-8")
    assert cli("draw", "hall.json", "part.json", "-o", "a.PNG", "-o", "a.pdf").code == 0
    assert image.imread("a.PNG").std() > 0 and Path("a.pdf").read_bytes().startswith(b"%PDF")
    code, _, err = cli("draw", "hall.json", "part.json", "-o", "b.svg", "-o", "b.jpg")
    assert code == 2 and ".dxf" in err and not Path("b.svg").exists()
