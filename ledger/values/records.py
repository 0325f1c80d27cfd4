"""Immutable, validated records, and the events made of them."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, PlainSerializer, ValidationError, ValidationInfo

T = TypeVar("T")

STORED = "stored"
"""The context in which a record is read back. It is then held to its shape alone."""
_FACTS = "facts"

_CAUSES = {
    "missing": "is required",
    "extra_forbidden": "is not a known key",
    "int_type": "must be a whole number, without quotes",
    "string_pattern_mismatch": "is not a code of the right form",
    "string_too_short": "is empty",
    "tuple_type": "must be a list",
}


class Record(BaseModel):
    """A frozen value. Every way of making a new one validates it."""

    # Schemas are built on first use, so a command pays only for the records that it meets.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        # Pydantic's own copy takes the new values unchecked.
        return type(self)(**{**self.__dict__, **(update or {})})

    @classmethod
    def decode(cls, encoded: bytes) -> Self:
        record: Self = cls.__pydantic_validator__.validate_json(encoded, context=STORED)
        return record

    @classmethod
    def restore(cls, values: Mapping[str, Any]) -> Self:
        """As `decode`, from values that are already parsed."""
        return cls.model_validate(values, context=STORED)

    def facts(self) -> dict[str, Any]:
        """Its codes and values, with its prose blanked."""
        return self.model_dump(mode="json", context=_FACTS)

    def encode(self) -> bytes:
        """Canonical JSON. Defaults are left out, so a field added later changes no stored bytes."""
        return type(self).__pydantic_serializer__.to_json(self, exclude_defaults=True)


def validated(kind: type[T], fields: dict[str, Any]) -> T:
    """As `kind(**fields)`, in half the time, for a record or a dataclass of which every input makes one."""
    record: T = kind.__pydantic_validator__.validate_python(fields)  # type: ignore[attr-defined]
    return record


def checked(check: Callable[[Any], Any]) -> AfterValidator:
    """A field's check, which a stored value skips. So a check can be tightened, and old events still load."""

    def unless_stored(value: Any, info: ValidationInfo) -> Any:
        return value if info.context is STORED else check(value)

    return AfterValidator(unless_stored)


Prose = Annotated[T, PlainSerializer(lambda text, info: None if info.context is _FACTS else text)]
"""A sentence for people. It is stored and sent, but it is no fact: a replay does not compare it."""


class Event(Record):
    """A fact about one aggregate."""

    def stream(self) -> str | None:
        """The stream that it belongs to; None for the book that is deciding."""
        return None


Events = Iterator[Event]
"""A decision. Each event is applied as it is yielded, so what follows sees its effect."""


def problems_of(error: ValidationError) -> list[tuple[str, str]]:
    """Each field that pydantic refused, as a dotted path, with the cause in plain words."""
    return [
        (".".join(map(str, detail["loc"])), _cause(detail["type"], detail["msg"]))
        for detail in error.errors()
    ]


def _cause(kind: str, message: str) -> str:
    return _CAUSES.get(kind) or message.removeprefix("Value error, ").replace("Input should be", "must be")
