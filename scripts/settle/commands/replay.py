"""Replaying a day as it was, or as it might have been."""

from collections import namedtuple
from datetime import date
from typing import TYPE_CHECKING, Any

import click

from settle import options, session
from settle.output import counted, say, show, show_one, table

if TYPE_CHECKING:
    from projections import Replay

_MOST_SHOWN = 50


@click.command()
@click.option("--date", "day", type=options.DATE, help="A closed day, or the open one.")
@click.option("--from", "start", type=options.DATE, help="The start of a period, in place of --date.")
@click.option("--to", "end", type=options.DATE, help="Its end. [default: the open day]")
@click.option(
    "--jobs",
    type=click.IntRange(1, 256),
    metavar="N",
    help="Processes for a period. [default: one for each core]",
)
@click.option(
    "--market", type=options.PATH, metavar="FILE", help="Other rules: what would have happened under them?"
)
@click.option(
    "--without", type=options.TEXT, metavar="BIC", multiple=True, help="What if it had sent nothing that day?"
)
@click.option(
    "--list",
    "listed",
    type=options.one_of("participants", "knock-on", "differences"),
    help="Only this part of the result, a row for each.",
)
@options.listing
def replay(
    day: date | None,
    start: date | None,
    end: date | None,
    jobs: int | None,
    listed: str | None,
    form: str,
    **what_if: Any,
) -> None:
    """Run a day's inputs through the rules again, and compare.

    It writes nothing and sends nothing, and exits with 1 if anything differs. With --market or --without
    it tells the change in what settled, by participant, and who fails as a knock-on.

    \b
    settle replay --date 2010-09-03
    settle replay --from 2010-09-01 --to 2010-09-30 --jobs 4
    settle replay --date 2010-09-03 --market wider-tolerance.toml
    settle replay --date 2010-09-03 --without DEDESI22 --list knock-on
    """
    from projections import Replay

    if bool(day) == bool(start) or (day and (end or jobs)):
        raise click.UsageError("give either --date, or --from with --to and --jobs")
    if listed in ("participants", "knock-on") and not any(what_if.values()):
        raise click.UsageError(f"--list {listed} is of a what-if, so it needs --without or --market")
    current = session.opened()
    reports = session.reports(current)
    with session.progress("Replaying") as show_progress:
        if start:
            end = end or max(start, current.status().business_date)
            results = reports.replay_period(start, end, jobs=jobs, **what_if, progress=show_progress)
        else:
            results = [reports.replay(day or date.min, **what_if, progress=show_progress)]
    if listed:
        _list(listed, results, form)
    elif day:
        show_one(results[0], form, lambda: tell(results[0]))
    elif form == "table":
        _tell_period(results)
    else:
        show(results, form, Replay)
    if not all(result.identical for result in results):
        raise click.exceptions.Exit(1)


def _list(part: str, results: list["Replay"], form: str) -> None:
    from projections import Difference, KnockOn, ParticipantImpact

    kind: Any = {"participants": ParticipantImpact, "knock-on": KnockOn, "differences": Difference}[part]
    dated = namedtuple("dated", ("date", *kind._fields))  # type: ignore[misc]
    rows = (
        dated._make((result.date, *row))
        for result in results
        for row in getattr(result if kind is Difference else result.impact, part.replace("-", "_"))
    )
    show(rows, form, dated)


def _tell_period(results: list["Replay"]) -> None:
    columns = "date edition inputs events messages unchecked settled fails diverged"
    show(results, "table", type(results[0]), columns)
    differing = [result for result in results if not result.identical]
    days = counted(len(results), "day")
    if differing and results[0].impact:
        for result in differing:
            say(f"\n{result.date}:")
            _tell_impact(result)
    elif differing:
        say(f"{len(differing):,} of {days} diverged from what is stored. This is the first:")
        tell(differing[0])
    else:
        say(f"Replayed {days}, identical to what is stored.")
        _tell_unchecked(sum(result.unchecked for result in results))


def _tell_unchecked(number: int) -> None:
    if number:
        say(f"Could not be checked against a delivery or a close's digest: {counted(number, 'message')}.")


def tell(result: "Replay") -> None:
    outcomes = ", ".join(f"{count:,} {outcome}" for outcome, count in result.outcomes.items())
    values = "".join(f", {currency} {value:,f}" for currency, value in result.settled_value.items())
    say(f"Replayed {result.date}: {counted(result.inputs, 'input')} ({outcomes})")
    say(f"  gave {counted(result.events, 'event')} and {counted(result.messages, 'outbound message')}.")
    say(f"  Settled: {counted(result.settled, 'pair')}{values}. Fails: {result.fails:,}.")
    if result.seal is None:
        say("  The day is still open.")
    elif result.impact is None:  # A seal vouches for no what-if.
        say(f"  Seal: position {result.seal.position}, {result.seal.hash}")
    if result.identical:
        _tell_unchecked(result.unchecked)
        say("Identical to what is stored.")
        return
    say(f"{counted(result.diverged, 'input')} diverged from what is stored.")
    _tell_impact(result)
    if changed := [each[1:] for each in result.differences if each.kind == "instruction"]:
        say(f"\nEnding otherwise: {counted(len(changed), 'instruction')}.")
        table(("input", "instruction", "stored", "replayed"), changed[:_MOST_SHOWN])
        _tell_of_more(len(changed), "differences")
        return
    first = result.differences[0]
    say(f"The first is input {first.input} ({first.subject}), where this {first.kind} differs:")
    say(f"  stored:   {first.stored or 'none'}\n  replayed: {first.replayed or 'none'}")


def _tell_of_more(number: int, part: str) -> None:
    if number > _MOST_SHOWN:
        say(f"... and {number - _MOST_SHOWN:,} more; --list {part} has them all.")


def _tell_impact(result: "Replay") -> None:
    from projections import KnockOn, ParticipantImpact

    if (impact := result.impact) is None:
        return
    values = "".join(f", {currency} {value:+,f}" for currency, value in impact.value_change.items())
    absence = f" without {' and '.join(impact.without)}" if impact.without else ""
    say(f"\nThe change in what settles{absence}: {impact.settled_change:+,} pairs{values}.")
    show(impact.participants, "table", ParticipantImpact, empty="No participant's figures change.")
    say(f"\nFailing as a knock-on: {counted(len(impact.knock_on), 'pair')}.")
    if impact.knock_on:
        show(impact.knock_on[:_MOST_SHOWN], "table", KnockOn)
    _tell_of_more(len(impact.knock_on), "knock-on")
