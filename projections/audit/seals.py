"""A day's seal: the position and hash at its close. Kept elsewhere, it exposes a history written again."""

import json
from datetime import date
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ledger.store.application import Store
from ledger.store.keys import day_key
from ledger.values.arguments import checking
from ledger.values.encodings import decode_file
from ledger.values.errors import Refused

_MAX_BYTES = 4096


class Seal(NamedTuple):
    """The position and the hash at a day's close."""

    ledger: str
    """The ledger's id."""
    date: date
    position: int
    hash: str
    signature: str | None = None
    """Ed25519 over `content`, in base 64."""

    def json(self) -> str:
        """The seal as `settle seal` prints it. An unsigned one has no `signature`."""
        fields = {name: value for name, value in self._asdict().items() if value is not None}
        return json.dumps(fields | {"date": self.date.isoformat()})

    @property
    def content(self) -> bytes:
        """The bytes that are signed. Signatures are kept elsewhere for years, so these never change."""
        lines = ("settlement-ledger seal 1", self.ledger, self.date, self.position, self.hash)
        return "".join(f"{line}\n" for line in lines).encode(errors="replace")

    @checking
    def signed(self, key: str | PathLike[str]) -> "Seal":
        """The same seal, signed with the private key in a file."""
        from projections.audit.signing import sign

        return self._replace(signature=sign(self.content, Path(key)))

    @classmethod
    @checking
    def read(cls, file: str | PathLike[str]) -> "Seal":
        """The seal in a file that `settle seal` printed."""
        try:
            with Path(file).open("rb") as stream:
                fields = json.loads(decode_file(stream.read(_MAX_BYTES)))
            seal = cls(
                fields["ledger"],
                date.fromisoformat(fields["date"]),
                fields["position"],
                bytes.fromhex(fields["hash"]).hex(),
                fields.get("signature"),
            )
            has_texts = type(seal.ledger) is str and isinstance(seal.signature, str | None)
            if has_texts and type(seal.position) is int and 0 < seal.position < 2**62:
                return seal
        except OSError as error:
            raise Refused(f"cannot read {file}: {error.strerror}") from None
        except (ValueError, TypeError, LookupError, RecursionError):
            pass  # Refused below, like a seal that parses and is still wrong.
        raise Refused(
            f"{file} is no seal: it needs the ledger, date, position and hash that `settle seal` prints"
        )


@checking
def keygen(file: str | PathLike[str]) -> Path:
    """Writes a new private key for signing seals, and its public key as FILE.pub, whose path it returns."""
    from projections.audit.signing import write_keys

    return write_keys(Path(file))


def seals(store: Store, ledger_id: str, horizon: int) -> list[Seal]:
    """The seal of every closed day, oldest first."""
    days = store.keys.between(day_key(date.min), day_key(date.max), horizon)
    rows = store.records.at([key.position for key in days if key.outcome == "closed"])
    return [Seal(ledger_id, date.fromisoformat(row.business_date), row.id, row.hash.hex()) for row in rows]
