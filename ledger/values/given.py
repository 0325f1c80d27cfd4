"""Tells a type checker that a field is given in more forms than it is kept in. Pydantic converts them."""

from typing import TYPE_CHECKING, Any, Protocol, TypeVar

Kept = TypeVar("Kept")
Also = TypeVar("Also", contravariant=True)

Digits = int | str
"""The other forms of a `Decimal`. A float is not among them, since it has already lost digits."""

if TYPE_CHECKING:

    class Taking(Protocol[Kept, Also]):
        """`Taking[Decimal, int]` reads as a Decimal, and its record's constructor also takes an int."""

        def __get__(self, record: object, kind: object) -> Kept: ...

        def __set__(self, record: object, value: Kept | Also) -> None: ...

else:

    class Taking:
        def __class_getitem__(cls, kinds):
            return kinds[0]


def by_default(value: object) -> Any:
    """The default of such a field, which a type checker would hold against `Taking` itself."""
    return value
