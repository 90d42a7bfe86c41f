import shutil
import subprocess
import sys
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from planner_files import EQUIPMENT, save

import hallplan
from hallplan import methods
from hallplan.cli import main
from hallplan.instances import read


def pytest_configure(config):
    """With `-n`, compile once on two cores before the workers start, and not in each of them."""
    if not getattr(config.option, "numprocesses", None) or hasattr(config, "workerinput"):
        return
    subprocess.run([sys.executable, "-c", "from hallplan.heuristics import paper; paper.warm_up()"])


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def scanner_hall():
    """A door, a machine 4 m long and the opposite door, 20 m away: at best 160 and 6,400."""
    doors = [{"id": "in", "kind": "entry", "x": 0, "y": 5}, {"id": "out", "kind": "exit", "x": 20, "y": 5}]
    return hallplan.Instance.from_dict(
        {
            "name": "scanner-hall",
            "hall": {"length": 20, "width": 14},
            "doors": doors,
            "machines": [{"id": "scanner", "length": 2, "width": 4, "clearance": 1}],
            "materials": [{"amount": 10, "route": ["in", "scanner", "out"]}],
            "conveyor": {"width": 0.8, "min_straight": 1.2, "cost_per_metre": 400, "turn_cost": 1500},
        }
    )


@pytest.fixture
def scanner_at():
    """Layouts of `scanner_hall`. On the doors' line (y = 5) or 2 m and more off it, they are valid."""

    def layout(y):
        arriving, leaving = [(0, 5), (4, 5), (4, y), (8, y)], [(12, y), (16, y), (16, 5), (20, 5)]
        conveyors = [
            {"from": "in", "to": "scanner", "to_port": "in", "path": arriving},
            {"from": "scanner", "from_port": "out", "to": "out", "path": leaving},
        ]
        machines = [{"id": "scanner", "x": 10, "y": y, "facing": "right"}]
        return hallplan.Layout.from_dict({"machines": machines, "conveyors": conveyors})

    return layout


@pytest.fixture
def search_with(monkeypatch):
    """Puts a function of the Run in the place of the search, to test what surrounds it."""

    def use(search):
        compiled = SimpleNamespace(is_warm=lambda: True, warm_up=lambda: None)
        monkeypatch.setattr(methods, "for_solve", lambda *_: methods.Method("hybrid", search, compiled))

    return use


@pytest.fixture
def guesses():
    """The notices of `load`."""
    return []


@pytest.fixture
def load(tmp_path, guesses):
    """Reads an equipment list and its flows, each as `planner_files.save` takes it."""

    def run(equipment=EQUIPMENT, flows=None, **options):
        second = None if flows is None else save(tmp_path / "second", flows)
        options = {"hall": (40, 30), "notify": guesses.append} | options
        return read(save(tmp_path / "first", equipment), flows=second, **options)

    return run


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH")
    unwanted = "gpu", "quic", "background-networking", "component-update", "sync"
    with playwright.sync_playwright() as driver:
        flags = ["--no-first-run", *(f"--disable-{flag}" for flag in unwanted)]
        yield driver.chromium.launch(executable_path=path, args=flags)
