"""One thread's annealer: sets up the compiled stages, and cools them in short chunks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hallplan.heuristics.hybrid.anneal import anneal
from hallplan.heuristics.hybrid.sketch import sketch
from hallplan.heuristics.hybrid.work import WORK
from hallplan.model import Instance
from hallplan.model.front import Costs, Weights
from hallplan.routing.edits import rebuild
from hallplan.routing.floor import Effort, new_floor, set_effort, set_weights
from hallplan.routing.jit import random_state
from hallplan.routing.plans import blank_plan, place, plan_of
from hallplan.routing.records import EPS
from hallplan.routing.transfer import Plan, queue_missing, restore

P = dict(st0=0.6, st1=0.01, p0=0.03, p1=0.5, doubt=0.1, pushes=0.1, ruins=0.02, riders=4, greed=0.5, states=400, sight=5, margin=3, haste=0.0, reach=2.0, retries=0, sharex=1.0)


class Candidate(NamedTuple):
    """A plan whose machines and belts keep the rules, though legs may be missing."""

    plan: Plan
    costs: Costs
    missing: int


class Annealer:
    def __init__(self, instance: Instance) -> None:
        self._floor = floor = new_floor(instance)
        self._work = work = np.zeros(1, WORK)[0]
        self._best = blank_plan(floor)
        self._machines = floor["machines"][: floor["machine_count"]]
        self._ends = floor["ends"][: floor["end_count"]]
        self._legs = legs = floor["legs"][: floor["leg_count"]]
        self._per_leg = 1 / max(1, len(legs))
        work["shares"][: len(legs)] = ((1 / self._ends["legs"][legs["source"]] + 1 / self._ends["legs"][legs["target"]]) / 2) ** P["sharex"]
        self.steps = 0

    def aim(self, weights: Weights, *seeds: int) -> None:
        """Set the objective, under which a good layout should cost about 1."""
        set_weights(self._floor, weights)
        self._floor["random"] = random_state(*seeds)
        self._random = np.random.default_rng(self._floor["random"])

    def _claim(self, channel: float | None) -> float:
        """Pad the zones so that machines stay `channel` apart, and ports have their leads. Returns the most added."""
        floor, work, count = self._floor, self._work, len(self._machines)
        shapes, half = self._machines["shapes"], floor["belt"]["half"]
        claims, centres = work["claims"][:count], work["centres"][:count]
        centres[:], work["padded"] = shapes["centres"], channel is not None
        if channel is None:
            return 0.0
        claims["lo"], claims["hi"] = shapes["keep_out"]["lo"] - channel / 2, shapes["keep_out"]["hi"] + channel / 2
        for end in self._ends[self._ends["machine"] >= 0]:
            for facing in range(4):
                heading = (end["upright"] + facing) % 4
                axis, side, sign = heading % 2, ("hi", "lo")[heading // 2], (1, -1)[heading // 2]
                tip = sign * end["offsets"][facing, axis] + end["lead"] + half
                claim, box = claims[end["machine"], facing][side], centres[end["machine"], facing]
                claim[axis] = sign * max(sign * claim[axis], tip - max(half, channel / 2))
                limit = np.clip(floor["hall"][axis] - tip if sign > 0 else tip, box["lo"][axis], box["hi"][axis])
                box[side][axis] = limit
        return float(max((claims["hi"] - shapes["zone"]["hi"]).max(), (shapes["zone"]["lo"] - claims["lo"]).max()))

    def _scatter(self) -> np.ndarray:
        shapes, rows = self._machines["shapes"], np.arange(len(self._machines))
        facings = (shapes["allowed"] + self._random.random(shapes.shape)).argmax(axis=1)
        box = self._work["centres"][rows, facings]
        centres = box["lo"] + np.floor(self._random.random((len(rows), 2)) * (box["hi"] - box["lo"] + EPS))
        return np.column_stack([centres, facings])

    def sketch(self, channel: float, schedule: Iterator[float], chunk: int, start: np.ndarray | None = None) -> tuple[np.ndarray, float]:
        """Poses from annealing on the estimate. `schedule` rises from 0 to 1."""
        floor, work = self._floor, self._work
        padding = self._claim(channel)
        place(floor, self._scatter() if start is None else start)
        estimate = 0.0
        for done in schedule:
            work["temperature"] = self._per_leg * P["st0"] * (P["st1"] / P["st0"]) ** done
            work["pressure"] = self._per_leg * P["p0"] * (P["p1"] / P["p0"]) ** done
            work["reach"] = floor["belt"]["pitch"] * 3 * 0.15**done
            estimate = sketch(floor, work, chunk, padding)
            self.steps += chunk
        self.soft = float(work["overlap"])
        work["padded"] = False
        for _ in range(40):  # squeeze out what overlap is left
            sketch(floor, work, 0, 0.0)
            if work["overlap"] == 0:
                break
            work["padded"], work["pressure"] = True, work["pressure"] * 1.5
            estimate = sketch(floor, work, 100 * len(self._machines), padding)
            work["padded"] = False
        self.overlap = float(work["overlap"])
        return np.column_stack([self._machines["at"], self._machines["facing"]]), estimate

    def route(self, poses: np.ndarray) -> Candidate:
        """One pass over all legs."""
        place(self._floor, poses)
        set_effort(self._floor, Effort(states=4000, retries=2))
        queue_missing(self._floor)
        rebuild(self._floor)
        return self._candidate()

    def anneal(self, plan: Plan, temperatures: Iterator[float], chunk: int) -> Candidate:
        """The best that annealing with real routing meets. Temperatures are in the cost of an average leg."""
        floor, work = self._floor, self._work
        self._claim(None)
        restore(floor, plan)
        set_effort(floor, Effort(sight=P["sight"], margin=P["margin"], states=int(P["states"]), retries=int(P["retries"]), haste=P["haste"]))
        work["least"], work["reach"] = np.inf, P["reach"]
        work["doubt"] = P["doubt"] * self._per_leg
        for key in ("pushes", "ruins", "riders", "greed"):
            work[key] = P[key]
        for temperature in temperatures:
            work["temperature"] = temperature * self._per_leg
            self.steps += anneal(floor, work, self._best, chunk)
        if work["least"] < np.inf:
            restore(floor, self._best)
        return self._candidate()

    def _candidate(self) -> Candidate:
        floor = self._floor
        return Candidate(plan_of(floor), (float(floor["handling"]), float(floor["conveyor"])), int(floor["missing"]))
