"""The storage layout's number. It is apart from the format of exports, and no hash depends on it."""

from ledger.store.database import Database, Table
from ledger.values.errors import Refused

LAYOUT = 3
"""The one that this version writes. `migrations` leads there from each earlier one."""

OLDEST_READABLE = 1
"""An older ledger must be migrated even to be read."""

LAYOUT_NUMBER = Table("ledger_format", "number:int", key="number")


def layout_of(database: Database) -> int:
    number = max((number for (number,) in database.query("SELECT number FROM ledger_format")), default=0)
    if not 1 <= number <= LAYOUT:
        raise Refused(
            f"{database.name} has storage layout {number} in its table ledger_format, and this version "
            f"knows layouts 1 to {LAYOUT}; upgrade the software"
        )
    return int(number)


def mark_current(database: Database) -> None:
    database.execute("DELETE FROM ledger_format")
    database.insert(LAYOUT_NUMBER, [(LAYOUT,)])
