"""The two methods that start from a given layout: `route` and `refine`."""

from hallplan.heuristics import hybrid
from hallplan.heuristics.finish import finish
from hallplan.heuristics.limits import limit_of
from hallplan.heuristics.run import Run
from hallplan.model.front import Weights, least_costs
from hallplan.model.milp import Repairer, Status
from hallplan.routing import Router


def refine(run: Run) -> None:
    """Repair the start, and improve it without starting afresh."""
    assert run.settings.start
    if run.instance.conveyor:
        hybrid.search(run, fresh=False)
        return
    if not run.front:
        repair = Repairer(run.instance).repair(run.settings.start, limit_of(run, 0.8, nodes=20_000))
        run.impossible = repair.status is Status.IMPOSSIBLE
        run.offer(repair.layout or run.settings.start)
    finish(run)


def build_conveyors(run: Run) -> None:
    """Route the start's machines for the best balance, and then toward the least of each cost."""
    start = run.settings.start
    assert start
    router = Router(run.instance, run.settings.router, run.settings.seed)
    routing = router.route(start, stop=lambda: run.over)
    for _ in range(2):
        if routing.blocked and not run.over:
            again = router.route(start, stop=lambda: run.over)
            routing = min(routing, again, key=lambda attempt: len(attempt.blocked))
    run.evaluations += 1
    if not (balanced := run.offer(routing.layout)):
        run.notes.extend(str(blocked) for blocked in routing.blocked if blocked.by)
        return
    for share in (0.97, 0.03):
        weights = Weights.relative(least_costs(run.front), share)
        run.offer(router.improve(balanced, weights, lambda: run.over))
        run.evaluations += 1
