"""The output folder of a search: it holds one run's files, and loses none of the user's."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from hallplan.instances import write_layout
from hallplan.model import InputError, Layout
from hallplan.model.files import PathLike
from hallplan.model.ledger import Inputs, Ledger, Writer
from hallplan.model.second_process import SecondProcess
from hallplan.writers import SLOW, Writers, is_large, writers_of

if TYPE_CHECKING:
    from hallplan.findings import Findings

NAMES = (
    *("layout.json", "front.csv", "layout.svg", "layout.dxf", "report.html", "report.xlsx"),
    *("nearest-miss.json", "nearest-miss.html", "relaxed.json", "explanation.html"),
)


class Folder:
    """Making one raises InputError if the folder cannot be written, and leaves nothing behind."""

    def __init__(self, path: PathLike, inputs: Inputs = ()) -> None:
        self.path = Path(path)
        self.ledger = Ledger(path, inputs)
        self.kept = self.ledger.kept
        with self._explained():
            self._probe()

    def save(self, layout: Layout) -> None:
        """Keep a run's best layout so far, in place of an earlier run's files."""
        self.replace({"layout.json": partial(write_layout, layout)})

    def replace(self, writers: Writers) -> list[Path]:
        """Write these files, in place of an earlier run's."""
        with self._explained():
            self._replace_all(writers)
        return [self.path / name for name in writers]

    def write(self, result: Findings, second: SecondProcess | None = None) -> list[Path]:
        """`second` is from `loading_writers`."""
        from hallplan.reports.memory import uncollected

        with SecondProcess(not second and is_large(result)) as own, self._explained(), uncollected():
            second = second or own
            layouts, reports = writers_of(result, second)
            self._replace_all(layouts)  # first, so that no trouble with a report can cost the layouts
            for name in sorted(reports, key=lambda name: bool(second) and name in SLOW):
                self.put(name, reports[name])
        return [self.path / name for name in layouts | reports]

    def put(self, name: str, writer: Writer) -> None:
        """Write one file, and leave the others."""
        with self._explained():
            if (self.path / name).is_symlink():
                (self.path / name).unlink()  # what it points at is not ours, and stays
            self.ledger.put(name, writer)

    def remove(self, *names: str) -> None:
        """Take away what an earlier run wrote under these names."""
        with self._explained():
            for name in names:
                self.ledger.remove(name)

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
            self.put(name, writer)
        front = [f"front/{file.name}" for file in self.path.glob("front/layout-*.json")]
        self.remove(*(name for name in (*NAMES, *front) if name not in writers))
        if front:
            with suppress(OSError):  # not empty
                (self.path / "front").rmdir()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = error.strerror or error
            raise InputError(f"cannot write to {self.path}: {cause}; choose another folder") from None
