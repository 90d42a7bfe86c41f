"""One-time compilation of the router."""

from hallplan.model import Instance, Layout
from hallplan.routing import edits, ruin, transfer
from hallplan.routing.engines import ENGINES
from hallplan.routing.jit import is_compiled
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
    for engine in ENGINES:
        router = Router(instance, engine)
        router.route(layout, effort=0.1)
        edits.undo(router._floor)


def is_warm() -> bool:
    """Whether `warm_up` has nothing to compile."""
    return all(map(is_compiled, (edits.rebuild, edits.settle, edits.undo, ruin.ruin, transfer.restore)))
