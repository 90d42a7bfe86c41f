"""One thread's annealer: sets up the compiled stages, and cools them one iteration at a time."""

from collections.abc import Iterable

import numpy as np

from hallplan.compiled.randomness import random_state
from hallplan.heuristics.annealing.padding import claim, widest_channel
from hallplan.heuristics.annealing.routed import anneal
from hallplan.heuristics.annealing.sketch import sketch
from hallplan.heuristics.annealing.state import Annealing
from hallplan.heuristics.pool import Candidate, front_of
from hallplan.model import Instance
from hallplan.model.front import Weights, covers
from hallplan.routing.operations import (
    Effort,
    Plan,
    Stop,
    blank_plan,
    costs_of,
    fill,
    load,
    new_floor,
    plan_of,
    set_effort,
    set_weights,
    unrouted,
)

EFFORT = 10_000  # of one iteration: so many steps of a sketch, or states expanded in the search for paths
# From the start of a sketch to its end, in the cost of an average leg.
_TEMPERATURE, _PRESSURE = (0.8, 0.02), (0.1, 0.5)
_COLD = 0.06
_FIRST_PASS = Effort(states=3_000, retries=2, haste=0.1)
_MOVE = Effort(sight=3, margin=2.7, states=600, retries=1, haste=0.1)
_MIX = {"pushes": 0.07, "joints": 0.1, "ruins": 0.025, "ghosts": 0.65, "riders": 5}


def _between(ends: tuple[float, float], done: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** done)


class Annealer:
    def __init__(self, instance: Instance) -> None:
        assert instance.conveyor
        self._floor = floor = new_floor(instance)
        self._state = state = Annealing.new()
        self._best = blank_plan(floor)
        self._machines = floor.network.hall.machines[: floor.network.hall.machine_count]
        legs, sharers = floor.network.legs[: floor.network.leg_count], floor.network.ends[:]["legs"]
        self._leg = 1 / max(1, len(legs))
        self.pitch = float(floor.network.belt.pitch)
        self._bend = instance.conveyor.turn_cost + self.pitch * instance.conveyor.cost_per_metre
        self._widest = widest_channel(floor.network)
        state.shares[: len(legs)] = (0.5 / sharers[legs["source"]] + 0.5 / sharers[legs["target"]]) ** 1.3
        state.radius = 4 * self.pitch
        for name, value in _MIX.items():
            setattr(state, name, value)

    @property
    def evaluations(self) -> int:
        """The moves that were routed."""
        return int(self._state.routed)

    def aim(self, weights: Weights, *seeds: int) -> np.random.Generator:
        """Set the objective, under which a good layout should cost about 1, and seed all chance."""
        set_weights(self._floor.network, weights)
        self._floor.random = random_state(*seeds)
        self._random = np.random.default_rng(self._floor.random)
        return self._random

    def sketch(self, channel: float, stage: Iterable[float]) -> np.ndarray:
        """Poses from annealing on the estimate, about `channel` apart. In a tight hall they may overlap."""
        floor, state = self._floor, self._state
        padding = claim(
            floor.network, state, min(channel, self._widest), self._random.uniform(0.1, 0.5) * self.pitch
        )
        load(floor, unrouted(self._scatter(), floor.network.leg_count))
        state.snaps = state.attaches = 0  # there are no belts yet
        self._cool_sketch(1.0)
        for done in stage:
            self._cool_sketch(done)
            sketch(floor.base, state, EFFORT, padding)
        return self._untangle(padding)

    def _cool_sketch(self, done: float) -> None:
        self._state.temperature = self._leg * _between(_TEMPERATURE, done)
        self._state.pressure = self._leg * _between(_PRESSURE, done)
        self._state.reach = self.pitch * _between((3, 0.45), done)

    def _untangle(self, padding: float) -> np.ndarray:
        """Raise the price of overlap until no zones overlap; at last give up the room for belts."""
        floor, state = self._floor, self._state
        for attempt in range(24):
            state.padded = False
            if sketch(floor.base, state, 0, 0.0) == 0:
                break
            state.padded, state.pressure = attempt < 12, state.pressure * 1.5
            sketch(floor.base, state, min(100 * len(self._machines), 2 * EFFORT), padding)
        return np.column_stack([self._machines["at"], self._machines["facing"]])

    def _scatter(self) -> np.ndarray:
        shapes, rows = self._machines["shapes"], np.arange(len(self._machines))
        facings = (shapes["allowed"] + self._random.random(shapes.shape)).argmax(axis=1)
        box = self._state.centres[:][rows, facings]
        steps = np.floor(self._random.random((len(rows), 2)) * np.maximum(box["hi"] - box["lo"], 0))
        return np.column_stack([box["lo"] + steps, facings])

    def complete(self, plan: Plan, engine: str = "compiled", stop: Stop = None) -> Candidate:
        """One pass over the legs that have no path."""
        load(self._floor, plan)
        fill(self._floor, engine, _FIRST_PASS, stop)
        return self._candidate()

    def anneal(self, plan: Plan, hot: float, stage: Iterable[float], quick: bool = False) -> list[Candidate]:
        """Cool down from `hot` with real routing, or if `quick`, just until no leg is missing.

        Returns the best candidate, and then the front of those on the way.
        """
        floor, state = self._floor, self._state
        degree = self._set_out(plan)
        passed: list[Candidate] = []
        for done in stage:
            quench = min(1.0, 20 * (1.001 - done))
            state.temperature = degree * _between((hot, min(_COLD, hot / 3)), done) * quench
            anneal(floor.base, state, self._best, EFFORT)
            if not floor.network.missing and not any(
                covers(other.costs, costs_of(floor.network)) for other in passed
            ):
                passed = front_of([*passed, self._candidate()])
            if quick and passed:
                break
        if state.least < np.inf:
            load(floor, self._best)
        return [self._candidate(), *passed]

    def _set_out(self, plan: Plan) -> float:
        """Prepare to anneal a plan. Returns the unit of temperature: about what one local change costs."""
        floor, state = self._floor, self._state
        claim(floor.network, state, None)
        load(floor, plan)
        set_effort(floor, _MOVE)
        handling, building = floor.network.weights * (floor.network.handling * self._leg, 2.5 * self._bend)
        degree = float(0.8 * handling + building)
        state.doubt = 0.15 * handling + 0.6 * building  # the estimate knows little of shared belts
        state.least, state.reach, state.credit = np.inf, 1.5 * self.pitch, 0.12 * degree
        state.snaps, state.attaches = 0.85, 0.3
        return degree

    def _candidate(self) -> Candidate:
        return Candidate(
            plan_of(self._floor), costs_of(self._floor.network), int(self._floor.network.missing)
        )
