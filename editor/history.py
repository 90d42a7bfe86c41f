"""Every step of the editing, on disk as soon as it is made, with undo and redo.

SQLite gives what is needed: a kill leaves each step whole or absent, and a second editor is locked out.
"""

import hashlib
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from hallplan import InputError, Layout
from hallplan.model.files import explained

_TABLES = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA temp_store = MEMORY;
PRAGMA synchronous = NORMAL;
BEGIN EXCLUSIVE;
CREATE TABLE IF NOT EXISTS steps (number INTEGER PRIMARY KEY, label TEXT, step BLOB);
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT);
COMMIT;
"""


class Step(BaseModel):
    """All that undo brings back."""

    model_config = ConfigDict(frozen=True)

    label: str  # what was done
    layout: Layout
    locks: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()  # the machines that were moved last, which a mend holds
    lifted: int | None = None  # the number of the step before they were first moved
    notes: tuple[str, ...] = ()
    start: int | None = None  # the number of the step to compare with; None until one has all its belts
    front: tuple[Layout, ...] = ()  # on offer after a search
    recommended: int = 0  # its index in `front`


class History:
    """The steps for one hall in one output folder, numbered from 1. For one thread at a time."""

    def __init__(self, folder: Path, hall: str) -> None:
        self.path = folder / f".hallplan-edits-{hashlib.sha256(hall.encode()).hexdigest()[:12]}.sqlite"
        with explained(self.path):
            folder.mkdir(parents=True, exist_ok=True)
            if self.path.is_symlink():
                self.path.unlink()  # what it points at is not ours, and stays
        with self._explained():
            self._base = sqlite3.connect(self.path, timeout=0, check_same_thread=False)
            self._base.executescript(_TABLES)
            self.number = int(self.fact("number") or 0)  # of the step on show

    def close(self) -> None:
        self._base.close()

    def step(self, number: int) -> Step:
        with self._explained():
            (packed,) = self._base.execute("SELECT step FROM steps WHERE number = ?", (number,)).fetchone()
            return Step.model_validate_json(zlib.decompress(packed))

    def label(self, number: int) -> str | None:
        row = self._base.execute("SELECT label FROM steps WHERE number = ?", (number,)).fetchone()
        return row[0] if row else None

    def put(self, number: int, step: Step) -> None:
        """Make this the last step, and the one on show."""
        packed = zlib.compress(step.model_dump_json(exclude_none=True).encode(), 1)
        with self._explained(), self._base:
            self._base.execute("DELETE FROM steps WHERE number >= ?", (number,))
            self._base.execute("INSERT INTO steps VALUES (?, ?, ?)", (number, step.label, packed))
            self.go_to(number)

    def go_to(self, number: int) -> None:
        self.remember("number", str(number))
        self.number = number

    def fact(self, name: str) -> str | None:
        row = self._base.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return row[0] if row else None

    def remember(self, name: str, value: str) -> None:
        with self._explained(), self._base:
            self._base.execute("REPLACE INTO facts VALUES (?, ?)", (name, value))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, zlib.error) as error:
            if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
                fault = f"another editor has this hall open in {self.path.parent}; use it, or another --out"
            elif isinstance(error, sqlite3.OperationalError):
                fault = f"cannot keep the edits in {self.path}: {error}; make room, or choose another --out"
            else:
                fault = (
                    f"the earlier edits in {self.path} are damaged; move that file, or choose another --out"
                )
            raise InputError(fault) from None
