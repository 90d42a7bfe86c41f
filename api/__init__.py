"""Lay out a logistics hall: place the machines and build the conveyors between them.

instance = hallplan.read("warehouse12")
result = hallplan.solve(instance, time_limit=30)
result.write("out")
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hallplan.calls import refine, route, solve
    from hallplan.explaining import explain
    from hallplan.explanation import Explanation
    from hallplan.heuristics.run import Progress
    from hallplan.instances import PlanFile, bundled, generate, read, read_layout, write, write_layout
    from hallplan.model import (
        Area,
        Belt,
        Clearance,
        Conveyor,
        Door,
        Flow,
        Hall,
        InputError,
        Instance,
        Layout,
        Machine,
        Material,
        Port,
        Pose,
        Position,
        Problem,
        Rectangle,
        Separation,
        Step,
        Verdict,
        Violation,
        check,
    )
    from hallplan.reports import draw
    from hallplan.result import Result, Status

    __version__: str

__all__ = [
    "Area",
    "Belt",
    "Clearance",
    "Conveyor",
    "Door",
    "Explanation",
    "Flow",
    "Hall",
    "InputError",
    "Instance",
    "Layout",
    "Machine",
    "Material",
    "PlanFile",
    "Port",
    "Pose",
    "Position",
    "Problem",
    "Progress",
    "Rectangle",
    "Result",
    "Separation",
    "Status",
    "Step",
    "Verdict",
    "Violation",
    "bundled",
    "check",
    "draw",
    "explain",
    "generate",
    "read",
    "read_layout",
    "refine",
    "route",
    "solve",
    "write",
    "write_layout",
]

_HOMES = {  # every other name is the model's
    "calls": ("refine", "route", "solve"),
    "explaining": ("explain",),
    "explanation": ("Explanation",),
    "heuristics.run": ("Progress",),
    "instances": ("PlanFile", "bundled", "generate", "read", "read_layout", "write", "write_layout"),
    "reports": ("draw",),
    "result": ("Result", "Status"),
}

if not TYPE_CHECKING:  # hidden, so that a type checker still reports a misspelt name

    def __getattr__(name: str) -> object:
        """Import on first use, which keeps `import hallplan` light."""
        if name == "__version__":
            return _import_module("importlib.metadata").version("hallplan")
        if name in ("heuristics", "instances", "model", "reports", "routing", "studies"):
            return _import_module(f"hallplan.{name}")
        if name not in __all__:
            raise AttributeError(f"module 'hallplan' has no attribute {name!r}")
        home = next((home for home, names in _HOMES.items() if name in names), "model")
        return getattr(_import_module(f"hallplan.{home}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
