"""Reads the stored keys. A fork's lie in two layers: its source's, and its own."""

from collections.abc import Iterator, Sequence
from heapq import merge

from ledger.store.database import Database, Values
from ledger.store.keys import KEYS, Key, reference_key

_SELECT = f"SELECT {KEYS.columns} FROM keys WHERE"
_EVER = 2**62


class KeyTable:
    """A `horizon` hides the keys of later positions."""

    def __init__(self, database: Database) -> None:
        self._layers = database.layers

    def named(self, key: str, horizon: int = _EVER) -> list[Key]:
        """All the outcomes of one key."""
        return self._select("key = ? AND position <= ?", key, horizon)

    def one(self, key: str, outcome: str, horizon: int = _EVER) -> Key | None:
        found = self._select("key = ? AND outcome = ? AND position <= ?", key, outcome, horizon)
        return found[0] if found else None

    def between(self, first: str, last: str, horizon: int) -> list[Key]:
        """In order, both ends included."""
        return sorted(self._select("key BETWEEN ? AND ? AND position <= ?", first, last, horizon))

    def among(self, keys: Sequence[str], horizon: int = _EVER) -> list[Key]:
        """As `named`, for many keys in one query."""
        sql = f"{_SELECT} key IN (...)"
        rows = (row for layer in self._layers for row in layer.query_among(sql, keys))
        return [Key(*row) for row in rows if row[2] <= horizon]

    def find(self, outcomes: Sequence[tuple[str, str]], horizon: int) -> list[Key]:
        """As `one`, for many keys and outcomes in one query."""
        keys, found = list(dict(outcomes)), list[Key]()
        for layer in self._layers:
            # Most references are new, and one look then answers for all their outcomes.
            if known := layer.present(KEYS, keys):
                rows = layer.find(KEYS, [each for each in outcomes if each[0] in known])
                found += (Key(*row) for row in rows if row[2] <= horizon)
        return found

    def knows_sender(self, bic: str) -> bool:
        """Whether any message of this sender was read."""
        first = reference_key(bic, None)
        sql = f"{_SELECT} key > ? AND key < ? LIMIT 1"
        return any(layer.one(sql, first, f"{bic}0") for layer in self._layers)

    def scan(self) -> Iterator[Values]:
        return merge(*(layer.scan(KEYS) for layer in self._layers))

    def _select(self, where: str, *parameters: object) -> list[Key]:
        return [Key(*row) for layer in self._layers for row in layer.query(f"{_SELECT} {where}", *parameters)]
