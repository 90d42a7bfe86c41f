"""Files as people really keep them give the same instance as clean ones."""

import datetime
import zipfile

import pytest
from planner_files import EQUIPMENT, LEGS, SIZES, legs, save, sizes

from hallplan.instances import read, read_layout
from hallplan.model import InputError

EQUIPMENT_FORMS = {
    "mm in the header": (
        "name,w[mm],h[mm]\nsaw,2500,3000\ndrill,3000,1250\npaint,4000,4000",
        "'w[mm]' as length in mm",
    ),
    "unit as a word": (
        "ID,Length in cm,width_cm\nsaw,250,300\ndrill,300,125\npaint,400,400",
        "as width in cm",
    ),
    "row of units": ("id,length,width\n,(cm),(m)\nsaw,250,3\ndrill,300,1.25\npaint,400,4", "as length in cm"),
    "unit in the title": (
        "All sizes in cm\n\nid,l,w\nsaw,250,300\ndrill,300,125\npaint,400,400",
        "'w' as width in cm",
    ),
    "unit column": ("id,l,w,unit\nsaw,250,300,cm\ndrill,3,1.25,m\npaint,4000 mm,4,m", "lengths in cm"),
    "height too": (
        "Machine,Height,Width,Depth\nsaw,9,2.5,3\ndrill,9,3,1.25\npaint,9,4,4",
        "ignored the column 'Height'",
    ),
    "title": ("Equipment, hall 3\nName: Smith\n\n" + EQUIPMENT + "\nTotal,9.5,8.25\n", "row of totals"),
    "longer headings": (EQUIPMENT.replace("length,width", "Machine length,Overall width"), "as width"),
    "upper case": (EQUIPMENT.replace("id,length,width", "ID, LENGTH ,Width"), ""),
    "byte-order mark": (EQUIPMENT.encode("utf-8-sig"), ""),
    "utf-16 with tabs": (EQUIPMENT.replace(",", "\t").encode("utf-16"), ""),
    "utf-16 unmarked": (EQUIPMENT.encode("utf-16-be"), "UTF-16"),
    "decimal commas": (EQUIPMENT.replace(",", ";").replace(".", ","), "decimal comma"),
    "thousands": ("id;l mm;w mm\nsaw;2.500,0;3.000\ndrill;3 000;1.250\npaint;4000;4000", "decimal comma"),
    "separator hint": ("sep=|\r" + EQUIPMENT.replace(",", "|").replace("\n", "\r"), ""),
    "workbook": (
        [["Plant"], [], [None, "Name", "L", "B"], *([None, n, *s] for n, s in SIZES.items())],
        "'B' as width",
    ),
}


@pytest.mark.parametrize("form", EQUIPMENT_FORMS)
def test_equipment_lists(load, guesses, form):
    content, guess = EQUIPMENT_FORMS[form]
    assert sizes(load(content)) == SIZES
    assert guess in "\n".join(guesses)


@pytest.mark.parametrize("header", ["name,X (in.),Y (in.)", "name,length ft,width ft"])
def test_imperial_units(load, header):
    row = "saw,120,60" if "in." in header else "saw,10,5"
    assert sizes(load(f"{header}\n{row}")) == {"saw": (3.048, 1.524)}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Säge", "Größe", "Öl à 90°"]),
        ("gb18030", ["车床", "磨床"]),
        ("gb18030", ["铣床", "装配线", "A区"]),
    ],
)
def test_code_pages(load, guesses, encoding, names):
    text = "id,length,width\n" + "".join(f"{name},2,3\n" for name in names)
    assert list(load(text.encode(encoding)).machine) == names
    assert encoding in guesses[0]


def test_an_unclear_code_page_needs_the_option(load):
    content = b"id,length,width\n" + "пила".encode("cp1251") + b",2,3"
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        load(content)
    assert list(load(content, encoding="cp1251").machine) == ["пила"]


def test_korean_is_not_taken_for_chinese(load):
    with pytest.raises(InputError, match="--encoding"):
        load("id,length,width\n꼬략랄 먕닥,2,3".encode("cp949"))


FLOW_FORMS = {
    "list": "From, To, Intensity\nsaw, drill, 20\nSAW, Drill, 10\ndrill, saw, 10\nsaw, paint, 12.5\n",
    "chart": ",saw,drill,paint\nsaw,-,30,12.5\ndrill,10,x,0\npaint,,,\n",
    "chart with totals": "From\\To;saw;drill;paint;Sum\nsaw;;30;12,5;42,5\n"
    "drill;10;;;10\nTotal;10;30;12,5;52,5",
    "chart further in": [
        ["From-to chart"],
        [],
        [None, None, None, "To"],
        [None, None, None, "paint", "saw", "drill"],
        [None, "From", "saw", 12.5, None, 30],
        [None, None, "drill", None, 10],
        *[[None, ""]] * 500,
    ],
    "step columns": "Part,Qty,Step 1,Step 2,Step 3,Step 4\na,10,saw,drill,saw,drill\n"
    "b,10,saw,drill\nc,12.5,saw,paint,,",
    "one cell": "product,demand,routing\na,10,saw > drill > saw->drill\nb,10,saw → drill\nc,12.5,saw-paint",
    "row for each step": "part,op,machine,amount\na,20,drill,10\n"
    ",10,saw,\n,30,saw,\nb,1,saw,20\nb,2,drill,20\n"
    "c,1,saw,12.5\nc,2,paint,",
}


