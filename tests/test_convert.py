"""Writing instances: nothing is lost, neither of the instance nor of the user's other files."""

import os
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from hallplan.instances import bundled, read, write
from hallplan.instances.template import template
from hallplan.model import InputError, Instance
from hallplan.model.files import atomic

ODD = [
    "=1+1",
    "007",
    "7",
    "1.0",
    "1",
    "车床",
    "a > b",
    "a,b",
    'a"b;',
    " a",
    "A",
    "a",
    "'x",
    "'7",
    "'=x",
    "-",
    "Total",
    "#1",
]
ODD += ["TRUE", "1e3", "a (out: out)", "two\nlines", "#REF!", "mm", "b ", " ", "from", "@x", '{"at": "a"}']


def round_trip(instance, folder):
    for name in ("a.xlsx", "tables", "a.json"):
        write(instance, folder / name)
        guesses = []
        instance = read(folder / name, notify=guesses.append)
        assert not guesses
    return instance


def named(names):
    ports = [{"id": name, "kind": "in", "x": 0, "y": -1} for name in names[:1]]
    ports += [{"id": name, "kind": "out", "x": 0.1 + 0.2, "y": 1} for name in names[1:]]
    route = [{"at": names[0], "out": names[-1]}, *names[1:], {"at": names[0], "in": names[0]}]
    return Instance.from_dict(
        {
            "name": names[0],
            "source": names[1],
            "hall": {"length": 50, "width": 100 / 3},
            "machines": [
                {"id": n, "length": 2, "width": 2, "ports": None if i else ports} for i, n in enumerate(names)
            ],
            "materials": [{"id": name, "amount": 1.125, "route": route} for name in names[:2]],
            "flows": [{"from": name, "to": names[0], "amount": 1e-7} for name in names[1:]],
            "separations": [{"a": name, "b": names[0], "distance": 0} for name in names[1:]],
        }
    )


@pytest.mark.parametrize("name", bundled())
def test_bundled_instances_survive(name, tmp_path):
    assert round_trip(read(name), tmp_path) == read(name)


def test_odd_names_survive_and_stay_text(tmp_path):
    assert round_trip(named(ODD), tmp_path) == named(ODD)
    cells = [row[0] for row in load_workbook(tmp_path / "a.xlsx")["machines"].iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in ODD]
    lines = (tmp_path / "tables" / "machines.csv").read_text("utf-8-sig").splitlines()
    assert [line.split(",")[0] for line in lines[1:5]] == ["'=1+1", "'007", "7", "'1.0"]


@settings(max_examples=8, derandomize=True, deadline=None)
@given(
    st.lists(st.text("a1.0 '=>,;\"\t(:#é车_x", min_size=1, max_size=5), min_size=2, max_size=8, unique=True)
)
def test_any_names_survive(tmp_path_factory, names):
    assert round_trip(named(names), tmp_path_factory.mktemp("names")) == named(names)


def test_no_stale_table_is_left_and_other_files_stay(tmp_path):
    write(template("old"), tmp_path)
    (tmp_path / "budget.csv").write_text("item,price\nsaw,3\n")
    write(read("line6"), tmp_path)
    assert read(tmp_path) == read("line6")
    assert (tmp_path / "budget.csv").read_text() == "item,price\nsaw,3\n"


@pytest.mark.parametrize(
    ("file", "target"), [("Machines.csv", ""), ("a.xlsx", "a.xlsx"), ("a.json", "a.json"), ("a", "a")]
)
def test_a_foreign_file_is_never_replaced(cli, tmp_path, file, target):
    (tmp_path / file).write_text('{"mine": 1}')
    assert cli("convert", "line6", tmp_path / target).code == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(file, '{"mine": 1}')]


def test_our_workbook_with_a_sheet_added_is_no_longer_ours(cli, tmp_path):
    path = tmp_path / "a.xlsx"
    assert cli("init", path).code == 0
    book = load_workbook(path)
    assert book["machines"]["B1"].comment.text.startswith("Size along x")
    book.create_sheet("budget").append(["saw", 3])
    book.save(path)
    assert cli("convert", "line6", path).code == 2
    assert cli("convert", "line6", path, "--force").code == 0


def test_neither_init_nor_convert_replaces_a_filled_in_template(cli, tmp_path):
    assert cli("init", tmp_path / "mine").code == 0
    assert read(tmp_path / "mine", solvable=True) == template("mine")
    assert "already" in cli("init", tmp_path / "mine").err
    assert "also the input" in cli("convert", tmp_path / "mine", tmp_path / "mine").err


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="cannot write"), atomic(tmp_path / "a") as temporary:
        temporary.write_text("half")
        raise OSError("disk full")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_written_files_have_normal_permissions(tmp_path):
    (tmp_path / "plain").touch()
    write(read("line6"), tmp_path / "a.json")
    assert os.stat(tmp_path / "a.json").st_mode == os.stat(tmp_path / "plain").st_mode


def test_reading_json_imports_nothing_heavy():
    script = (
        "import sys; from hallplan.instances import read; read('line6', solvable=True); print(*sys.modules)"
    )
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert not {"numpy", "pandas", "openpyxl", "ezdxf", "networkx", "charset_normalizer"} & set(
        modules.split()
    )
