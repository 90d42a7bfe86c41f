"""Instances, layouts, and the rules and costs that connect them."""

from hallplan.model.checker import check
from hallplan.model.errors import InputError, Problem
from hallplan.model.instance import Instance
from hallplan.model.layout import Conveyor, Layout, Position
from hallplan.model.legs import End, Leg
from hallplan.model.machine import Clearance, Machine, Port, Pose, Rectangle
from hallplan.model.parts import Area, Belt, Door, Flow, Hall, Material, Plan, Separation, Step
from hallplan.model.verdict import Verdict, Violation

__all__ = [
    "Area",
    "Belt",
    "Clearance",
    "Conveyor",
    "Door",
    "End",
    "Flow",
    "Hall",
    "InputError",
    "Instance",
    "Layout",
    "Leg",
    "Machine",
    "Material",
    "Plan",
    "Port",
    "Pose",
    "Position",
    "Problem",
    "Rectangle",
    "Separation",
    "Step",
    "Verdict",
    "Violation",
    "check",
]
