"""The first name of `necessary_conditions.infeasibilities`, for the programs that use it."""

from hallplan.model.necessary_conditions import infeasibilities as hopeless

__all__ = ["hopeless"]
