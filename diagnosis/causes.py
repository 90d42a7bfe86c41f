"""What a diagnosis holds, and how it reads."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from hallplan.diagnosis.wording import sentence
from hallplan.model.geometry import Box
from hallplan.model.rules import Rule

_SHOWN = 12  # rules of one conflict


@dataclass(frozen=True)
class Cause:
    """One reason for a failure. If `proven`, no layout keeps all its `rules`; else it was found by trial.

    Each of the `cures` helps alone.
    """

    text: str
    rules: tuple[Rule, ...] = ()
    cures: tuple[str, ...] = ()
    proven: bool = False
    irreducible: bool = False  # it was shown that the proof needs each rule
    where: Box | None = field(default=None, repr=False)

    def lines(self) -> Iterator[str]:
        yield f"{'Proven' if self.proven else 'Found by trial, not proven'}: {self.text}"
        if self.proven and len(self.rules) > 1:
            yield "These rules clash:" if self.irreducible else "These rules clash (fewer may be enough):"
            yield from (f"  {rule.rule}: {rule}" for rule in self.rules[:_SHOWN])
            if len(self.rules) > _SHOWN:
                yield f"  and {len(self.rules) - _SHOWN} more"
        if self.cures:
            yield "What helps, any one of these:" if len(self.cures) > 1 else "What helps:"
            yield from (f"  {sentence(cure)}" for cure in self.cures)

    def to_dict(self) -> dict[str, Any]:
        rules = [{"rule": rule.rule, "objects": list(rule.objects)} for rule in self.rules]
        return {
            "text": self.text,
            "proven": self.proven,
            "irreducible": self.irreducible,
            "rules": rules,
            "cures": list(self.cures),
        }

    def __str__(self) -> str:
        return "\n".join(self.lines())
