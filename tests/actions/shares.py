"""A market with a share, the one that may replace it, and their paying agent."""

from datetime import date

from ledger import OpeningPosition, Security
from tests.depot import BUYER, SELLER, SHARE
from tests.foreign_cash.market import AGENT, NoteDepot, action

NEW = "SI0000000008"
"""It sorts before the share, so a close has passed its book by the time that it gets replacements."""
CUM, EX = date(2024, 2, 28), date(2024, 2, 29)
"""Trade dates on either side of the ex date, for a record date of today."""
TUESDAY, WEDNESDAY, THURSDAY = (date(2024, 3, day) for day in (5, 6, 7))


def share(isin=SHARE, currency="EUR", **more):
    values = {"name": "Share", "cfi": "ESVUFR", "agent": AGENT, "issuance_account": "9000"}
    return Security(isin=isin, currency=currency, **values | more)


def dividend(*dates, **changes):
    return action("DVCA", *dates, **{"isin": SHARE, "dividend": "0.5"} | changes)


def bonus(*dates, **changes):
    return action("BONU", *dates, **{"isin": SHARE, "new_units": 1, "old_units": 10} | changes)


def split(*dates, **changes):
    """Three become one."""
    return action("SPLR", *dates, **{"isin": SHARE, "new_units": 1, "old_units": 3} | changes)


class ShareDepot(NoteDepot):
    """By default the seller holds 1,000 of the share."""

    def __init__(self, *more, held=None, market="t2s", xml=(), target=":memory:", without=(), **terms):
        positions = ({"1001": 1000} if held is None else held).items()
        super().__init__(
            share(**terms),
            share(NEW, **terms),
            *(OpeningPosition(isin=SHARE, account=a, quantity=quantity) for a, quantity in positions),
            *more,
            market=market,
            xml=xml,
            target=target,
            without=without,
        )

    def pending(self, name="1", **changes):
        """100 of the share, traded cum and due on Monday week."""
        self.trade(name, **{"trade_date": CUM, "settlement_date": date(2024, 3, 11)} | changes)

    def made(self):
        """Each pair that the ledger made: who delivers or is paid, its quantity, amount and standing."""
        names = {SELLER: "seller", BUYER: "buyer"}
        return [
            (
                names.get(row.sender),
                row.quantity,
                row.amount,
                " ".join(filter(None, (row.status, row.reason))),
            )
            for row in self.reports.instructions()
            if row.underlying and row.side == "deliver"
        ]

    def issued(self, isin=SHARE):
        return next(row.issued for row in self.reports.securities() if row.isin == isin)
