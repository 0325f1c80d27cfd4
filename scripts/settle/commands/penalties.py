"""Fails, settlement efficiency and cash penalties."""

from datetime import date
from functools import partial
from typing import Any

import click

from settle import options, orders, session
from settle.output import PAGE, paged, show

_FAIL_COLUMNS = "isin settlement_date age reason party match_reference seller buyer quantity amount currency"
_member = click.option("--member", type=options.TEXT, metavar="BIC", help="Only this participant's.")
_id = click.argument("id_", metavar="ID", type=options.TEXT)
_month = partial(click.option, "--month", type=options.MONTH, help="A month, such as 2024-03.")


@click.command()
@click.option("--date", "day", type=options.DATE, help="A closed day.")
@options.period(required=False)
@options.listing
def fails(day: date | None, start: date | None, end: date | None, form: str) -> None:
    """List the pairs that failed, at a close or in a period.

    A period also has the days before each late match, with the reason MLAT.

    \b
    settle fails --from 2024-03-01 --to 2024-03-31
    """
    from projections import FailRow

    if bool(start) != bool(end) or bool(day) == bool(start):
        raise click.UsageError("give --date, or both --from and --to")
    with session.reading() as reports:
        if start and end:
            rows = paged(
                lambda after: reports.fails_period(start, end, after=after, limit=PAGE),
                lambda row: (row.date, row.position),
            )
            show(rows, form, FailRow, f"date {_FAIL_COLUMNS}", "Nothing failed.")
        elif day:
            show(reports.fails(day), form, FailRow, _FAIL_COLUMNS, "Nothing failed.")


@click.command()
@options.period(required=True)
@click.option("--by", type=options.one_of("participant", "isin", "day", "type"), help="A row for each.")
@options.listing
def efficiency(start: date, end: date, by: Any, form: str) -> None:
    """Show what share of the due pairs failed.

    \b
    settle efficiency --from 2024-03-01 --to 2024-03-31 --by participant
    """
    from projections import EfficiencyRow

    with session.reading() as reports:
        show(reports.efficiency(start, end, by=by), form, EfficiencyRow, empty="Nothing was due.")


@click.command("fails-report")
@_month(required=True)
@click.option("--measures", type=options.TEXT, metavar="TEXT", help="What is done to improve efficiency.")
def fails_report(month: str, measures: str | None) -> None:
    """Print a month's auth.100, for the supervisor.

    \b
    settle fails-report --month 2024-03 > fails-2024-03.xml
    """
    with session.reading() as reports:
        report = reports.fails_report(month, measures=measures)
    for warning in report.warnings:
        session.warn(warning)
    click.echo(report.text.encode())  # It declares UTF-8, whatever the terminal has.


@click.command()
@click.option("--date", "day", type=options.DATE, help="The day whose close found them.")
@_month(required=False)
@_member
@options.listing
def penalties(day: date | None, month: str | None, member: str | None, form: str) -> None:
    """List the cash penalties of a day or a month.

    `settle why ID` shows how one was worked out.

    \b
    settle penalties --month 2024-03 --member ALFASI22
    """
    from projections import PenaltyRow

    if bool(day) == bool(month):
        raise click.UsageError("give either --date or --month")
    with session.reading() as reports:
        rows = paged(
            lambda after: reports.penalties(date=day, month=month, member=member, after=after, limit=PAGE),
            lambda row: row.id,
        )
        show(rows, form, PenaltyRow, empty="No penalties.")


@click.group()
def penalty() -> None:
    """Change a penalty, or show a month's nets.

    \b
    settle penalty remove P24030400000001 --code SUSP
    settle penalty nets --month 2024-03
    """


@penalty.command()
@_id
@click.option(
    "--code",
    type=options.one_of("INSO", "SESU", "SUSP", "SEMP", "TECH", "OTHR"),
    required=True,
    help="Insolvency, suspension from settlement or from trading, several platforms, a technical failure, "
    "or another. OTHR needs --reason, which the parties are told.",
)
@options.repeatable
def remove(id_: str, code: Any, form: str, **who: Any) -> None:
    """Take a penalty out of its month, until it is final."""
    orders.give(lambda current: current.remove_penalty(id_, code=code, **who), form, who)


@penalty.command()
@_id
@options.repeatable
def include(id_: str, form: str, **who: Any) -> None:
    """Bring a removed penalty back."""
    orders.give(lambda current: current.include_penalty(id_, **who), form, who)


@penalty.command()
@_id
@options.repeatable
def switch(id_: str, form: str, **who: Any) -> None:
    """Make the other side pay a penalty."""
    orders.give(lambda current: current.switch_penalty(id_, **who), form, who)


@penalty.command()
@_month(required=True)
@_member
@options.listing
def nets(month: str, member: str | None, form: str) -> None:
    """Show what each participant receives or pays for a month.

    A positive amount is received. A row with no counterparty is the global net, which is what moves.
    """
    from projections import NetRow

    with session.reading() as reports:
        show(reports.penalty_nets(month, member=member), form, NetRow, empty="No penalties.")
