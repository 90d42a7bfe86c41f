"""The whole placement as one MILP, started from the heuristic's best layout."""

from dataclasses import replace

from hallplan.heuristics import placement
from hallplan.heuristics.budget import limit_of
from hallplan.heuristics.polish import finish
from hallplan.heuristics.run import Progress, Run
from hallplan.heuristics.search import evolve
from hallplan.heuristics.stages import PYOMO
from hallplan.model import Instance, Layout
from hallplan.model.checker import handling, leg_distances
from hallplan.model.front import Weights, least_costs
from hallplan.model.milp import PlacementProgram, Repairer
from hallplan.routing import Router

_MOST_PAIRS = 600  # beyond this, the bound barely moves, and HiGHS is deaf to a stop for many seconds
_SECONDS_PER_PAIR = 0.003  # to build the program and solve its first LP
_NODES_PER_ITERATION = 1_000
_SMALL = 12  # machines; up to here, the heuristic is done after `_ROUNDS`
_ROUNDS = 20


def search(run: Run) -> None:
    """Minimise amount × distance, keep the proven bound, and route the result if there is a conveyor."""
    instance, pairs = run.instance, _pairs(run.instance)
    affordable = pairs <= _MOST_PAIRS and pairs * _SECONDS_PER_PAIR <= run.seconds_left
    _warm_start(run, 0.3 if affordable else 1.0)
    status, best = "not run", _handling(run)
    if run.impossible:
        status = "infeasible"
    elif best is not None and best <= run.lower_bound * (1 + 1e-9):
        status = "optimal"
    elif not affordable:
        reason = "in any time limit" if pairs > _MOST_PAIRS else "in the time limit"
        run.notes.append(
            f"The MILP was skipped: {pairs:,} pairs to keep apart are too many {reason}. "
            "The layout is the heuristic's, and the bound is the simple one."
        )
    elif not run.stop.is_set():
        status = _branch(run)
    if instance.conveyor and affordable:
        finish(run)
    best = _handling(run)
    if best is not None:
        run.lower_bound = min(run.lower_bound, best)  # they can cross by rounding noise
    gap = None if best is None else (1 - run.lower_bound / best if best else 0.0)
    run.details.update(milp_status=status, milp_bound=run.lower_bound, milp_gap=gap)


def _pairs(instance: Instance) -> int:
    count = len(instance.machines)
    return count * (count - 1) // 2 + count * (len(instance.obstacles) + len(instance.aisles))


def _handling(run: Run) -> float | None:
    return least_costs(run.front)[0] if run.front else None


def _warm_start(run: Run, share: float) -> None:
    """Give the heuristic a share of the time, in a run of its own that passes its layouts on."""
    instance, settings = run.instance, run.settings
    if settings.time_limit is not None:
        settings = replace(settings, time_limit=share * run.seconds_left, until_settled=share < 1)
    if share < 1 and not instance.conveyor and len(instance.machines) <= _SMALL:
        settings = replace(settings, iterations=min(settings.iterations or _ROUNDS, _ROUNDS))

    def pass_on(progress: Progress) -> None:
        run.evaluations = progress.evaluations
        for layout in progress.front:
            if run.wants(layout.costs):
                run.offer(layout)

    inner = Run(instance, settings, pass_on)
    inner.stop, inner.lower_bound, inner.front = run.stop, run.lower_bound, run.front
    inner.conveyor_bound, inner.stages = run.conveyor_bound, run.stages
    (evolve if instance.conveyor else placement.search)(inner)
    inner.report(now=True)
    run.iterations, run.impossible = inner.iterations, inner.impossible
    if not run.front:
        run.miss = inner.miss
        run.notes += inner.notes


def _branch(run: Run) -> str:
    """Solve the MILP, and return its status. It holds no extra room, so that its bound is true."""
    instance, settings = run.instance, run.settings
    program = PlacementProgram(instance, run.front[0] if run.front else None, break_symmetry=True)
    # HiGHS looks at the clock only between steps, and these grow with the program.
    overrun = _pairs(instance) * _SECONDS_PER_PAIR / 3 / max(run.seconds_left, 1e-3)
    limit = limit_of(run, max(0.0, (0.7 if instance.conveyor else 0.98) - overrun), nodes=0)
    nodes = None if settings.time_limit else _NODES_PER_ITERATION * max(1, settings.iterations or _ROUNDS)
    with run.stages.timed("placement", PYOMO):
        outcome = program.solve(replace(limit, nodes=nodes))
    if outcome.status == "infeasible":
        run.impossible = not run.front
        return outcome.status
    run.lower_bound = max(run.lower_bound, outcome.bound)
    if outcome.solved:
        layout = program.layout()
        if instance.conveyor:
            run.details["port_to_port_cost"] = handling(leg_distances(instance, layout))
            _route(run, layout)
        else:
            run.offer(layout)
    if outcome.status == "optimal" and instance.conveyor:
        return "solved for port-to-port distance"  # which proves nothing of a routed layout
    return {"optimal": "optimal", "error": "the solver failed"}.get(outcome.status, "stopped at its limit")


def _route(run: Run, layout: Layout) -> None:
    """The MILP leaves no room for belts, so push the machines apart until all legs find a way."""
    belt = run.instance.conveyor
    assert belt
    repairer, router = Repairer(run.instance), Router(run.instance, run.settings.router, run.settings.seed)
    weights = Weights.relative(least_costs(run.front), 0.97) if run.front else None

    def late() -> bool:
        return run.stop.is_set() or not run.seconds_left

    for belts in range(4):
        room = belts * (belt.width + belt.min_straight)
        if late() or not (roomy := repairer.repair(layout, limit_of(run, 0.2, nodes=50), room).layout):
            break
        routing = router.route(roomy, weights, effort=0.3, stop=late)
        run.evaluations += 1
        if routed := run.offer(routing.layout):
            run.details["routed_cost"] = routed.costs[0]
            return
    run.notes.append("The MILP's placement could not be routed.")
