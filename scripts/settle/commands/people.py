"""Tokens, four eyes, and the journal of who did what."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

import click

import ledger
from settle import options, orders, session
from settle.output import PAGE, counted, paged, say, show, yes_or_no

if TYPE_CHECKING:
    from projections import JournalRow, ProposalRow

_proposal = click.argument("input_", metavar="INPUT", type=options.ID)


@click.command()
@click.argument("bic", required=False)
@click.option("--operator", is_flag=True, help="Reads everything, and posts in any sender's name.")
@click.option("--name", type=options.TEXT, metavar="NAME", help="The operator whom it stands for.")
@click.option("--auditor", is_flag=True, help="Reads everything, and writes nothing.")
@click.option("--list", "listing", is_flag=True, help="List the tokens' ids.")
@click.option("--revoke", metavar="ID", help="End a token, and the console sessions that used it.")
@options.at
@options.by
@options.reason
@options.listing
def token(
    bic: str | None,
    operator: bool,
    name: str | None,
    auditor: bool,
    listing: bool,
    revoke: str | None,
    form: str,
    **who: Any,
) -> None:
    """Issue, list or revoke access tokens.

    A participant's token reads only its own business, and posts only in its own name. With an operator's
    in SETTLE_TOKEN, commands are recorded under its name. A token is printed once: the ledger keeps only
    its hash.

    \b
    settle token RERESI22
    settle token --operator --name night-desk
    settle token --revoke 3f9a1c0b72de
    """
    if sum((bic is not None, operator, auditor, listing, revoke is not None)) != 1:
        raise click.UsageError("give one of BIC, --operator, --auditor, --list and --revoke ID")
    if name and not operator:
        raise click.UsageError("--name goes with --operator")
    if not listing and click.get_current_context().params["out"]:
        raise click.UsageError("--out goes with --list")
    if listing:
        show(session.opened().tokens(), form, ledger.Token, empty="No token has been issued.")
        return
    with session.writing() as current:
        if revoke is not None:
            orders.tell(current.revoke_token(revoke, **who), form, False, f"Revoked {revoke}.")
            return
        role: Any = "operator" if operator else "auditor" if auditor else "participant"
        say(secret := current.issue_token(role, bic, name=name, **who))
        if current.token(secret) is None:
            session.warn("the token is only proposed, and works once it is approved; see `settle approvals`")


@click.command()
@options.listing
def approvals(form: str) -> None:
    """List the proposals that wait for a second operator.

    `settle approve INPUT --dry-run` shows what one would do.
    """
    from projections import ProposalRow

    with session.reading() as reports:
        rows: list[Any] = reports.approvals()
    if form == "table":
        rows = [row._replace(arguments=_in_short(row)) for row in rows]
    show(rows, form, ProposalRow, "input time command by reason reference arguments", "Nothing waits.")
    if rows and form == "table":
        say("`settle approve INPUT --dry-run` shows all that one would do.")


def _in_short(row: "ProposalRow") -> str:
    match row.arguments:
        case {"rows": [first, *others]}:
            more = f", and {counted(len(others), 'more row')}" if others else ""
            return f"{first['table']}: {_pairs(first['values'])}{more}"
        case {"rules": {"name": name}}:
            return f"the rule book {name}"
    return _pairs({name: value for name, value in row.arguments.items() if name != "can_be_approved"})


def _pairs(values: Mapping[str, Any]) -> str:
    return ", ".join(
        _pairs(v) if isinstance(v, dict) else f"{name} {v}" for name, v in values.items() if v is not None
    )


@click.command()
@_proposal
@options.operator
def approve(input_: int, by: str | None, form: str, **who: Any) -> None:
    """Carry out another operator's proposal.

    It needs a named token in SETTLE_TOKEN. If the command's checks refuse it now, the proposal waits on.

    \b
    settle approve 17 --dry-run
    """
    with session.writing(dry_run=who["dry_run"]) as current:
        result = current.approve(input_, **who)
    done = orders.verdict(result) if result.sender else f"Approved, as input {result.input}: {{detail}}."
    orders.tell(result, form, who["dry_run"], done)


@click.command()
@_proposal
@options.operator
def decline(input_: int, by: str | None, form: str, **who: Any) -> None:
    """End another operator's proposal."""
    orders.give(lambda current: current.decline(input_, **who), form, who)


@click.command()
@options.period(required=False)
@options.listing
def journal(start: date | None, end: date | None, form: str) -> None:
    """List what operators did, proposed and entered for others.

    \b
    settle journal --from 2010-09-01 --to 2010-09-30 --format csv
    """
    from projections import JournalRow

    who = "by authenticated channel approved_by"
    columns = f"input business_date time command {who} proposal sender reason changes detail"
    with session.reading() as reports:
        rows = paged(
            lambda after: reports.journal(start, end, after=after, limit=PAGE), lambda row: row.position
        )
        show(
            map(_for_a_table, rows) if form == "table" else rows,
            form,
            JournalRow,
            columns,
            "No operator has acted.",
        )


def _for_a_table(row: "JournalRow") -> Any:
    shown: dict[str, Any] = {
        "changes": len(row.changes) or None,
        "authenticated": yes_or_no(row.authenticated),
    }
    return row._replace(**shown)
