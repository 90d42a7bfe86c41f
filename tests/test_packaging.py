"""The wheel, the direction of imports, and a light start."""

import ast
import json
import os
import shutil
import subprocess
import sys
import zipfile
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import hallplan

ROOT = Path(__file__).parent.parent
BELOW_API = {"diagnosis", "model", "compiled", "instances", "routing", "heuristics", "reports"}
MAY_IMPORT = {
    "model": set(),
    "instances": {"model"},
    "compiled": {"model"},
    "routing": {"model", "compiled"},
    "reports": {"model"},
    "heuristics": {"model", "compiled", "routing"},
    "diagnosis": {"model", "routing"},
    "api": BELOW_API,
    "studies": BELOW_API | {"api"},
    "editor": BELOW_API | {"api"},
    "cli": BELOW_API | {"api", "studies", "editor"},
}
HEAVY = {
    "dask",
    "ezdxf",
    "flask",
    "highspy",
    "matplotlib",
    "networkx",
    "numba",
    "numpy",
    "openpyxl",
    "pandas",
    "pyomo",
}


def sources(folder):
    return [file for file in (ROOT / folder).rglob("*") if file.is_file() and "__pycache__" not in file.parts]


def module_name(file):
    parts = file.relative_to(ROOT).with_suffix("").parts
    return ".".join(["hallplan", *parts[parts[0] == "api" :]]).removesuffix(".__init__")


MODULES = {module_name(file): file for folder in MAY_IMPORT for file in (ROOT / folder).rglob("*.py")}


def modules_imported(source):
    """Ours, wherever the import stands: in a function and under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{ast.unparse(node)} is relative"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                assert name.split(".")[0] not in MAY_IMPORT, f"import hallplan.{name}, not {name}"
                if name.split(".")[0] == "hallplan":
                    yield name if name in MODULES else name.rpartition(".")[0]


def circle(texts):
    """Modules that import each other in a ring; None if there are none."""
    try:
        TopologicalSorter({name: set(modules_imported(text)) for name, text in texts.items()}).prepare()
    except CycleError as error:
        return error.args[1]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    for file in (ROOT / folder).rglob("*.py"):
        used = {MODULES[name].relative_to(ROOT).parts[0] for name in modules_imported(file.read_bytes())}
        assert used <= MAY_IMPORT[folder] | {folder} or file.name == "__main__.py", file


def test_heuristics_reach_routing_through_one_door():
    for file in (ROOT / "heuristics").rglob("*.py"):
        used = {name for name in modules_imported(file.read_bytes()) if name.startswith("hallplan.routing")}
        assert used <= {"hallplan.routing", "hallplan.routing.operations"}, file


def test_no_modules_import_each_other_in_a_circle():
    assert circle({name: file.read_bytes() for name, file in MODULES.items()}) is None


@pytest.mark.parametrize(
    "back",
    [
        "def later():\n    import hallplan.model.instance",
        "if TYPE_CHECKING:\n    from hallplan.model.instance import Instance",
        "from hallplan.model import instance",
    ],
)
def test_a_hidden_circle_is_found(back):
    assert circle(
        {"hallplan.model.instance": "from hallplan.model.legs import Leg", "hallplan.model.legs": back}
    )


@pytest.mark.parametrize(
    ("words", "also_absent"),
    [("--help", {"pydantic"}), ("solve --help", set()), ("check hall.json layout.json", set())],
)
def test_a_light_command_imports_nothing_heavy(tmp_path, scanner_hall, scanner_at, words, also_absent):
    hallplan.write(scanner_hall, tmp_path / "hall.json")
    hallplan.write_layout(scanner_at(5), tmp_path / "layout.json")
    command = [sys.executable, "-X", "importtime", "-m", "hallplan", *words.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "argparse" in imported and not imported & (HEAVY | also_absent)


def test_the_default_search_needs_none_of_scipy_s_slow_parts_and_pyomo_still_finds_them():
    script = """
import sys, hallplan
assert hallplan.solve(hallplan.read("line6"), iterations=2)
assert not {"scipy.stats", "scipy.spatial"} & set(sys.modules)
from pyomo.common.dependencies import scipy
assert scipy.stats.norm.cdf(0) == 0.5
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_wheel_is_complete_and_works_outside_the_checkout(tmp_path, scanner_at, scanner_hall):
    copy, site = tmp_path / "source", tmp_path / "site"
    for folder in MAY_IMPORT:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, copy]
    done = subprocess.run(build, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
        wheel.extractall(site)
    paths = (file.relative_to(ROOT).as_posix() for folder in MAY_IMPORT for file in sources(folder))
    assert packed == {"hallplan/" + path.removeprefix("api/") for path in paths}

    def run(*words):
        # -S leaves out the .pth file through which an editable install would step in.
        path = os.pathsep.join([str(site), *(entry for entry in sys.path if entry.endswith("-packages"))])
        command = [sys.executable, "-S", "-m", "hallplan", *words]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path})

    assert "warehouse12" in [row["name"] for row in json.loads(run("instances", "--json"))]
    hallplan.write(scanner_hall, tmp_path / "hall.json")
    hallplan.write_layout(scanner_at(5), tmp_path / "layout.json")
    assert b"6,400" in run("check", "hall.json", "layout.json", "--report", "page.html")
    assert "scanner" in (tmp_path / "page.html").read_text("utf-8")
