"""The two methods that start from a given layout: `route` and `refine`."""

from hallplan.heuristics.run import Run
from hallplan.heuristics.search import evolve
from hallplan.model.change import held
from hallplan.routing import Router
from hallplan.routing.operations import Weight


def refine(run: Run) -> None:
    """Repair the start, and improve it without starting afresh."""
    evolve(run, fresh=False)


def build_conveyors(run: Run) -> None:
    """The default search, with every machine fixed where the start has it."""
    assert run.start
    run.instance = held(run.instance, run.start, run.instance.machine)
    evolve(run)


def build_by_weight(run: Run, weight: Weight) -> None:
    """Rip-up and retry by one's own costs. One layout is offered, since the front knows only plain ones."""
    assert run.start
    with run.stages.timed("routing", "networkx"):
        router = Router(run.instance, seed=run.settings.seed, weight=weight)
        routing = router.route(run.start, stop=lambda: run.out_of_time)
    run.evaluations += 1
    run.offer(routing.layout)
    run.notes += map(str, routing.blocked)
