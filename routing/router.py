"""Builds all conveyors for machines that stand still: one pass over the legs, then rip-up and retry."""

import math
from dataclasses import dataclass

import numpy as np

from hallplan.model import InputError, Instance, Layout, Leg
from hallplan.model.front import Weights
from hallplan.model.geometry import Point
from hallplan.routing import edits, reference
from hallplan.routing.blockers import Blocked, explain
from hallplan.routing.engines import ENGINES, Stop, fill, objective_of, rebuild
from hallplan.routing.floor import Effort, costs_of, new_floor, rough_costs, set_effort, set_weights
from hallplan.routing.plans import layout_from, place, plan_from, plan_of
from hallplan.routing.ruin import ruin
from hallplan.routing.transfer import queue_missing, restore

QUICK = Effort(states=4_000, retries=3)
THOROUGH = Effort(sight=30.0, states=30_000, retries=7)
_EXPLAINED = 12


@dataclass(frozen=True)
class Routing:
    """The layout lacks the conveyors of the blocked legs."""

    layout: Layout
    blocked: tuple[Blocked, ...]


class Router:
    """Routes one instance as often as wanted, in one thread. Without `weights`, both costs count alike."""

    def __init__(self, instance: Instance, engine: str = "compiled", seed: int = 0) -> None:
        if engine not in ENGINES:
            raise InputError(f"there is no router called {engine!r}; choose one of {', '.join(ENGINES)}")
        if instance.conveyor is None:
            raise InputError(f"{instance.name} has no `conveyor`, so there is nothing to route; add one")
        self._instance, self._engine = instance, engine
        self._floor = new_floor(instance, seed)
        self._rough = Weights.relative(rough_costs(instance))

    def evaluate(
        self, poses: np.ndarray, weights: Weights | None = None, plain: bool = False
    ) -> tuple[float, float, int]:
        """Route once. Returns both costs and the number of legs without a valid path.

        A row of `poses` is x, y and the index of a facing. The rules for machines are not looked at. `plain`
        searches with turn penalties alone, and checks the conveyor rules afterwards.
        """
        set_weights(self._floor, weights or self._rough)
        place(self._floor, poses)
        fill(self._floor, self._engine, QUICK._replace(alone=True, plain=True, retries=0) if plain else QUICK)
        return *costs_of(self._floor), int(self._floor["missing"])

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
        set_weights(self._floor, weights or self._rough)
        restore(self._floor, plan_from(self._instance, layout))
        fill(self._floor, self._engine, QUICK, stop)
        if weights is None:
            set_weights(self._floor, Weights.relative(costs_of(self._floor)))
        if effort and self._floor["missing"]:
            fill(self._floor, self._engine, THOROUGH, stop)
        legs = len(self._instance.legs)
        self._retry(round(effort * min(25 * legs, 1000 + 3 * legs)), stop)
        best = self.layout()
        if not self._floor["missing"]:
            return Routing(best, ())
        untried = bool(stop and stop())
        return Routing(best, explain(self._instance, best, {} if untried else self._ways_alone()))

    def improve(self, layout: Layout, weights: Weights, stop: Stop = None) -> Layout:
        """A rip-up-and-reroute pass over a valid layout. The result is no worse under `weights`."""
        restore(self._floor, plan_from(self._instance, layout))
        if self._floor["missing"]:
            return layout
        set_weights(self._floor, weights)
        self._retry(2 * len(self._instance.legs), stop)
        return self.layout()

    def _retry(self, rounds: int, stop: Stop) -> None:
        """Rip up and reroute. While legs are missing, a dearer network is welcome: it may have room."""
        floor = self._floor
        set_effort(floor, Effort(retries=2))
        best, least = plan_of(floor), objective_of(floor)
        for done in range(rounds):
            if stop and stop():
                break
            edits.begin(floor)
            slack = floor["penalty"] / 4 if floor["missing"] else least / floor["leg_count"] / 10
            floor["edit"]["limit"] = objective_of(floor) + slack * max(1e-6, 1 - 1.5 * done / rounds)
            ruin(floor)
            if not rebuild(floor, self._engine, stop):
                edits.undo(floor)
            elif objective_of(floor) < least * (1 - 1e-9):
                best, least = plan_of(floor), objective_of(floor)
        restore(floor, best)

    def _ways_alone(self) -> dict[Leg, list[Point]]:
        """For the first few missing legs, the path on a floor without other belts."""
        floor, ways = self._floor, dict[Leg, list[Point]]()
        set_effort(floor, Effort(alone=True, retries=0))
        queue_missing(floor)
        while len(ways) < _EXPLAINED and edits.ask_next(floor):
            found = reference.shortest_path(floor) < math.inf
            way = [(x, y) for x, y in floor["points"][: floor["point_count"] * found].tolist()]
            ways[self._instance.legs[floor["query"]["leg"]]] = way
            edits.settle(floor, math.inf)
        return ways
