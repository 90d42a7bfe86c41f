"""The cache is never a cause of failure or of stale code. All is tried on a tiny entry of our own."""

import ast
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import hallplan.compiled
from hallplan.compiled import cache, helper, jit, sources
from hallplan.model import limits

ROOT = Path(__file__).parent.parent
TINY = {
    "tiny/__init__.py": "ONE = 1\n",
    "tiny/unused.py": "",
    "tiny/far.py": "from hallplan.compiled.jit import inline\n@inline\ndef factor(): return 2\n",
    "tiny/near.py": """
from hallplan.compiled.jit import kernel
from hallplan.compiled.tiny import (  # a module, (in brackets) and under another name
    ONE,  # unused
    far as other,
)
@kernel
def scaled(number): return ONE * other.factor() * number
""",
    "tiny/top.py": """
from hallplan.compiled.jit import entry
from hallplan.compiled.tiny.near import scaled
@entry
def answer(number): return scaled(number)
""",
}


def write_tiny(folder):
    for name, text in TINY.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def forget():
    for name in [name for name in sys.modules if name.startswith("hallplan.compiled.tiny")]:
        del sys.modules[name]
    for remembered in sources.source_hash, sources._read, cache._platform, cache._warn_once, jit._internals:
        remembered.cache_clear()


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives the tiny entry as a new process would find it."""
    write_tiny(tmp_path)
    monkeypatch.setattr(hallplan.compiled, "__path__", [*hallplan.compiled.__path__, str(tmp_path)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def anew():
        forget()
        return importlib.import_module("hallplan.compiled.tiny.top").answer

    yield anew
    forget()


@pytest.fixture
def cached(start, tmp_path):
    """The entry's file in a warm cache."""
    assert not jit.is_compiled(start()) and start()(21) == 42 and jit.is_compiled(start())
    (file,) = tmp_path.glob("cache/hallplan/*")
    return file


def test_a_warm_cache_is_loaded_and_nothing_is_compiled(start, cached):
    answer = start()
    assert answer(21) == 42 and not answer.dispatcher._cache_misses and not jit._internals.cache_info().misses


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[::-1], lambda d: d + b"\0"],
    ids=["empty", "truncated", "garbage", "longer"],
)
def test_a_damaged_file_is_cold_and_is_replaced(start, cached, damage):
    cached.write_bytes(damage(cached.read_bytes()))
    assert not jit.is_compiled(start())
    assert start()(21) == 42 and jit.is_compiled(start())


def test_a_whole_file_that_numba_cannot_load_is_replaced(start, cached):
    start().shelf.save("(int64,)", b"no code")
    assert cached.read_bytes().endswith(b"no code")
    assert start()(21) == 42 and not cached.read_bytes().endswith(b"no code")


def test_a_cache_folder_that_cannot_be_made_is_named_once(start, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file")
    answer = start()
    assert (answer(21), answer(0.5)) == (42, 1)
    (warning,) = caplog.messages
    assert str(tmp_path / "cache") in warning and "NUMBA_CACHE_DIR" in warning


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("llvmlite.binding.get_host_cpu_name", lambda: "another"),
        ("llvmlite.binding.get_host_cpu_features", cache.binding.FeatureMap),
        ("numba.__version__", "0.1"),
        ("numpy.__version__", "0.1"),
    ],
)
def test_the_cache_of_another_processor_or_compiler_is_cold(start, cached, monkeypatch, name, other):
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(name, other)
        assert not jit.is_compiled(start())
    assert jit.is_compiled(start())


@pytest.mark.parametrize(("name", "warm"), [("NUMBA_NUM_THREADS", True), ("NUMBA_BOUNDSCHECK", False)])
def test_only_settings_that_change_the_code_count(start, cached, monkeypatch, name, warm):
    monkeypatch.setenv(name, "1")
    assert jit.is_compiled(start()) is warm


@pytest.mark.parametrize(("file", "old", "new"), [("far", "2", "4"), ("__init__", "1", "2")])
def test_a_change_in_another_file_is_noticed(start, cached, tmp_path, file, old, new):
    edit(tmp_path / f"tiny/{file}.py", old, new)
    assert not jit.is_compiled(start()) and start()(21) == 84


