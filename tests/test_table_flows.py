"""Routes, charts and lists give the right legs; quantities share them."""

from itertools import pairwise, permutations
from random import Random

import pytest
from planner_files import EQUIPMENT, LEGS, SIZES, Page, legs, sizes

from hallplan.model import InputError

MACHINES = [["Name", "Length", "Width"], *([name, *size] for name, size in SIZES.items())]
LIST = [["From", "To", "Trips"], ["saw", "drill", 30], ["saw", "paint", 12.5], ["drill", "saw", 10]]
TURNED = "saw,drill,paint\nsaw,,10,\ndrill,30,,\npaint,12.5,,"
DISTANCES = [[None, "saw", "drill", "paint"], ["saw", 0, 12, 20], ["drill", 12, 0, 9], ["paint", 20, 9, 0]]
ROUTES = [
    ["Part", "Qty", "Route"],
    ["a", 10, "saw > drill > saw"],
    ["b", 20, "saw > drill"],
    ["c", 12.5, "saw > paint"],
]
UNSORTED = (
    "a,{1},drill,10\nb,{0},saw,20\na,{2},saw,10\na,{0},saw,10\nb,{1},drill,20\nc,{1},paint,12.5\nc,{0},saw,"
)

FLOWS = {
    "operation numbers": "Part,Operation,Work centre,Qty\n" + UNSORTED.format(5, 20, 100),
    "spelt operations": "Part,Op,Machine,Qty\n" + UNSORTED.format("OP5", "OP20", "OP100"),
    "steps by their numbers": "Part,Fase,Machine,Qty\n" + UNSORTED.format("0010", "0020", "0030"),
    "operations and times": "Part,Operation,Minutes,Machine,Qty\n"
    "a,cut,9,saw,10\na,bore,2,drill,\na,trim,5,saw,\n"
    "b,cut,9,saw,20\nb,bore,2,drill,\nc,cut,3,saw,12.5\nc,coat,1,paint,",
    "parts of one name": "Drawing,Name,Machine,Qty\nD1,lid,saw,10\n,,drill,\n,,saw,\n"
    "D2,lid,saw,20\n,,drill,\nD3,box,saw,12.5\n,,paint,",
    "one name twice": "Part,Qty,Machine\nlid,10,saw\n,,drill\n,,saw\n"
    "lid,20,saw\n,,drill\nc,12.5,saw\n,,paint",
    "a mean of flows": [*LIST, ["Promedio", None, 17.5]],
    "numbered rows": "No,Part,Machine,Qty\n1,a,saw,10\n2,a,drill,10\n3,a,saw,10\n4,b,saw,20\n5,b,drill,20\n"
    "6,c,saw,12.5\n7,c,paint,12.5",
    "steps under one heading": Page(
        [
            ["Part", "Route", None, None, "Qty"],
            ["a", "saw", "drill", "saw", 10],
            ["b", "saw", "drill", None, 20],
            ["c", "saw", "paint", None, 12.5],
        ],
        merged=["B1:D1"],
    ),
    "numbered steps in a second tier": "Part,Qty,Sequence,,\n,,1,2,3\n"
    "a,10,saw,drill,saw\nb,20,saw,drill,\nc,12.5,saw,paint,",
    "a note beside a route": [ROUTES[0], [*ROUTES[1], None, "ask Jo"], *ROUTES[2:]],
    "a total of routes": [*ROUTES, ["Yhteensä", 42.5]],
    "routes and their chart": {"Routes": ROUTES, "From-to": LIST},
    "merged senders": Page([*LIST[:2], [None, "paint", 12.5], LIST[3]], merged=["A2:A3"]),
    "senders named once": [*LIST[:2], [None, "paint", 12.5], LIST[3]],
    "subtotals": [
        *LIST[:3],
        ["saw Ergebnis", None, 42.5],
        LIST[3],
        ["drill Ergebnis", None, 10],
        ["Razem", None, 52.5],
    ],
    "from above": ",From\n," + TURNED,
    "arrows": "From → / To ↓," + TURNED,
    "said in a title": '"Rows = to, columns = from"\n,' + TURNED,
    "to beside": ",,saw,drill\nTo machine,saw,,10\n,drill,30,\n,paint,12.5,",
    "totals of a chart": ",saw,drill,paint,Out\nsaw,,30,12.5,42.5\ndrill,10,,,10\nIn,10,30,12.5,52.5",
    "formulas of a chart": [
        [None, "saw", "drill", "paint", "Out"],
        ["saw", None, 30, 12.5, "=SUM(B2:D2)"],
        ["drill", 10, None, None, "=SUM(B3:D3)"],
        ["In", "=SUM(B2:B3)"],
    ],
    "notes beside a chart": ",saw,drill,paint,,\nsaw,,30,12.5,,ask Jo\ndrill,10,,,,",
    "hidden lines of a chart": Page(
        [[None, "saw", "old", "drill", "paint"], ["saw", None, 7, 30, 12.5], ["old", 7], ["drill", 10]],
        hidden=[3, "C"],
    ),
    "distances by their numbers": {"Sheet1": DISTANCES, "Sheet2": LIST},
    "times by their title": {"Sheet1": [["Travel time"], *DISTANCES[:2]], "Sheet2": LIST},
    "distances by their unit": {"Sheet1": [["[m]", "drill", "paint"], ["saw", 3, 4]], "Sheet2": LIST},
}


