"""Immutable, validated records, and the events made of them."""

from collections.abc import Iterator, Mapping
from typing import Any, Generic, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

State = TypeVar("State")

_CAUSES = {
    "missing": "is required",
    "extra_forbidden": "is not a known key",
    "int_type": "must be a whole number, without quotes",
    "string_pattern_mismatch": "is not a code of the right form",
    "string_too_short": "is empty",
    "tuple_type": "must be a list",
}


class Record(BaseModel):
    """A frozen value. Every way of making one validates it."""

    # Schemas are built on first use, so a command pays only for the records that it meets.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        # Pydantic's own copy takes the new values unchecked.
        return type(self)(**{**self.__dict__, **(update or {})})

    @classmethod
    def decode(cls, encoded: bytes) -> Self:
        record: Self = cls.__pydantic_validator__.validate_json(encoded)
        return record

    def encode(self) -> bytes:
        """Canonical JSON. Defaults are left out, so a field added later changes no stored bytes."""
        return type(self).__pydantic_serializer__.to_json(self, exclude_defaults=True)


class Event(Record, Generic[State]):
    """A fact about one aggregate. Applying it consults no rule and no clock."""

    def stream(self) -> str | None:
        """The stream that it belongs to; None for the book that is deciding."""
        return None

    def apply(self, state: State) -> None:
        """Changes the aggregate. An event that only records a fact changes nothing."""


Events = Iterator[Event[Any]]
"""A decision. Each event is applied as it is yielded, so what follows sees its effect."""


def problems_of(error: ValidationError) -> list[tuple[str, str]]:
    """Each field that pydantic refused, as a dotted path, with the cause in plain words."""
    return [
        (".".join(map(str, detail["loc"])), _cause(detail["type"], detail["msg"]))
        for detail in error.errors()
    ]


def _cause(kind: str, message: str) -> str:
    return _CAUSES.get(kind) or message.removeprefix("Value error, ").replace("Input should be", "must be")
