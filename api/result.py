"""What `solve`, `route` and `refine` return."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from html import escape
from typing import TYPE_CHECKING

from hallplan.findings import Findings, Status
from hallplan.folder import Folder
from hallplan.model import Instance, Layout
from hallplan.model.change import still_needed
from hallplan.model.front import Weights, best_balance, covers, knee
from hallplan.summary import summary_lines

if TYPE_CHECKING:
    from pathlib import Path

    from hallplan.heuristics.run import Run
    from hallplan.model.files import PathLike


@dataclass(frozen=True, repr=False)
class Result(Findings):
    """`front` and `best` hold valid layouts only. A result is false where there is none."""

    @staticmethod
    def of(run: Run, method: str, interrupted: bool = False) -> Result:
        best = _recommended(run)
        if best is None:
            status = Status.IMPOSSIBLE if run.impossible else Status.NONE_FOUND
        else:
            status = Status.OPTIMAL if best.costs[0] <= run.lower_bound * (1 + 1e-6) + 1e-6 else Status.VALID
        miss = run.miss[0] if run.miss and not best else None
        today = run.settings.start if method == "refine" and best else None
        for layout in filter(None, (*run.front, miss)):
            layout._display_as(partial(_svg, run.given, today=today))
        return Result(
            instance=run.given,
            method=method,
            settings=run.settings,
            status=status,
            front=run.front,
            best=best,
            nearest_miss=miss,
            lower_bound=run.lower_bound,
            interrupted=interrupted,
            seconds=run.seconds,
            iterations=run.iterations,
            evaluations=run.evaluations,
            history=tuple(run.history),
            notes=tuple(dict.fromkeys(run.notes)),
            details=dict(run.details),
            capped_out=run.capped_out,
            stages=tuple(run.stages),
        )

    def write(self, folder: PathLike) -> list[Path]:
        """Fill an output folder as the commands do. Returns the files written."""
        return Folder(folder).write(self)

    def __str__(self) -> str:
        return "\n".join(summary_lines(self))

    def __repr__(self) -> str:
        costs = f", best costs {self.best.costs}" if self.best else ""
        return f"<Result for {self.instance.name!r}: {self.status}, front of {len(self.front)}{costs}>"

    def _repr_html_(self) -> str:
        from base64 import b64encode

        parts = [f"<pre>{escape(str(self))}</pre>"]
        if layout := self.best or self.nearest_miss:
            # As an image, the drawing's styles and ids stay apart from the notebook's.
            data = b64encode(_svg(self.instance, layout, self.best and self.today).encode()).decode()
            parts.append(f'<img alt="floor plan" style="width:100%" src="data:image/svg+xml;base64,{data}">')
        if len(self.front) > 1:
            parts.append(self.table().to_html(index=False))
        return "\n".join(parts)


def _recommended(run: Run) -> Layout | None:
    """The knee if changes are priced, or else the best balance.

    Where that loses against a valid start, it is the best of those that cannot.
    """
    if not run.front:
        return None
    if run.settings.price_changes:
        return knee(run.front)
    best = best_balance(run.front)
    if start := run.settings.start and run.offer(still_needed(run.given, run.settings.start)):
        weights = Weights.relative(start.costs)
        if weights.of(best.costs) > weights.of(start.costs):
            return best_balance(
                [layout for layout in run.front if covers(layout.costs, start.costs)] or [best]
            )
    return best


def _svg(instance: Instance, layout: Layout, today: Layout | None) -> str:
    from hallplan.reports.drawing import svg

    return svg(instance, layout, today)
