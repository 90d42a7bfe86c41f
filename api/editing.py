"""Changing a layout by hand: what `hallplan edit` is made of, for scripts too.

Unlike `solve` and `refine`, these return layouts that may break rules. `check` judges them.
"""

from dataclasses import replace

from hallplan.heuristics.run import Run, Settings
from hallplan.mending import mend
from hallplan.model import Instance, Layout
from hallplan.model.bounds import handling_bound
from hallplan.moving import Edit, fitted, locked, move, set_down
from hallplan.result import Result

__all__ = ["Edit", "as_result", "fitted", "locked", "mend", "move", "set_down"]


def as_result(instance: Instance, layout: Layout, start: Layout | None = None) -> Result:
    """A layout as a result, with its tables and its output folder. It is false if the layout is invalid.

    The reports compare it with `start`.
    """
    run = Run(instance, Settings())
    run.lower_bound = handling_bound(instance)
    run.offer(layout)
    return replace(Result.of(run, "edit"), settings=Settings(start=start))
