"""The base of all file-backed classes: immutable, and checked when made."""

import re
import unicodedata
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from hallplan.model import limits
from hallplan.model.errors import InputError
from hallplan.model.messages import capped, explain

UNPRINTABLE = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]"
)  # no workbook or SVG holds these


def _text(value: Any) -> Any:
    """One spelling for one name: 1.0 is 1, and an accent is part of its letter."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if not isinstance(value, str) or (value.isascii() and value.isprintable()):
        return value
    value = value.replace("\r\n", "\n")
    if found := UNPRINTABLE.search(value):
        raise ValueError(f"holds the unprintable character {found[0]!r}; remove it")
    return unicodedata.normalize("NFC", value)


Number = Annotated[float, Field(strict=True, ge=-limits.NUMBER, le=limits.NUMBER)]
Positive = Annotated[float, Field(strict=True, gt=0, le=limits.AMOUNT)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=limits.AMOUNT)]
Size = Annotated[float, Field(strict=True, gt=0, le=limits.METRES)]
Distance = Annotated[float, Field(strict=True, ge=0, le=limits.METRES)]
Id = Annotated[str, Field(min_length=1, max_length=limits.ID_LENGTH), BeforeValidator(_text)]
Text = Annotated[str, Field(max_length=limits.TEXT_LENGTH), BeforeValidator(_text)]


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
            raise InputError(capped(explain(cls, data, error))) from None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return self.model_dump(mode="json", exclude_none=True)

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return self.from_dict({name: getattr(self, name) for name in type(self).model_fields} | changes)
