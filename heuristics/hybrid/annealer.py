"""One thread's annealer: sets up the compiled stages, and cools them one iteration at a time."""

import os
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
from hallplan.routing.edits import rebuild
from hallplan.routing.floor import Effort, new_floor, set_effort, set_weights
from hallplan.routing.jit import random_state
from hallplan.routing.plans import blank_plan, place, plan_of
from hallplan.routing.transfer import Plan, queue_missing, restore

P = dict(
    st0=0.8,
    st1=0.02,
    p0=0.1,
    p1=0.5,
    doubt=0.6,
    pushes=0.07,
    ruins=0.04,
    riders=5,
    greed=0.6,
    states=600,
    sight=3,
    margin=2,
    haste=0.1,
    reach=3,
    retries=1,
    sharex=1.3,
    front=0.5,
    t1=0.08,
    hot=0.38,
    hh=0.5,
    sk=0.4,
    ch=0.85,
    tau=0.0004,
    explore=0.35,
    re0=0.4,
    re1=0.25,
    window=0.1,
    lp=1,
    joints=0.1,
    ghosts=0.7,
    credit=0.12,
    radius=8,
    snaps=0.85,
    attaches=0.3,
)
P.update(eval("dict(%s)" % os.environ.get("HP", "")))


class Annealer:
    """Temperatures and prices are given in the cost of an average leg."""

    def __init__(self, instance: Instance) -> None:
        self._floor = floor = new_floor(instance)
        self._work = work = np.zeros(1, WORK)[0]
        self._best = blank_plan(floor)
        self._machines = floor["machines"][: floor["machine_count"]]
        legs, sharers = floor["legs"][: floor["leg_count"]], floor["ends"]["legs"]
        self._leg = 1 / max(1, len(legs))
        work["shares"][: len(legs)] = ((1 / sharers[legs["source"]] + 1 / sharers[legs["target"]]) / 2) ** P[
            "sharex"
        ]
        self.pitch = float(floor["belt"]["pitch"])
        belt = instance.conveyor
        assert belt
        self._bend = 2.5 * (belt.turn_cost + self.pitch * belt.cost_per_metre)
        self._widest = widest_channel(floor)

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
        """Poses from annealing on the estimate, about `channel` apart. They may still overlap."""
        floor, work = self._floor, self._work
        padding = claim(floor, work, min(channel, self._widest), P["front"])
        place(floor, self._scatter())
        work["snaps"] = work["attaches"] = 0
        work["temperature"], work["pressure"], work["reach"] = 0.0, self._leg * P["p1"], self.pitch
        for done in stage:
            work["temperature"] = self._leg * P["st0"] * (P["st1"] / P["st0"]) ** done
            work["pressure"] = self._leg * P["p0"] * (P["p1"] / P["p0"]) ** done
            work["reach"] = self.pitch * 3 * 0.15**done
            sketch(floor, work, EFFORT, padding)
        return self._untangle(padding)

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

    def complete(self, plan: Plan) -> Candidate:
        """One pass over the legs that have no path."""
        restore(self._floor, plan)
        set_effort(self._floor, Effort(states=3_000, retries=2, haste=P["haste"]))
        queue_missing(self._floor)
        rebuild(self._floor)
        return self._candidate()

    def anneal(
        self, plan: Plan, hot: float, stage: Iterable[float], until_valid: bool = False
    ) -> list[Candidate]:
        """Cool down from `hot` with real routing. Returns the best, and then the front of those on the way."""
        floor, work = self._floor, self._work
        claim(floor, work, None)
        restore(floor, plan)
        set_effort(
            floor,
            Effort(
                sight=P["sight"],
                margin=P["margin"],
                states=int(P["states"]),
                retries=int(P["retries"]),
                haste=P["haste"],
            ),
        )
        handling = floor["weights"][0] * floor["handling"] * self._leg
        building = floor["weights"][1] * self._bend
        degree = P["hh"] * handling + building
        work["least"], work["reach"] = np.inf, P["reach"] * self.pitch / 2
        work["doubt"] = P["doubt"] * (0.25 * handling + building)
        for key in ("pushes", "ruins", "riders", "greed", "joints", "snaps", "attaches", "ghosts", "radius"):
            work[key] = P[key]
        work["credit"] = P["credit"] * degree
        cold, passed = min(P["t1"], hot / 3), list[Candidate]()
        for done in stage:
            quench = min(1.0, 20 * (1.001 - done))
            work["temperature"] = degree * hot * (cold / hot) ** done * quench
            anneal(floor, work, self._best, EFFORT)
            costs = float(floor["handling"]), float(floor["conveyor"])
            if not floor["missing"] and not any(covers(other.costs, costs) for other in passed):
                passed = front_of([*passed, self._candidate()])
            if until_valid and passed:
                break
        if work["least"] < np.inf:
            restore(floor, self._best)
        return [self._candidate(), *passed]

    def _candidate(self) -> Candidate:
        floor = self._floor
        return Candidate(
            plan_of(floor), (float(floor["handling"]), float(floor["conveyor"])), int(floor["missing"])
        )
