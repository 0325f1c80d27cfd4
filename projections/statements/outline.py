"""The market's outline: its rules, its day and its reference data, but for the securities accounts.

One event or snapshot may hold every account. So the events that shape the market are kept in a table without
their accounts, and applied from there as they are from the log.
"""

from functools import lru_cache

from ledger.schema.market import DayOpened, LedgerCreated, ReferenceDataLoaded, RulesAdopted
from ledger.schema.streams import MARKET
from ledger.schema.topics import TOPIC_OF, TOPICS
from ledger.store.aggregates import Aggregate
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.values.errors import DamagedLedger
from projections.tables import OUTLINE

SHAPING = (LedgerCreated, RulesAdopted, ReferenceDataLoaded, DayOpened)
"""The market's other events concern only its agenda, and an amendment that is not yet in force."""

_EVENTS_AT_ONCE = 20


def outline_rows(entry: Entry) -> list[Values]:
    """What the table keeps of an event. Of a load of accounts and positions alone, it keeps nothing."""
    event = entry.event
    if isinstance(event, ReferenceDataLoaded):
        rest = event.tables.restore({**event.tables.__dict__, "accounts": (), "opening_positions": ()})
        if not (rest.rows() or event.withdrawn):
            return []
        event = event.restore({**event.__dict__, "tables": rest})
    return [(entry.position, TOPIC_OF[type(event)], event.encode().decode())]


class Outlines:
    """The outline as of any position. It remembers the last few, for the length of one job."""

    def __init__(self) -> None:
        self._folded = lru_cache(maxsize=3)(_folded)

    def at(self, tables: Database, position: int) -> Aggregate:
        ((changed,),) = tables.query("SELECT MAX(position) FROM outline WHERE position <= ?", position)
        return self._folded(tables, changed or 0)


def _folded(tables: Database, position: int) -> Aggregate:
    market = Aggregate.new(MARKET)
    try:
        for _, topic, event in tables.scan(OUTLINE, "position <= ?", position, page=_EVENTS_AT_ONCE):
            market.apply(TOPICS[topic].decode(event))
    except (ValueError, LookupError, AttributeError):
        raise DamagedLedger("the table outline is damaged; run `settle rebuild`") from None
    return market
