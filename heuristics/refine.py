"""The two methods that start from a given layout: `route` and `refine`."""

from hallplan.heuristics import hybrid
from hallplan.heuristics.run import Run
from hallplan.model.front import Weights, least_costs
from hallplan.routing import Router


def refine(run: Run) -> None:
    """Repair the start, and improve it without starting afresh."""
    hybrid.search(run, fresh=False)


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
