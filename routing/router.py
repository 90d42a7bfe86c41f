"""Builds all conveyors for machines that stand still: one pass over the legs, then rip-up and retry."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from hallplan.model import InputError, Instance, Layout, Leg
from hallplan.model.checker import with_sound_belts
from hallplan.model.choices import ROUTERS
from hallplan.model.front import Weights
from hallplan.model.geometry import Point
from hallplan.model.machine_rules import placed_once
from hallplan.model.network import tidy
from hallplan.model.ranges import require_choice
from hallplan.routing.blockers import Blocked, Trial, explain
from hallplan.routing.edits import entries
from hallplan.routing.engines.networkx import Stop, whole_graph
from hallplan.routing.graph.state import MAX_TABOOS
from hallplan.routing.loading import Effort, costs_of, new_floor, rough_costs, set_effort, set_weights
from hallplan.routing.network.state import objective
from hallplan.routing.own_weights import OwnWeights, Weight, require_weight
from hallplan.routing.passes import Engine, begin_leg, fill, rebuild
from hallplan.routing.plans import layout_from, load, plan_from, plan_of, unrouted
from hallplan.routing.today import set_today

QUICK = Effort(states=4_000, retries=3)
THOROUGH = Effort(sight=30.0, states=30_000, retries=7)
_RETRY = Effort(retries=2)
_FINE_RETRY = Effort(retries=MAX_TABOOS, fine=1.0)
_FINE_EVERY = 4  # rounds
_LAST = Effort(
    sight=30.0, states=30_000, retries=MAX_TABOOS, fine=1.0
)  # with as many states as there is room
_EXPLAINED = 12  # blocked legs; with more of them, there is no last try either
_ROUNDS = 25, 1_000, 3  # of rip-up and retry: so many a leg, but no more than a base and so many a leg
_SLACK = 1 / 4, 1 / 10  # by which a retry may raise the cost: of the penalty, or else of an average leg
_COOLING = 1.5  # the slack is gone after two thirds of the rounds


@dataclass(frozen=True)
class Routing:
    """The layout lacks the conveyors of the blocked legs."""

    layout: Layout
    blocked: tuple[Blocked, ...]


class Router:
    """Routes one instance as often as wanted, in one thread. Without `weights`, both costs count alike.

    `weight(start, end, cost)` gives a straight run a cost of one's own, or None to forbid it. The ends are
    (x, y), and `cost` is the run's belt and handling in the money of the conveyor. It implies networkx.
    """

    def __init__(
        self, instance: Instance, engine: str = "compiled", seed: int = 0, weight: Weight | None = None
    ) -> None:
        require_choice("router", engine, ROUTERS)
        require_weight(weight)
        if instance.conveyor is None:
            raise InputError(f"{instance.name} has no `conveyor`, so there is nothing to route; add one")
        self._instance, self._floor = instance, new_floor(instance, seed)
        self._network = self._floor.network
        self._own = OwnWeights(weight, self._floor) if weight else None
        self._engine: Engine = self._own or engine
        self._deep_engine: Engine = self._own or "compiled"  # for searches that may try the whole hall
        self._rough = Weights.relative(rough_costs(instance))

    def price_changes(self, today: Layout) -> None:
        """From now on, the change cost against `today` takes the place of the conveyor cost."""
        set_today(self._floor, self._instance, today, priced=True)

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
        floor, network, legs = self._floor, self._network, len(self._instance.legs)
        self._load(layout, weights)
        fill(floor, self._engine, QUICK, stop)
        if weights is None:
            set_weights(network, Weights.relative(costs_of(network)))
        if effort and network.missing:
            if self._own:
                self._own.lend_lines(everywhere=True)
            fill(floor, self._deep_engine, THOROUGH, stop)
        self._retry(round(effort * min(_ROUNDS[0] * legs, _ROUNDS[1] + _ROUNDS[2] * legs)), stop)
        last = _LAST._replace(states=round(_LAST.states * min(effort, 1)) or QUICK.states)
        if effort and 0 < network.missing <= _EXPLAINED:
            fill(floor, self._deep_engine, last, stop)
        best = self.layout()
        return Routing(
            best, explain(self._instance, best, self._trials(last, stop)) if network.missing else ()
        )

    def improve(self, layout: Layout, weights: Weights, stop: Stop = None) -> Layout:
        """A rip-up-and-reroute pass over a valid layout. The result is no worse under `weights`.

        Paths that one's own `weight` forbids are built anew; it is an InputError if that fails.
        """
        self._load(layout, weights)
        if self._network.missing and not self._own:
            return layout
        if self._network.missing and (blocked := self.complete(layout, weights, stop=stop).blocked):
            raise InputError(f"{blocked[0]}; let the weight forbid less")
        self._retry(2 * len(self._instance.legs), stop)
        return self.layout()

    def graph(self, layout: Layout, leg: Leg, weights: Weights | None = None) -> nx.DiGraph:
        """All ways for one of `instance.legs`, among the layout's machines and its other belts.

        Nodes have `x`, `y`, `heading` and `kind`. Edges have `weight`, `length` and `turns`. `graph.graph`
        names the `source` and the `target`. Free floor that the source cannot reach is in it too, for
        edges of one's own to lead to. A path in it may still come too close to itself.
        """
        if leg not in self._instance.legs:
            raise InputError(f"{leg!r} is no leg of {self._instance.name}; take one of instance.legs")
        others = tuple(belt for belt in layout.conveyors if belt.ends != (leg.source, leg.target))
        if fault := next(placed_once(self._instance, layout), None):
            raise InputError(f"the layout does not fit {self._instance.name}: {fault.message}")
        layout = with_sound_belts(self._instance, Layout(machines=layout.machines, conveyors=others))
        if len(layout.conveyors) < len(others):  # compiled code trusts the belts that it is given
            raise InputError(
                "a conveyor of the layout breaks a rule; `check` names it, and `route` builds anew"
            )
        self._load(layout, weights)
        begin_leg(self._floor, QUICK, self._instance.legs.index(leg))
        entries.ask_next(self._floor.base)
        return whole_graph(self._floor, self._own)

    def _load(self, layout: Layout, weights: Weights | None) -> None:
        set_weights(self._network, weights or self._rough)
        if self._own:
            self._own.lend_lines(everywhere=False)
            allowed = tuple(belt for belt in layout.conveyors if self._own.allows(tidy([belt.path])[0]))
            layout = Layout(machines=layout.machines, conveyors=allowed)
        load(self._floor, plan_from(self._instance, layout))

    def _score(self) -> tuple[int, float]:
        extra = self._own.total_extra() if self._own else 0.0
        return int(self._network.missing), float(objective(self._network)) + extra

    def _retry(self, rounds: int, stop: Stop) -> None:
        """Rip up and reroute. While legs are missing, a dearer network is welcome: it may have room."""
        floor, network, own = self._floor, self._network, self._own
        best, least = plan_of(floor), self._score()
        missing, cost = least
        for done in range(rounds):
            if stop and stop():
                break
            slack = network.penalty * _SLACK[0] if missing else least[1] / network.leg_count * _SLACK[1]
            limit = cost + slack * max(1e-6, 1 - _COOLING * done / rounds)
            plain_limit = limit / max(own.least_ratio, 1e-9) if own else limit
            is_fine = done % _FINE_EVERY == _FINE_EVERY - 1
            set_effort(floor, _FINE_RETRY if is_fine else _RETRY)
            entries.begin_ruin(floor.base, plain_limit - objective(network))
            engine = self._deep_engine if is_fine else self._engine
            if not rebuild(floor, engine, stop) or (score := self._score()) > (missing, limit + 1e-12):
                entries.undo(floor.base)
                continue
            missing, cost = score
            if score < (least[0], least[1] * (1 - 1e-9)):
                best, least = plan_of(floor), score
        load(floor, best)

    def _trials(self, effort: Effort, stop: Stop) -> dict[Leg, Trial]:
        """Try the first few missing legs on a floor without other belts."""
        floor, legs, trials = self._floor, self._instance.legs, dict[Leg, Trial]()
        plan, records = plan_of(floor), self._network.legs[: len(legs)]
        cut_short = records["cut_short"].copy()
        for index in np.flatnonzero(records["corner_count"] == 0)[:_EXPLAINED].tolist():
            load(floor, unrouted(plan.poses, len(legs)))
            begin_leg(floor, effort._replace(alone=True), index)
            rebuild(floor, self._deep_engine, stop)
            if stop and stop():
                break
            way, short = self._way(), bool(records["cut_short"][index])
            if self._own and not way:
                begin_leg(floor, effort._replace(alone=True), index)
                rebuild(floor, "compiled", stop)
            forbidden = not way and bool(self._way())
            trials[legs[index]] = Trial(way, bool(cut_short[index]) if way else short, forbidden)
        load(floor, plan)
        return trials

    def _way(self) -> list[Point]:
        return [(x, y) for x, y in plan_of(self._floor).points.tolist()]
