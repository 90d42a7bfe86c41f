"""Hands what a search has found to its run, which checks it."""

from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.model import Layout, check
from hallplan.model.front import Costs
from hallplan.routing import Router, Routing

_SPARE = 0.02  # of a time limit, to find out what blocks a leg


class Delivery:
    def __init__(self, context: Context) -> None:
        self.context, self.run = context, context.run
        self._baseline = context.instance.conveyor is not None and not context.routed
        self._offered: set[Costs] = set()

    def offer(self, most: int) -> None:
        """So many members of the front. A baseline's have no belts yet."""
        for genome in () if self._baseline else self.context.archive.spread(most):
            if genome.costs not in self._offered and self.run.wants(genome.costs):
                self._offered.add(genome.costs)
                self.run.offer(self.context.layout_of(genome))

    def conclude(self, most: int) -> None:
        """Offer the front, or a baseline's winner. Without a valid layout, offer the nearest miss."""
        run, archive = self.run, self.context.archive
        self.offer(most)
        winner = archive.front[0] if archive.front else archive.nearest
        if winner is None or (run.front and not self._baseline):
            return
        routing = self._routed(winner, self.context.options.plain_router)
        built = run.offer(routing.layout) is not None
        run.notes += [] if run.front else [str(blocked) for blocked in routing.blocked if blocked.by]
        if self._baseline:
            self._report(winner, routing.layout, built)

    def _routed(self, genome: Genome, plain: bool) -> Routing:
        run, layout = self.run, self.context.layout_of(genome)
        if genome.overlap or not run.instance.conveyor or (plain and not self._baseline):
            return Routing(layout, ())
        engine, spare = run.settings.router, _SPARE * (run.settings.time_limit or 0.0)
        router = Router(run.instance, engine if self._baseline else "compiled", run.settings.seed)
        with run.stages.timed("routing", "networkx" if self._baseline and engine == "networkx" else "numba"):
            if plain:
                router.evaluate(genome.plan.poses, plain=True)
                return Routing(router.layout(), ())
            if not self._baseline:
                return router.complete(layout, effort=0)
            return router.route(layout, stop=lambda: run.stop.is_set() or run.seconds_left <= spare)

    def _report(self, winner: Genome, layout: Layout, built: bool) -> None:
        blocked = len(self.run.instance.legs) - len(layout.conveyors)
        if blocked and self.context.options.plain_router:  # its true cost is still worth knowing
            layout = self._routed(winner, plain=False).layout
        verdict = check(self.run.instance, layout)
        self.run.details |= {
            "believed_cost": None if winner.violation else winner.costs[0],
            "routed_cost": verdict.handling_cost if verdict.valid else None,
            "routed_conveyor_cost": verdict.conveyor_cost if verdict.valid else None,
            "buildable": built,
            "blocked_legs": blocked,
        }
