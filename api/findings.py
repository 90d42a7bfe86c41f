"""What a run found: the fields of a `Result`, which its summary and its files are made from."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from hallplan.model import InputError, Instance, Layout
from hallplan.model.ranges import require_choice

if TYPE_CHECKING:
    from pandas import DataFrame

    from hallplan.diagnosis.causes import Cause
    from hallplan.heuristics.run import Settings
    from hallplan.heuristics.stages import Stage

TABLES = ("front", "stages", "positions", "legs", "utilisation", "bill_of_materials")
CHANGE_TABLES = ("movements", "moves", "parts_to_buy", "parts_to_remove", "steps")  # these need a start


class Status(StrEnum):
    OPTIMAL = "optimal"  # proven of the recommended layout's handling cost, never of its conveyor cost
    VALID = "valid"
    NONE_FOUND = "none found"
    IMPOSSIBLE = "impossible"  # proven


@dataclass(frozen=True, repr=False)
class Findings:
    instance: Instance
    method: str
    settings: Settings
    status: Status
    front: tuple[Layout, ...]  # by rising handling cost
    best: Layout | None  # the recommended one
    nearest_miss: Layout | None  # an invalid layout, where there is no valid one
    lower_bound: float  # on the handling cost of any valid layout
    interrupted: bool
    seconds: float
    iterations: int
    evaluations: int
    history: tuple[tuple[float, int, float, float], ...]  # seconds, evaluations and both costs of each gain
    notes: tuple[str, ...]
    details: dict[str, float | str | bool | None]
    capped_out: bool = False  # the status is impossible because of `max_move` or `max_moved`
    causes: tuple[Cause, ...] = ()  # of a failure
    routable: bool = False  # the diagnosis of a failure found all belts for the nearest miss
    stages: tuple[Stage, ...] = ()  # where the time went

    @property
    def start(self) -> Layout | None:
        """The layout that the run began from."""
        return self.settings.start

    @property
    def today(self) -> Layout | None:
        """The start of a `refine`, which stands for a running hall; otherwise None."""
        return self.start if self.method == "refine" else None

    def table(self, name: str = "front", layout: Layout | None = None) -> DataFrame:
        """The front, its steps, the run's stages, or a table of `layout` (by default `best`).

        Those are positions, legs, utilisation and bill_of_materials; and against the start movements, moves,
        parts_to_buy and parts_to_remove.
        """
        from hallplan.reports import tables

        require_choice("the table", name, TABLES + CHANGE_TABLES)
        if name == "front":
            return tables.front(self.instance, self.front)
        if name == "stages":
            return tables.stages(self.stages)
        if not (layout := layout or self.best):
            raise InputError(f"there is no table of {name}, since no layout is valid")
        if name in TABLES:
            return getattr(tables, name)(self.instance, layout)
        if self.start is None:
            raise InputError(f"there is no table of {name}, since the run had no starting layout")
        if name == "steps":
            return tables.steps(self.instance, self.start, self.front, self.settings.handling_price)
        return getattr(tables, name)(self.instance, self.start, layout)

    def __bool__(self) -> bool:
        return self.best is not None