@pytest.mark.parametrize(
    "line",
    [
        "from hallplan.model import limits",
        "from hallplan.model.limits import MACHINES",
        "import hallplan.model.limits",
    ],
)
def test_a_changed_number_of_the_model_is_noticed(start, tmp_path, monkeypatch, line):
    edit(tmp_path / "tiny/far.py", "@inline", f"{line}\n@inline")
    start().shelf.save("any", b"code")
    assert jit.is_compiled(start())
    monkeypatch.setattr(limits, "MACHINES", 7)
    assert not jit.is_compiled(start())


def test_code_of_before_an_edit_is_not_kept_as_that_of_after_it(start, tmp_path):
    running = start()
    edit(tmp_path / "tiny/far.py", "2", "4")
    assert running(21) == 42 and start()(21) == 84


def test_other_modules_do_not_count_even_if_imported(start, cached, tmp_path):
    function = start().function
    (tmp_path / "tiny/unused.py").write_text("CHANGED = 1")
    importlib.import_module("hallplan.compiled.tiny.unused")
    sources.source_hash.cache_clear()
    sources._read.cache_clear()
    assert jit.is_compiled(jit.entry(function))


def test_every_real_entry_has_one_key_whatever_is_imported_first():
    files = [file for folder in ("routing", "heuristics") for file in sorted((ROOT / folder).rglob("*.py"))]
    paths = [
        file.relative_to(ROOT).with_suffix("") for file in files if "\n@entry" in file.read_text("utf-8")
    ]
    names = [".".join(["hallplan", *path.parts]) for path in paths]
    script = f"""
import importlib, json
from hallplan.compiled.sources import source_hash
print(json.dumps({{name: importlib.import_module(name) and source_hash(name) for name in {names[::-1]}}}))
"""
    here = {name: importlib.import_module(name) and sources.source_hash(name) for name in names}
    assert here and json.loads(subprocess.check_output([sys.executable, "-c", script])) == here


def test_an_entry_without_source_is_compiled_and_not_kept(start, tmp_path):
    typed_in = {"__name__": "nowhere"}
    exec("def answer(): return 42", typed_in)
    assert jit.entry(typed_in["answer"])() == 42 and not list(tmp_path.rglob("*.nbc"))


def test_other_versions_are_deleted_when_they_are_old(start, cached):
    old, recent = (cached.with_name(re.sub(r"-\w+-", f"-{word}-", cached.name)) for word in ("old", "recent"))
    old.touch()
    recent.touch()
    for file in old, cached:
        os.utime(file, (0, 0))
    start().shelf.save("another signature", b"code")
    assert (old.exists(), recent.exists(), cached.exists()) == (False, True, True)


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.codegen.JITCodeLibrary",
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.compiler.CompileResult._rebuild",
    ],
)
def test_a_numba_with_other_internals_is_used_through_its_public_api(start, monkeypatch, caplog, name):
    assert jit.is_cached()  # numba has now imported its own parts
    monkeypatch.delitem(sys.modules, "hallplan.compiled.internals")
    monkeypatch.delattr(hallplan.compiled, "internals")
    monkeypatch.delattr(name)
    answer = start()
    assert answer(21) == 42 and jit.is_compiled(answer) and not jit.is_cached()
    (warning,) = caplog.messages
    assert "not as hallplan expects" in warning


class Install:
    """A copy of `compiled/` with the tiny entry, and a home, for processes that obey file permissions."""

    def __init__(self, folder):
        self.site, self.home = folder / "site", folder / "home"
        compiled = self.site / "hallplan/compiled"
        shutil.copytree(ROOT / "compiled", compiled, ignore=shutil.ignore_patterns("__pycache__"))
        (self.site / "hallplan/__init__.py").touch()
        write_tiny(compiled)
        self.home.mkdir()

    def run(self):
        """Whether the cache was warm, and the warnings."""
        script = "from hallplan.compiled import jit\nfrom hallplan.compiled.tiny.top import answer\n"
        script += "print(jit.is_compiled(answer), answer(21))"
        path = os.pathsep.join(
            [str(self.site), *(entry for entry in sys.path if entry.endswith("-packages"))]
        )
        env = {name: value for name, value in os.environ.items() if "CACHE" not in name}
        # Root writes anywhere, unless it gives up that capability. -S hides an editable install.
        modest = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
        command = [*(modest if os.geteuid() == 0 else []), sys.executable, "-S", "-P", "-c", script]
        env |= {"PYTHONPATH": path, "HOME": str(self.home)}
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert done.stdout in ("True 42\n", "False 42\n"), done.stderr
        return done.stdout == "True 42\n", done.stderr


