"""Who gives an input, and when two names are one person."""

import unicodedata
from typing import NamedTuple

from ledger.schema.inputs import Channel, InputReceived
from ledger.values.errors import Refused

LONGEST_NAME = 64
_LOOKALIKE_ALPHABETS = {"LATIN", "CYRILLIC", "GREEK"}


class Actor(NamedTuple):
    """Its fields are those that an input records."""

    channel: Channel | None = None
    token: str | None = None
    by: str | None = None

    @classmethod
    def of(cls, received: InputReceived) -> "Actor":
        return cls(received.channel, received.token, received.by)


def person(name: str) -> str:
    """What all spellings of a name share: its letters and digits, without case or accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def operators_name(text: str) -> str:
    """A token's name. One that could pass for another's on a screen is refused."""
    name = " ".join(unicodedata.normalize("NFC", text).split())
    if not (person(name) and name.isprintable() and len(name) <= LONGEST_NAME):
        raise Refused(f"a name has up to {LONGEST_NAME} printable characters, with a letter or a digit")
    alphabets = {unicodedata.name(letter, "").partition(" ")[0] for letter in person(name)}
    if len(mixed := sorted(alphabets & _LOOKALIKE_ALPHABETS)) > 1:
        raise Refused(f"the name {name} mixes {' and '.join(map(str.title, mixed))} letters; type it again")
    return name
