"""Which search serves which call, and the compiled code that it needs. Each is imported only when used."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from hallplan.compiled.notice import announced
from hallplan.heuristics.options import Options
from hallplan.heuristics.run import Run
from hallplan.model import Instance


class Method(NamedTuple):
    name: str
    search: Callable[[Run], None]
    compiled: Any  # has `warm_up` and `is_warm`

    def warm_up(self) -> None:
        with nullcontext() if self.compiled.is_warm() else announced():
            self.compiled.warm_up()


def for_solve(instance: Instance, name: str, options: Options | None, repair: object = "milp") -> Method:
    from hallplan.heuristics import exact, placement
    from hallplan.heuristics.search import evolve

    code = _code(instance, genes=repair == "shift" or bool(options and options.spelt_out().gene_operators))
    if name == "exact":
        return Method(name, exact.search, code)
    if name == "hybrid" and not instance.conveyor:
        return Method(name, placement.search, code)
    if name != "hybrid":
        import_module("scipy.spatial")  # off the clock; pymoo's crowding distance needs it
    return Method(name, partial(evolve, method=name, options=options), code)


def for_route(weight: Any = None) -> Method:
    from hallplan import routing
    from hallplan.heuristics.compilation import Code
    from hallplan.heuristics.refinement.refine import build_by_weight, build_conveyors

    if weight is not None:
        return Method("route", partial(build_by_weight, weight=weight), routing)
    return Method("route", build_conveyors, Code(routed=True))


def for_refine(instance: Instance) -> Method:
    from hallplan.heuristics.refinement import least_change
    from hallplan.heuristics.refinement.refine import refine
    from hallplan.heuristics.refinement.today import from_today

    search = refine if instance.conveyor else least_change.search
    return Method("refine", partial(from_today, search=search), _code(instance))


def _code(instance: Instance, genes: bool = False) -> Any:
    from hallplan.heuristics.compilation import Code

    return Code(routed=bool(instance.conveyor), placement=not instance.conveyor, genes=genes)
