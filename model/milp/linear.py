"""A linear Pyomo expression as a constant and a factor for each variable."""

from typing import Any

from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NegationExpression, SumExpression
from pyomo.repn.standard_repn import generate_standard_repn

from hallplan.model.errors import InputError

Terms = list[tuple[Any, float]]


def collect(node: Any, factor: float, terms: Terms) -> float:
    """Append the terms of `factor` × `node`, and return its constant. A variable may occur more than once.

    Plain sums are read here, several times as fast as by Pyomo's general walker, which does the rest.
    """
    kind = type(node)
    if kind is VarData:
        terms.append((node, factor))
        return 0.0
    if kind is float or kind is int:
        return factor * node
    if kind is LinearExpression or kind is SumExpression:
        return sum([collect(part, factor, terms) for part in node.args])
    if kind is NegationExpression:
        return collect(node.args[0], -factor, terms)
    if kind is MonomialTermExpression and type(node.args[0]) in (float, int):
        return collect(node.args[1], factor * node.args[0], terms)
    form = generate_standard_repn(node, quadratic=False)
    if not form.is_linear():
        raise InputError(f"{node} is not linear; give the model to a Pyomo solver that can take it")
    terms += [(variable, factor * c) for variable, c in zip(form.linear_vars, form.linear_coefs, strict=True)]
    return factor * form.constant