@pytest.mark.parametrize("form", FLOW_FORMS)
def test_flows(load, form):
    assert legs(load(flows=FLOW_FORMS[form])) == LEGS


@pytest.mark.parametrize(
    "flows",
    [
        "from,to,amount\n1.0,2.0,3\n3.0,1,2",
        "Trips,1,2\n1,,3\n3,2,",
        "Product,Annual demand,1,2\n1,3,1,2\n2,2,3,1",
        [[None, 1, 2.0, 3], [1, 0, 3, 0], ["2", 0, 0, 0], [3, 2, 0, 0]],
    ],
)
def test_numbers_as_ids(load, flows):
    instance = load([["No.", "w", "h"], [1, 2, 2], [2.0, 2, 2], ["3.0", 2, 2]], flows)
    assert legs(instance) == {("1", "2"): 3, ("3", "1"): 2}


def test_flows_may_use_either_name_of_a_machine(load):
    instance = load("No,Name,l,w\n1,saw,2,2\n2,drill,2,2", "from,to,trips\n1,drill,5")
    assert legs(instance) == {("saw", "drill"): 5}


def test_codes_tell_machines_of_one_name_apart(load):
    assert list(load("Code,Name,Region,l,w\nL1,Lathe,north,2,2\nL2,Lathe,south,2,2").machine) == ["L1", "L2"]


def test_a_workbook_with_its_own_sheet_names(load, guesses):
    chart = [[None, "drill"], ["saw", 7]]
    sheets = {
        "Building": [["Length", 5000, "cm"], ["Width", 20, "m"]],
        "Equipment list": [
            ["id", "l", "w", "x", "y", "fixed"],
            ["saw", 2, 2, 5, 6, "yes"],
            ["drill", 2, 2, 9, 9, "no"],
        ],
        "Distances": [[None, "drill"], ["saw", 99]],
        "Sheet3": chart,
    }
    instance = load(sheets, hall=None)
    assert (instance.hall.length, instance.hall.width, legs(instance)) == (50, 20, {("saw", "drill"): 7})
    assert [m.fixed and (m.fixed.x, m.fixed.y) for m in instance.machines] == [(5, 6), None]
    assert any("'Distances': ignored" in guess for guess in guesses)


def test_formulas_count_by_their_saved_result(tmp_path):
    path = save(tmp_path / "bare", [["id", "length", "width", "clearance"], ["saw", 2, 3, "=B2/2"]])
    with pytest.raises(InputError, match=r"row 2, column D.*formula with no saved result"):
        read(path, hall=(9, 9))
    with zipfile.ZipFile(path) as bare, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved:
        for name in bare.namelist():
            saved.writestr(
                name, bare.read(name).replace(b"<v />", b"<v>1</v>").replace(b"<v></v>", b"<v>1</v>")
            )
    assert read(tmp_path / "saved.xlsx", hall=(9, 9)).machines[0].clearance.up == 1


AMBIGUOUS = {
    "thousands or decimals": ('id,l,w\nsaw,"1,200",3', None, "may mean 1.200 or 1200"),
    "text in a workbook": ([["id", "l", "w"], ["saw", "2.500", 3]], None, "may mean"),
    "bare decimal comma": ("id,l,w,clearance\nsaw,2,5,3,\ndrill,2,3,", None, "more fields than the header"),
    "two lengths": ("id,length [m],length [ft],width\nsaw,1,3,2", None, "could both be the length"),
    "one column without a unit": ("id,l [mm],w [mm],clearance\nsaw,900,900,1", None, "has no unit"),
    "unknown unit": ("id,l [ell],w\nsaw,1,1", None, "unknown unit 'ell'"),
    "misspelt column": ("id,l,w,clearence\nsaw,1,1,1", None, "did you mean 'clearance'"),
    "half a machine": ("id,l,w,qty\nsaw,1,1,2.5", None, "no whole number"),
    "a date": ([["id", "l", "w"], ["saw", datetime.date(2024, 5, 2), 3]], None, "date or time"),
    "open quote": ('id,l,w\n"saw,1,1\ndrill,1,1\n', None, "never closed"),
    "two lists": ({n: [["id", "l", "w"], ["saw", 1, 1]] for n in "AB"}, None, "could both hold the machines"),
    "turned chart": (EQUIPMENT, "To/From,saw,drill\nsaw,,1\ndrill,2,", "direction"),
    "chart without names": (EQUIPMENT, "0,1,2\n3,0,0\n0,0,0", "found no flows"),
    "list without a header": (EQUIPMENT, "saw,drill,5\ndrill,paint,3", "found no flows"),
    "stranger in a chart": (EQUIPMENT, ",saw,dril,paint\nsaw,,1,2", "column C: .* did you mean 'drill'"),
    "stranger first in a chart": (EQUIPMENT, ",sw,drill,paint\nsaw,,1,2\ndrill,4,,", "column B: .* 'saw'"),
    "routes without amounts": (EQUIPMENT, "part,route\na,saw > drill", "no column 'amount'"),
    "two amounts": (EQUIPMENT, "from,to,trips,pallets\nsaw,drill,1,2", "could both be the amount"),
}


