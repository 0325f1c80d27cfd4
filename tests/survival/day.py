"""A day that pays out money, and how to tell that two ledgers have had the same one."""

from click.testing import CliRunner

from ledger import Ledger
from projections import Reports
from settle.main import settle
from tests.depot import BANK, NEXT_DAY, TODAY, Depot
from tests.wire import mt54x, mt103

TRADES = 6
PAYOUTS = [("MT103", BANK, "EUR", 1000 + number) for number in range(1, TRADES + 1)]


def busy_day():
    """Trades that are paid, each for another amount; a wrong payment; a fail; and a trade for tomorrow."""
    messages = []
    for number in range(1, TRADES + 1):
        messages += trade(number, amount=1000 + number)
        messages.append(mt103(f"P{number}", f"{TODAY:%y%m%d}-{number:08}", 1000 + number))
    messages.append(mt103("WRONG", "240101-00000001", 5))
    return "$".join((*messages, *trade("FAIL", quantity=5000), *trade("LATER", settlement_date=NEXT_DAY)))


def trade(name, **terms):
    return [mt54x("deliver", f"D{name}", **terms), mt54x("receive", f"R{name}", **terms)]


def prepared(target, messages=""):
    """A ledger that has taken some messages, which its projections have not followed yet."""
    depot = Depot(target=target)
    with depot.ledger:
        depot.reports.catch_up()
        if messages:
            depot.ledger.ingest(messages)
    return target


def run(target, *arguments):
    """The command, in this process."""
    return CliRunner().invoke(settle, ["--db", *map(str, (target, *arguments))], catch_exceptions=False)


def business(target):
    """A verified ledger's business, without input numbers and positions: a rerun's duplicates take some."""
    with Ledger.open(target) as ledger:
        reports = Reports(ledger)
        assert reports.verify().failures == ()
        assert reports.replay(TODAY).differences == ()
        return {
            "day": ledger.status().business_date,
            "instructions": [row._replace(number=0) for row in reports.instructions()],
            "balances": reports.balances(),
            "cash": reports.cash_summary(),
            "suspense": reports.suspense(),
            "fails": [row._replace(position=0) for row in reports.fails(TODAY)] if reports.seals() else None,
            "outbox": [(row.type, row.receiver, row.business_date) for row in reports.outbox()],
        }


def assert_delivered_once(target, *folders):
    """The folders hold each message of the outbox once, and nothing else but their markers."""
    files = [path for folder in folders for path in folder.rglob("*") if path.is_file()]
    files = [path for path in files if not path.name.startswith(".delivered-")]
    sent = [(path.parent.name, text) for path in files for text in path.read_bytes().decode().split("$")]
    with Ledger.open(target) as ledger:
        reports = Reports(ledger)
        assert sorted(sent) == sorted((row.receiver, row.text) for row in reports.outbox())
        assert reports.outbox(pending=True) == []
