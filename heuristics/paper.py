"""The four algorithms of Zhu, Li, Cao and Liu (2021), and their options. The search is loaded when needed."""

from hallplan.heuristics.options import Options
from hallplan.heuristics.run import Run
from hallplan.model.choices import PAPER_METHODS as METHODS
from hallplan.model.choices import REPAIRS

__all__ = ["METHODS", "REPAIRS", "Options", "is_warm", "search", "warm_up"]


def search(run: Run, method: str, options: Options | None = None) -> None:
    """Run one of the four by name. An iteration is a generation; an evaluation is a candidate."""
    from hallplan.heuristics import search

    search.evolve(run, method, options)


def warm_up() -> None:
    """Import and compile all that `search` can need, so that a run's clock does not count it."""
    from hallplan.heuristics.compilation import Code

    Code(routed=True, placement=True, genes=True).warm_up()


def is_warm() -> bool:
    """Whether `warm_up` has nothing to compile."""
    from hallplan.heuristics.compilation import Code

    return Code(routed=True, placement=True, genes=True).is_warm()
