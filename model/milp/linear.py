"""A linear Pyomo expression as a constant and a factor for each variable."""

from typing import Any

from pyomo.core import value
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NegationExpression, SumExpression
from pyomo.repn.standard_repn import generate_standard_repn

from hallplan.model.errors import InputError

Terms = list[tuple[Any, float]]
OTHER_SOLVER = "give the model to a Pyomo solver that can take it"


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
    if kind is LinearExpression:
        constant = 0.0
        for part in node.args:  # most rows end here, so the usual terms are spared a call
            if type(part) is VarData:
                terms.append((part, factor))
            elif type(part) is MonomialTermExpression and type(part.args[0]) in (float, int):
                terms.append((part.args[1], factor * part.args[0]))
            else:
                constant += collect(part, factor, terms)
        return constant
    if kind is SumExpression:
        return sum([collect(part, factor, terms) for part in node.args])
    if kind is NegationExpression:
        return collect(node.args[0], -factor, terms)
    if kind is MonomialTermExpression:
        return collect(node.args[1], factor * value(node.args[0]), terms)
    form = generate_standard_repn(node, quadratic=False)
    if not form.is_linear():
        raise InputError(f"{node} is not linear; {OTHER_SOLVER}")
    terms += [(variable, factor * c) for variable, c in zip(form.linear_vars, form.linear_coefs, strict=True)]
    return factor * form.constant
