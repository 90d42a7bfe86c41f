"""The one rule for replacing files: what hallplan did not write, or what was edited since, is kept.

A hidden file in the folder holds a digest of each file that we wrote there. Any other file, a read-only one
and an input of the command is copied to `kept/` before it is replaced, and the logger "hallplan" is told.
"""

import filecmp
import hashlib
import logging
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from hallplan.model.errors import InputError
from hallplan.model.files import PathLike, atomic, is_read_only

LEDGER = ".hallplan-files"
STALE_LINES = 200  # that may pile up before the ledger is written afresh

logging.getLogger("hallplan").addHandler(logging.NullHandler())  # the library prints nothing

Writer = Callable[[Path], object]
Inputs = Iterable[PathLike | None]


def save(path: PathLike, writer: Writer, inputs: Inputs = ()) -> None:
    """Write one file by the rule. `writer` is called with a temporary path."""
    Ledger(Path(path).parent, inputs).put(Path(path).name, writer)


class Ledger:
    """Writes and removes files by their names within a folder. Making one writes nothing."""

    def __init__(self, folder: PathLike, inputs: Inputs = ()) -> None:
        self.folder = Path(folder)
        self.kept: list[tuple[Path, Path]] = []  # each rescued file, and its copy
        self._inputs = {os.path.realpath(name) for name in inputs if name}
        lines = []
        if os.path.isfile(self.folder / LEDGER):
            with suppress(OSError):
                lines = (self.folder / LEDGER).read_text("utf-8", "surrogateescape").splitlines()
        self._digests = {line[66:]: line[:64] for line in lines}  # the last word on a name counts
        self._stale = len(lines) - len(self._digests)

    def put(self, name: str, writer: Writer) -> None:
        with self.writing(name) as temporary:
            writer(temporary)

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """As `atomic`. If no copy can be kept, nothing is replaced."""
        file = self.folder / name
        with atomic(file) as temporary:
            yield temporary
            digest = _digest(temporary)
            if file.is_file() and (digest != _digest(file) or is_read_only(file) or self._is_input(name)):
                self._rescue(name)
        self._record(name, digest)

    def remove(self, name: str) -> None:
        """Take away an earlier result. A file of the user's stays where it is."""
        if self.is_ours(name) and not (self.folder / name).is_symlink():
            self._rescue(name)
            (self.folder / name).unlink()
            self.disown(name)

    def disown(self, name: str) -> None:
        """From now on, a file of this name is the user's."""
        self._record(name, "-" * 64)

    def is_ours(self, name: str) -> bool:
        file = self.folder / name
        with suppress(OSError):
            return name in self._digests and not is_read_only(file) and self._digests[name] == _digest(file)
        return False

    def _is_input(self, name: str) -> bool:
        return os.path.realpath(self.folder / name) in self._inputs

    def _rescue(self, name: str) -> None:
        """Copy a file that is about to go, unless it is only an earlier result."""
        file = self.folder / name
        if self.is_ours(name) and not self._is_input(name):
            return
        copies = (self.folder / "kept" / f"{file.stem}-{number}{file.suffix}" for number in count(1))
        copy = next(c for c in copies if not os.path.lexists(c) or _same(file, c))
        try:
            if not copy.exists():
                with atomic(copy) as temporary:
                    shutil.copy2(file, temporary)
        except InputError as error:
            raise InputError(f"{file} stays as it is, since no copy of it can be kept: {error}") from None
        self._inputs.discard(os.path.realpath(file))
        self.kept.append((file, copy))
        logging.getLogger("hallplan").warning("The earlier %s is kept as %s.", file, copy)

    def _record(self, name: str, digest: str) -> None:
        """Lines are appended, as other commands may write here too. A lost one costs only a needless copy."""
        self._stale += name in self._digests
        self._digests[name] = digest
        afresh, ledger = self._stale > STALE_LINES, self.folder / LEDGER
        names = [n for n in self._digests if os.path.exists(self.folder / n)] if afresh else [name]
        self._stale *= not afresh
        with suppress(OSError):
            if ledger.is_symlink():
                ledger.unlink()  # what it points at is not ours
            with ledger.open("w" if afresh else "a", encoding="utf-8", errors="surrogateescape") as file:
                file.writelines(f"{self._digests[n]}  {n}\n" for n in names)


def _digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def _same(file: Path, copy: Path) -> bool:
    return not copy.is_symlink() and filecmp.cmp(file, copy, shallow=False)
