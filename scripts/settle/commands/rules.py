"""The rule book: showing it, and amending it."""

from datetime import date
from typing import Any

import click

from settle import options, orders, session
from settle.output import say, show_one


@click.group()
def rules() -> None:
    """Show or amend the rule book."""


@rules.command()
@click.option("--as-of", type=options.DATE, help="As on this day. [default: the open day]")
@options.output_format
def show(as_of: date | None, form: str) -> None:
    """Print the rule book in force, as TOML that init takes.

    \b
    settle rules show > rules.toml
    settle rules show --as-of 2010-09-03
    """
    found = session.opened().rules(as_of=as_of)
    heading = f"# The rules in force on {found.date}, under edition {found.edition}."
    show_one(found, form, lambda: say(f"{heading}\n{found.text.rstrip()}"))
    if found.amendment and form == "table":
        session.warn("other rules are scheduled for the next opening; --format json shows them too")


@rules.command()
@click.argument("market", metavar="M", type=options.PATH)
@options.operator
def amend(market: str, form: str, **who: Any) -> None:
    """Change the rule book, from the next opening.

    M is a shipped rule book or a TOML file. The depository's BIC stays. Rules that would strand
    open work are refused. To withdraw an amendment, give the rules in force.

    \b
    settle rules amend rules.toml --reason "An earlier cut-off"
    """
    with session.writing(dry_run=who["dry_run"]) as current:
        result = current.amend_rules(market, **who)
    done = f"Recorded: {{detail}}. The depository's BIC stays {current.status().bic}."
    orders.tell(result, form, who["dry_run"], done)
