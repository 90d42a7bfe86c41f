"""One thread's annealer: sets up the compiled loop, and cools it one iteration at a time."""

from collections.abc import Callable, Collection

import numpy as np

from hallplan.compiled.hall import drawn_poses, poses_in
from hallplan.compiled.randomness import random_state
from hallplan.heuristics.annealing.padding import pad, widest_channel
from hallplan.heuristics.annealing.state import Annealing
from hallplan.heuristics.annealing.steps import anneal
from hallplan.heuristics.annealing.table import set_mix
from hallplan.heuristics.budget import EFFORT, Slice
from hallplan.heuristics.genome import Genome, front_of
from hallplan.model import Instance, Layout
from hallplan.model.front import Costs, Weights, covers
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
    set_today,
    set_weights,
    unrouted,
)

# From the start of a sketch to its end. Temperature and pressure are in the cost of an average leg.
_TEMPERATURE, _PRESSURE = (0.8, 0.02), (0.1, 0.5)
_SKETCH_REACH, _REACH = (3, 0.45), 1.5  # pitches of a typical nudge
_FRONT = 0.5, 1.1  # pitches that a sketch keeps free beyond each lead; with less, belts wall many ports in
_ROOMY = 2  # pitches; where the machines cannot stand so far apart, that room shrinks too
_UNTANGLE = 24, 1.5  # rounds in which the pressure rises, and by what factor; half keep the room for belts
_UNTANGLE_STEPS = 100  # in a round, for each machine
_SHARING = 1.3  # a leg's part of a belt falls a little faster than the number of legs at its ends rises

# A degree of temperature is about what one local change costs: so many average legs, and so many bends.
_DEGREE = 0.8, 2.5
_DOUBT = 0.15, 1.5  # likewise; the estimate knows little of shared belts
_CREDIT = 0.12  # degrees
_COLD = 0.08  # degrees at which a burst ends, but for its quench
_QUENCH = 0.08  # the share of a burst in which the temperature falls to nothing

FIRST_PASS = Effort(states=3_000, retries=2, haste=0.1)
PLAIN = Effort(states=4_000, retries=0, alone=True, plain=True)  # as in the paper
_MOVE = Effort(sight=3, margin=2.7, states=600, retries=1, haste=0.2)
_FEW_MOVE = Effort(sight=4, margin=3, states=1_500, retries=2, haste=0.05)  # they go far, so search wider
_NO_MOVE = Effort(retries=31, fine=0.25)  # only the belts can make up for ports that are out of line
_FAR_SIGHT = 30  # pitches; no machine can come nearer to the end of a wall, so a first pass must see it
_FEW = 0.5  # in the place of the share of movable machines, which sets how often one is moved


def _between(ends: tuple[float, float], done: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** done)


