"""Carries layouts to and from a floor."""

import numpy as np

from hallplan.model import Conveyor, Instance, Layout, Leg, Position
from hallplan.model.geometry import FACINGS, Point, manhattan
from hallplan.model.layout import terminals
from hallplan.model.network import tidy_paths
from hallplan.routing.records import EPS, MAX_CORNERS, Floor
from hallplan.routing.transfer import Plan, restore, save


def blank_plan(floor: Floor) -> Plan:
    legs = floor["leg_count"]
    poses, points = np.zeros((floor["machine_count"], 3)), np.empty((legs * MAX_CORNERS, 2))
    return Plan(poses, np.zeros(legs + 1, np.int64), points)


def plan_of(floor: Floor) -> Plan:
    """A copy of what stands and lies on the floor."""
    plan = blank_plan(floor)
    save(floor, plan)
    return plan._replace(points=plan.points[: plan.starts[-1]].copy())


def unrouted(poses: np.ndarray, legs: int) -> Plan:
    """A plan without paths. A row of `poses` is x, y and the index of the facing."""
    return Plan(np.ascontiguousarray(poses, float), np.zeros(legs + 1, np.int64), np.empty((0, 2)))


def place(floor: Floor, poses: np.ndarray) -> None:
    """Clear the floor, and set the machines down."""
    restore(floor, unrouted(poses, floor["leg_count"]))


def poses_of(instance: Instance, layout: Layout) -> np.ndarray:
    poses = layout.poses
    return np.array([(p.x, p.y, FACINGS.index(p.facing)) for p in (poses[name] for name in instance.machine)])


def plan_from(instance: Instance, layout: Layout) -> Plan:
    """The plan of a layout whose conveyors keep the rules. Imprecise and overlong paths are left out."""
    tidy, at = tidy_paths(instance.legs, layout), terminals(instance, layout)

    def fits(leg: Leg, path: list[Point]) -> bool:
        ends = (path[0], at[leg.source].point), (path[-1], at[leg.target].point)
        return len(path) <= MAX_CORNERS and all(manhattan(p, q) < EPS for p, q in ends)

    paths = [tidy[leg] if leg in tidy and fits(leg, tidy[leg]) else [] for leg in instance.legs]
    points = np.array([point for path in paths for point in path], float).reshape(-1, 2)
    return Plan(poses_of(instance, layout), np.cumsum([0, *map(len, paths)], dtype=np.int64), points)


def layout_from(instance: Instance, plan: Plan) -> Layout:
    poses, points = plan.poses.round(9).tolist(), plan.points[: plan.starts[-1]].round(9).tolist()
    machines = (
        Position(id=name, x=x, y=y, facing=FACINGS[int(facing)])
        for name, (x, y, facing) in zip(instance.machine, poses, strict=True)
    )
    conveyors = (
        Conveyor.joining(leg.source, leg.target, points[start:stop])
        for leg, start, stop in zip(instance.legs, plan.starts, plan.starts[1:], strict=False)
        if stop > start
    )
    return Layout(instance=instance.name, machines=tuple(machines), conveyors=tuple(conveyors))
