"""Bad files end in our own error, which names the place, the thing and the cure."""

import io
import json
import re
import shutil
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hallplan.instances import PlanFile, read, read_layout, write
from hallplan.instances.template import template, write_sample_plan
from hallplan.model import InputError, Instance, limits
from hallplan.model.necessary_conditions import infeasibilities

SMALL = '{"hall": {"length": 9, "width": 9},\n "machines": [{"id": "saw", "length": 1, "width": 1}]}'
BAD_JSON = {
    "line 2, column 53: not valid JSON": SMALL.replace("1}]", "1,}]"),
    "machines[0].width: the key 'width' is given twice": SMALL.replace("1}]", '1, "width": 2}]'),
    "'length' of machine 'saw' must be a finite number": SMALL.replace(": 1,", ": NaN,"),
    "must be a finite number, not inf": SMALL.replace(": 1,", f": {'9' * 5000},"),
    "over the limit of 100,000": SMALL.replace(": 1,", ": 1e300,"),
    "with no quotes, not '1'": SMALL.replace(": 1,", ': "1",'),
    "unknown key 'clearence' of machine 'saw'; did you mean 'clearance'?": SMALL.replace(
        "1}]", '1, "clearence": 1}]'
    ),
    "remove it (the keys here are length, width)": SMALL.replace("9}", '9, "clearance": 1}'),
    "unprintable character": SMALL.replace("saw", "s\\u001bw"),
    "upgrade hallplan": '{"format": "hallplan-instance/2", "novel": 1}',
    "this is a layout, but an instance is needed": '{"format": "hallplan-layout/1"}',
    "the file is empty": "",
    "one object": "[1]",
    "limit of 32 levels": "[" * 100_000,
    "limit of 32 levels of nesting": '{"a": ' + "[" * 40 + "]" * 40 + "}",
    "2,001 machines are over the limit of 2,000": json.dumps({"machines": [{}] * 2001}),
}


@pytest.mark.parametrize("message", BAD_JSON)
def test_bad_json(tmp_path, message):
    (tmp_path / "a.json").write_text(BAD_JSON[message])
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path / "a.json")


def test_wrong_fields_do_not_hide_wrong_references():
    data = template("t").to_dict()
    data["machines"][1]["width"] = 0
    data["flows"][1] |= {"to": "paker", "amount": "many"}
    with pytest.raises(InputError) as caught:
        Instance.from_dict(data)
    paths = {problem.path for problem in caught.value.problems}
    assert paths == {("machines", 1, "width"), ("flows", 1, "amount"), ("flows", 1, "to")}


def test_json_ids_may_be_numbers_and_the_name_is_the_stem(tmp_path):
    data = json.loads(SMALL.replace('"saw"', "1.0")) | {"flows": [{"from": 1, "to": "1", "amount": 1}]}
    (tmp_path / "plant.json").write_text(json.dumps(data))
    instance = read(tmp_path / "plant.json")
    assert (instance.name, str(instance.legs[0])) == ("plant", "1.out > 1.in")


def test_a_missing_file_suggests_a_near_name():
    with pytest.raises(InputError, match="did you mean 'warehouse12'"):
        read("warehouse")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    for name in ("a.json", "a.xlsx", "tables"):
        write(template("t"), folder / name)
    write_sample_plan(folder / "plan.dxf")
    return folder


@pytest.mark.parametrize(
    ("limit", "value", "name", "what"),
    [
        ("UNPACKED_BYTES", 999, "a.xlsx", "bytes (0 MiB) for an unpacked workbook"),
        ("VALUES", 50, "a.xlsx", "filled cells"),
        ("VALUES", 50, "tables", "filled cells"),
        ("VALUES", 50, "a.json", "values"),
        ("ROWS", 4, "a.xlsx", "filled rows"),
        ("SHEETS", 3, "a.xlsx", "sheets"),
        ("LEGS", 6, "a.json", "; leave out"),
    ],
)
def test_limits_are_named(monkeypatch, samples, limit, value, name, what):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"limit of {value} ?{re.escape(what)}"):
        read(samples / name)


def test_too_many_legs_are_blamed_on_the_file_with_the_flows(monkeypatch, samples):
    monkeypatch.setattr(limits, "LEGS", 6)
    with pytest.raises(InputError, match=r"^\S*flows\.csv: over the limit of 6 legs"):
        read(samples / "a.json", flows=samples / "tables")


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "a.json").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="32 MiB"):
        read(tmp_path / "a.json")


