"""The options that many commands share, and the types of their values."""

import re
from collections.abc import Callable
from contextlib import nullcontext
from datetime import date, time
from decimal import Decimal
from functools import wraps
from typing import Any, TypeVar, cast

import click

from settle.saving import printing_to

Command = TypeVar("Command", bound=Callable[..., Any])


def _parsed(name: str, pattern: str, parse: Callable[[str], Any], meaning: str) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if re.fullmatch(pattern, text, re.ASCII):
                return parse(text)
        except ValueError:
            pass  # Such as 30 February, which the message below fits too.
        raise click.BadParameter(f"{text!r} is not {meaning}")

    convert.__name__ = name
    return convert


DATE = _parsed("date", r"\d{4}-?\d\d-?\d\d", date.fromisoformat, "a date such as 2010-09-03")
MONTH = _parsed("YYYY-MM", r"\d{4}-(0[1-9]|1[0-2])", str, "a month such as 2024-03")
TIME = _parsed("HH:MM", r"\d?\d:\d\d", lambda text: time.fromisoformat(text.zfill(5)), "a time such as 16:30")
NUMBER = _parsed("number", r"\d{1,20}(\.\d{1,20})?", Decimal, "a positive number such as 1250.50")
ID = _parsed("id", r"\d{1,18}", int, "an id such as 3")


def _free_text(text: str) -> str:
    if re.search("[\ud800-\udfff]", text):
        raise click.BadParameter("it holds bytes that are not UTF-8")
    return text


def _not_blank(text: str) -> str:
    # A script's unset variable must not stand for the current folder, or for no reference.
    if not text.strip():
        raise click.BadParameter("it is empty")
    return text


def _text(text: str) -> str:
    return _free_text(_not_blank(text))


def _path(text: str) -> str:
    if text == "-":
        raise click.BadParameter(
            "it needs a name; only ingest, inspect and translate take - for standard input"
        )
    return _not_blank(text)


TEXT, PATH, SOURCE = _text, _path, _not_blank


def one_of(*words: str) -> "click.Choice[str]":
    return click.Choice(words, case_sensitive=False)


def _all(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


output_format = click.option(
    "--format", "form", type=one_of("table", "json", "csv"), default="table", help="[default: table]"
)


def listing(command: Command) -> Command:
    """The options of a command that prints rows: they can also be a workbook, and go to a file."""

    @click.option(
        "--format",
        "form",
        type=one_of("table", "json", "csv", "xlsx"),
        default="table",
        help="[default: table]",
    )
    @click.option("--out", type=PATH, metavar="FILE", help="Write to this file. A workbook needs one.")
    @wraps(command)
    def saving(*, out: str | None, **arguments: Any) -> None:
        if out is None and arguments["form"] == "xlsx":
            raise click.UsageError("--format xlsx needs --out FILE")
        if out and out.lower().endswith(".xlsx") and arguments["form"] != "xlsx":
            raise click.UsageError(f"{out} would be no workbook; add --format xlsx")
        with printing_to(out) if out else nullcontext():
            command(**arguments)

    return cast(Command, saving)


at = click.option(
    "--at", type=TIME, help="The business time. [default: the last one recorded, or the clock's]"
)
by = click.option(
    "--by",
    type=TEXT,
    metavar="NAME",
    help="Who runs this. A token's name beats it. [default: the system user]",
)
as_of = click.option("--as-of", type=DATE, help="As at the close of this day.")
isin = click.option("--isin", type=TEXT, metavar="ISIN", help="Only this security.")
reason = click.option("--reason", type=_free_text, metavar="TEXT", help="Why; it is recorded.")
needed_reason = click.option(
    "--reason", type=TEXT, metavar="TEXT", required=True, help="Why; it is recorded."
)
dry_run = click.option("--dry-run", is_flag=True, help="Only show what it would do.")
_reference = click.option(
    "--reference", type=TEXT, metavar="TEXT", help="A repeat under it returns the first result."
)
signed = _all(at, by, reason, output_format)
operator = _all(signed, dry_run)
repeatable = _all(operator, _reference)
correction = _all(needed_reason, at, by, _reference, dry_run, output_format)
sender = click.option("--sender", type=TEXT, metavar="BIC", help="Whose reference, if several have used it.")


def period(*, required: bool) -> Callable[[Command], Command]:
    return _all(
        click.option("--from", "start", type=DATE, required=required, help="The period's first date."),
        click.option("--to", "end", type=DATE, required=required, help="Its last."),
    )


bare_block = _all(
    click.option(
        "--sender", type=TEXT, metavar="BIC", help="The sender of a text block that has no headers."
    ),
    click.option("--type", "type_", type=TEXT, metavar="NNN", help="Its message type, such as 541."),
)
address = _all(
    click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on."),
    click.option(
        "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks a free one."
    ),
)
