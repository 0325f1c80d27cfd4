"""The daily job, and the report that watches it."""

import json
import logging
import shutil
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from decimal import Decimal
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, NamedTuple

import click

import ledger
from settle import options, session
from settle.commands.web import check_extra
from settle.output import jsonable, say, show, show_one, table

if TYPE_CHECKING:
    from projections import JobLine, Overview, Tally
    from projections.unattended.log import Level

_RETRY_SECONDS = 2
_LEAST_FREE_BYTES = 2**20
_TALLIES = ("settled", "pending", "failing", "unmatched")


@click.command()
@click.option("--inbox", type=options.PATH, metavar="DIR", required=True, help="Where files arrive.")
@click.option("--outbox", type=options.PATH, metavar="DIR", required=True, help="Where messages leave.")
@click.option("--once", is_flag=True, help="Do what is due, and exit.")
@click.option(
    "--quiet-seconds",
    type=options.NUMBER,
    default="1",
    show_default=True,
    help="For how long a file must stay unchanged to count as finished.",
)
@click.option("--serve", is_flag=True, help="Also serve the console, the API and /metrics.")
@options.address
def run(
    inbox: str, outbox: str, once: bool, quiet_seconds: Decimal, serve: bool, host: str, port: int
) -> None:
    """Run the day by the wall clock, from an inbox to an outbox.

    It books each finished file once, delivers, runs the schedule and closes the day. It prints a
    line of JSON for each thing that it does. A second run on the ledger waits, and takes over.

    \b
    settle run --inbox in --outbox out --serve
    """
    from projections.unattended.inbox import Inbox
    from projections.unattended.log import Log

    if serve and once:
        raise click.UsageError("--once ends at once, so there would be nothing to --serve")
    if serve:
        check_extra()
    with ExitStack() as stack:
        stop = stack.enter_context(_stopped_by_signal())
        if (current := session.opened(to_write=True) if once else _once_reachable(stop)) is None:
            return
        if serve:
            from settle.web import server

            address = stack.enter_context(server.beside_job(session.target(), host, port, Inbox(Path(inbox))))
            stack.enter_context(_server_in_the_log())
            Log(_print).say("info", "serving", address=address)
        summary = session.reports(current).run(
            inbox, outbox, once=once, quiet_seconds=float(quiet_seconds), stop=stop, log=_print
        )
    if once and summary.failed:
        raise click.exceptions.Exit(1)


@contextmanager
def _stopped_by_signal() -> Iterator[Event]:
    """The first signal lets the batch in hand finish. A second ends the process, which loses nothing."""
    stop = Event()

    def ask(*_: object) -> None:
        for ending in before:
            signal.signal(ending, signal.SIG_DFL)
        stop.set()

    before = {ending: signal.getsignal(ending) for ending in (signal.SIGINT, signal.SIGTERM)}
    for ending in before:
        signal.signal(ending, ask)
    try:
        yield stop
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)


def _once_reachable(stop: Event) -> "ledger.Ledger | None":
    """A server may come up after the job, and a full disk may be cleared. Anything else is a mistake."""
    from projections.unattended.log import Log

    while not stop.is_set():
        try:
            return session.opened(to_write=True)
        except ledger.StoreError as error:
            if "://" not in (target := session.target()) and not _is_on_full_disk(Path(target)):
                raise
            Log(_print).say("error", "retrying", detail=str(error), seconds=_RETRY_SECONDS)
            time.sleep(_RETRY_SECONDS)
    return None


def _is_on_full_disk(file: Path) -> bool:
    return file.is_file() and shutil.disk_usage(file).free < _LEAST_FREE_BYTES


@contextmanager
def _server_in_the_log() -> Iterator[None]:
    """What the server reports would otherwise be plain lines among the JSON."""
    from projections.unattended.log import Log

    class Lines(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            level: Level = "error" if record.levelno >= logging.ERROR else "warning"
            Log(_print).say(level, "server", detail=self.format(record))

    logger = logging.getLogger("uvicorn")
    before, logger.handlers = logger.handlers, [Lines()]
    try:
        yield
    finally:
        logger.handlers = before


def _print(line: "JobLine") -> None:
    head = {"time": line.time.isoformat(timespec="milliseconds"), "level": line.level, "event": line.event}
    stream = sys.stdout if line.level == "info" else sys.stderr
    # The log may be on the disk that is full, and the job must outlast that.
    with suppress(OSError):
        click.echo(json.dumps(head | jsonable(line.facts)), stream)


class _Figure(NamedTuple):
    figure: str
    of: str | None
    value: int | Decimal


@click.command()
@click.option("--check", is_flag=True, help="Exit with 1 if anything needs a person.")
@options.listing
def overview(check: bool, form: str) -> None:
    """Show the open day at a glance, and what needs a person.

    \b
    settle overview --check
    """
    with session.reading() as reports:
        found = reports.overview()
    if form in ("csv", "xlsx"):
        show(_figures(found), form, _Figure)
    else:
        show_one(found, form, lambda: _describe(found))
    if check and found.needs:
        raise click.exceptions.Exit(1)


def _figures(found: "Overview") -> Iterator[_Figure]:
    for name in _TALLIES:
        number, values = getattr(found, name)
        yield _Figure(name, None, number)
        yield from (_Figure(f"{name} value", *each) for each in values.items())
    yield from (_Figure("settled in hour", f"{hour:02}", n) for hour, n in found.settled_by_hour.items())
    yield from (_Figure("received", *each) for each in sorted(found.inputs.items()))
    yield from (_Figure("needs a person", need.kind, need.number) for need in found.needs)


def _describe(found: "Overview") -> None:
    say(f"{found.date} is open.\n")
    rows = [
        (name, tally.number, "instructions" if name == "unmatched" else "pairs", _money(tally))
        for name in _TALLIES
        for tally in (getattr(found, name),)
    ]
    table(("state", "number", "of", "value"), rows)
    received = ", ".join(f"{number:,} {outcome}" for outcome, number in sorted(found.inputs.items()))
    say(f"\nReceived today: {received or 'nothing yet'}.\n")
    matters = []
    for kind, number, oldest in found.needs:
        matters += [(kind, matter.reference, matter.detail) for matter in oldest]
        matters += [(kind, "", f"and {number - len(oldest):,} more")] * (number > len(oldest))
    table(("needs a person", "reference", "detail"), matters, "Nothing needs a person.")


def _money(tally: "Tally") -> str:
    return ", ".join(f"{currency} {value:,f}" for currency, value in tally.values.items())
