"""One thread's annealer: sets up the compiled stages, and cools them one iteration at a time."""

from collections.abc import Iterable

import numpy as np

from hallplan.heuristics.hybrid.anneal import anneal
from hallplan.heuristics.hybrid.budget import EFFORT
from hallplan.heuristics.hybrid.claims import claim, widest_channel
from hallplan.heuristics.hybrid.pool import Candidate, front_of
from hallplan.heuristics.hybrid.sketch import sketch
from hallplan.heuristics.hybrid.work import WORK
from hallplan.model import Instance
from hallplan.model.front import Weights, covers
from hallplan.routing.engines import Stop, fill
from hallplan.routing.floor import Effort, costs_of, new_floor, set_effort, set_weights
from hallplan.routing.jit import random_state
from hallplan.routing.plans import blank_plan, place, plan_of
from hallplan.routing.transfer import Plan, restore

# From the start of a sketch to its end, in the cost of an average leg.
_TEMPERATURE, _PRESSURE = (0.8, 0.02), (0.1, 0.5)
_COLD = 0.06
_FIRST_PASS = Effort(states=3_000, retries=2, haste=0.1)
_MOVE = Effort(sight=3, margin=2.7, states=600, retries=1, haste=0.1)
_MIX = {"pushes": 0.07, "joints": 0.1, "ruins": 0.025, "ghosts": 0.65, "greed": 0.6, "riders": 5}


def _between(ends: tuple[float, float], done: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** done)


class Annealer:
    def __init__(self, instance: Instance) -> None:
        assert instance.conveyor
        self._floor = floor = new_floor(instance)
        self._work = work = np.zeros(1, WORK)[0]
        self._best = blank_plan(floor)
        self._machines = floor["machines"][: floor["machine_count"]]
        legs, sharers = floor["legs"][: floor["leg_count"]], floor["ends"]["legs"]
        self._leg = 1 / max(1, len(legs))
        self.pitch = float(floor["belt"]["pitch"])
        self._bend = instance.conveyor.turn_cost + self.pitch * instance.conveyor.cost_per_metre
        self._widest = widest_channel(floor)
        work["shares"][: len(legs)] = (0.5 / sharers[legs["source"]] + 0.5 / sharers[legs["target"]]) ** 1.3
        work["radius"] = 4 * self.pitch
        for name, value in _MIX.items():
            work[name] = value

    @property
    def evaluations(self) -> int:
        """The moves that were routed."""
        return int(self._work["routed"])

    def aim(self, weights: Weights, *seeds: int) -> np.random.Generator:
        """Set the objective, under which a good layout should cost about 1, and seed all chance."""
        set_weights(self._floor, weights)
        self._floor["random"] = random_state(*seeds)
        self._random = np.random.default_rng(self._floor["random"])
        return self._random

    def sketch(self, channel: float, stage: Iterable[float]) -> np.ndarray:
        """Poses from annealing on the estimate, about `channel` apart. In a tight hall they may overlap."""
        floor, work = self._floor, self._work
        padding = claim(floor, work, min(channel, self._widest), self._random.uniform(0.1, 0.5) * self.pitch)
        place(floor, self._scatter())
        work["snaps"] = work["attaches"] = 0  # there are no belts yet
        self._cool_sketch(1.0)
        for done in stage:
            self._cool_sketch(done)
            sketch(floor, work, EFFORT, padding)
        return self._untangle(padding)

    def _cool_sketch(self, done: float) -> None:
        self._work["temperature"] = self._leg * _between(_TEMPERATURE, done)
        self._work["pressure"] = self._leg * _between(_PRESSURE, done)
        self._work["reach"] = self.pitch * _between((3, 0.45), done)

    def _untangle(self, padding: float) -> np.ndarray:
        """Raise the price of overlap until no zones overlap; at last give up the room for belts."""
        floor, work = self._floor, self._work
        for attempt in range(24):
            work["padded"] = False
            if sketch(floor, work, 0, 0.0) == 0:
                break
            work["padded"], work["pressure"] = attempt < 12, work["pressure"] * 1.5
            sketch(floor, work, min(100 * len(self._machines), 2 * EFFORT), padding)
        return np.column_stack([self._machines["at"], self._machines["facing"]])

    def _scatter(self) -> np.ndarray:
        shapes, rows = self._machines["shapes"], np.arange(len(self._machines))
        facings = (shapes["allowed"] + self._random.random(shapes.shape)).argmax(axis=1)
        box = self._work["centres"][rows, facings]
        steps = np.floor(self._random.random((len(rows), 2)) * np.maximum(box["hi"] - box["lo"], 0))
        return np.column_stack([box["lo"] + steps, facings])

    def complete(self, plan: Plan, engine: str = "compiled", stop: Stop = None) -> Candidate:
        """One pass over the legs that have no path."""
        restore(self._floor, plan)
        fill(self._floor, engine, _FIRST_PASS, stop)
        return self._candidate()

    def anneal(self, plan: Plan, hot: float, stage: Iterable[float], quick: bool = False) -> list[Candidate]:
        """Cool down from `hot` with real routing, or if `quick`, just until no leg is missing.

        Returns the best candidate, and then the front of those on the way.
        """
        floor, work = self._floor, self._work
        degree = self._set_out(plan)
        passed: list[Candidate] = []
        for done in stage:
            quench = min(1.0, 20 * (1.001 - done))
            work["temperature"] = degree * _between((hot, min(_COLD, hot / 3)), done) * quench
            anneal(floor, work, self._best, EFFORT)
            if not floor["missing"] and not any(covers(other.costs, costs_of(floor)) for other in passed):
                passed = front_of([*passed, self._candidate()])
            if quick and passed:
                break
        if work["least"] < np.inf:
            restore(floor, self._best)
        return [self._candidate(), *passed]

    def _set_out(self, plan: Plan) -> float:
        """Prepare to anneal a plan. Returns the unit of temperature: about what one local change costs."""
        floor, work = self._floor, self._work
        claim(floor, work, None)
        restore(floor, plan)
        set_effort(floor, _MOVE)
        handling, building = floor["weights"] * (floor["handling"] * self._leg, 2.5 * self._bend)
        degree = float(0.8 * handling + building)
        work["doubt"] = 0.15 * handling + 0.6 * building  # the estimate knows little of shared belts
        work["least"], work["reach"], work["credit"] = np.inf, 1.5 * self.pitch, 0.12 * degree
        work["snaps"], work["attaches"] = 0.85, 0.3
        return degree

    def _candidate(self) -> Candidate:
        return Candidate(plan_of(self._floor), costs_of(self._floor), int(self._floor["missing"]))
