"""Access tokens. They are no business fact, so they stay out of the log, and only their hashes are kept."""

import secrets
from datetime import UTC, datetime
from hashlib import sha256
from typing import Literal, NamedTuple

from ledger.store.database import Database, Table, Values
from ledger.values.errors import Refused

TOKENS = Table("tokens", "hash id role bic created revoked", key="hash", unique="id")

Role = Literal["participant", "operator", "auditor"]


class Token(NamedTuple):
    """What a token lets its holder do. The token itself is shown once, when it is issued."""

    id: str
    role: Role
    bic: str | None
    created: datetime
    revoked: datetime | None


class Tokens:
    def __init__(self, database: Database) -> None:
        self._database = database

    def issue(self, role: Role, bic: str | None) -> str:
        secret = f"stl_{secrets.token_urlsafe(32)}"
        digest = _digest(secret)
        with self._database.writing("log"):
            self._database.insert(TOKENS, [(digest, digest[:12], role, bic, _now(), None)])
        return secret

    def holder(self, secret: str) -> Token | None:
        row = self._database.one(f"{_SELECT} WHERE hash = ? AND revoked IS NULL", _digest(secret))
        return _token(row) if row else None

    def listed(self) -> list[Token]:
        return [_token(row) for row in self._database.query(f"{_SELECT} ORDER BY created, id")]

    def revoke(self, id_: str) -> None:
        with self._database.writing("log"):
            if not id_.isalnum() or not self._database.one(f"{_SELECT} WHERE id = ?", id_):
                raise Refused("no token has that id; list them with `settle token --list`")
            self._database.execute(
                "UPDATE tokens SET revoked = ? WHERE id = ? AND revoked IS NULL", _now(), id_
            )


_SELECT = "SELECT id, role, bic, created, revoked FROM tokens"


def _digest(secret: str) -> str:
    # A token has 256 random bits, so a slow or salted hash would add nothing.
    return sha256(secret.encode(errors="replace")).hexdigest()


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _token(row: Values) -> Token:
    id_, role, bic, created, revoked = row
    return Token(id_, role, bic, datetime.fromisoformat(created), revoked and datetime.fromisoformat(revoked))
