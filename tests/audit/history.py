"""A ledger with a row in every table, and the means to damage it."""

from contextlib import closing
from pathlib import Path

from ledger import Account, CashAccount, CorporateAction, Ledger, Payment, Price, Security
from projections import Reports
from tests.audit.unpacking import connected, unguarded, unpacked_for
from tests.depot import BANK, BOND, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot, standard_rows
from tests.fuzz.targets import rechained

RULES = Path(__file__).with_name("rules.toml")


def busy(target):
    """Friday has closed, with two pairs settled, a penalty, a lone instruction and money in suspense."""
    depot = Depot(RULES, *standard_rows(dedicated_cash=False), target=target)
    depot.target = target
    depot.ledger.load(
        Price(date=TODAY, isin=SHARE, price=25),
        Security(isin=BOND, name="Bond", cfi="DBFTFR", currency="EUR", payment_route="none"),
        CorporateAction(isin=BOND, event="REDM", record_date=TODAY, payment_date=NEXT_DAY),
    )
    depot.ledger.load(Account(account="4001", operator=SELLER))
    depot.ledger.load(Account(account="4001", operator=THIRD))
    depot.ledger.load(CashAccount(cash_account="CASH-ALFA", owner=SELLER, currency="EUR", kind="dca"))
    depot.ledger.fund("CASH-ALFA", 10)
    depot.trade("1", amount="50")
    depot.pay("R1", "50")
    depot.trade("2", quantity=30)
    depot.trade("3", quantity=5000)
    depot.deliver("D4", buyer=THIRD)
    depot.receive("R5", account="9")
    stray = Payment(sender=BANK, reference="P2", payment_reference="NONE", amount=9, currency="EUR")
    depot.ledger.book(SHARE).credit_cash(stray)
    depot.ledger.ingest("no message\n")
    depot.ledger.close_day()
    depot.trade("6", amount="20", quantity=7)
    depot.reports.catch_up()
    return depot


def everything(reports):
    """Every report that a table feeds."""
    listings = "balances securities instructions outbox forecast suspense cash_summary exceptions seals"
    return [
        *(getattr(reports, name)() for name in listings.split()),
        *(reports.balances(as_of=TODAY), reports.instructions(as_of=TODAY), reports.fails(TODAY)),
        *(reports.postings("1001", date=TODAY), reports.corporate_actions(), reports.why("D1")),
        *(reports.penalties(date=TODAY), reports.penalty_nets(TODAY), reports.efficiency(TODAY, TODAY)),
        reports.cash_movements(TODAY, TODAY),
    ]


def tamper(depot, *statements):
    """Runs SQL past the guards, as someone with full access to the database could.

    A statement sees one row for each event, and each message's text in `outbox`. They are then packed again.
    """
    database = connected(depot.target)
    with closing(database), unguarded(database):
        for statement in statements:
            if statement.startswith("DROP") and "://" in depot.target:
                statement += " CASCADE"  # With the views on it.
            with unpacked_for(statement, database):
                assert database._connection.execute(statement).rowcount != 0, f"{statement} changed nothing"


def blob(depot, value):
    return f"decode('{value.hex()}', 'hex')" if "://" in depot.target else f"x'{value.hex()}'"


def first(depot, kind):
    return next(event for event in depot.reports.events() if event.type.startswith(kind))


def place(event):
    return f"position {event.position} (stream {event.stream}, version {event.version})"


def forged(depot, folder, event, old, new):
    """The reports of a copy in which one event is changed, and every hash is made to fit."""
    path = folder / "forged.jsonl"
    depot.ledger.export(path)
    lines = path.read_text().split("\n")
    assert old in lines[event.position], lines[event.position]
    lines[event.position] = lines[event.position].replace(old, new)
    path.write_bytes(rechained("\n".join(lines).encode()))
    return Reports(Ledger.restore(":memory:", path))
