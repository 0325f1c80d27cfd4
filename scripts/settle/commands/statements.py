"""The statement job."""

import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import closing
from datetime import date
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import click

from settle import options, session
from settle.output import counted, say, show

if TYPE_CHECKING:
    from projections import StatementPage

_LISTED_IN_MEMORY = 256 * 1024


class _Written(NamedTuple):
    account: str
    receiver: str
    type: str
    page: int
    file_name: str


def _shard(text: str) -> tuple[int, int]:
    found = re.fullmatch("([0-9]{1,9})/([0-9]{1,9})", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise click.BadParameter(f"{text!r} is not I/N with I from 1 to N, such as 2/4")
    return int(found[1]), int(found[2])


@click.command()
@click.argument("kind", type=options.one_of("holdings", "transactions", "pending", "cash", "forecast"))
@click.option(
    "--account",
    type=options.TEXT,
    metavar="A",
    help="One account. For cash, a cash account; for a forecast, that or a participant's BIC.",
)
@click.option("--all", "everyone", is_flag=True, help="Every account.")
@click.option("--shard", type=_shard, metavar="I/N", help="With --all, only the I-th of N parts.")
@click.option(
    "--jobs",
    type=click.IntRange(1, 256),
    metavar="N",
    help="With --all, the most processes for a large job. [default: one for each core]",
)
@click.option("--date", "day", type=options.DATE, required=True, help="The day, or the period's last.")
@click.option("--from", "start", type=options.DATE, help="The period's first day, for transactions or cash.")
@click.option("--as", "syntax", type=options.one_of("mt", "mx"), help="[default: the receiver's format]")
@click.option(
    "--out", type=options.PATH, metavar="DIR", help="Write a file for each message, instead of printing them."
)
@options.output_format
def statement(
    kind: Any,
    account: str | None,
    everyone: bool,
    shard: tuple[int, int] | None,
    jobs: int | None,
    day: date,
    start: date | None,
    syntax: Any,
    out: str | None,
    form: str,
) -> None:
    """Make statements, in MT or ISO 20022.

    They are MT535, MT536 and MT537 or their semt twins, MT950 or camt.053 for a dedicated
    cash account, and camt.052 for the forecast.

    A closed day's statement is the same bytes whenever it is made. After an interruption, the
    same command finishes the set.

    \b
    settle statement holdings --account 7777770 --date 2010-09-03
    settle statement transactions --all --from 2010-09-01 --date 2010-09-30 --out september
    settle statement cash --all --shard 1/4 --date 2010-09-03 --out cash
    """
    from projections import StatementPage

    if everyone == (account is not None):
        raise click.UsageError("give either --account or --all")
    if shard and not everyone:
        raise click.UsageError("--shard splits the job of --all, so it cannot go with --account")
    if jobs and not everyone:
        raise click.UsageError("--jobs shares the job of --all, so it cannot go with --account")
    reports = session.reports()
    asked = partial(
        reports.statements, kind, date=day, account=account, start=start, form=syntax, shard=shard
    )
    with session.progress("Making statements") as bar, closing(asked(jobs=jobs, progress=bar)) as pages:
        if out is not None and form == "table":
            say(f"Wrote {counted(reports.write_statements(pages, out), 'file')} to {out}.")
        elif out is not None:
            # The files are listed only once all are written, and the list may be long.
            with SpooledTemporaryFile(_LISTED_IN_MEMORY) as notes:
                count = reports.write_statements(_noted(pages, notes), out)
                notes.seek(0)
                show((_Written(*pickle.load(notes)) for _ in range(count)), form, _Written)
        elif form != "table":
            show(pages, form, StatementPage)
        else:
            for number, page in enumerate(pages):
                sys.stdout.write(f"{'$' if number else ''}{page.text}\r\n")
            sys.stdout.flush()


def _noted(pages: Iterator["StatementPage"], notes: IO[bytes]) -> Iterator["StatementPage"]:
    for page in pages:
        pickle.dump((page.account, page.receiver, page.type, page.page, page.file_name), notes)
        yield page
