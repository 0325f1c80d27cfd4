"""Runs an operator's command, and tells what it did, would do, or waits for."""

from collections.abc import Callable, Sequence
from typing import Any

import ledger
from settle import session
from settle.output import counted, say, show, show_one, yes_or_no

_MOST_SHOWN = 200


def give(
    order: Callable[["ledger.Ledger"], "ledger.Result"],
    form: str,
    who: dict[str, Any],
    done: str = "{detail}.",
) -> None:
    """`done` is what a table says if it was carried out. It may quote the result's `detail` and `input`."""
    with session.writing(dry_run=who["dry_run"]) as current:
        result = order(current)
    tell(result, form, who["dry_run"], done)


def tell(result: "ledger.Result", form: str, dry_run: bool, done: str = "{detail}.") -> None:
    def describe() -> None:
        if result.outcome == "proposed":
            say(f"Proposed as input {result.input}: {result.detail}.")
        elif dry_run:
            show_effects(result.changes)
        else:
            # Not `format`, since the sentence may hold a user's text.
            text = done.replace("{input}", str(result.input)).replace("{detail}", result.detail or "done")
            say(text[:1].upper() + text[1:] if done.startswith("{") else text)

    for warning in result.warnings:
        session.warn(warning)
    show_one(result, form, describe)


def show_effects(changes: Sequence["ledger.Change"]) -> None:
    shown = [each._replace(old=_word(each.old), new=_word(each.new)) for each in changes[:_MOST_SHOWN]]
    show(shown, "table", ledger.Change, empty="It would change nothing.")
    if len(changes) > len(shown):
        say(f"... and {counted(len(changes) - len(shown), 'more change')}; --format json lists them all.")
    say("This was a dry run, so nothing has changed.")


def _word(value: object) -> object:
    return yes_or_no(value) if isinstance(value, bool) else str(value) if isinstance(value, int) else value


def verdict(result: "ledger.Result") -> str:
    """For a message that is decided again."""
    detail = ": {detail}" if result.detail else ""
    message = f"{result.type} {result.reference} from {result.sender}"
    return f"The {message} is {result.outcome}, as input {{input}}{detail}."
