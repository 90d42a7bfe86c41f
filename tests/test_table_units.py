"""Each length gets its unit from all that the file says, or the user is asked."""

import pytest
from planner_files import SIZES, Page, sizes

from hallplan.model import InputError

HEADER = ["Name", "Length", "Width"]
M = [[name, *size] for name, size in SIZES.items()]
CM = [[name, 100 * length, 100 * width] for name, length, width in M]
FLOWS = [["From", "To", "Trips"], ["saw", "drill", 1]]

TITLES = [
    "Machine sizes (in cm)",
    "Plant Leeds, equipment [cm]",
    "ALL DIMENSIONS IN CM",
    "Alle Maße in cm",
    "Sizes are centimetres.",
    "Machines in hall 3 - dimensions in cm - built in 2020",
    "Length and width in cm, weight in kg",
    "Dimensions in cm (converted from inches)",
    "Sizes in cm; the hall is 60 m long",
    "Length unit = cm",
    "1) Size/cm",
    "Sizes in cm, hall in m",
    "单位:厘米",
]
IN_CM = {title: [[title], HEADER, *CM] for title in TITLES} | {
    "label and value": [["Plant", "Leeds", "Unit", "cm"], [], HEADER, *CM],
    "title at the right": [["Machines", None, None, "All sizes in cm"], [*HEADER, "Vendor"], *CM],
    "bare footnote": [HEADER, *CM, ["All sizes in cm"]],
    "starred footnote": [["Name", "Length*", "Width*"], *CM, [], ["* in cm"]],
    "label and value below": [HEADER, *CM, [], ["Unit:", "cm"]],
    "note at the side": [HEADER, [*CM[0], None, "Sizes in cm"], *CM[1:]],
    "note beside the header": [[*HEADER, None, "Unit:", "cm"], *CM],
    "note at the side of a CSV": "id,l,w\nsaw,250,300,,sizes in cm\ndrill,300,125\npaint,400,400",
    "sheet's name": {"Machines (cm)": [HEADER, *CM]},
    "sheet of notes": {"Read me": [["All dimensions are in cm."]], "Machines": [HEADER, *CM]},
    "below another table": [HEADER, *CM, [], *FLOWS, [], ["Note: all sizes in cm"]],
    "quoted format": Page([HEADER, *CM], formats={"B2:C4": '#,##0 "cm";[Red]-#,##0 "cm"'}),
    "escaped format": Page([HEADER, *CM], formats={"B2:C4": r"0.0\ \c\m"}),
    "merged unit": Page([[*HEADER, "UoM"], [*CM[0], "cm"], *CM[1:]], merged=["D2:D4"]),
    "unit column without a heading": [HEADER, *([*row, "cm"] for row in CM)],
    "a unit beside each": [
        ["Name", "L", "Unit", "W", "Unit"],
        *([n, 100 * a, "cm", b, "m"] for n, a, b in M),
    ],
    "units above": [[None, "cm", "cm"], HEADER, *CM],
    "units below": [[*HEADER, "Area", "Power"], ["Unit", "[cm]", "[cm]", "m2", "3 kW"], *CM],
    "two brackets": [["Name", "Length (X) [cm]", "Width (outer, cm)"], *CM],
    "one cell": [["Name", "Size (L x W x H) cm"], *([n, f"{a:g} x {b:g} x 90"] for n, a, b in CM)],
    "one cell, width first": [["Name", "W×L"], *([n, f"{b:g}×{a:g} cm"] for n, a, b in CM)],
}
IN_METRES = {
    "initials": [["Author:", "MM"], ["Date", "DD.MM.YYYY"], [], HEADER, *M],
    "no units": [["Machines in yard 2 (in use), foot print"], ["Speeds in ft/min, areas in ft²"], HEADER, *M],
    "a length in a title": [["Crane at 20 ft"], HEADER, *M],
    "of another column": [["Height in mm"], [*HEADER, "Height"], *([*row, 900] for row in M)],
    "of another thing": [HEADER, *M, [], ["Note: pipe sizes in mm"]],
    "unit of the count": [[*HEADER, "Qty", "Unit"], *([*row, 1, "pcs"] for row in M)],
    "money format": Page([HEADER, *M], formats={"B2:C4": "_-* #,##0.00_-;-* #,##0.00_-"}),
    "axes by name": [["Name", "Length (Y)", "Width (X)"], *([n, b, a] for n, a, b in M)],
    "one axis by name": [["Name", "Length", "Width along x"], *([n, b, a] for n, a, b in M)],
}


