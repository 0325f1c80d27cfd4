"""The log, and proving it."""

from datetime import date
from typing import TYPE_CHECKING

import click

import ledger
from settle import options, session
from settle.output import PAGE, counted, paged, say, show, show_one, table

if TYPE_CHECKING:
    from projections import Replay


@click.command()
@options.isin
@click.option("--date", "day", type=options.DATE, help="Only those of this business day.")
@options.output_format
def events(isin: str | None, day: date | None, form: str) -> None:
    """List the log's events.

    \b
    settle events --isin SI1234567895 --format json
    """
    with session.reading() as reports:
        rows = paged(
            lambda after: reports.events(isin=isin, date=day, after=after, limit=PAGE),
            lambda row: row.position,
        )
        show(rows, form, ledger.LoggedEvent, empty="No events.")


@click.command()
@click.option(
    "--seal",
    "files",
    type=options.PATH,
    metavar="FILE",
    multiple=True,
    help="A seal that was kept elsewhere.",
)
@options.output_format
def verify(files: tuple[str, ...], form: str) -> None:
    """Check the hash chain, the sums and the projections.

    It writes nothing, and exits with 1 if a check fails. Only a seal can expose a history that
    was written again from the start.

    \b
    settle verify --seal 2010-09-03.json
    """
    from projections import Seal

    seals = [Seal.read(file) for file in files]
    with session.progress("Verifying") as show_progress:
        result = session.reports().verify(*seals, progress=show_progress)
    counts = ((result.events, "event"), (result.closes, "closed day"), (result.seals, "seal"))
    checked = ", ".join(counted(number, noun) for number, noun in counts if number)
    verdict = (
        "".join(f"Failed: {failure}\n" for failure in result.failures).rstrip() or f"Verified: {checked}."
    )
    show_one(result, form, lambda: say(verdict))
    if not result.ok:
        raise click.exceptions.Exit(1)


@click.command()
@click.option("--date", "day", type=options.DATE, required=True, help="A closed day.")
@click.option("--format", type=click.Choice(["json"]), expose_value=False, hidden=True)
def seal(day: date) -> None:
    """Print a closed day's seal, to be kept elsewhere.

    \b
    settle seal --date 2010-09-03 > 2010-09-03.json
    """
    click.echo(session.reports().seal(day).json())


@click.command()
@click.option("--date", "day", type=options.DATE, required=True, help="A closed day, or the open one.")
@click.option(
    "--market", type=options.PATH, metavar="FILE", help="Other rules: what would have happened under them?"
)
@options.output_format
def replay(day: date, market: str | None, form: str) -> None:
    """Run a day's inputs through the rules again, and compare.

    It writes nothing and sends nothing, and exits with 1 if anything differs.

    \b
    settle replay --date 2010-09-03
    settle replay --date 2010-09-03 --market wider-tolerance.toml
    """
    with session.progress("Replaying") as show_progress:
        result = session.reports().replay(day, market=market, progress=show_progress)
    show_one(result, form, lambda: tell(result))
    if not result.identical:
        raise click.exceptions.Exit(1)


def tell(result: "Replay") -> None:
    outcomes = ", ".join(f"{count:,} {outcome}" for outcome, count in result.outcomes.items())
    values = "".join(f", {currency} {value:,f}" for currency, value in result.settled_value.items())
    say(f"Replayed {result.date}: {counted(result.inputs, 'input')} ({outcomes})")
    say(f"  gave {counted(result.events, 'event')} and {counted(result.messages, 'outbound message')}.")
    say(f"  Settled: {counted(result.settled, 'pair')}{values}. Fails: {result.fails:,}.")
    say(
        f"  Seal: position {result.seal.position}, {result.seal.hash}"
        if result.seal
        else "  The day is still open."
    )
    if result.identical:
        say("Identical to what is stored.")
        return
    say(f"{counted(result.diverged, 'input')} diverged from what is stored.")
    if changed := [each[1:] for each in result.differences if each.kind == "instruction"]:
        table(("input", "instruction", "stored", "replayed"), changed)
    first = next(each for each in result.differences if each.kind != "instruction")
    say(f"The first is input {first.input} ({first.subject}), where this {first.kind} differs:")
    say(f"  stored:   {first.stored or 'none'}\n  replayed: {first.replayed or 'none'}")


@click.command()
def rebuild() -> None:
    """Drop every projection, and derive it again from the log.

    Nothing that was delivered becomes pending again.
    """
    with session.progress("Rebuilding") as show_progress:
        session.reports().rebuild(progress=show_progress)
    say("The projections and snapshots are rebuilt.")


@click.command()
@click.argument("file", type=options.PATH)
def export(file: str) -> None:
    """Write the whole log as JSON Lines.

    \b
    settle export backup.jsonl
    """
    with session.progress("Exporting") as show_progress:
        count = session.opened().export(file, progress=show_progress)
    say(f"Exported {counted(count, 'event')} to {file}.")


@click.command("import")
@click.argument("file", type=options.PATH)
@options.output_format
def import_(file: str, form: str) -> None:
    """Create a ledger from an export.

    \b
    settle --db postgresql://db.example.org/ledger import backup.jsonl
    """
    with session.progress("Importing") as show_progress:
        restored = ledger.Ledger.restore(session.target(), file, progress=show_progress)
    with restored:
        session.catch_up(restored)
        state = restored.status()
    show_one(
        state, form, lambda: say(f"Imported {counted(state.events, 'event')}; {state.business_date} is open.")
    )
