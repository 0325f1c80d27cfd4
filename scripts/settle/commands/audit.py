"""The log, and proving it."""

from datetime import date

import click

import ledger
from settle import options, session
from settle.output import PAGE, counted, paged, say, show, show_one


@click.command()
@options.isin
@click.option("--date", "day", type=options.DATE, help="Only those of this business day.")
@options.listing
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
@click.option("--public-key", type=options.PATH, metavar="FILE", help="Each seal must bear its signature.")
@options.output_format
def verify(files: tuple[str, ...], public_key: str | None, form: str) -> None:
    """Check the log, the deliveries and the projections.

    It writes nothing, and exits with 1 if a check fails. Only a seal can expose a history that
    was written again from the start.

    \b
    settle verify --seal 2010-09-03.json --public-key seals.key.pub
    """
    from projections import Seal

    seals = [Seal.read(file) for file in files]
    with session.progress("Verifying") as show_progress:
        result = session.reports().verify(*seals, public_key=public_key, progress=show_progress)
    counts = ((result.events, "event"), (result.closes, "closed day"), (result.seals, "seal"))
    checked = ", ".join(counted(number, noun) for number, noun in counts if number)
    lines = [f"Failed: {failure}" for failure in result.failures] or [f"Verified: {checked}."]
    lines += (f"Not checked: {what}." for what in result.unchecked)
    if sealed := result.sealed_to:
        later = counted(result.events - sealed.position, "later event")
        lines.append(
            f"Sealed up to the close of {sealed.date}, at position {sealed.position}; {later} unsealed."
        )
    else:
        lines.append("No seal vouches for this history." + " Give one with --seal." * (not seals))
    show_one(result, form, lambda: say("\n".join(lines)))
    if not result.ok:
        raise click.exceptions.Exit(1)


@click.command()
@click.option("--date", "day", type=options.DATE, required=True, help="A closed day.")
@click.option("--format", type=click.Choice(["json"]), expose_value=False, hidden=True)
@click.option("--key", type=options.PATH, metavar="FILE", help="Sign it with this private key.")
def seal(day: date, key: str | None) -> None:
    """Print a closed day's seal, to be kept elsewhere.

    \b
    settle seal --date 2010-09-03 --key seals.key > 2010-09-03.json
    """
    found = session.reports().seal(day)
    click.echo((found.signed(key) if key else found).json())


@click.command()
@click.argument("file", type=options.PATH)
def keygen(file: str) -> None:
    """Write a key for signing seals, and FILE.pub.

    It needs no ledger, and writes over nothing. Keep FILE away from whoever runs the database.

    \b
    settle keygen seals.key
    """
    import projections

    say(f"Wrote the private key {file}, and the public key {projections.keygen(file)} for the auditors.")


@click.command()
def rebuild() -> None:
    """Derive every projection and snapshot again from the log.

    The old tables stay until the new ones are whole. Nothing that was delivered becomes pending again.
    """
    reports = session.reports(session.opened(to_write=True))
    with session.progress("Rebuilding") as show_progress:
        findings = reports.rebuild(progress=show_progress)
    for finding in findings:
        session.warn(finding)
    say("The projections and snapshots are rebuilt.")


@click.command()
@options.output_format
def upgrade(form: str) -> None:
    """Migrate a ledger that an earlier version stored.

    It is all or nothing, and every seal stays valid. Any command that writes does it too.
    """
    with session.progress("Upgrading") as show_progress:
        current = session.opened(to_write=True)
        has_changed = current.upgrade(progress=show_progress)
    session.catch_up(current)
    state = current.status()
    done = "The ledger is upgraded." if has_changed else "The ledger's storage is up to date."
    show_one(
        state, form, lambda: say(f"{done} {state.business_date} is open, under edition {state.edition}.")
    )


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