@pytest.mark.parametrize("form", IN_CM | IN_METRES)
def test_the_unit_is_found(load, form):
    assert sizes(load((IN_CM | IN_METRES)[form])) == SIZES


def test_a_note_may_give_each_column_its_unit(load):
    rows = [["Sizes in mm, clearance in m"], [*HEADER, "Clearance"], ["saw", 2000, 3000, 0.5]]
    saw = load(rows).machines[0]
    assert (saw.length, saw.width, saw.clearance.up) == (2, 3, 0.5)


def test_feet_and_inches(load):
    assert sizes(load([HEADER, ["saw", "6' 6\"", "4 ft 1 1/2 in"]])) == {"saw": (1.9812, 1.2573)}


def test_the_option_serves_only_where_the_file_is_silent(load):
    hall = [["Length", 100], ["Width", 50], ["Height", 8, "m"]]
    instance = load({"Machines": [["In cm"], HEADER, *CM], "Hall": hall}, hall=None, unit="ft")
    assert (sizes(instance), instance.hall.length) == (SIZES, 30.48)


ASKED = {
    "one bare": ([HEADER, ["saw", "2000 mm", 2000]], "2000 has no unit"),
    "one without the format": (Page([HEADER, *CM], formats={"B2:C3": '0 "cm"'}), "400 has no unit"),
    "gap in the unit column": ([[*HEADER, "Unit"], [*CM[0], "cm"], CM[1]], "300 has no unit"),
    "format against heading": (
        Page([["Name", "L [m]", "W [m]"], *M], formats={"B2:C4": '0 "ft"'}),
        "gives ft",
    ),
    "column against heading": ("id,l [m],w [m],unit\nsaw,2,3,ft\ndrill,2,3,ft", "unit column gives ft"),
    "title against headings": ([["All sizes in mm"], ["Name", "L [m]", "W [m]"], *M], "gives mm"),
    "title against footnote": ([["Sizes in ft"], HEADER, *M, ["Note: sizes in m"]], "gives the unit ft"),
    "unknown in a column": ("id,l,w,unit\nsaw,2,3,ell\ndrill,2,3,ell", "unknown unit 'ell'"),
    "unknown in a title": ([["All sizes in furlongs"], HEADER, *M], "unknown unit 'furlongs'"),
    "unknown in a format": (Page([HEADER, *M], formats={"B2:C4": '0 "pies"'}), "unknown unit 'pies'"),
    "unknown below": ([HEADER, [None, "ell", "ell"], *M], "unknown unit 'ell'"),
    "shown in thousands": (Page([HEADER, ["saw", 2000, 3000]], formats={"B2:C2": '0.0,"m"'}), "unknown unit"),
    "unclear note": ([HEADER, *M, [], ["Vendor drawings are in feet"]], "may or may not"),
    "remark on a row": ([[*HEADER, "Remark"], [*M[0], "sizes in ft"], M[1]], "may or may not"),
}


@pytest.mark.parametrize("case", ASKED)
def test_a_conflict_gets_one_question(load, case):
    with pytest.raises(InputError, match=ASKED[case][1]) as caught:
        load(ASKED[case][0])
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("id,l,w\nsaw,2000,3000", "a typical machine is 3000 m long"),
        ("id,l mm,w mm\nsaw,2,3", "a typical machine is 0.003 m long"),
        ("id,l,w\nsaw,2,3\ndrill,2,2\npress,2,350", "'press' is 2 × 350 m, larger than the hall"),
        ("id,l,w\nsaw,25,28\ndrill,25,28", "the machines cover 1400 m²"),
        ("id,l,w,clearance\nsaw,2,3,800", "a clearance of 800 m"),
    ],
)
def test_sizes_that_make_no_sense_get_a_warning(load, guesses, content, warning):
    load(content)
    assert any("warning" in guess and warning in guess for guess in guesses)
