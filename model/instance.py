"""The problem: a hall, its machines and what flows between them."""

from collections.abc import Iterable
from functools import cached_property
from itertools import chain
from typing import Any, Self

from pydantic import PrivateAttr, model_validator

from hallplan.model import limits
from hallplan.model.constraints import LinearConstraint, in_metres
from hallplan.model.errors import InputError
from hallplan.model.legs import Leg, resolve_legs
from hallplan.model.machine import Pose
from hallplan.model.messages import capped
from hallplan.model.parts import *  # noqa: F403  # programs import the parts from here too
from hallplan.model.parts import Parts
from hallplan.model.references import reference_problems, salvaged_problems, size_problems


class Instance(Parts):
    _constraints: tuple[LinearConstraint, ...] = PrivateAttr(default=())

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        if not isinstance(data, dict):
            return super().from_dict(data)
        if problems := list(size_problems(data)):
            raise InputError(problems)
        try:
            return super().from_dict(data)
        except InputError as error:
            if not error.problems[-1].path:  # a limit was reached
                raise
            # Pydantic stops before the references if a field is wrong, but the user wants to see all at once.
            raise InputError(capped(chain(error.problems, salvaged_problems(data)))) from None

    @model_validator(mode="after")
    def _references_hold(self) -> Self:
        if problems := capped(reference_problems(self)):
            raise InputError(problems)
        return self

    @property
    def constraints(self) -> tuple[LinearConstraint, ...]:
        """The user's own rules on the centres. Copies keep them; files never hold them."""
        return self._constraints

    def constrained(self, rows: Iterable[LinearConstraint]) -> Self:
        """A copy with these constraints as well."""
        return self.replace(constraints=(*self.constraints, *rows))

    def replace(self, **changes: Any) -> Self:
        rows = changes.pop("constraints", self.constraints)
        copy = super().replace(**changes)
        copy._constraints = tuple(in_metres(row, copy.machine) for row in rows)
        terms = sum(len(row.terms) for row in rows)
        limits.enforce(terms, limits.TERMS, "terms", "constraints", "leave some out")
        return copy

    def __copy__(self) -> Self:
        return self.replace()  # without the cached values, which `model_copy(update=...)` would outdate

    @property
    def by_centres(self) -> bool:
        """Whether legs are measured between the machines' centres."""
        return self.conveyor is None and self.distance == "centres"

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        return resolve_legs(self)


def fill(instance: Instance) -> float:
    """The zones' area over the hall's. It can pass 1, since a clearance may pass the wall."""
    return sum(m.zone(Pose(x=0.0, y=0.0)).area for m in instance.machines) / instance.hall.box.area
