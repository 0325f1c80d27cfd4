"""Reports on positions, instructions and cash."""

from collections.abc import Iterable
from datetime import date
from textwrap import indent
from typing import TYPE_CHECKING, Any

import click

from settle import options, session
from settle.output import PAGE, paged, say, show, show_one, table

if TYPE_CHECKING:
    from projections import InstructionRow, Story

_TERMS = "sender reference isin side quantity amount currency settlement_date"
_STANDING = f"{_TERMS} status reason cancel_pending matched_with payment_reference reversed_on"
_INSTRUCTION_COLUMNS = f"{_STANDING} remaining_quantity released_quantity priority links"
_STATUSES = [
    "unmatched",
    "matched",
    "reserved",
    "settled",
    "cancelled",
    "rejected",
    "open",
    "pending",
    "failing",
]


@click.command()
@click.option("--account", type=options.TEXT, metavar="A", help="Only this account.")
@options.isin
@options.as_of
@options.listing
def balances(account: str | None, isin: str | None, as_of: date | None, form: str) -> None:
    """List the positions, now or at a past close.

    \b
    settle balances --account 7777770 --as-of 2010-09-03
    """
    from projections import BalanceRow

    with session.reading() as reports:
        if as_of:
            # The past is put together in one go, so pages would only repeat the work.
            rows = iter(reports.balances(account=account, isin=isin, as_of=as_of))
        else:
            rows = paged(
                lambda after: reports.balances(account=account, isin=isin, after=after, limit=PAGE),
                lambda row: (row.isin, row.account),
            )
        show(rows, form, BalanceRow, empty="No positions.")


@click.command()
@options.listing
def securities(form: str) -> None:
    """List the securities and their issued quantities."""
    from projections import SecurityRow

    with session.reading() as reports:
        show(reports.securities(), form, SecurityRow, empty="No securities are loaded.")


@click.command()
@options.period(required=True)
@click.option("--account", type=options.TEXT, metavar="A", help="Only this account.")
@options.isin
@options.listing
def postings(start: date, end: date, account: str | None, isin: str | None, form: str) -> None:
    """List a period's postings. What comes in is positive.

    \b
    settle postings --from 2010-09-01 --to 2010-09-30 --account 7777770
    """
    from projections import MovementRow

    with session.reading() as reports:
        rows = paged(
            lambda after: reports.movements(start, end, account=account, isin=isin, after=after, limit=PAGE),
            lambda row: (row.position, row.side),
        )
        columns = "date isin account quantity amount currency reference type reversal"
        show(rows, form, MovementRow, columns, "No postings.")


@click.command()
@click.option(
    "--status",
    type=options.one_of(*_STATUSES),
    help="Only these. Open is any that has not ended; a matched one is pending until it is failing.",
)
@click.option("--member", type=options.TEXT, metavar="BIC", help="Only those that it sent.")
@click.option("--settled-on", type=options.DATE, help="Only those of which the last settled on this day.")
@options.isin
@options.as_of
@options.listing
def instructions(form: str, **filters: Any) -> None:
    """List every instruction received, oldest first.

    \b
    settle instructions --status open --format csv
    """
    with session.reading() as reports:
        rows = paged(
            lambda after: reports.instructions(**filters, after=after, limit=PAGE), lambda row: row.number
        )
        show_instructions(rows, form, "No instructions.")


def show_instructions(rows: Iterable["InstructionRow"], form: str, empty: str) -> None:
    from projections import InstructionRow

    show(
        map(_only_news, rows) if form == "table" else rows, form, InstructionRow, _INSTRUCTION_COLUMNS, empty
    )


def _only_news(row: "InstructionRow") -> "InstructionRow":
    """A table leaves out a blank column, so what holds for most instructions is left blank."""
    return row._replace(
        remaining_quantity=row.remaining_quantity
        if row.settled_quantity and row.status != "settled"
        else None,
        priority=None if row.priority == "0004" else row.priority,
    )


@click.command()
@click.option("--member", type=options.TEXT, metavar="BIC", help="Only its own, and those that name it.")
@options.isin
@options.as_of
@options.listing
def unmatched(member: str | None, isin: str | None, as_of: date | None, form: str) -> None:
    """List the unmatched repository.

    \b
    settle unmatched --member DEDESI22
    """
    from projections import InstructionRow

    with session.reading() as reports:
        rows = paged(
            lambda after: reports.unmatched(member=member, isin=isin, as_of=as_of, after=after, limit=PAGE),
            lambda row: row.number,
        )
        show(rows, form, InstructionRow, f"{_TERMS} counterparty expires_on", "Nothing is unmatched.")


@click.command()
@click.argument("reference", type=options.TEXT)
@options.sender
@click.option("--text", "with_text", is_flag=True, help="Print the answers in full too.")
@click.option("--brief", is_flag=True, help="Only where it stands, and its near matches.")
@options.output_format
def why(reference: str, sender: str | None, with_text: bool, brief: bool, form: str) -> None:
    """Tell one instruction's story, and what it waits for.

    REFERENCE is its sender's, a match or payment reference, an ASRF, a UETR, a penalty's id,
    a correction's, or that of any message in or out.

    \b
    settle why 123456789
    """
    with session.reading() as reports:
        story = reports.why(reference, sender=sender)
    show_one(story, form, lambda: _explain(story) if brief else _tell(story, with_text))


def _tell(story: "Story", with_text: bool) -> None:
    if row := story.instruction:
        table(_TERMS.split(), [[getattr(row, name) for name in _TERMS.split()]])
        say("")
    for step in story.history:
        say(f"{step.business_date} {'close' if step.at_close else step.time}  {step.summary}")
        if step.text and (with_text or step.kind == "received"):
            say(indent(step.text.replace("\r\n", "\n"), " " * 22))
    say("")
    _explain(story)


def _explain(story: "Story") -> None:
    from projections.reports.near_matches import field_name

    say(story.explanation)
    for near in story.near_matches:
        fields = (
            f"{field_name(key)} (here {here or 'none'}, there {there or 'none'})"
            for key, (here, there) in near.values.items()
        )
        say(f"  {near.sender} {near.reference} differs in {' and '.join(fields)}")


@click.command()
@click.option("--date", "day", type=options.DATE, help="As it was when this day opened.")
@click.option(
    "--member", type=options.TEXT, metavar="BIC", help="Only what this owner or user of accounts sees."
)
@options.listing
def forecast(day: date | None, member: str | None, form: str) -> None:
    """Show the cash forecast for five business days."""
    from projections import ForecastRow

    with session.reading() as reports:
        show(
            reports.forecast(day, member=member),
            form,
            ForecastRow,
            empty="No cash is due in the next five days.",
        )


@click.command("corporate-actions")
@options.isin
@options.listing
def corporate_actions(isin: str | None, form: str) -> None:
    """Show each action: who is paid, who waits and for what."""
    from projections import ActionRow

    columns = (
        "isin event payment_date asrf account participant new_quantity amount currency tax status waits_for"
    )
    with session.reading() as reports:
        show(
            reports.corporate_actions(isin=isin), form, ActionRow, columns, "No corporate actions are loaded."
        )
