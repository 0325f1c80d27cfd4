"""What inspecting a message gives."""

from dataclasses import dataclass
from typing import NamedTuple


class InspectedField(NamedTuple):
    path: str
    """The sequences or elements around it, such as SETDET/SETPRTY; empty at the top level."""
    tag: str
    """An MT tag, an element's local name, or an attribute's after an @."""
    value: str


@dataclass(frozen=True)
class Inspection:
    """One message's fields and faults."""

    file: str | None
    line: int
    """Where the message starts."""
    type: str | None
    sender: str | None
    receiver: str | None
    fields: tuple[InspectedField, ...]
    """In the message's order."""
    faults: tuple[str, ...]
    """In the order of their lines. Each starts "line N: ", counted in the file."""


def quoted(text: str) -> str:
    """Someone's text, short and on one line, to stand in a fault."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
