"""Reads a user's `lambda x, y: [...]` of Pyomo relations into linear constraints, or refuses it."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from pyomo.core import ConcreteModel, Var, inequality
from pyomo.core.expr import EqualityExpression, InequalityExpression, RangedExpression

from hallplan.model.constraints import LinearConstraint, in_metres
from hallplan.model.errors import InputError, Problem, shown, suggestion
from hallplan.model.instance import Instance
from hallplan.model.messages import capped
from hallplan.model.milp.linear import Terms, collect

_EXAMPLE = 'such as lambda x, y: [y["packer"] >= y["labeller"] + 4]'


class _Coordinates(dict[str, Any]):
    def __missing__(self, name: object) -> None:
        raise InputError(f"no machine is called {name!r}{suggestion(str(name), self)}")


def linear_constraints(instance: Instance, function: Callable[..., Any]) -> tuple[LinearConstraint, ...]:
    """The relations that `function(x, y)` returns, for `Instance.constrained`. Raises InputError."""
    if not callable(function):
        raise InputError(f"constraints must be a function, {_EXAMPLE}, not {shown(function)}")
    model = ConcreteModel()
    model.x, model.y = Var(list(instance.machine)), Var(list(instance.machine))
    centres = _Coordinates(model.x.items()), _Coordinates(model.y.items())
    known = {id(v): (name, axis) for axis, some in enumerate(centres) for name, v in some.items()}
    try:
        given = function(*centres)
        several = isinstance(given, Iterable) and not isinstance(given, str) and not hasattr(given, "ctype")
        relations = list(given) if several else [given]
    except InputError as error:
        raise InputError(f"constraints: {error}") from None
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
        if "to bool" in cause:
            cause += " A relation cannot be chained, nor used with !=, and, or, if, min or max."
        raise InputError(f"constraints: the function of x and y raised {cause}") from error
    if set_ := [v for some in centres for v in some.values() if v.fixed or v.bounds != (None, None)]:
        raise InputError(f"constraints: {set_[0]} was fixed or given bounds; return that as a relation")
    rows: list[LinearConstraint] = []
    problems: list[Problem] = []
    for k, relation in enumerate(relations):
        try:
            rows += [in_metres(row, instance.machine) for row in _rows(relation, known)]
        except InputError as error:
            problems.append(Problem(str(error), ("constraints", k)))
    if problems:
        raise InputError(capped(problems))
    return tuple(rows)


def _rows(relation: Any, known: dict[int, tuple[str, int]]) -> Iterator[LinearConstraint]:
    if isinstance(relation, tuple) and len(relation) == 3:  # Pyomo's (low, expression, high)
        with suppress(TypeError, ValueError):
            relation = inequality(*relation)
    if not isinstance(relation, EqualityExpression | InequalityExpression | RangedExpression):
        kind = getattr(relation, "ctype", type(relation)).__name__
        what = f"a bare {relation}" if kind in ("bool", "bool_", "NoneType") else f"an object of type {kind}"
        raise InputError(f"{what} is no linear constraint; return relations of x and y, {_EXAMPLE}")
    text, strict = " ".join(str(relation).split()), getattr(relation, "strict", False)
    if any(strict) if isinstance(strict, tuple) else strict:
        raise InputError(f"{text} is a strict inequality; use <= or >=, with a margin if you need one")
    for less, more in pairwise(relation.args):
        terms: Terms = []
        try:
            high = -collect(less, 1.0, terms) - collect(more, -1.0, terms)
        except InputError:
            raise InputError(f"{text} is not linear; use only sums of multiples of x and y") from None
        if foreign := [variable for variable, _ in terms if id(variable) not in known]:
            raise InputError(f"{text} holds the foreign variable {foreign[0]}; use only the given x and y")
        low = high if isinstance(relation, EqualityExpression) else -math.inf
        yield LinearConstraint(tuple((*known[id(v)], factor) for v, factor in terms), low, high, text)
