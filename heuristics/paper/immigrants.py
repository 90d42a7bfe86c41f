"""Fresh candidates for a hall so tight that no random placement can be routed."""

from collections.abc import Iterator

import numpy as np

from hallplan.heuristics.annealing.annealer import Annealer
from hallplan.heuristics.run import Run
from hallplan.model.front import Weights
from hallplan.routing.operations import rough_costs


def immigrants(run: Run) -> Iterator[np.ndarray]:
    """Poses from the hybrid's quick start, which anneals on port distances and routes nothing."""
    annealer, steps = Annealer(run.instance), 4 + len(run.instance.machines)
    random = annealer.aim(Weights.relative(rough_costs(run.instance)), run.settings.seed)
    while True:
        cooling = (done for done in np.linspace(0, 1, steps) if not run.over)
        run.details["immigrants_drawn"] = int(run.details.get("immigrants_drawn") or 0) + 1
        yield annealer.sketch(annealer.pitch * random.uniform(0.6, 2), cooling)
