"""Which search serves which call, and the compiled code that it needs. Each is imported only when used."""

import logging
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import NamedTuple

from hallplan.heuristics import paper
from hallplan.heuristics.run import Run
from hallplan.model import Instance


class Method(NamedTuple):
    name: str
    search: Callable[[Run], None]
    compiled: ModuleType  # has `warm_up` and `is_warm`

    def warm_up(self) -> None:
        if not self.compiled.is_warm():
            message = "Compiling the search. This happens once, takes about a minute and is off the clock."
            logging.getLogger("hallplan").info(message)
        self.compiled.warm_up()


def for_solve(instance: Instance, name: str, options: paper.Options | None) -> Method:
    if name == "hybrid":
        module = _hybrid(instance)
        return Method(name, module.search, module)
    if name == "exact":
        from hallplan.heuristics import exact

        return Method(name, exact.search, _hybrid(instance))
    return Method(name, partial(paper.search, method=name, options=options), paper)


def for_route() -> Method:
    from hallplan import routing
    from hallplan.heuristics.refine import build_conveyors

    return Method("route", build_conveyors, routing)


def for_refine(instance: Instance) -> Method:
    from hallplan.heuristics import least_change
    from hallplan.heuristics.refine import refine
    from hallplan.heuristics.today import from_today

    search = refine if instance.conveyor else least_change.search
    return Method("refine", partial(from_today, search=search), _hybrid(instance))


def _hybrid(instance: Instance) -> ModuleType:
    if instance.conveyor:
        from hallplan.heuristics import hybrid

        return hybrid
    from hallplan.heuristics import placement

    return placement
