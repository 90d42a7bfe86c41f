"""Headers, totals, hidden cells, notes and several tables on a sheet."""

import logging
from pathlib import Path

import pytest
from planner_files import EQUIPMENT, LEGS, SIZES, Page, legs, sizes

from hallplan.instances import read, write
from hallplan.instances.options import Reading
from hallplan.instances.tables.sources import open_sheets
from hallplan.model import InputError

HEADER = ["Name", "Length", "Width"]
SAW, DRILL, PAINT = M = [[name, *size] for name, size in SIZES.items()]
FLOWS = [["From", "To", "Trips"], *([*pair, amount] for pair, amount in LEGS.items())]
CHART = [[None, "saw", "drill", "paint"], ["saw", None, 30, 12.5], ["drill", 10]]

MACHINES = {
    "sum by its numbers": [HEADER, *M, ["Yhteensä", 9.5, 8.25]],
    "sum without a name": [HEADER, *M, [None, 9.5, 8.25]],
    "sum on top": [HEADER, ["Plant", 9.5, 8.25], *M],
    "sum as text": EQUIPMENT + "Razem,9.5,8.25",
    "sum and mean": [HEADER, *M, [], ["Razem", 9.5, 8.25], ["Moyenne", 3.17, 2.75], ["Max", 4, 4]],
    "subtotals": [
        HEADER,
        SAW,
        DRILL,
        ["Cutting", 5.5, 4.25],
        PAINT,
        ["Paint total", 4, 4],
        ["Plant", 9.5, 8.25],
    ],
    "formulas": [HEADER, *M, ["Key figure", "=MEDIAN(B2:B4)", "=SUBTOTAL(9,$C$2:$C$4)"]],
    "rounded mean": [HEADER, *M, ["Promedio", 3.2, 2.8]],
    "extremes": [HEADER, *M, [], ["Largest", 4, 4], ["Smallest", 2.5, 1.25]],
    "sum of areas": [
        [*HEADER, "Area"],
        *([*row, row[1] * row[2]] for row in M),
        ["Floor", None, None, 27.25],
    ],
    "added up by hand": [HEADER, *M, ["Razem", "=B2+B3+B4", "=C2+C3+C4"]],
    "one figure": [HEADER, *M, ["Total floor area", 27.25]],
    "hidden": Page([HEADER, SAW, ["saw", 9, 9], DRILL, ["old", "?", 1], PAINT], hidden=[3, 5]),
    "hidden, but in use": Page([HEADER, *M], hidden=[3]),
    "struck out": Page([HEADER, *M, ["old", 7, 1]], struck=[5]),
    "hidden twin column": Page(
        [["Name", "Length", "Length", "Width"], *([n, 9, a, b] for n, a, b in M)], hidden="B"
    ),
    "none left": [[*HEADER, "Qty"], *([*row, 1] for row in M), ["old", 7, 1, 0]],
    "sections": [HEADER, ["Cutting"], SAW, DRILL, ["Finishing"], PAINT],
    "merged section": Page([HEADER, SAW, DRILL, ["Finishing"], PAINT], merged=["A4:C4"]),
    "header on each page": [HEADER, SAW, DRILL, [], ["Page 2"], HEADER, PAINT],
    "footer": [HEADER, *M, [], ["Checked by", "Smith"], ["Version:", 3]],
    "two tiers in a CSV": "Name,Footprint,,Power\n,Length,Width,\nsaw,2.5,3,1\ndrill,3,1.25,1\npaint,4,4,1",
    "three tiers": Page(
        [["Name", "Machine data"], [None, "Size"], [None, "X", "Y"], *M], merged=["A1:A3", "B1:C1", "B2:C2"]
    ),
    "tall rows": Page(
        [[*HEADER, "Remark"], [*SAW, "new"], [None, None, None, "leased"], DRILL, PAINT],
        merged=["A2:A3", "B2:B3", "C2:C3"],
    ),
    "merged square": Page([HEADER, SAW, DRILL, PAINT[:2]], merged=["B4:C4"]),
    "notes at both sides": [["Draft", None, *HEADER, None, "Width"], *(["ask Jo", None, *row] for row in M)],
}


