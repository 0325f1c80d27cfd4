"""Creating a ledger and loading its reference data."""

from datetime import date
from typing import Any

import click

import ledger
from settle import options, orders, session
from settle.output import counted, say, show, show_one


@click.command()
@click.option(
    "--market",
    type=options.PATH,
    metavar="M",
    required=True,
    help="generic, kdd-2012, kdd-t2s, luxcsd, nbb-sss, or a TOML file.",
)
@click.option("--date", "day", type=options.DATE, required=True, help="The first business day.")
@click.option(
    "--bic",
    type=options.TEXT,
    metavar="BIC",
    help="The depository's BIC, if the rule book names none or another.",
)
@options.signed
def init(market: str, day: date, bic: str | None, form: str, **who: Any) -> None:
    """Create a ledger, with its first day open.

    \b
    settle init --market kdd-2012 --date 2010-09-03
    """
    with ledger.Ledger.create(session.target(), market=market, date=day, bic=bic, **who) as created:
        session.catch_up(created)
        state = created.status()
    made = f"Created {state.bic}'s ledger under {state.market}, with {day} open."
    show_one(state, form, lambda: say(f"{made} Next, load its reference tables."))


@click.command()
@click.argument("files", nargs=-1, type=options.PATH)
@click.option("--template", metavar="KIND", help="Print an empty table of this kind, such as accounts.")
@click.option(
    "--encoding",
    type=options.TEXT,
    metavar="NAME",
    help="That of text files that are not Unicode, such as windows-1250.",
)
@options.operator
def load(files: tuple[str, ...], template: str | None, encoding: str | None, form: str, **who: Any) -> None:
    """Load reference tables, all or nothing.

    FILES are CSV or XLSX, in any order. A table's header tells its kind, and a column that it leaves
    out keeps its value.

    \b
    settle load participants.csv accounts.csv securities.xlsx
    settle load participants.csv --dry-run
    settle load --template opening-positions > positions.csv
    """
    if bool(files) == (template is not None):
        raise click.UsageError("give either files to load, or --template KIND")
    if template is not None:
        click.echo(ledger.template(template), nl=False)
        return
    with session.writing(dry_run=who["dry_run"]) as current:
        result = current.load(*files, encoding=encoding, **who)
    if not who["dry_run"] or form == "table":
        orders.tell(result, form, who["dry_run"], "Loaded: {detail}.")
        return
    from ledger.schema.reference import ROW_TYPES

    for warning in result.warnings:
        session.warn(warning)
    tables = {kind.table for kind in ROW_TYPES}
    show((change for change in result.changes if change.table in tables), form, ledger.Change)


@click.command()
@options.output_format
def status(form: str) -> None:
    """Show the market and the open day."""
    now = session.opened().status()
    where = f"{now.market} ({now.bic}), edition {now.edition}: {now.business_date} is open, at {now.time}."
    size = f"The log holds {counted(now.inputs, 'input')} in {counted(now.events, 'event')}."
    show_one(now, form, lambda: say(f"{where} {size}"))
