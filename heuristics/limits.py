"""How long a Pyomo program may take within a run."""

from hallplan.heuristics.run import Run
from hallplan.model.milp import Limit


def limit_of(run: Run, share: float, nodes: int | None = None) -> Limit:
    """This share of the time that is left. Without a time limit, nodes alone count, so that runs repeat."""
    seconds = None if run.settings.time_limit is None else share * run.seconds_left
    return Limit(seconds=seconds, nodes=nodes, stop=run.stop.is_set)
