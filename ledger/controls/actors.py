"""Who gives an input, and when two names are one person."""

import unicodedata
from typing import NamedTuple

from ledger.schema.inputs import Channel, InputReceived
from ledger.values.errors import Refused

LONGEST_NAME = 64
# Letters that no normal form takes apart, and those of other alphabets that look like Latin ones.
_LIKE_LATIN = str.maketrans(
    dict(zip("ıđðłøħŧɑɡ", "iddlohtag", strict=True))
    | dict(zip("авекмнорстухіјѕԁһԛԝ", "abekmhopctyxijsdhqw", strict=True))
    | dict(zip("αβεζηικμνορτυχ", "abezhikmnoptyx", strict=True))
    | {"æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys("\u115f\u1160")  # Hangul's fillers count as letters, and show nothing.
)


class Actor(NamedTuple):
    """Its fields are those that an input records."""

    channel: Channel | None = None
    token: str | None = None
    by: str | None = None

    @classmethod
    def of(cls, received: InputReceived) -> "Actor":
        return cls(received.channel, received.token, received.by)


def person(name: str) -> str:
    """What all spellings of a name share. A replay asks it again, so it must never become stricter."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold().translate(_LIKE_LATIN)))


def operators_name(text: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", text).split())
    if not (person(name) and name.isprintable() and len(name) <= LONGEST_NAME):
        raise Refused(f"a name has up to {LONGEST_NAME} printable characters, with a letter or a digit")
    return name
