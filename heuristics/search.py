"""The one loop of all methods with conveyors: a pymoo algorithm runs on the LayoutProblem of a run."""

from typing import Any

from pymoo.core.termination import NoTermination

from hallplan.heuristics.algorithms.hybrid import Hybrid
from hallplan.heuristics.algorithms.stepwise import Stepwise
from hallplan.heuristics.archive import ENDS
from hallplan.heuristics.delivery import Delivery
from hallplan.heuristics.options import Options
from hallplan.heuristics.polish import finish
from hallplan.heuristics.problem import LayoutProblem
from hallplan.heuristics.run import Run
from hallplan.model.front import objectives, recommended, thinned

_DELIVERY = 0.035, 0.25, 0.3  # of a time limit: this share or these seconds, but no more than this share
_LONG_DELIVERY = 0.2  # where the winner is yet to be routed, or no local move has polished it
_FRONT = 15  # layouts that are delivered; each is checked, polished and written
_LARGE = 150, 10  # machines from which a layout is slow to write, and the layouts that are then kept


def evolve(run: Run, method: str = "hybrid", options: Options | None = None, fresh: bool = True) -> None:
    """Unless `fresh`, the hybrid only improves the run's start."""
    routed = method == "hybrid" or method.endswith("-route")
    problem = LayoutProblem(run.instance, routed=routed, options=options, _run=run)
    context, delivery, limit = problem.context, Delivery(problem.context), run.settings.time_limit
    run.notes += context.options.ignored(method)
    rough = context.options.gene_operators or (run.instance.conveyor is not None and not routed)
    if limit:
        share = min(_DELIVERY[2], max(_LONG_DELIVERY if rough else _DELIVERY[0], _DELIVERY[1] / limit))
        run.reserve = share * limit
    algorithm = algorithm_for(problem, method, fresh)
    while algorithm.has_next() and not (algorithm.is_initialized and (run.over or run.impossible)):
        _generation(algorithm, problem)
        delivery.offer(len(ENDS))
    run.reserve = 0.0
    delivery.conclude(2 * _FRONT if run.settings.price_changes else _FRONT)
    finish(run, windows=method != "hybrid")
    if run.front and len(run.instance.machines) >= _LARGE[0] and not run.start:  # a start may need any member
        run.front = tuple(thinned(list(run.front), objectives, _LARGE[1], recommended(run.front)))


def algorithm_for(problem: LayoutProblem, method: str, fresh: bool = True) -> Any:
    run, options, operators = problem.context.run, problem.context.options, problem.operators()
    size = min(options.population, run.settings.evaluations or options.population)
    if method == "hybrid":
        algorithm = (Stepwise if problem.context.today else Hybrid)(
            end=1 - run.reserve / (run.settings.time_limit or 1), fresh=fresh, **operators
        )
    elif method.startswith("mopso"):
        from hallplan.heuristics.algorithms.mopso import MOPSO, CrossoverFlight, VelocityFlight

        crossover = operators["crossover"]
        flight = (
            VelocityFlight(options, crossover.genes)
            if options.gene_operators
            else CrossoverFlight(options, crossover)
        )
        algorithm = MOPSO(size, flight, **operators)
    else:
        from pymoo.algorithms.moo.nsga2 import NSGA2

        algorithm = NSGA2(size, **operators)
    return algorithm.setup(problem, termination=NoTermination(), seed=run.settings.seed)


def _generation(algorithm: Any, problem: LayoutProblem) -> None:
    run, archive = problem.context.run, problem.context.archive
    if run.settings.evaluations and hasattr(algorithm, "n_offsprings"):
        algorithm.n_offsprings = min(algorithm.pop_size, run.settings.evaluations - run.evaluations)
    weights = archive.weights(0.5)
    before = archive.best(0.5).under(weights) if archive.front else float("inf")
    with run.stages.timed("selection", "pymoo"):
        algorithm.next()
    if algorithm.off is not None:
        count = len(algorithm.off)
        iterations, evaluations = getattr(algorithm, "effort", None) or (count // algorithm.pop_size, count)
        run.iterations, run.evaluations = run.iterations + iterations, run.evaluations + evaluations
    if archive.front:
        run.stages.compare("selection", "pymoo", before, archive.best(0.5).under(weights))
