"""What can never work, found before any search."""

from hallplan.model.errors import Problem
from hallplan.model.instance import Instance


def hopeless(instance: Instance) -> list[Problem]:
    """Reasons why no layout of this instance can be valid."""
    return [
        Problem(f"machine {m.id!r} is larger than the hall", ("machines", i))
        for i, m in enumerate(instance.machines)
        if max(m.length, m.width) > max(instance.hall.length, instance.hall.width) + 1e-4
    ]
