"""The wheel, the direction of imports, and a light start."""

import ast
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

import hallplan

ROOT = Path(__file__).parent.parent
BELOW_API = {"model", "instances", "routing", "heuristics", "reports"}
MAY_IMPORT = {
    "model": set(),
    "instances": {"model"},
    "routing": {"model"},
    "reports": {"model"},
    "heuristics": {"model", "routing"},
    "api": BELOW_API,
    "studies": BELOW_API | {"api"},
    "cli": BELOW_API | {"api", "studies"},
}
HEAVY = {
    "dask",
    "ezdxf",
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


def folders_imported(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{file} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for top, inner, *_ in (f"{prefix}{alias.name}.".split(".") for alias in node.names):
                assert top not in MAY_IMPORT, f"{file} imports {top}, not hallplan.{top}"
                if top == "hallplan":
                    yield inner if inner in MAY_IMPORT else "api"


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    for file in sources(folder):
        if file.suffix == ".py" and file.name != "__main__.py":
            assert set(folders_imported(file)) <= MAY_IMPORT[folder] | {folder}, file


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
        path = os.pathsep.join([str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])
        command = [sys.executable, "-S", "-m", "hallplan", *words]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path})

    assert "warehouse12" in [row["name"] for row in json.loads(run("instances", "--json"))]
    hallplan.write(scanner_hall, tmp_path / "hall.json")
    hallplan.write_layout(scanner_at(5), tmp_path / "layout.json")
    assert b"6,400" in run("check", "hall.json", "layout.json", "--report", "page.html")
    assert "scanner" in (tmp_path / "page.html").read_text("utf-8")
