"""The commands, as a user meets them."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import hallplan
from hallplan.cli.dispatch import COMMANDS

HALLPLAN = [sys.executable, "-m", "hallplan"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, scanner_hall, scanner_at):
    monkeypatch.chdir(tmp_path)
    hallplan.write(scanner_hall, "hall.json")
    hallplan.write_layout(scanner_at(5), "good.json")
    hallplan.write_layout(scanner_at(6), "bad.json")


def wait_for(name, process):
    while not Path(name).exists():
        assert process.poll() is None
        time.sleep(0.05)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(cli, command):
    code, out, _ = cli(command, "--help")
    assert code == 0 and f"usage: hallplan {command}" in out


@pytest.mark.parametrize(
    "words",
    [
        "",
        "slove line6",
        "solve missing.json",
        "solve hall.json --time -1",
        "solve hall.json --time nan",
        "solve hall.json --population 20",
        "route line6 good.json",
        "check hall.json hall.json",
        "check hall.json good.json --report good.json",
        "generate 0 made.json",
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, words):
    before = sorted(os.listdir())
    code, out, err = cli(*words.split())
    assert (code, out) == (2, "") and err
    assert sorted(os.listdir()) == before


def test_version_and_instances(cli):
    assert cli("--version").out == f"hallplan {hallplan.__version__}\n"
    assert {row["name"] for row in json.loads(cli("instances", "--json").out)} == set(hallplan.bundled())
    assert cli("generate", 7, "made.json", "--seed", 2).code == 0
    assert hallplan.read("made.json") == hallplan.generate(7, seed=2)


def test_check_prints_costs_and_violations(cli):
    assert cli("check", "hall.json", "good.json")[:2] == (
        0,
        "good.json: valid; handling cost 160, conveyor cost 6,400\n",
    )
    code, out, _ = cli("check", "hall.json", "good.json", "bad.json", "--quiet")
    assert code == 1 and "min-straight" in out and "good.json" not in out
    code, out, _ = cli("check", "hall.json", "bad.json", "--json", "--report", "page.html")
    assert code == 1 and json.loads(out)["layouts"][0]["violations"][0]["rule"] == "min-straight"
    assert "min-straight" in Path("page.html").read_text("utf-8")


def test_solve_reports_in_words_in_json_or_not_at_all(cli, search_with, scanner_at):
    search_with(lambda run: run.offer(scanner_at(8)))
    code, out, err = cli("solve", "hall.json")
    assert code == 0 and "handling cost 220" in out and "report.html" in out
    assert "least handling cost 220" in err and "\x1b" not in err
    assert cli("solve", "hall.json", "--quiet") == (0, "", "")
    report = json.loads(cli("solve", "hall.json", "--json", "--start", "bad.json").out)
    assert (report["status"], report["handling_cost"], report["start"]["valid"]) == ("valid", 220, False)
    assert all(map(os.path.isfile, report["files"]))
    assert json.loads(cli("solve", "missing.json", "--json").out)["status"] == "bad input"


def test_finding_nothing_exits_with_1_and_says_why_even_when_quiet(cli, search_with, scanner_at):
    search_with(lambda run: run.offer(scanner_at(6)))
    code, _, err = cli("solve", "hall.json", "--quiet")
    assert code == 1 and "min-straight" in err and "nearest-miss.json" in err
    assert not Path("out/layout.json").exists()


def test_an_unexpected_error_exits_with_3_and_keeps_its_traceback(cli, search_with, monkeypatch, tmp_path):
    def faulty_search(run):
        raise LookupError("first line\nand many more")

    search_with(faulty_search)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    code, out, err = cli("solve", "hall.json", "--json")
    assert code == 3 and err.splitlines()[0] == "hallplan: unexpected error: LookupError: first line"
    assert json.loads(out) == {"status": "unexpected error", "errors": ["LookupError: first line"]}
    (trace,) = tmp_path.glob("hallplan-error-*.txt")
    assert str(trace) in err and "Traceback" not in err and "faulty_search" in trace.read_text()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "nowhere"))
    code, out, err = cli("solve", "hall.json")
    assert (code, out) == (3, "") and "faulty_search" in err


def test_a_broken_install_exits_with_3(cli, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setitem(sys.modules, "hallplan.cli.check", None)
    code, _, err = cli("check", "hall.json", "layout.json")
    assert code == 3 and "ModuleNotFoundError" in err


def test_route_leaves_the_machines_and_refine_reports_their_moves(cli):
    Path("drawn.csv").write_text("id,x,y,facing\nscanner,10,9,right\n")
    assert cli("route", "hall.json", "drawn.csv").code == 0
    assert hallplan.read_layout("out/layout.json").machines == hallplan.read_layout("drawn.csv").machines
    code, out, _ = cli("refine", "hall.json", "out/layout.json", "--iterations", 2)
    assert code == 0 and all(word in out for word in ("Before: handling cost 240", "Movements", "scanner"))
    assert cli("check", "hall.json", "out/layout.json", "out/kept/layout-1.json").code == 0


def test_odd_encodings_and_closed_pipes_keep_the_exit_status(scanner_at):
    hallplan.write_layout(hallplan.Layout(machines=[{"id": "分拣[/red]", "x": 1, "y": 1}]), "names.json")
    command = [*HALLPLAN, "check", "hall.json", "names.json"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (1, b"") and rb"\u5206\u62e3[/red]" in done.stdout
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*command[:-1], "good.json"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@posix_only
def test_a_terminal_gets_a_bar(cli, search_with, scanner_at, monkeypatch):
    search_with(lambda run: run.offer(scanner_at(8)))
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    screen, device = os.openpty()
    with open(device, "w", encoding="utf-8") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        assert cli("solve", "hall.json").code == 0
        shown = os.read(screen, 65536).decode()
    os.close(screen)
    assert "━" in shown and "least handling cost 220" in shown


def start(*command):
    """With Ctrl-C as in a terminal, even where the tests run in the background."""
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n" + command[0]
    script += "\nfrom hallplan.cli import main; raise SystemExit(main())"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", script, *command[1:]], text=True, **pipes)


@posix_only
def test_a_run_saves_as_it_goes_and_ctrl_c_writes_the_rest():
    process = start("", "solve", "jobshop8", "--time", "3600", "--json", "--workers", "2")
    try:
        wait_for("out/layout.json", process)
        saved = hallplan.read_layout("out/layout.json")
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    assert hallplan.check(hallplan.read("jobshop8"), saved).valid
    assert process.returncode == 0 and "Traceback" not in err
    assert json.loads(out)["interrupted"] and Path("out/report.xlsx").exists()


STUCK = """
import pathlib, time, types
from hallplan import methods
def stick(name): pathlib.Path(name).touch(); time.sleep(3600)
def search(run): pathlib.Path("0").touch(); run.stop.wait(); stick("1")
compiler = types.SimpleNamespace(is_warm=lambda: {0}, warm_up=lambda: {0} or stick("0"))
methods.for_solve = lambda *_: methods.Method("hybrid", search, compiler)
"""


@posix_only
@pytest.mark.parametrize(("compiled", "presses"), [(True, 2), (False, 1)])
def test_ctrl_c_aborts_a_stuck_search_or_the_compiler(compiled, presses):
    process = start(STUCK.format(compiled), "solve", "hall.json")
    try:
        for press in range(presses):
            wait_for(str(press), process)
            process.send_signal(signal.SIGINT)
        _, err = process.communicate(timeout=120)
    finally:
        process.kill()
    assert process.returncode == 130 and "Traceback" not in err
    assert ("Compiling" in err) == (presses == 1)
