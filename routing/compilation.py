"""One-time compilation of the router."""

from hallplan.compiled.jit import is_compiled
from hallplan.model import Instance, Layout
from hallplan.model.choices import ROUTERS
from hallplan.routing.edits import entries
from hallplan.routing.engines.networkx import successors
from hallplan.routing.router import Router


def tiny_instance() -> Instance:
    return Instance.from_dict(
        {
            "hall": {"length": 20, "width": 20},
            "machines": [{"id": name, "length": 2, "width": 2} for name in "AB"],
            "flows": [{"from": "A", "to": "B", "amount": 1}],
            "conveyor": {"width": 1, "min_straight": 1, "cost_per_metre": 1, "turn_cost": 1},
        }
    )


def warm_up() -> None:
    """Compile both engines, or load them from the cache."""
    instance = tiny_instance()
    layout = Layout.from_dict({"machines": [{"id": "A", "x": 5, "y": 5}, {"id": "B", "x": 9, "y": 15}]})
    for engine in ROUTERS:
        router = Router(instance, engine)
        router.route(layout, effort=0.1)
        entries.undo(router._floor.base)


def is_warm() -> bool:
    """Whether `warm_up` has nothing to compile."""
    return is_compiled(successors, *(step for step in vars(entries).values() if hasattr(step, "shelf")))
