"""Indexes that are dictionaries within dictionaries."""

from typing import Any


def discard(index: dict[Any, Any], key: object, *inner: object) -> None:
    """Takes an entry out of nested dictionaries, with those that it leaves empty."""
    if inner and key in index:
        discard(index[key], *inner)
    if not inner or not index.get(key):
        index.pop(key, None)
