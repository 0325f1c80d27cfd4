"""What an operator does to the day and to a security."""

import re
import sys
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from typing import Any

import click

import ledger
from settle import options, orders, session
from settle.commands.reports import show_instructions
from settle.output import counted, say, show, show_one

_MOST_UNASKED = 5


@click.command()
@click.option("--to", type=options.TIME, required=True, help="The business time to move to.")
@options.by
@options.reason
@options.dry_run
@options.output_format
def advance(to: time, form: str, **who: Any) -> None:
    """Move the clock, and run the day's schedule up to then.

    \b
    settle advance --to 10:00
    """
    with session.writing(dry_run=who["dry_run"]) as current:
        result, state = current.advance(to, **who), current.status()
    if who["dry_run"]:
        orders.tell(result, form, dry_run=True)
        return
    for warning in result.warnings:
        session.warn(warning)
    show_one(state, form, lambda: say(f"It is {state.time} on {state.business_date}."))


@click.command()
@click.option("--seconds", type=options.NUMBER, help="The time limit. [default: the rule book's, or 60]")
@options.operator
def optimise(seconds: Decimal | None, form: str, **who: Any) -> None:
    """Settle circles and chains of waiting pairs together.

    It takes the best set that it finds in the time. Others may write while it searches.

    \b
    settle optimise --dry-run
    settle optimise --seconds 300
    """
    with session.writing(dry_run=who["dry_run"]) as current:
        run = current.optimise(seconds=seconds, **who)

    def describe() -> None:
        if who["dry_run"]:
            orders.show_effects(run.changes)
        if not run.candidates:
            say("No pair lacks only securities, cash or a linked pair.")
            return
        verb = "would settle" if who["dry_run"] else "settled"
        say(f"{run.settled:,} of {counted(run.candidates, 'waiting pair')} {verb}, worth EUR {run.value:,f}.")
        say(f"Priorities kept, no set is worth more than EUR {run.bound:,f}. It took {run.seconds:.1f} s.")

    for warning in run.warnings:
        session.warn(warning)
    show_one(run, form, describe)


@click.command("close-day")
@click.option(
    "--until", type=options.DATE, help="Repeat until this day is open. A job should always give it."
)
@click.option("--yes", is_flag=True, help=f"Do not ask before closing more than {_MOST_UNASKED} days.")
@options.operator
def close_day(until: date | None, yes: bool, dry_run: bool, form: str, **who: Any) -> None:
    """Close the open day, and open the next business day.

    With --until it can safely be run again: it does nothing once that day is open.

    \b
    settle close-day --until 2010-09-06
    """
    if dry_run:
        changes = session.opened().try_close_day(until=until, at=who["at"])
        orders.show_effects(changes) if form == "table" else show(changes, form, ledger.Change)
        return
    with session.writing() as current:
        if until and not yes and sys.stdin and sys.stdin.isatty():
            _confirm_leap(current, until)
        scheduled = current.rules().amendment
        today = current.close_day(until=until, **who)
        state = current.status()
        if scheduled and scheduled not in ((rules := current.rules()).text, rules.amendment):
            session.warn("the amendment of the rules has lapsed; `settle exceptions` says why")
    show_one(state, form, lambda: say(f"{today} is open."))


def _confirm_leap(current: "ledger.Ledger", until: date) -> None:
    """A slip in the month or the year would expire every open instruction, for good."""
    today = current.status().business_date
    days = (
        sum(day.open for day in session.reports(current).calendar(today, until)[:-1]) if until > today else 0
    )
    if days > _MOST_UNASKED:
        with suppress(click.Abort):
            if click.confirm(f"Close {days:,} days, from {today} until {until} is open?", err=True):
                return
        raise ledger.Refused("no day was closed")


@click.command()
@click.argument("isin", type=options.TEXT)
@options.repeatable
def purge(isin: str, dry_run: bool, form: str, **who: Any) -> None:
    """Cancel a security's pending instructions.

    For a corporate action. A pair whose foreign cash is already instructed is spared.

    \b
    settle purge SI1234567895 --dry-run
    """
    current = session.opened(to_write=not dry_run)
    cancelled, spared = purged = current.book(isin).purge(dry_run=dry_run, **who)
    if isinstance(purged, ledger.ProposedPurge):
        session.catch_up(current)
        orders.tell(purged.result, form, dry_run)
        return
    rows = session.reports(current).instructions(numbers=cancelled)
    show_instructions(rows, form, "Nothing is pending.")
    if rows and form == "table":
        say(f"{counted(len(rows), 'instruction')} {'would be ' * dry_run}cancelled.")
    if spared:
        session.warn(f"spared, since their foreign cash is already instructed: {', '.join(spared)}")


@click.command("mark-down")
@click.argument("isin", type=options.TEXT)
@click.argument("account", type=options.TEXT)
@click.argument("quantity", type=options.NUMBER)
@options.repeatable
def mark_down(isin: str, account: str, quantity: Decimal, form: str, **who: Any) -> None:
    """Reserve securities, and tell the agent to mark them down.

    \b
    settle mark-down LU0123456781 12345 400 --reference MD-JANUARY
    """
    orders.give(lambda current: current.book(isin).mark_down(account, quantity, **who), form, who)


@click.command()
@options.operator
def chase(form: str, **who: Any) -> None:
    """Chase agents for mark-downs of earlier days.

    Each that is still open gets one MT599 a day, however often this runs.

    \b
    settle chase --at 08:00
    """
    orders.give(lambda current: current.chase(**who), form, who)


@click.command()
@options.listing
def exceptions(form: str) -> None:
    """List what needs a person, other than suspense."""
    from projections import ExceptionRow

    with session.reading() as reports:
        show(
            reports.exceptions(),
            form,
            ExceptionRow,
            "id opened_on kind isin detail",
            "Nothing needs a person.",
        )


def _ids(text: str) -> int | range:
    if not (found := re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", text)):
        raise click.BadParameter(f"{text!r} is not an id such as 3, or a range such as 3-20")
    if found[2] and int(found[2]) < int(found[1]):
        raise click.BadParameter(f"the range {text} ends before it starts")
    return range(int(found[1]), int(found[2]) + 1) if found[2] else int(found[1])


@click.command()
@click.argument("id_", metavar="ID...", type=_ids, nargs=-1, required=True)
@click.option("--reason", type=options.TEXT, metavar="TEXT", required=True, help="What was done about it.")
@options.at
@options.by
@options.dry_run
@options.output_format
def resolve(id_: tuple[int | range, ...], form: str, **who: Any) -> None:
    """Take exceptions off the list, all or none.

    A range stands for those in it that are still open.

    \b
    settle resolve 3 --reason "The sender has sent it again"
    settle resolve 5 8 10-250 --reason "A gateway's test traffic"
    """
    orders.give(lambda current: current.resolve(*id_, **who), form, who)
