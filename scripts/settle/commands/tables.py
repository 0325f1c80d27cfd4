"""The reference tables, and the calendar."""

from collections import namedtuple
from datetime import date

import click

from settle import options, session
from settle.output import show, table, yes_or_no


@click.command()
@click.argument("kind", type=options.TEXT)
@options.as_of
@options.listing
def tables(kind: str, as_of: date | None, form: str) -> None:
    """List a reference table. Its CSV loads back with no change.

    KIND is participants, accounts, securities, opening-positions, cash-accounts, corporate-actions,
    exchange-rates, cash-rates, tolerances, prices or closing-days.

    \b
    settle tables accounts --format csv > accounts.csv
    """
    from ledger.tables.cells import as_cell
    from ledger.tables.reader import row_type

    line = namedtuple("line", row_type(kind).model_fields)  # type: ignore[misc]
    with session.reading() as reports:
        rows = reports.tables(kind, as_of=as_of)
    lines = (line(**{name: as_cell(name, v) if form == "csv" else v for name, v in row}) for row in rows)
    show(lines, form, line, empty="No rows are loaded.")


@click.command()
@options.period(required=False)
@options.listing
def calendar(start: date | None, end: date | None, form: str) -> None:
    """Show which dates are business days.

    By default it shows the open day and the 30 dates after it.
    """
    from projections import CalendarDay

    with session.reading() as reports:
        days = reports.calendar(start, end)
    if form == "table":
        table(CalendarDay._fields, ((day.date, yes_or_no(day.open), day.name) for day in days))
    else:
        show(days, form, CalendarDay)
