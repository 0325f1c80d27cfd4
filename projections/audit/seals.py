"""A day's seal: the position and hash at its close. Kept elsewhere, it exposes a history written again."""

import json
from datetime import date
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ledger.store.application import Store
from ledger.values.encodings import decode_file
from ledger.values.errors import Refused

_MAX_BYTES = 4096


class Seal(NamedTuple):
    ledger: str
    """The ledger's id."""
    date: date
    position: int
    hash: str

    def json(self) -> str:
        return json.dumps(self._asdict() | {"date": self.date.isoformat()})

    @classmethod
    def read(cls, file: str | PathLike[str]) -> "Seal":
        try:
            with Path(file).open("rb") as stream:
                fields = json.loads(decode_file(stream.read(_MAX_BYTES)))
            seal = cls(
                fields["ledger"],
                date.fromisoformat(fields["date"]),
                fields["position"],
                bytes.fromhex(fields["hash"]).hex(),
            )
            if type(seal.ledger) is str and type(seal.position) is int and 0 < seal.position < 2**62:
                return seal
        except OSError as error:
            raise Refused(f"cannot read {file}: {error.strerror}") from None
        except (ValueError, TypeError, LookupError, RecursionError):
            pass  # Refused below, like a seal that parses and is still wrong.
        raise Refused(
            f"{file} is no seal: it needs the ledger, date, position and hash that `settle seal` prints"
        )


def seals(store: Store, ledger_id: str, horizon: int) -> list[Seal]:
    """Those of every closed day, oldest first."""
    closes = "key > 'day/' AND key < 'day0' AND outcome = 'closed'"
    sql = f"SELECT position FROM keys WHERE {closes} AND position <= ?"
    rows = store.records.at([position for (position,) in store.database.query(sql, horizon)])
    return [Seal(ledger_id, date.fromisoformat(row.business_date), row.id, row.hash.hex()) for row in rows]