def chmod(folder, mode):
    subprocess.run(["chmod", "-R", mode, folder], check=True)


@pytest.fixture
def install(tmp_path):
    if os.name != "posix" or (os.geteuid() == 0 and not shutil.which("setpriv")):
        pytest.skip("needs POSIX permissions and, for root, setpriv")
    yield Install(tmp_path)
    chmod(tmp_path, "u+w")


def test_a_read_only_install_runs_without_a_home_and_else_caches_there(install, tmp_path):
    chmod(tmp_path, "a-w")
    warm, warnings = install.run()
    assert not warm and "NUMBA_CACHE_DIR" in warnings and not list(tmp_path.rglob("*.nbc"))
    chmod(install.home, "u+w")
    assert install.run() == (False, "") and list(install.home.glob(".cache/hallplan/*.nbc"))
    assert install.run() == (True, "")


def test_the_warm_cache_of_a_read_only_install_is_used_even_after_a_move(install, tmp_path):
    assert install.run() == (False, "")
    install.site = install.site.rename(tmp_path / "moved")
    chmod(install.site, "a-w")
    assert install.run() == (True, "") and not list(install.home.iterdir())


@pytest.mark.parametrize(
    ("cores", "folder", "python", "helped"),
    [
        (2, "cache", sys.executable, True),
        (1, "cache", sys.executable, False),
        (2, "tiny/far.py", sys.executable, False),
        (2, "cache", "no-such-python", False),
    ],
    ids=["two cores", "one core", "no cache", "no interpreter"],
)
def test_the_helper_starts_only_where_it_helps(start, tmp_path, monkeypatch, cores, folder, python, helped):
    (tmp_path / "job.py").write_text(f"def job(): open({str(tmp_path / 'done')!r}, 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "job", raising=False)
    job = import_module("job")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / folder))
    monkeypatch.setattr("hallplan.model.second_process.cores", lambda: cores)
    monkeypatch.setattr(sys, "executable", python)
    with helper.compiling_meanwhile(job.job):
        pass
    assert (tmp_path / "done").exists() is helped


def test_a_kernel_that_the_helper_has_compiled_is_borrowed_with_its_callees(start, tmp_path, monkeypatch):
    (tmp_path / "lent").mkdir()
    monkeypatch.setattr(cache.loans, "folder", tmp_path / "lent")
    assert start()(3) == 6
    edit(tmp_path / "tiny/far.py", "return 2", "return 5")  # so that the result tells whose code ran
    assert start()(3) == 6
    for file in (tmp_path / "lent").iterdir():
        file.write_bytes(b"damaged")
    edit(tmp_path / "tiny/far.py", "return 5", "return 7")
    assert start()(3) == 21


def test_mypy_rejects_a_misspelt_field(tmp_path):
    pytest.importorskip("mypy")
    for file in ROOT / "compiled/records.py", ROOT / "compiled/jit.py":
        shutil.copy(file, tmp_path)
    (tmp_path / "use.py").write_text("""
from typing import Annotated
from jit import kernel
from records import Array, Record
class Door(Record):
    width: float
class Hall(Record):
    doors: Annotated[Array[Door], 4]
@kernel
def first(hall: Hall) -> Door:
    hall.doors[0].width = hall.doors[1].widht
    return hall.dors[0]
first(Hall.new()).with_ = 1
""")
    command = [sys.executable, "-m", "mypy", "--no-site-packages", "--follow-imports=silent", "use.py"]
    found = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r'has no attribute "(\w+)"', found) == ["widht", "dors", "with_"], found


def test_no_kernel_takes_or_gives_any():
    def annotations(node):
        return re.findall(r"\w+", f"{ast.unparse(node.args)} {ast.unparse(node.returns)}")

    kernels = [
        node
        for folder in ("compiled", "routing", "heuristics")
        for file in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.FunctionDef)
        and {"kernel", "inline", "entry"} & set(map(ast.unparse, node.decorator_list))
    ]
    assert kernels and not [node.name for node in kernels if "Any" in annotations(node)]