@pytest.mark.parametrize("form", MACHINES)
def test_only_the_machines_are_read(load, form):
    assert sizes(load(MACHINES[form], FLOWS)) == SIZES


@pytest.mark.parametrize(("name", "flows"), [("press", "from,to,trips\nM1,press,1"), ("M3", None)])
def test_a_machine_may_be_a_sum_by_chance(load, name, flows):
    assert sizes(load(f"id,l,w\nM1,2,2\nM2,2,1\n{name},4,3", flows))[name] == (4, 3)


def test_a_lone_sum_amid_the_machines_is_one_of_them(load):
    assert "lathe" in load("id,l,w\nsaw,4,3\ndrill,2,1\nlathe,6,4\nmill,4,1").machine


def test_what_we_wrote_is_taken_at_its_word(load, tmp_path):
    instance = load("id,l,w\nsaw,2,2\ndrill,2,1\npress,4,3\nAverage,1,1", "from,to,trips\npress,Average,1")
    machines = instance.replace(flows=())
    write(machines, tmp_path / "ours.xlsx")
    assert read(tmp_path / "ours.xlsx") == machines


def test_a_group_heading_gives_its_columns_their_meaning(load):
    rows = [
        ["Name", "Size (mm)", None, "Clearance (m)", None, "Fixed (m)", None],
        [None, "Length", "Width", "Left", "Right", "X", "Y"],
        ["saw", 2000, 3000, 1, 0.5, 7, 8],
    ]
    saw = load(Page(rows, merged=["A1:A2", "B1:C1", "D1:E1", "F1:G1"])).machines[0]
    assert (saw.length, saw.clearance.left, saw.clearance.right, saw.fixed.x, saw.fixed.y) == (
        2,
        1,
        0.5,
        7,
        8,
    )


TOGETHER = {
    "below": [HEADER, *M, [], ["Material flows"], *FLOWS],
    "below without a gap": [*FLOWS, HEADER, *M],
    "beside": [[*a, None, *b] for a, b in zip([HEADER, *M], FLOWS, strict=True)],
    "beside and lower": [
        HEADER,
        *([*a, None, *b] for a, b in zip(M, FLOWS, strict=False)),
        [*[None] * 4, *FLOWS[3]],
    ],
    "a chart below": [["Equipment"], HEADER, *M, [], ["Trips a day"], [], *CHART],
    "a chart above": [*CHART, [], HEADER, *M],
    "distances below": {"Machines": [HEADER, *M], "Flows": [*CHART, [], ["Distances"], *CHART]},
    "in a CSV": EQUIPMENT + "\nfrom,to,trips\nsaw,drill,30\ndrill,saw,10\nsaw,paint,12.5",
    "a hidden older sheet": {
        "Machines": [HEADER, *M],
        "Flows": Page([FLOWS[0], ["saw", "drill", 5]], shown=False),
        "Flows 2026": FLOWS,
    },
    "only a hidden sheet": {"Machines": [HEADER, *M], "Flows": Page(FLOWS, shown=False)},
}


@pytest.mark.parametrize("form", TOGETHER)
def test_several_tables_in_one_file(load, form):
    instance = load(TOGETHER[form])
    assert (sizes(instance), legs(instance)) == (SIZES, LEGS)


def test_a_whole_hall_on_one_sheet(load):
    pillars = [["Pillars"], ["id", "x", "y", "length", "width"], ["p", 5, 6, 1, 1]]
    rows = [["Hall length", 50], ["Hall width", 20], [], ["Machines"], HEADER, *M, [], *pillars, [], *FLOWS]
    instance = load(rows, hall=None)
    assert (sizes(instance), legs(instance)) == (SIZES, LEGS)
    assert (instance.hall.length, instance.hall.width, instance.obstacles[0].y) == (50, 20, 6)


