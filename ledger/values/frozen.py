"""A mapping that cannot be changed, for the results that the ledger hands out."""

from typing import Any, NoReturn, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class FrozenDict(dict[Key, Value]):
    """Unlike a mapping proxy it pickles, and `json` takes it."""

    def _refuse(self, *arguments: Any, **more: Any) -> NoReturn:
        raise TypeError("this mapping cannot be changed; dict(...) gives a copy that can")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def frozen(value: Any) -> Any:
    """Parsed JSON, with nothing left in it that can be changed."""
    if type(value) is dict:
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    return tuple(map(frozen, value)) if type(value) is list else value
