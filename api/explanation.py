"""What `explain` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hallplan.diagnosis.causes import Cause
from hallplan.diagnosis.loosening import Change
from hallplan.diagnosis.wording import length, sentence
from hallplan.findings import Status
from hallplan.folder import Folder
from hallplan.instances import write_layout
from hallplan.instances.writing import write_json
from hallplan.model import Instance, Layout
from hallplan.model.files import PathLike
from hallplan.model.rules import Rule
from hallplan.writers import Writers


@dataclass(frozen=True, repr=False)
class Explanation:
    """`layout` is valid for `relaxed`, which is the instance with `changes` made. Both may be None."""

    instance: Instance
    status: Status  # valid, impossible or none found
    causes: tuple[Cause, ...]
    relaxed: Instance | None
    layout: Layout | None
    changes: tuple[Change, ...]
    seconds: float

    @property
    def conflict(self) -> tuple[Rule, ...]:
        """Rules that no layout keeps together. Empty without a proof; further conflicts are in `causes`."""
        return next((cause.rules for cause in self.causes if cause.proven), ())

    @property
    def metres(self) -> float:
        """The sum of the changes."""
        return sum(change.metres for change in self.changes)

    def write(self, folder: PathLike | Folder) -> list[Path]:
        """relaxed.json, layout.json and explanation.html. Returns the files written."""
        from hallplan.reports.conflict_page import write_conflict_page

        writers: Writers = {}
        if self.relaxed and self.layout:
            writers["relaxed.json"] = partial(write_json, self.relaxed)
            writers["layout.json"] = partial(write_layout, self.layout)
        writers["explanation.html"] = lambda path: write_conflict_page(
            path,
            self.relaxed or self.instance,
            self.layout,
            str(self.status),
            list(self._lines()),
            [rule for cause in self.causes for rule in cause.rules],
            [(cause.text, cause.where) for cause in self.causes if cause.where],
        )
        return (folder if isinstance(folder, Folder) else Folder(folder)).replace(writers)

    def to_dict(self) -> dict[str, Any]:
        """What `hallplan explain --json` prints."""
        return {
            "instance": self.instance.name,
            "status": self.status,
            "conflict": [{"rule": rule.rule, "objects": list(rule.objects)} for rule in self.conflict],
            "causes": [cause.to_dict() for cause in self.causes],
            "changes": [change._asdict() for change in self.changes],
            "metres": self.metres if self.layout else None,
            "seconds": self.seconds,
        }

    def _lines(self) -> Iterator[str]:
        if self.status is Status.VALID:
            yield "A valid layout exists: no rule has to be loosened."
            return
        if self.status is Status.NONE_FOUND:
            yield "No valid layout was found, and no conflict is proven. One may still exist."
        for cause in self.causes:
            yield from cause.lines()
        if not self.layout:
            yield "No loosening led to a valid layout within the time limit; raise it."
            return
        total = f", {length(self.metres)} in all" if self.metres and len(self.changes) > 1 else ""
        yield f"A valid layout was found after this loosening{total}:"
        yield from (f"  {sentence(change.text)}" for change in self.changes)

    def __str__(self) -> str:
        return "\n".join(
            [f"{self.instance.name}: {self.status} (explain, in {self.seconds:.1f} s)", *self._lines()]
        )

    def __repr__(self) -> str:
        return f"<Explanation for {self.instance.name!r}: {self.status}, conflict of {len(self.conflict)}>"