JUNK = [
    "",
    "0",
    "-1",
    "1e999",
    "1e-320",
    "nan",
    '"',
    ",",
    ";",
    "\n",
    "\x00",
    "null",
    "true",
    "[]",
    "{}",
    "[[1]]",
]
JUNK += ['"x"', "saw", "sorter", "id", "x", "total", "'", ">", "1,5", "\xff", "<", "mm", '{"at": []}', "90"]
EDITS = st.lists(st.tuples(st.integers(0, 9999), st.sampled_from(JUNK)), min_size=1, max_size=4)


def damaged(data, edits, token=rb'"[\w ]*"|[\w.]+|[^\w\s]'):
    for position, junk in edits:
        if tokens := list(re.finditer(token, data)):
            start, end = tokens[position % len(tokens)].span()
            data = data[:start] + junk.encode("latin-1") + data[end:]
    return data


def survives(path, **options):
    """True after an instance or our own error; any other exception fails the test."""
    with suppress(InputError):
        assert isinstance(infeasibilities(read(path, **options)), list)
    return True


def often(count):
    return settings(max_examples=count, derandomize=True, deadline=None)


@often(200)
@given(EDITS, st.booleans())
def test_damaged_json(samples, edits, only_values):
    token = [rb'(?<=: )(?:"[\w ]*"|[\d.]+|\{[^{}]*\}|\[[^][]*\])'] if only_values else []
    (samples / "bad.json").write_bytes(damaged((samples / "a.json").read_bytes(), edits, *token))
    assert survives(samples / "bad.json")


@often(60)
@given(EDITS, st.integers(0, 10))
def test_damaged_csv_folder(samples, edits, index):
    shutil.copytree(samples / "tables", samples / "bad", dirs_exist_ok=True)
    file = sorted((samples / "bad").iterdir())[index]
    file.write_bytes(damaged(file.read_bytes(), edits))
    assert survives(samples / "bad")


@often(150)
@given(
    EDITS,
    st.sampled_from(
        [
            b",sorter,packer\nscanner,1,2\nrework,,3.5\n",
            b"part,qty,route\na,2,scanner > rework > packer\n",
            b"part,op,machine,qty\na,1,scanner,2\na,2,packer,2\n",
            b"id,x,y,facing\nscanner,1,2,up\npacker,3,4,90\n",
        ]
    ),
)
def test_damaged_charts_routings_and_layouts(samples, edits, content):
    (samples / "bad.csv").write_bytes(damaged(content, edits))
    assert survives(samples / "a.json", flows=samples / "bad.csv")
    with suppress(InputError):
        assert read_layout(samples / "bad.csv").machines


@often(40)
@given(EDITS, st.integers(0, 99))
def test_damaged_workbook(samples, edits, index):
    packed = io.BytesIO()
    with zipfile.ZipFile(samples / "a.xlsx") as good, zipfile.ZipFile(packed, "w") as bad:
        parts = [name for name in good.namelist() if re.search(r"sheet\d+.xml$|Strings|workbook.xml$", name)]
        for name in good.namelist():
            hit = name == parts[index % len(parts)]
            bad.writestr(name, damaged(good.read(name), edits * hit, rb'(?<=[>"])[\w. ]+(?=[<"])'))
    (samples / "bad.xlsx").write_bytes(packed.getvalue()[: None if index % 10 else edits[0][0]])
    assert survives(samples / "bad.xlsx")


@often(40)
@given(EDITS)
def test_damaged_plan(samples, edits):
    head, mark, rest = (samples / "plan.dxf").read_bytes().partition(b"ENTITIES")
    entities, end, tail = rest.partition(b"ENDSEC")
    (samples / "bad.dxf").write_bytes(
        head + mark + damaged(entities, edits, rb"\d+\.\d+|[A-Z]{4,}") + end + tail
    )
    assert survives(
        samples / "a.json", plan=PlanFile(samples / "bad.dxf", "WALLS", "COLUMNS", "AISLES", "DOORS")
    )


def test_too_many_legs_name_the_file_of_the_flows(tmp_path, monkeypatch):
    monkeypatch.setattr("hallplan.model.limits.LEGS", 1)
    (tmp_path / "m.csv").write_text("id,length,width\na,1,1\nb,1,1")
    (tmp_path / "f.csv").write_text("from,to,amount\na,b,1\nb,a,1")
    with pytest.raises(InputError, match=r"f\.csv.*over the limit of 1 legs;"):
        read(tmp_path / "m.csv", flows=tmp_path / "f.csv", hall=(9, 9))
