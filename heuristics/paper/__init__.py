"""The four algorithms of Zhu, Li, Cao and Liu (2021), on pymoo."""

from hallplan.heuristics.paper.options import Options
from hallplan.heuristics.run import Run
from hallplan.model.choices import PAPER_METHODS as METHODS
from hallplan.model.choices import REPAIRS

__all__ = ["METHODS", "REPAIRS", "Options", "is_warm", "search", "warm_up"]


def search(run: Run, method: str, options: Options | None = None) -> None:
    """Run one of the four by name. An iteration is a generation; an evaluation is a candidate."""
    from hallplan.heuristics.paper.loop import evolve

    evolve(run, method, options or Options())


def warm_up() -> None:
    """Import and compile all that `search` needs, so that a run's clock does not count it."""
    from hallplan import routing
    from hallplan.heuristics.paper.loop import compile_kernels

    routing.warm_up()
    compile_kernels()


def is_warm() -> bool:
    """Whether `warm_up` has nothing to compile."""
    from hallplan import routing
    from hallplan.compiled.jit import is_compiled
    from hallplan.heuristics.paper.loop import KERNELS

    return routing.is_warm() and all(map(is_compiled, KERNELS))
