"""Keys that are too long for PostgreSQL's index, which takes about 2,700 bytes.

Only an operator's reference from the first release can make one. A ledger that has it keeps it whole,
and an import abridges it, so that the ledger can move to either store.
"""

from hashlib import sha256

from ledger.store.key_table import KeyTable

LONGEST_REFERENCE = 500
"""An operator's, in characters. Each may take four bytes."""

_LONGEST_KEY = 600


def abridged(key: str) -> str:
    if len(key) <= _LONGEST_KEY:
        return key
    return f"abridged/{sha256(key.encode()).hexdigest()}"


def as_stored(key: str, keys: KeyTable) -> str:
    """The form in which this ledger holds a key."""
    short = abridged(key)
    return short if short != key and keys.named(short) else key
