"""Small commands, whose time should not depend on how much the ledger holds. Its first day has closed."""

from collections.abc import Callable
from functools import partial

from bench import market
from bench.market import ACCOUNTS, FIRST_DAY
from bench.places import Place
from ledger import Ledger
from projections import Reports


def _past_balance(place: Place, number: int) -> float:
    return place.settle("balances", "--account", ACCOUNTS[number], "--as-of", FIRST_DAY)


def _story(status: str, place: Place, number: int) -> float:
    with Ledger.open(place.target) as ledger:
        rows = Reports(ledger).instructions(status=status, limit=5)
    return place.settle("why", rows[number % len(rows)].reference)


def _message(isin: str, place: Place, number: int) -> float:
    text = market.instruction(True, f"Q{isin[-4:]}{number}", isin, place.today(), 1, *ACCOUNTS[:2])
    market.write_batch(file := place.folder / "one.fin", [text])
    return place.settle("ingest", file)


TIMED: dict[str, Callable[[Place, int], float]] = {
    "an account's past balance": _past_balance,
    "a settled instruction's story": partial(_story, "settled"),
    "an unmatched instruction's story": partial(_story, "unmatched"),
    "one message, for a quiet ISIN": partial(_message, market.QUIET),
    "one message, for an ordinary ISIN": partial(_message, market.ISINS[1]),
    "one message, for the busy ISIN": partial(_message, market.BUSY),
}
