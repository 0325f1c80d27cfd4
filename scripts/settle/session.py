"""Opens the ledger for a command, and shows the progress of long work."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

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


def opened(*, to_upgrade: bool = False) -> "ledger.Ledger":
    with progress("Upgrading") as show:
        current = click.get_current_context().with_resource(ledger.Ledger.open(target(), progress=show))
    if current.needs_upgrade and not to_upgrade:
        warn(
            "an earlier version stored this ledger, so it is read without snapshots. Someone who can write "
            "to it, or to a copy, should run `settle upgrade`"
        )
    return current


def upgraded() -> "ledger.Ledger":
    """For a command that writes. It would upgrade the ledger anyway, but show no progress."""
    current = opened(to_upgrade=True)
    if current.needs_upgrade:
        with progress("Upgrading") as show:
            current.upgrade(progress=show)
        warn("the ledger's storage was upgraded, so earlier versions can no longer open it")
    return current


def reports(of: "ledger.Ledger | None" = None) -> "Reports":
    from projections import Reports

    return Reports(of or opened())


@contextmanager
def reading() -> Iterator["Reports"]:
    """One moment, however many pages the command reads."""
    current = reports()
    with progress("Catching up") as show:
        current.catch_up(progress=show)
    with current.moment():
        yield current


@contextmanager
def writing() -> Iterator["ledger.Ledger"]:
    """Afterwards the reports are brought up to date, for readers that cannot write."""
    current = upgraded()
    yield current
    catch_up(current)


def catch_up(current: "ledger.Ledger") -> None:
    try:
        with progress("Updating the reports") as show:
            reports(current).catch_up(progress=show)
    except ledger.StoreError as error:
        warn(f"the work is committed, but the reports are behind until the next command: {error}")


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
        if (reports_seen := reports_seen + 1) == 2:
            bar.start()

    try:
        yield show
    finally:
        if reports_seen > 1:
            bar.stop()