@pytest.mark.parametrize("case", AMBIGUOUS)
def test_what_is_ambiguous_is_refused_with_the_cause(load, case):
    equipment, flows, cause = AMBIGUOUS[case]
    with pytest.raises(InputError, match=cause):
        load(equipment, flows)


def test_options_settle_the_doubt(load):
    assert sizes(load('id,l,w\nsaw,"1,200",300', decimal="point", unit="mm")) == {"saw": (1.2, 0.3)}


def test_all_problems_come_at_once_with_their_cells(load):
    sheets = {
        "machines": [["id", "length", "width"], ["saw", "big", -3], ["drill", 2, 2], ["drill", 2, None]],
        "flows": [["Flows"], ["from", "to", "amount"], ["saw", "dril", 5], ["saw", "drill", -1]],
        "doors": [["id", "kind", "x", "y"], ["gate", "both", 0, 1]],
    }
    with pytest.raises(InputError) as caught:
        load(sheets)
    found = {p.place.partition("sheet ")[2]: p.message for p in caught.value.problems}
    assert found == {
        "'machines', row 2, column B (length)": "'length' of 'saw' is 'big', which is no number; "
        "write one such as 2.5",
        "'machines', row 2, column C (width)": "'width' of machine 'saw' must be above 0, not -3",
        "'machines', row 4, column C (width)": "'width' of machine 'drill' is missing; add it",
        "'machines', row 4, column A (id)": "the id 'drill' is used twice; rename one",
        "'flows', row 3, column B (to)": "no machine or door is called 'dril'; did you mean 'drill'?",
        "'flows', row 4, column C (amount)": "'amount' of flow 'saw' to 'drill' must be at least 0, not -1",
        "'doors', row 2, column B (kind)": "'kind' of door 'gate' must be 'entry' or 'exit', not 'both'",
    }


def test_a_layout_as_a_table(load, tmp_path):
    table = save(tmp_path / "today", "Name;X [mm];Y [mm];Rotation\nSaw;5000;6500;90\ndrill;12000;3000;DOWN")
    layout = read_layout(table, load())
    assert [(p.id, p.x, p.y, p.facing) for p in layout.machines] == [
        ("saw", 5, 6.5, "left"),
        ("drill", 12, 3, "down"),
    ]


def test_two_workbooks_and_the_rest_on_the_command_line(cli, tmp_path):
    equipment = save(tmp_path / "a", EQUIPMENT_FORMS["workbook"][0])
    flows = save(tmp_path / "b", FLOW_FORMS["chart further in"])
    belt = "width=0.8,min_straight=1,cost_per_metre=400,turn_cost=900,allow_crossings=no"
    options = "--flows", flows, "--hall", "100x50ft", "--conveyor", belt
    code, _, err = cli("convert", equipment, tmp_path / "out.json", *options)
    instance = read(tmp_path / "out.json")
    assert (code, sizes(instance), legs(instance)) == (0, SIZES, LEGS)
    assert (instance.hall.length, instance.conveyor.allow_crossings) == (30.48, False)
    assert "'L' as length" in err
    assert "--hall 60x40" in cli("convert", equipment, tmp_path / "out.json").err


def test_a_command_reads_back_what_it_understood(cli, tmp_path):
    equipment = save(tmp_path / "a", EQUIPMENT_FORMS["mm in the header"][0])
    flows = save(tmp_path / "b", FLOW_FORMS["chart"])
    _, out, err = cli("convert", equipment, tmp_path / "out.json", "--flows", flows, "--hall", "40x30")
    assert "3 machines, 3 flows; lengths given in mm." in err
    assert "Hall 40 × 30 m; machines 3 × 1.25 m (drill) to 4 × 4 m (paint)." in err
    assert "Total flow 52.5 on 3 legs" in err
    assert "Total flow" not in out + cli("convert", tmp_path / "out.json", tmp_path / "again.json").err
