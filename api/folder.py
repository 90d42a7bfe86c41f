"""The output folder.

A ledger in it holds a digest of each file that we wrote. Only those files are ever removed. Any other file
under a name that we must write, and any input of the run, is first copied to `kept/`.
"""

from __future__ import annotations

import filecmp
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from hallplan.instances import write_layout
from hallplan.model import InputError, Layout
from hallplan.model.files import PathLike, atomic

if TYPE_CHECKING:
    from hallplan.findings import Findings

LEDGER = ".hallplan-files"
NAMES = (
    *("layout.json", "front.csv", "layout.svg", "layout.dxf", "report.html", "report.xlsx"),
    *("nearest-miss.json", "nearest-miss.html"),
)

Writers = dict[str, Callable[[Path], object]]


class Folder:
    """Making one raises InputError if the folder cannot be written, and leaves nothing behind."""

    def __init__(self, path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
        self.path = Path(path)
        self.kept: list[tuple[Path, Path]] = []  # each rescued file, and its copy
        self._inputs = {os.path.realpath(name) for name in inputs}
        self._ledger: set[str] = set()
        with self._explained():
            self._probe()
            with suppress(FileNotFoundError):
                self._ledger = set((self.path / LEDGER).read_text("ascii", "ignore").splitlines())

    def save(self, layout: Layout) -> None:
        """Keep a run's best layout so far, in place of an earlier run's files."""
        with self._explained():
            self._replace_all({"layout.json": partial(write_layout, layout)})

    def write(self, result: Findings) -> list[Path]:
        from hallplan.reports.memory import uncollected

        with self._explained(), uncollected():
            layouts, reports = _writers(result)
            self._replace_all(layouts)  # first, so that no trouble with a report can cost the layouts
            for name, writer in reports.items():
                self._put(name, writer)
        return [self.path / name for name in layouts | reports]

    def _probe(self) -> None:
        for folder in (self.path, self.path / "front"):
            nearest = next(p for p in (folder, *folder.parents) if os.path.lexists(p))
            if not nearest.is_dir():
                raise InputError(f"cannot write to {self.path}: {nearest} is not a folder; choose another")
            os.rmdir(tempfile.mkdtemp(prefix=".hallplan-", dir=nearest))
        for name in NAMES:
            if (file := self.path / name).exists() and not file.is_file():
                raise InputError(f"cannot write to {self.path}: {file} is not a file; choose another folder")

    def _replace_all(self, writers: Writers) -> None:
        for name, writer in writers.items():
            self._put(name, writer)
        front = [f"front/{file.name}" for file in self.path.glob("front/layout-*.json")]
        for name in (*NAMES, *front):
            if name not in writers and self._is_ours(name):
                self._rescue(name)
                (self.path / name).unlink()
        if front:
            with suppress(OSError):  # not empty
                (self.path / "front").rmdir()
        self._ledger = {_entry(name, self.path / name) for name in writers}
        with atomic(self.path / LEDGER) as temporary:
            temporary.write_text("".join(sorted(f"{entry}\n" for entry in self._ledger)), "ascii")

    def _put(self, name: str, writer: Callable[[Path], object]) -> None:
        target = self.path / name
        self._rescue(name)
        if target.is_symlink():
            target.unlink()  # what it points at is not ours
        with atomic(target) as temporary:
            writer(temporary)
            self._ledger.add(entry := _entry(name, temporary))
            with (self.path / LEDGER).open("a", encoding="ascii") as ledger:  # before the file, for a kill
                ledger.write(f"{entry}\n")

    def _is_ours(self, name: str) -> bool:
        file = self.path / name
        return file.is_file() and not file.is_symlink() and _entry(name, file) in self._ledger

    def _rescue(self, name: str) -> None:
        """Copy a file that is about to go, unless it is only an earlier result."""
        file = self.path / name
        real = os.path.realpath(file)
        if not file.is_file() or (self._is_ours(name) and real not in self._inputs):
            return
        self._inputs.discard(real)
        copies = (self.path / "kept" / f"{file.stem}-{number}{file.suffix}" for number in count(1))
        copy = next(c for c in copies if not c.exists() or filecmp.cmp(file, c, shallow=False))
        with atomic(copy) as temporary:
            shutil.copyfile(file, temporary)
        self.kept.append((file, copy))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = error.strerror or error
            raise InputError(f"cannot write to {self.path}: {cause}; choose another folder") from None


def _entry(name: str, file: Path) -> str:
    return f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {name}"


def _writers(result: Findings) -> tuple[Writers, Writers]:
    """The layouts, and the reports on them."""
    from hallplan.reports import draw, page, tables, workbook
    from hallplan.reports.steps import Steps

    instance, front, best, miss = result.instance, result.front, result.best, result.nearest_miss
    if miss:
        marked = partial(page.write_check_page, instance=instance, layout=miss)
        return {"nearest-miss.json": partial(write_layout, miss)}, {"nearest-miss.html": marked}
    if best is None:
        return {}, {}
    start, today = result.start, result.today
    steps = Steps(instance, today, front, result.settings.handling_price) if today else None
    members = {f"front/layout-{number:03}.json": layout for number, layout in enumerate(front, 1)}
    layouts = {"layout.json": best} | members
    return {name: partial(write_layout, layout) for name, layout in layouts.items()}, {
        "front.csv": partial(tables.write_csv, result.table().assign(file=list(members))),
        "layout.svg": partial(draw, instance, best, today=today),
        "layout.dxf": partial(draw, instance, best, today=today),
        "report.html": lambda path: page.write_page(path, instance, front, best, start, steps),
        "report.xlsx": lambda path: workbook.write_workbook(path, instance, front, best, start, steps),
    }
