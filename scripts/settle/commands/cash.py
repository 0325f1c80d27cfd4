"""Suspense and cash accounts."""

from datetime import date
from decimal import Decimal
from typing import Any

import click

from settle import options, orders, session
from settle.output import PAGE, paged, show


@click.group()
def cash() -> None:
    """Suspense, cash accounts and liquidity.

    \b
    settle cash suspense
    settle cash apply 1 100903-00000001
    settle cash fund CSIEUR1234 250000.00 --reference FUND-0903
    """


@cash.command()
@options.listing
def suspense(form: str) -> None:
    """List the money that could not be applied."""
    from projections import SuspenseRow

    with session.reading() as reports:
        show(
            reports.suspense(),
            form,
            SuspenseRow,
            "id sender reference currency amount reason",
            "Suspense is empty.",
        )


@cash.command()
@click.argument("id_", metavar="ID", type=options.ID)
@click.argument("payment_reference", type=options.TEXT)
@options.repeatable
def apply(id_: int, payment_reference: str, form: str, **who: Any) -> None:
    """Settle a pair with a suspense item of exactly its amount."""
    done = f"Item {id_} has settled the pair {payment_reference}."
    orders.give(lambda current: current.apply_suspense(id_, payment_reference, **who), form, who, done)


@cash.command("return")
@click.argument("id_", metavar="ID", type=options.ID)
@click.option("--no-message", is_flag=True, help="Only record that the money went back by other means.")
@options.repeatable
def return_(id_: int, no_message: bool, form: str, **who: Any) -> None:
    """Send a suspense item back to its sender.

    An advice that did not fit brought no money, so it is only dismissed.
    """
    done = f"Item {id_} has left suspense."
    orders.give(lambda current: current.return_suspense(id_, send=not no_message, **who), form, who, done)


@cash.command()
@options.listing
def summary(form: str) -> None:
    """Account for the money received and funded, by currency."""
    from projections import CashSummaryRow

    with session.reading() as reports:
        show(reports.cash_summary(), form, CashSummaryRow, empty="No money has been received or funded.")


@cash.command()
@options.as_of
@options.listing
def accounts(as_of: date | None, form: str) -> None:
    """List the cash accounts and their balances."""
    from projections import CashAccountRow

    with session.reading() as reports:
        show(reports.cash_accounts(as_of=as_of), form, CashAccountRow, empty="No cash accounts are loaded.")


@cash.command()
@options.period(required=True)
@click.option("--account", type=options.TEXT, metavar="A", help="Only this cash account.")
@options.listing
def movements(start: date, end: date, account: str | None, form: str) -> None:
    """List a period's credits and debits. What comes in is positive.

    \b
    settle cash movements --from 2010-09-01 --to 2010-09-30 --account CSIEUR1234
    """
    from ledger.outbound.statements.cash import CashMovementRow

    with session.reading() as reports:
        rows = paged(
            lambda after: reports.cash_movements(start, end, account=account, after=after, limit=PAGE),
            lambda row: row.position,
        )
        show(rows, form, CashMovementRow, "date cash_account currency amount balance cause", "No movements.")


@cash.command()
@click.argument("account", type=options.TEXT)
@click.argument("amount", type=options.NUMBER)
@options.repeatable
def fund(account: str, amount: Decimal, form: str, **who: Any) -> None:
    """Move liquidity into a dedicated cash account."""
    done = f"{account} was funded with {amount:,f}, as input {{input}}."
    orders.give(lambda current: current.fund(account, amount, **who), form, who, done)


@cash.command()
@click.argument("account", type=options.TEXT)
@click.argument("amount", type=options.NUMBER)
@options.repeatable
def withdraw(account: str, amount: Decimal, form: str, **who: Any) -> None:
    """Move liquidity out of a dedicated cash account."""
    done = f"{amount:,f} was withdrawn from {account}, as input {{input}}."
    orders.give(lambda current: current.withdraw(account, amount, **who), form, who, done)
