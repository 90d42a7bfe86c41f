"""The base of all file-backed classes: immutable, and checked when made."""

from difflib import get_close_matches
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from hallplan.model.errors import InputError, Problem

Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]
Id = Annotated[str, Field(min_length=1)]


class Record(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: Any) -> Any:
        return {k: v for k, v in data.items() if v is not None} if isinstance(data, dict) else data

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """Build from the JSON form. Raises InputError with every problem in it."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(p for detail in error.errors() for p in _problems(cls, detail)) from None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return self.model_dump(mode="json", exclude_none=True)

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return self.from_dict({name: getattr(self, name) for name in type(self).model_fields} | changes)


def _problems(root: type[Record], detail: Any) -> tuple[Problem, ...]:
    path, cause = tuple(detail["loc"]), detail.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return tuple(Problem(p.message, path + p.path) for p in cause.problems)
    if detail["type"] == "extra_forbidden":
        schema = root.model_json_schema()
        known = {key for part in (schema, *schema.get("$defs", {}).values()) for key in part["properties"]}
        return (Problem(f"unknown key{suggestion(str(path[-1]), known)}", path),)
    return (Problem(detail["msg"], path),)


def suggestion(word: str, known: Any) -> str:
    """A hint at the nearest known word, to end a message with."""
    nearest = get_close_matches(word, sorted(known), n=1, cutoff=0.5)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""
