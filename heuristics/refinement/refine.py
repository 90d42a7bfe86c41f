"""The two methods that start from a given layout: `route` and `refine`."""

from hallplan.heuristics.run import Run
from hallplan.heuristics.search import evolve
from hallplan.model.change import held


def refine(run: Run) -> None:
    """Repair the start, and improve it without starting afresh."""
    evolve(run, fresh=False)


def build_conveyors(run: Run) -> None:
    """The default search, with every machine fixed where the start has it."""
    assert run.start
    run.instance = held(run.instance, run.start, run.instance.machine)
    evolve(run)
