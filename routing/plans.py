"""Carries layouts to and from a floor."""

import numpy as np

from hallplan.compiled.geometry import EPS
from hallplan.compiled.hall import layout_of, poses_of
from hallplan.model import Conveyor, Instance, Layout, Leg
from hallplan.model.ends import play_of
from hallplan.model.geometry import Point
from hallplan.model.layout import terminals
from hallplan.model.network import tidy_paths
from hallplan.routing.edits import entries
from hallplan.routing.edits.state import Floor
from hallplan.routing.network.state import MAX_CORNERS
from hallplan.routing.network.transfer import Plan


def blank_plan(floor: Floor) -> Plan:
    legs = floor.network.leg_count
    poses, points = np.zeros((floor.network.hall.machine_count, 3)), np.empty((legs * MAX_CORNERS, 2))
    return Plan(poses, np.zeros(legs + 1, np.int64), points)


def plan_of(floor: Floor) -> Plan:
    """A copy of what stands and lies on the floor."""
    plan = blank_plan(floor)
    entries.save(floor.base, plan)
    return plan._replace(points=plan.points[: plan.starts[-1]].copy())


def load(floor: Floor, plan: Plan) -> None:
    """Clear the floor, and put a plan on it."""
    entries.restore(floor.base, plan)


def unrouted(poses: np.ndarray, legs: int) -> Plan:
    return Plan(np.ascontiguousarray(poses, float), np.zeros(legs + 1, np.int64), np.empty((0, 2)))


def plan_from(instance: Instance, layout: Layout) -> Plan:
    """The plan of a layout whose conveyors keep the rules. Imprecise and overlong paths are left out."""
    tidy, at = tidy_paths(instance.legs, layout), terminals(instance, layout)

    def fits(leg: Leg, path: list[Point]) -> bool:
        ends = (path[0], at[leg.source]), (path[-1], at[leg.target])
        return len(path) <= MAX_CORNERS and all(end.missed_by(p, play_of(instance)) < EPS for p, end in ends)

    paths = [tidy[leg] if leg in tidy and fits(leg, tidy[leg]) else [] for leg in instance.legs]
    points = np.array([point for path in paths for point in path], float).reshape(-1, 2)
    return Plan(poses_of(instance, layout), np.cumsum([0, *map(len, paths)], dtype=np.int64), points)


def layout_from(instance: Instance, plan: Plan) -> Layout:
    points = plan.points[: plan.starts[-1]].round(9).tolist()
    conveyors = (
        Conveyor.joining(leg.source, leg.target, points[start:stop])
        for leg, start, stop in zip(instance.legs, plan.starts, plan.starts[1:], strict=False)
        if stop > start
    )
    return layout_of(instance, plan.poses).model_copy(update={"conveyors": tuple(conveyors)})
