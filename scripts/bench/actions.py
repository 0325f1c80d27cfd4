"""What a dividend or a split costs, by the number of holders. A tenth as many pairs are open."""

import sys
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from bench import market
from bench.market import BUSY, CSD, FIRST_DAY, MEMBERS, QUIET
from bench.places import Place, Usage

_AGENT = "PAYASI22XXX"
_FIRST_ACCOUNT = 100_000
_DATES = f"{FIRST_DAY},2024-03-04"
_CUM = "20240227"


class Event(NamedTuple):
    name: str
    columns: str
    values: str
    pairs_made: int
    """Of each open pair."""


DIVIDEND = Event("dividend", "event,dividend", "DVCA,0.50", 1)
SPLIT = Event("split", "event,new_units,old_units,new_isin,fraction_price", f"SPLR,1,3,{QUIET},9", 2)

# The commands would mix these steps, since each one brings the reports up to date.
_OPEN = "import sys, ledger, projections\nwith ledger.Ledger.open(sys.argv[1]) as it:\n    "
_CLOSE, _CATCH_UP = "it.close_day()", "projections.Reports(it).catch_up()"
_STATUSES = "print(*(row.status for row in projections.Reports(it).corporate_actions() if row.account))"
_MADE = "print(sum(bool(row.underlying) for row in projections.Reports(it).instructions()) // 2)"


def carried_out(place: Place, event: Event, holders: int) -> dict[str, Usage]:
    """What each step takes, as a process of its own. This one stays small: a child inherits its peak."""

    def python(line: str) -> Usage:
        return place.run(line, [sys.executable, "-c", _OPEN + line, place.target])

    _open(place, holders)
    (table := place.folder / "action.csv").write_text(
        f"isin,record_date,payment_date,{event.columns}\n{BUSY},{_DATES},{event.values}\n"
    )
    python(_CATCH_UP)
    steps = {
        "load": place.run("settle load", place.command("load", table)),
        "close and opening": python(_CLOSE),
        "reports": python(_CATCH_UP),
    }
    python(f"{_STATUSES}; {_MADE}")
    *statuses, made = place.output.read_text().split()
    if (counts := Counter(statuses)) != {"paid": holders} or int(made) != holders // 10 * event.pairs_made:
        raise SystemExit(f"the {event.name} left {dict(counts)} of {holders} holders, and made {made} pairs")
    return steps


def _open(place: Place, holders: int) -> None:
    """One account in ten is taxed. No position, and no pair, can be divided by three."""
    accounts, parties = range(_FIRST_ACCOUNT, _FIRST_ACCOUNT + holders), (*MEMBERS, _AGENT)
    tables = {
        "bic,name": (f"{bic},Member {bic[:4]}" for bic in parties),
        "cash_account,owner,currency,kind": (f"{bic},{bic},EUR,dca" for bic in parties),
        "account,operator,tax": (f"{a},{market.operator(a)},{'X' if a % 10 else 'N'}" for a in accounts),
        "isin,name,cfi,currency,agent": (f"{isin},Share,ESVUFR,EUR,{_AGENT}" for isin in (BUSY, QUIET)),
        "isin,account,quantity": (f"{BUSY},{a},{100 + 3 * (a % 50)}" for a in accounts),
    }
    paths = [place.folder / f"table-{number}.csv" for number in range(len(tables))]
    for path, (header, rows) in zip(paths, tables.items(), strict=True):
        path.write_text("\n".join((header, *rows)))
    place.settle("init", "--market", "t2s", "--date", FIRST_DAY, "--bic", CSD)
    place.settle("load", *paths)
    place.settle("cash", "fund", _AGENT, 1000 * holders, "--reference", "AGENT")
    market.write_batch(file := place.folder / "pairs.rje", _pairs(accounts[::10]))
    place.settle("ingest", file)


def _pairs(sellers: range) -> Iterator[str]:
    """Traded cum, and due a week after the record date. Half are against payment."""
    due = FIRST_DAY.replace(day=8)
    for number, seller in enumerate(sellers):
        amount = f"{100 + number}," if number % 2 else None
        for delivers, own, other in ((True, seller, seller + 1), (False, seller + 1, seller)):
            text = market.instruction(delivers, f"C{number}-{delivers:d}", BUSY, due, 20, own, other, amount)
            yield text.replace(f"TRAD//{due:%Y%m%d}", f"TRAD//{_CUM}")
