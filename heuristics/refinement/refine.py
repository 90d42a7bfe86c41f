"""The two methods that start from a given layout: `route` and `refine`."""

from hallplan.heuristics.run import Run
from hallplan.heuristics.search import evolve
from hallplan.model import Pose


def refine(run: Run) -> None:
    """Repair the start, and improve it without starting afresh."""
    evolve(run, fresh=False)


def build_conveyors(run: Run) -> None:
    """The default search, with every machine fixed where the start has it."""
    assert run.start
    poses = {p.id: Pose(x=p.x, y=p.y, facing=p.facing) for p in run.start.machines}
    held = [machine.model_copy(update={"fixed": poses[machine.id]}) for machine in run.instance.machines]
    run.instance = run.instance.replace(machines=held)
    evolve(run)
