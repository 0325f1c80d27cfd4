"""Opens the ledger for a command, and shows the progress of long work."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import ledger
from settle.output import harmless

if TYPE_CHECKING:
    from projections import Reports


_MISTYPED_URL = re.compile(r"^\s*postgres(?:ql)?:(?!//)|(?:^|\s)password\s*=", re.IGNORECASE)


def target() -> str:
    given = str(click.get_current_context().obj)
    # It would pass for a file's name, and be printed with its password.
    if _MISTYPED_URL.search(given):
        raise ledger.Refused("write a PostgreSQL target as postgresql://USER:PASSWORD@HOST:PORT/DATABASE")
    return given


def opened(*, to_write: bool = False) -> "ledger.Ledger":
    from ledger.service.ledger import writer_of

    context = click.get_current_context()
    show = context.with_resource(progress("Upgrading"))
    current = context.with_resource(ledger.Ledger.open(target(), progress=show))
    writer_of(current).search_progress = context.with_resource(progress("Optimising"))
    if to_write and (by := context.params.get("by")):
        from ledger.service.operator import token_in_environment

        token = current.token(token_in_environment() or "")
        if token and token.role == "operator" and token.name != by:
            warn(f"--by is passed over, since SETTLE_TOKEN says that this is {token.name or token.id}")
    if current.needs_upgrade:
        if to_write:
            context.call_on_close(partial(_tell_of_upgrade, current))
        else:
            warn(
                "an earlier version stored this ledger, so it is read more slowly. Someone who can "
                "write to it, or to a copy, should run `settle upgrade`"
            )
    return current


def _tell_of_upgrade(current: "ledger.Ledger") -> None:
    with suppress(ledger.LedgerError):  # It must not hide the command's own error.
        if not current.needs_upgrade:
            warn("the ledger's storage was upgraded, so earlier versions can no longer open it")


def reports(of: "ledger.Ledger | None" = None) -> "Reports":
    from projections import Reports

    return Reports(of or opened())


@contextmanager
def reading() -> Iterator["Reports"]:
    """The reports at one moment, however many pages the command reads."""
    current = reports()
    with progress("Catching up") as show:
        current.catch_up(progress=show)
    with current.moment():
        yield current


@contextmanager
def writing(*, dry_run: bool = False) -> Iterator["ledger.Ledger"]:
    """The ledger, for a command that writes. Then the reports catch up, for readers that cannot."""
    current = opened(to_write=not dry_run)
    yield current
    if not dry_run:
        catch_up(current)


def catch_up(current: "ledger.Ledger") -> None:
    try:
        with progress("Updating the reports") as show:
            reports(current).catch_up(progress=show)
    except ledger.StoreError as error:
        warn(f"the work is committed, but the reports are behind until the next command: {error}")


def sources(files: tuple[str, ...]) -> list[Any]:
    """The files of messages that a command is given, where - is standard input."""
    if "-" in files and sys.stdin is None:
        raise ledger.Refused("standard input is closed")
    for name in files:
        # A transfer that failed leaves an empty file, which would pass for a quiet day.
        with suppress(OSError):
            if name != "-" and Path(name).is_file() and Path(name).stat().st_size == 0:
                warn(f"{name} is empty")
    return [sys.stdin.buffer if name == "-" else Path(name) for name in files]


def warn(text: str) -> None:
    click.echo(f"Warning: {harmless(text)}", err=True)


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. It appears with the second report, so short work shows none."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False)
    task, reports_seen = bar.add_task(description), 0

    def show(done: int, total: int) -> None:
        nonlocal reports_seen
        bar.update(task, completed=done, total=total or None)
        if done >= total > 0:
            stop()  # The command may go on to other work, and show that.
            reports_seen = 0
        elif (reports_seen := reports_seen + 1) == 2:
            bar.start()

    def stop() -> None:
        if bar.live.is_started:
            bar.stop()

    try:
        yield show
    finally:
        stop()
