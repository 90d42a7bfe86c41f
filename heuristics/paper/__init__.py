"""The four algorithms of Zhu, Li, Cao and Liu (2021), on pymoo."""

from hallplan.heuristics.paper.options import METHODS, REPAIRS, Options
from hallplan.heuristics.run import Run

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
    from hallplan.heuristics.paper.loop import KERNELS
    from hallplan.routing.jit import is_compiled

    return routing.is_warm() and all(map(is_compiled, KERNELS))
