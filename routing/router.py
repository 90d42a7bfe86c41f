"""Builds all conveyors for machines that stand still: one pass over the legs, then rip-up and retry."""

import math
from dataclasses import dataclass

import numpy as np

from hallplan.model import InputError, Instance, Layout, Leg
from hallplan.model.choices import ROUTERS
from hallplan.model.front import Weights
from hallplan.model.geometry import Point
from hallplan.model.ranges import require_choice
from hallplan.routing.blockers import Blocked, explain
from hallplan.routing.edits import entries
from hallplan.routing.engines import networkx
from hallplan.routing.loading import Effort, costs_of, new_floor, rough_costs, set_effort, set_weights
from hallplan.routing.network.state import objective
from hallplan.routing.passes import Stop, fill, rebuild
from hallplan.routing.plans import layout_from, load, plan_from, plan_of, unrouted

QUICK = Effort(states=4_000, retries=3)
THOROUGH = Effort(sight=30.0, states=30_000, retries=7)
_EXPLAINED = 12  # blocked legs
_ROUNDS = 25, 1_000, 3  # of rip-up and retry: so many a leg, but no more than a base and so many a leg
_SLACK = 1 / 4, 1 / 10  # by which a retry may raise the cost: of the penalty, or else of an average leg
_COOLING = 1.5  # the slack is gone after two thirds of the rounds


@dataclass(frozen=True)
class Routing:
    """The layout lacks the conveyors of the blocked legs."""

    layout: Layout
    blocked: tuple[Blocked, ...]


class Router:
    """Routes one instance as often as wanted, in one thread. Without `weights`, both costs count alike."""

    def __init__(self, instance: Instance, engine: str = "compiled", seed: int = 0) -> None:
        require_choice("router", engine, ROUTERS)
        if instance.conveyor is None:
            raise InputError(f"{instance.name} has no `conveyor`, so there is nothing to route; add one")
        self._instance, self._engine = instance, engine
        self._floor = new_floor(instance, seed)
        self._network = self._floor.network
        self._rough = Weights.relative(rough_costs(instance))

    def evaluate(
        self, poses: np.ndarray, weights: Weights | None = None, plain: bool = False
    ) -> tuple[float, float, int]:
        """Route once. Returns both costs and the number of legs without a valid path.

        A row of `poses` is x, y and the index of a facing. The rules for machines are not looked at. `plain`
        searches with turn penalties alone, and checks the conveyor rules afterwards.
        """
        set_weights(self._network, weights or self._rough)
        load(self._floor, unrouted(poses, len(self._instance.legs)))
        fill(self._floor, self._engine, QUICK._replace(alone=True, plain=True, retries=0) if plain else QUICK)
        return *costs_of(self._network), int(self._network.missing)

    def layout(self) -> Layout:
        """What was routed last."""
        return layout_from(self._instance, plan_of(self._floor))

    def route(
        self, layout: Layout, weights: Weights | None = None, effort: float = 1, stop: Stop = None
    ) -> Routing:
        """Build all conveyors anew for a layout's machines. `effort` scales the retries; 0 is one pass."""
        return self.complete(Layout(machines=layout.machines), weights, effort, stop)

    def complete(
        self, layout: Layout, weights: Weights | None = None, effort: float = 1, stop: Stop = None
    ) -> Routing:
        """Like `route`, but start from the layout's conveyors, which must keep the rules."""
        set_weights(self._network, weights or self._rough)
        load(self._floor, plan_from(self._instance, layout))
        fill(self._floor, self._engine, QUICK, stop)
        if weights is None:
            set_weights(self._network, Weights.relative(costs_of(self._network)))
        if effort and self._network.missing:
            fill(self._floor, self._engine, THOROUGH, stop)
        legs = len(self._instance.legs)
        self._retry(round(effort * min(_ROUNDS[0] * legs, _ROUNDS[1] + _ROUNDS[2] * legs)), stop)
        best = self.layout()
        if not self._network.missing:
            return Routing(best, ())
        untried = bool(stop and stop())
        return Routing(best, explain(self._instance, best, {} if untried else self._ways_alone()))

    def improve(self, layout: Layout, weights: Weights, stop: Stop = None) -> Layout:
        """A rip-up-and-reroute pass over a valid layout. The result is no worse under `weights`."""
        load(self._floor, plan_from(self._instance, layout))
        if self._network.missing:
            return layout
        set_weights(self._network, weights)
        self._retry(2 * len(self._instance.legs), stop)
        return self.layout()

    def _retry(self, rounds: int, stop: Stop) -> None:
        """Rip up and reroute. While legs are missing, a dearer network is welcome: it may have room."""
        floor, network = self._floor, self._network
        set_effort(floor, Effort(retries=2))
        best, least = plan_of(floor), objective(network)
        for done in range(rounds):
            if stop and stop():
                break
            slack = network.penalty * _SLACK[0] if network.missing else least / network.leg_count * _SLACK[1]
            entries.begin_ruin(floor.base, slack * max(1e-6, 1 - _COOLING * done / rounds))
            if not rebuild(floor, self._engine, stop):
                entries.undo(floor.base)
            elif objective(network) < least * (1 - 1e-9):
                best, least = plan_of(floor), objective(network)
        load(floor, best)

    def _ways_alone(self) -> dict[Leg, list[Point]]:
        """For the first few missing legs, the path on a floor without other belts."""
        floor, ways = self._floor, dict[Leg, list[Point]]()
        set_effort(floor, Effort(alone=True, retries=0))
        entries.begin_pass(floor.base)
        while len(ways) < _EXPLAINED and entries.ask_next(floor.base):
            found = networkx.shortest_path(floor) < math.inf
            way = [(x, y) for x, y in floor.search.points[: floor.search.point_count * found].tolist()]
            ways[self._instance.legs[floor.search.query.leg]] = way
            entries.settle(floor.base, math.inf)
        return ways
