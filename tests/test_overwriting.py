"""Every command keeps what it did not write, and says so."""

import os
import subprocess
import sys

import pytest
from openpyxl import load_workbook

import hallplan
from hallplan.model.ledger import LEDGER, STALE_LINES, Ledger, save


@pytest.fixture
def home(tmp_path, monkeypatch, scanner_hall, scanner_at):
    monkeypatch.chdir(tmp_path)
    hallplan.write(scanner_hall, "hall.json")
    hallplan.write_layout(scanner_at(5), "layout.json")
    return tmp_path


def text(content):
    return lambda path: path.write_text(content)


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("a.json", "convert line6 a.json"),
        ("a/Machines.csv", "convert line6 a --force"),
        ("a.svg", "convert hall.json b.json --draw a.svg"),
        ("a.json", "generate 3 a.json"),
        ("a.json", "init a.json --force"),
        ("a.dxf", "init a.json --plan a.dxf --force"),
        ("a.dxf", "draw hall.json layout.json -o a.dxf"),
        ("a.html", "check hall.json layout.json --report a.html"),
    ],
)
def test_the_users_file_is_kept_once_and_our_own_never(cli, home, name, command):
    file, mine = home / name, '{"hall": {"length": 9, "width": 9}, "machines": []}'
    file.parent.mkdir(exist_ok=True)
    file.write_text(mine)
    first, second = cli(*command.split()), cli(*command.split())
    [copy] = home.rglob("kept/*")
    assert (first.code, second.code, copy.read_text()) == (0, 0, mine) and file.read_text("utf-8") != mine
    assert f"{name} is kept as {copy.relative_to(home)}" in first.err and "kept" not in second.err


def test_a_filled_in_template_is_kept(cli, home):
    cli("init", "mine.xlsx")
    book = load_workbook("mine.xlsx")
    book["machines"]["B2"] = 2.25
    book.save("mine.xlsx")
    assert cli("convert", "line6", "mine.xlsx").code == 0
    assert hallplan.read("kept/mine-1.xlsx").machines[0].length == 2.25


def test_a_read_only_file_is_kept_though_we_wrote_it(home):
    save("a", text("first"))
    os.chmod("a", 0o444)
    save("a", text("second"))
    save("a", text("third"))
    assert [(copy.read_text(), copy.stat().st_mode & 0o777) for copy in home.glob("kept/*")] == [
        ("first", 0o444)
    ]


def test_an_earlier_result_that_was_put_back_is_the_users(home):
    save("车 a", text("good"))
    save("车 a", text("worse"))
    (home / "车 a").write_text("good")
    save("车 a", text("worst"))
    assert [copy.read_text() for copy in home.glob("kept/*")] == ["good"]


def test_without_a_copy_nothing_is_replaced(home):
    (home / "kept").touch()
    (home / "a").write_text("mine")
    with pytest.raises(hallplan.InputError, match="a stays as it is"):
        save("a", text("ours"))
    assert (home / "a").read_text() == "mine"


def test_only_our_own_files_are_removed_and_the_ledger_stays_short(home):
    ledger = Ledger(home)
    for count in range(STALE_LINES + 10):
        ledger.put("a", text(str(count)))
    assert len((home / LEDGER).read_text().splitlines()) < 20
    for name in ("a", "layout.json", "missing"):
        Ledger(home).remove(name)
    assert {file.name for file in home.iterdir()} == {LEDGER, "hall.json", "layout.json"}


def test_the_empty_hall_shows_the_building_and_the_fixed_machines(cli, home):
    cli("init", "a.json")
    assert cli("convert", "a.json", "b.json", "--draw", "a.svg").code == 0
    drawing = (home / "a.svg").read_text("utf-8")
    assert all(word in drawing for word in ("Empty hall", "receiving", "forklift", "scanner"))
    assert "sorter" not in drawing and "violation<" not in drawing


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_disk_gets_one_message_and_costs_nothing(home):
    names = "a.xlsx", "a.json", "a.dxf", "a.html"
    for name in names:
        (home / name).write_text("mine")
    script = """if True:
        import gc, resource, ezdxf, hallplan.cli
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
        for words in ("convert line6 a.xlsx --force", "convert line6 a.json --force",
                      "draw hall.json layout.json --out a.dxf",
                      "check hall.json layout.json --report a.html"):
            assert hallplan.cli.main(words.split()) == 2
            gc.collect()"""
    run = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert [line.split(": ")[2] for line in run.stderr.splitlines()] == [f"cannot write {n}" for n in names]
    assert {(home / name).read_text() for name in names} == {"mine"} and not list(home.glob(".hallplan-*.*"))
