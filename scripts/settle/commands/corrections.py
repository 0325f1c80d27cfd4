"""The depository's corrections. Each is a new event, and needs a reason."""

from decimal import Decimal
from typing import Any

import click

from settle import options, orders, session

_isin = click.argument("isin", type=options.TEXT)
_account = click.argument("account", type=options.TEXT)
_quantity = click.argument("quantity", type=options.NUMBER)
_instruction = click.argument("instruction", metavar="REFERENCE", type=options.TEXT)
_subaccount = click.option(
    "--subaccount", type=click.IntRange(0, 99_999), metavar="N", required=True, help="The block's subaccount."
)


@click.group()
def issue() -> None:
    """Correct the size of an issue.

    \b
    settle issue down SI0000000016 1001 18000000 --reason "Issued ten times too large"
    """


@issue.command()
@_isin
@_account
@_quantity
@options.correction
def up(isin: str, account: str, quantity: Decimal, form: str, **who: Any) -> None:
    """Add to the issue, and credit the account."""
    orders.give(lambda current: current.book(isin).issue_up(account, quantity, **who), form, who)


@issue.command()
@_isin
@_account
@_quantity
@options.correction
def down(isin: str, account: str, quantity: Decimal, form: str, **who: Any) -> None:
    """Take available securities out of the account and the issue."""
    orders.give(lambda current: current.book(isin).issue_down(account, quantity, **who), form, who)


@click.command()
@_isin
@click.argument("source", metavar="FROM", type=options.TEXT)
@click.argument("target", metavar="TO", type=options.TEXT)
@_quantity
@options.correction
def transfer(isin: str, source: str, target: str, quantity: Decimal, form: str, **who: Any) -> None:
    """Move available securities, with no instruction.

    \b
    settle transfer SI0000000016 1001 2001 500 --reason "Court order 2024/17" --dry-run
    """
    orders.give(lambda current: current.book(isin).transfer(source, target, quantity, **who), form, who)


@click.command()
@click.argument("match_reference", type=options.TEXT)
@options.correction
def reverse(match_reference: str, form: str, **who: Any) -> None:
    """Undo a settled pair, by contra entries today.

    It must have settled free or on dedicated cash accounts, and both sides must still have what they got.

    \b
    settle reverse M00000000001 --reason "Both parties ask for it"
    """
    orders.give(lambda current: current.reverse(match_reference, **who), form, who)


@click.command()
@_instruction
@options.sender
@options.correction
def cancel(instruction: str, form: str, **who: Any) -> None:
    """End an instruction, and its counterpart if it is matched.

    \b
    settle cancel 123456789 --sender DEDESI22 --reason "The seller is in default"
    """
    orders.give(lambda current: current.cancel(instruction, **who), form, who)


@click.command()
@_instruction
@options.sender
@options.correction
def hold(instruction: str, form: str, **who: Any) -> None:
    """Put an instruction on the depository's own hold.

    No party can lift it.
    """
    orders.give(lambda current: current.hold(instruction, **who), form, who)


@click.command()
@_instruction
@options.sender
@options.correction
def release(instruction: str, form: str, **who: Any) -> None:
    """Lift the depository's hold. A party's own stays."""
    orders.give(lambda current: current.release(instruction, **who), form, who)


@click.command()
@_isin
@_account
@_quantity
@click.option(
    "--as",
    "kind",
    type=options.one_of("pledge", "redemption-right", "preemptive-right", "claim"),
    required=True,
    help="The kind of block.",
)
@_subaccount
@click.option(
    "--order", type=click.IntRange(0, 10**15 - 1), metavar="N", help="The order that SPRO must quote."
)
@click.option("--authorised", type=options.TEXT, metavar="BIC", help="Who may execute a pledge.")
@options.correction
def block(isin: str, account: str, quantity: Decimal, form: str, **who: Any) -> None:
    """Pledge or block part of a holding.

    \b
    settle block SI0000000016 1001 500 --as pledge --subaccount 2 --authorised RERESI22 --reason "Loan 7"
    """
    orders.give(lambda current: current.book(isin).block(account, quantity, **who), form, who)


@click.command()
@_isin
@_account
@_quantity
@_subaccount
@options.correction
def unblock(isin: str, account: str, quantity: Decimal, form: str, **who: Any) -> None:
    """Make blocked securities available again."""
    orders.give(lambda current: current.book(isin).unblock(account, quantity, **who), form, who)


@click.command()
@click.argument("input_", metavar="INPUT", type=options.ID)
@options.correction
def reprocess(input_: int, form: str, **who: Any) -> None:
    """Decide a rejected or ignored message again.

    INPUT is the number that ingest gave it. The result is that of the new input.

    \b
    settle reprocess 17 --reason "The account was loaded late"
    """
    with session.writing(dry_run=who["dry_run"]) as current:
        result = current.reprocess(input_, **who)
    orders.tell(result, form, who["dry_run"], orders.verdict(result))
