"""Access tokens. The log records the issue, name and revocation of each, and never its hash."""

import secrets
from datetime import UTC, datetime
from hashlib import sha256
from typing import NamedTuple

from ledger.schema.controls import Role
from ledger.store.database import Database, Table, Values
from ledger.store.key_table import KeyTable
from ledger.store.keys import token_key

TOKENS = Table("tokens", "hash id role bic created revoked", key="hash", unique="id")
"""`created` is empty until the log has recorded the issue, which may wait for an approval."""

_SELECT = "SELECT id, role, bic, created, revoked FROM tokens WHERE created IS NOT NULL"


class Token(NamedTuple):
    """What a token lets its holder do. The token itself is shown once, when it is issued."""

    id: str
    role: Role
    bic: str | None
    created: datetime
    revoked: datetime | None
    name: str | None = None
    """The operator whom it stands for."""


class Tokens:
    """The table of access tokens. It writes in its caller's transaction."""

    def __init__(self, database: Database) -> None:
        self._database, self._keys = database, KeyTable(database)

    def draw(self, role: Role, bic: str | None) -> tuple[str, str]:
        """A new token's id and secret. It opens nothing until it is activated."""
        id_, secret = secrets.token_hex(6), f"stl_{secrets.token_urlsafe(32)}"
        self._database.insert(TOKENS, [(_digest(secret), id_, role, bic, None, None)])
        return id_, secret

    def activate(self, id_: str) -> None:
        self._database.execute("UPDATE tokens SET created = ? WHERE id = ?", _now(), id_)

    def revoke(self, id_: str) -> None:
        self._database.execute("UPDATE tokens SET revoked = ? WHERE id = ? AND revoked IS NULL", _now(), id_)

    def holder(self, secret: str) -> Token | None:
        row = self._database.one(f"{_SELECT} AND hash = ? AND revoked IS NULL", _digest(secret))
        return self._token(row) if row else None

    def with_id(self, id_: str) -> Token | None:
        row = self._database.one(f"{_SELECT} AND id = ?", id_) if id_.isalnum() else None
        return self._token(row) if row else None

    def listed(self) -> list[Token]:
        return [self._token(row) for row in self._database.query(f"{_SELECT} ORDER BY created, id")]

    def _token(self, row: Values) -> Token:
        id_, role, bic, created, revoked = row
        names = self._keys.named(token_key(id_)) if role == "operator" else ()
        ended = revoked and datetime.fromisoformat(revoked)
        return Token(
            id_, role, bic, datetime.fromisoformat(created), ended, names[0].outcome if names else None
        )


def _digest(secret: str) -> str:
    # A token has 256 random bits, so a slow or salted hash would add nothing.
    return sha256(secret.encode(errors="replace")).hexdigest()


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