@pytest.mark.parametrize("form", FLOWS)
def test_the_legs_are_right(load, form):
    assert legs(load(flows=FLOWS[form])) == LEGS


def test_distances_alone_are_no_flows(load, guesses):
    assert legs(load({"Machines": MACHINES, "Sheet2": DISTANCES})) == {}
    assert any("table of distances" in guess for guess in guesses)
    assert len(legs(load({"Machines": MACHINES, "Sheet2": [["Trips a day"], *DISTANCES]}))) == 6


def test_flows_that_add_to_routes_are_announced(load, guesses):
    assert legs(load(flows={"Routes": ROUTES, "Flows": [LIST[0], ["saw", "drill", 4]]}))["saw", "drill"] == 34
    assert any("1 of its 1 pairs are in both" in guess for guess in guesses)


NUMBERED = "id,l,w\n1,2,2\n2,2,2\n3,2,2\n4,2,2"
DOORS = {
    "Machines": MACHINES,
    "Doors": [["id", "kind", "x", "y"], ["dock", "entry", 0, 5], ["gate", "exit", 40, 5]],
}
REFUSED = {
    "distances given as flows": (EQUIPMENT, [["Entfernungsmatrix"], *DISTANCES], "speaks of distances"),
    "both from": (EQUIPMENT, ",,From\n,,saw,drill\nFrom,saw,,1\n,drill,2,", "direction"),
    "against the doors": (DOORS, ",dock,saw\nsaw,5,\ngate,,5", "reversed"),
    "bare matrix": (NUMBERED, "0,1,2,3\n1,0,4,4\n2,4,0,1\n3,4,1,0", "names"),
    "bare matrix, empty diagonal": (NUMBERED, ",3,2,4\n3,,4,4\n2,4,,1\n4,4,1,", "names"),
    "a part comes again": (
        EQUIPMENT,
        "part,machine,qty\na,saw,1\na,drill,1\nb,saw,1\na,paint,1",
        "starts again",
    ),
    "a step without its number": (
        EQUIPMENT,
        "part,op,machine,qty\na,30,saw,1\na,,drill,1\na,10,paint,1",
        "no plain number",
    ),
    "several fixed": ("id,l,w,qty,fixed x,fixed y\nsaw,1,1,2,5,5", None, "on one spot"),
    "none of one in use": ("id,l,w,qty\nsaw,1,1,0\ndrill,1,1,1", LIST[:2], "the flows name it"),
    "a name is taken": ("id,l,w,qty\nsaw,1,1,2\nsaw-2,1,1,1", None, "'saw-2', which is taken"),
    "too many": ("id,l,w,qty\nsaw,1,1,1000000000", None, "limit of 2,000 machines"),
    "a fault of several": ("id,l,w,qty\nsaw,1,-1,5", None, "of machine 'saw' must be above 0"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_one_cause_gets_one_message(load, case):
    equipment, flows, cause = REFUSED[case]
    with pytest.raises(InputError, match=cause) as caught:
        load(equipment, flows)
    assert len(caught.value.problems) == 1


def test_a_quantity_gives_numbered_machines_that_share_the_flows(load, guesses):
    instance = load(
        {
            "Machines": [
                ["id", "l", "w", "Qty"],
                ["saw", 2, 3, 2],
                ["drill", 1, 1, 3],
                ["paint", 4, 5, None],
            ],
            "Routes": [["Part", "Qty", "Route"], ["a", 12, "saw > drill > paint"]],
            "Flows": [LIST[0], ["saw", "saw", 8]],
            "Separations": [["a", "b", "distance"], ["saw", "paint", 3]],
        }
    )
    saws, drills = ["saw-1", "saw-2"], ["drill-1", "drill-2", "drill-3"]
    assert list(instance.machine) == [*saws, *drills, "paint"]
    assert legs(instance) == (
        {(saw, drill): 2 for saw in saws for drill in drills}
        | {(drill, "paint"): 4 for drill in drills}
        | {(saw, saw): 4 for saw in saws}
    )
    assert [(s.a, s.b) for s in instance.separations] == [("saw-1", "paint"), ("saw-2", "paint")]
    assert any("2 of 'saw' become 'saw-1' to 'saw-2'" in guess for guess in guesses)


@pytest.mark.parametrize("ids", ["123456", "ABCDHL"])
def test_plain_tables_are_not_mistaken_for_anything_else(load, ids):
    """Small numbers and single letters resemble headings, totals and the start of another table."""
    random = Random(1)
    for _ in range(25):
        size = {name: (random.randint(1, 4), random.randint(1, 4)) for name in ids}
        flows = {pair: random.randint(1, 6) for pair in permutations(ids, 2) if random.random() < 0.4}
        flows |= dict.fromkeys(pairwise(ids), 1)
        rows = [["", *ids], *([a, *(flows.get((a, b), "") for b in ids)] for a in ids)]
        equipment = "Name,Length,Width\n" + "\n".join(f"{n},{a},{b}" for n, (a, b) in size.items())
        instance = load(equipment, "\n".join(",".join(map(str, row)) for row in rows))
        assert (sizes(instance), legs(instance)) == (size, flows)