REFUSED = {
    "two lists": ([HEADER, *M, [], ["Name", "L [ft]", "W [ft]"], ["oven", 9, 9]], None, "two tables"),
    "a strange table": ([HEADER, *M, [], ["Shift", "Start", "End"], ["early", 6, 14]], None, "second table"),
    "transposed": ("Name,saw,drill\nLength,2,3\nWidth,3,1", None, "transpose"),
    "no size": ([HEADER, SAW, ["oven"], DRILL], None, "'oven' is missing"),
    "cut before a remark": (EQUIPMENT, "from,to,trips,note\nsaw,drill,3,a\nsaw,paint,1,200", "1,200"),
    "cut in every row": (EQUIPMENT, "from,to,trips\nsaw,drill,3,000\nsaw,paint,1,200", "3,000"),
    "cut into an empty column": (EQUIPMENT, "from,to,trips,note\nsaw,drill,3\nsaw,paint,1,200", "1,200"),
    "cut in the only row": (EQUIPMENT, "from,to,trips,comment\nsaw,paint,1,200", "1,200"),
    "cut before a step": (EQUIPMENT, "part,qty,step 1,step 2\na,5,saw,drill\nb,1,200,saw,paint", "1,200"),
    "cut in a chart": (EQUIPMENT, ",saw,drill,paint\nsaw,0,1,200,0\ndrill,1,0,0\npaint,0,0,0", "1,200"),
    "cut size": ("id,l,w,clearance\nsaw,1,200,800\ndrill,900,800", None, "1,200"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_one_cause_gets_one_message(load, case):
    equipment, flows, cause = REFUSED[case]
    with pytest.raises(InputError, match=cause) as caught:
        load(equipment, flows)
    assert len({problem.place.partition(", column")[0] for problem in caught.value.problems}) == 1


def test_whole_numbers_side_by_side_are_not_always_cut(load):
    assert legs(load(flows="from,to,trips,price\nsaw,drill,1,200\nsaw,paint,2,")) == {
        ("saw", "drill"): 1,
        ("saw", "paint"): 2,
    }


def test_the_read_back_names_what_was_left_out(load, caplog):
    machines = [[*HEADER, "Vendor"], [*SAW, "Acme"], DRILL, PAINT, ["Razem", 9.5, 8.25]]
    flows = Page([*FLOWS, ["saw", "drill", 500]], hidden=[5])
    with caplog.at_level(logging.INFO, "hallplan"):
        assert legs(load({"Machines": machines, "Flows": flows, "Budget": [["Rent", 5]]})) == LEGS
    assert caplog.text.partition("Left out: ")[2].strip(".\n").split("; ") == [
        "the column 'Vendor' of the machines",
        "row 5 of the flows (hidden)",
        "'Razem' (a total or an average)",
        "the table 'Budget'",
    ]


@pytest.mark.parametrize("name", ["planner.xlsx", "planner.xls", "planner.ods"])
def test_each_kind_of_workbook_keeps_formats_and_hidden_and_merged_cells(name):
    """One made-up workbook, saved by LibreOffice. Its sheet 'Faulty' is hidden."""
    path = Path(__file__).parent / "data" / name
    instance = read(path, hall=(40, 30))
    assert (sizes(instance), legs(instance)) == (SIZES, LEGS)

    error, date = open_sheets(path, Reading())[-1].rows[1].values()
    assert ("#DIV/0!" in error.fault, "date" in date.fault) == (True, True)


def test_an_export_that_only_calls_itself_xls(tmp_path):
    (tmp_path / "a.xls").write_text(EQUIPMENT.replace(",", "\t"))
    assert sizes(read(tmp_path / "a.xls", hall=(40, 30))) == SIZES
    (tmp_path / "a.xls").write_text("<html><table></table></html>")
    with pytest.raises(InputError, match="web page"):
        read(tmp_path / "a.xls")
