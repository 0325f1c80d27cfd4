"""How each event changes its aggregate. Applying consults no rule and no clock."""

from collections.abc import Callable
from typing import Any, TypeVar

from ledger.values.records import Event

Applier = Callable[[Any, Any], None]
A = TypeVar("A", bound=Applier)

APPLIERS: dict[type, Applier] = {}
"""By exact type, so that a new event inherits nobody's."""


def applies(*kinds: type[Event]) -> Callable[[A], A]:
    def register(applier: A) -> A:
        APPLIERS.update(dict.fromkeys(kinds, applier))
        return applier

    return register


def only_record(*kinds: type[Event]) -> None:
    """Declares events that only record a fact, or only move securities."""
    applies(*kinds)(lambda event, state: None)