class Annealer:
    def __init__(self, instance: Instance, manhattan: bool = False) -> None:
        """With `manhattan`, a sketch knows no cost but amount × Manhattan distance."""
        assert instance.conveyor
        self._floor = floor = new_floor(instance)
        self._network = network = floor.network
        self._state = state = Annealing.new()
        self._best = blank_plan(floor)
        self._machines = network.hall.machines[: network.hall.machine_count]
        legs, sharers = network.legs[: network.leg_count], network.ends[:]["legs"]
        self._leg = 1 / max(1, len(legs))
        self.pitch = float(network.belt.pitch)
        self._bend = instance.conveyor.turn_cost + self.pitch * instance.conveyor.cost_per_metre
        self._widest = widest_channel(network)
        state.manhattan = manhattan
        state.shares[: len(legs)] = (
            0.5 / sharers[legs["source"]] + 0.5 / sharers[legs["target"]]
        ) ** _SHARING
        self._instance, self._as_given = instance, self._machines[["fixed", "shapes"]].copy()
        self._few = False

    def set_today(self, today: Layout, priced: bool, max_moved: int | None) -> None:
        """Keep a cap on the machines that move. If `priced`, the second cost is the change cost."""
        set_today(self._floor, self._instance, today, priced, max_moved)

    def aim(self, weights: Weights, random: np.random.Generator) -> None:
        """Set the objective, under which a good layout should cost about 1, and seed all chance."""
        set_weights(self._network, weights)
        self._floor.random, self._random = random_state(int(random.integers(2**63))), random

    def sketch(
        self,
        poses: np.ndarray | None,
        channel: float,
        budget: Slice,
        until: float,
        at_least: int = 0,
        done: float = 0.0,
    ) -> np.ndarray:
        """Poses from annealing on the estimate, about `channel` pitches apart. They may yet overlap.

        Without `poses` it starts from random ones. `done` is the share of the cooling that is skipped.
        """
        state = self._state
        self._prepare(sketching=True)
        front = self._random.uniform(*_FRONT) * min(self.pitch, self._widest / _ROOMY)
        pad(self._network, state, min(channel * self.pitch, self._widest), front)
        poses = drawn_poses(self._machines, self._random, poses, state.centres[: len(self._machines)])
        load(self._floor, unrouted(poses, self._network.leg_count))
        self._cool_sketch(1.0)
        for share in budget.stage(until, at_least) if state.movable_count else ():
            self._cool_sketch(done + (1 - done) * share)
            anneal(self._floor.base, state, self._best, budget.effort)
        self._untangle(budget)
        return poses_in(self._machines)

    def _prepare(self, sketching: bool, free: Collection[int] | None = None) -> None:
        """All machines but the `free` ones are fixed where they stand."""
        state, machines = self._state, self._machines
        if self._few:
            machines[["fixed", "shapes"]] = self._as_given
        state.sketching, self._few = sketching, free is not None
        if free is not None:
            held = np.setdiff1d(np.arange(len(machines)), list(free))
            centres, machines["fixed"][held] = machines["shapes"]["centres"], True
            centres["lo"][held] = centres["hi"][held] = machines["at"][held, None]
        movable = np.flatnonzero(machines["fixed"] == 0)
        state.movable_count, state.movable[: len(movable)] = len(movable), movable
        share = max(len(movable) / len(machines), _FEW * (self._few and len(movable) > 0))
        set_mix(state, share, self._network.today.counts)

    def _cool_sketch(self, done: float) -> None:
        self._state.temperature = self._leg * _between(_TEMPERATURE, done)
        self._state.pressure = self._leg * _between(_PRESSURE, done)
        self._state.reach = self.pitch * _between(_SKETCH_REACH, done)

    def _untangle(self, budget: Slice) -> None:
        """Raise the price of overlap until no zones overlap; at last give up the room for belts."""
        state, padding = self._state, self._state.padding
        for attempt in range(_UNTANGLE[0]):
            roomy = 2 * attempt < _UNTANGLE[0]
            state.padding = padding * (roomy and state.manhattan)  # no routing will tell a baseline of a lack
            anneal(self._floor.base, state, self._best, 0)
            if state.overlap == 0 or budget.run.stop.is_set():
                break
            state.padding, state.pressure = padding * roomy, state.pressure * _UNTANGLE[1]
            anneal(
                self._floor.base, state, self._best, min(_UNTANGLE_STEPS * len(self._machines), 2 * EFFORT)
            )

    def complete(
        self, plan: Plan, engine: str = "compiled", effort: Effort = FIRST_PASS, stop: Stop = None
    ) -> Genome:
        """One pass over the legs that have no path."""
        load(self._floor, plan)
        if self._network.hall.obstacle_count and self._as_given["fixed"].all():
            effort = effort._replace(sight=_FAR_SIGHT)
        fill(self._floor, engine, effort, stop)
        return self._genome()

    def anneal(
        self,
        plan: Plan,
        heat: float,
        budget: Slice,
        until: float,
        enough: Callable[[Costs], bool],
        free: Collection[int] | None = None,
    ) -> list[Genome]:
        """Cool down from `heat` degrees with real routing, or just until a valid layout is good `enough`.

        Only the `free` machines move, if they are given. Returns the best genome, and then the front of
        those on the way.
        """
        floor, network, state = self._floor, self._network, self._state
        degree, passed = self._set_out(plan, free), list[Genome]()
        for done in budget.stage(until, at_least=3):
            quench = min(1.0, (1.001 - done) / _QUENCH)
            state.temperature, state.routed = (
                degree * _between((heat, min(_COLD, heat / 3)), done) * quench,
                0,
            )
            anneal(floor.base, state, self._best, budget.effort)
            budget.evaluated += int(state.routed)
            if not network.missing and not any(covers(other.costs, costs_of(network)) for other in passed):
                passed = front_of([*passed, self._genome()])
                if enough(costs_of(network)):
                    break
        if state.least < np.inf:
            load(floor, self._best)
        return [self._genome(), *passed]

    def _set_out(self, plan: Plan, free: Collection[int] | None) -> float:
        """Prepare to anneal a plan. Returns the unit of temperature."""
        network, state = self._network, self._state
        load(self._floor, plan)
        self._prepare(False, free)
        pad(network, state, None)
        set_effort(self._floor, _NO_MOVE if not state.movable_count else _FEW_MOVE if self._few else _MOVE)
        local = network.weights * (network.handling * self._leg, self._bend)
        degree, state.doubt = float(local @ _DEGREE), float(local @ _DOUBT)
        state.least, state.reach, state.credit = np.inf, _REACH * self.pitch, _CREDIT * degree
        return degree

    def _genome(self) -> Genome:
        return Genome(plan_of(self._floor), costs_of(self._network), int(self._network.missing))
