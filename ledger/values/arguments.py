"""Holds the arguments of a public call to their annotations, so that a wrong one is refused by name.

It checks kinds, and leaves values to the code that is called. Pydantic's own check would not do: its lax
mode takes 9 for nine seconds past midnight, and its strict mode refuses calls that a release has taken.
"""

import inspect
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache, wraps
from types import NoneType, UnionType
from typing import IO, Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from ledger.values.errors import Refused

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

_LARGEST = 2**62
"""Both databases take whole numbers up to twice this."""
_DIGITS = re.compile(r"[0-9]{1,18}")
_NO_PATH = re.compile("[\0\ud800-\udc7f\udd00-\udfff]")
"""The other surrogates stand for the bytes of a name that is not UTF-8."""
_WORDS: dict[Any, str] = {
    str: "text",
    Literal: "text",
    int: "a whole number",
    float: "a number",
    Decimal: "a number",
    bool: "True or False",
    bytes: "bytes",
    date: "a datetime.date",
    time: "a datetime.time, such as time(9, 30)",
    os.PathLike: "a path",
    IO: "a file that is open as binary",
    Callable: "a function",
}


class _Misfit(Exception):
    pass


def checks_arguments(kind: Class) -> Class:
    """Applies `checking` to each public method that a class has or inherits."""
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        if not name.startswith("_"):
            if isinstance(member, classmethod):
                setattr(kind, name, classmethod(checking(member.__func__)))
            elif inspect.isfunction(member):
                setattr(kind, name, checking(member))
    return kind


def checking(function: Function) -> Function:
    @cache
    def declared() -> tuple[inspect.Signature, dict[str, Any]]:
        return inspect.signature(function), get_type_hints(function)

    @wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        signature, hints = declared()
        try:
            bound = signature.bind(*args, **kwargs)
        except TypeError as error:
            raise Refused(f"{function.__name__}(): {error}") from None
        for name, value in bound.arguments.items():
            kind, default = signature.parameters[name].kind, signature.parameters[name].default
            if name in hints and kind is inspect.Parameter.VAR_POSITIONAL:
                bound.arguments[name] = tuple(argument(name, each, hints[name]) for each in value)
            elif name in hints and kind is not inspect.Parameter.VAR_KEYWORD:
                bound.arguments[name] = argument(name, value, hints[name], default)
        return function(*bound.args, **bound.kwargs)

    return cast(Function, checked)


def argument(name: str, value: Any, hint: Any, default: Any = inspect.Parameter.empty) -> Any:
    """The value as the annotation has it."""
    if getattr(value, "shape", None) == ():
        value = value.item()  # A scalar of NumPy's, as pandas gives them.
    if name in ("limit", "after") and type(value) is int and value > _LARGEST // 2:
        value = _LARGEST // 2  # Such as sys.maxsize, for no limit.
    try:
        fitted = _fitted(value, hint)
    except _Misfit:
        is_blank = value is None or (isinstance(value, bool | str | tuple) and not value)
        if is_blank and not default and time not in get_args(hint):
            return default
        if type(value) is int and int in (hint, *get_args(hint)):
            raise Refused(f"{name} is too large") from None
        # The value is not shown, since a misplaced text may be a URL with its password.
        given = "None" if value is None else _named(type(value))
        raise Refused(f"{name} must be {_described(hint)}, and not {given}") from None
    # Where text may also be the messages themselves, whoever reads it tells the two apart.
    choices = get_args(hint)
    is_path = os.PathLike[str] in choices and isinstance(
        fitted, os.PathLike if bytes in choices else str | os.PathLike
    )
    if is_path and _NO_PATH.search(os.fspath(fitted)):
        raise Refused(f"{name} holds a character that no path can")
    # Below zero, a slice and each database would mean something else by a limit.
    return max(fitted, 0) if name == "limit" and fitted else fitted


def _fitted(value: Any, hint: Any) -> Any:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        # A value that is one of the choices is never converted to another.
        for part in sorted(parts, key=lambda part: part is not type(value)):
            with suppress(_Misfit):
                return _fitted(value, part)
        raise _Misfit
    if kind is tuple and isinstance(value, tuple | list) and len(value) == len(parts):
        return tuple(map(_fitted, value, parts))
    if kind is not tuple and parts and isinstance(kind, type) and issubclass(kind, Iterable):
        if not isinstance(value, Iterable) or isinstance(value, str | bytes):
            raise _Misfit
        items = (argument("each item", each, parts[0]) for each in value)
        return items if kind is Iterator else tuple(items)
    if isinstance(kind, type) or kind is Literal:
        return _single(value, kind)
    return value


def _single(value: Any, kind: Any) -> Any:
    if kind is date:
        with suppress(ValueError):
            value = date.fromisoformat(value) if isinstance(value, str) else value
        if isinstance(value, date):
            return date(value.year, value.month, value.day)
    elif kind is time:
        if isinstance(value, time | datetime):
            return time(value.hour, value.minute)
    elif kind is int:
        is_whole = isinstance(value, int) or (isinstance(value, str) and _DIGITS.fullmatch(value))
        is_whole = is_whole or (isinstance(value, float) and value.is_integer())
        if is_whole and type(value) is not bool and abs(int(value)) <= _LARGEST:
            return int(value)
    elif kind is bool:
        if value is None or (isinstance(value, int) and value in (0, 1)):
            return bool(value)
    elif _is_a(value, kind):
        return value
    raise _Misfit


def _is_a(value: Any, kind: Any) -> bool:
    if kind in (Decimal, float):
        # Where a float will not do, the record that it goes into refuses it, and says why.
        return type(value) is not bool and isinstance(value, Decimal | int | float)
    if kind is IO:
        return hasattr(value, "read") and not hasattr(value, "encoding")
    if kind is os.PathLike:
        return isinstance(value, os.PathLike) and isinstance(os.fspath(value), str)
    return kind is not tuple and isinstance(value, str if kind is Literal else kind)


def _described(hint: Any) -> str:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return " or ".join(dict.fromkeys(_described(part) for part in parts if part is not NoneType))
    if kind is tuple:
        return f"a tuple of {' and '.join(map(_described, parts))}"
    if kind not in _WORDS and parts:
        return f"a list, each item {_described(parts[0])}"
    return _WORDS.get(kind) or _named(kind)


def _named(kind: type) -> str:
    return f"{'an' if kind.__name__[0] in 'AEIOaeio' else 'a'} {kind.__name__}"
