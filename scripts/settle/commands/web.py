"""The server, and the tokens that open it."""

from importlib.util import find_spec

import click

import ledger
from settle import options, session
from settle.output import say, show

_WEB_EXTRA = ("fastapi", "jinja2", "uvicorn")


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks a free one."
)
def serve(host: str, port: int) -> None:
    """Serve the console and the HTTP API.

    It speaks plain HTTP. To reach it from other machines, put a TLS proxy in front.

    \b
    settle token --operator
    settle serve --port 8000
    """
    if not all(map(find_spec, _WEB_EXTRA)):
        raise ledger.Refused("the server needs the web extra: pip install 'settlement-ledger[web]'")
    from settle.web import server

    session.opened().close()  # To warn of a ledger that needs an upgrade.
    server.run(session.target(), host, port)


@click.command()
@click.argument("bic", required=False)
@click.option("--operator", is_flag=True, help="Reads everything, and posts in any sender's name.")
@click.option("--auditor", is_flag=True, help="Reads everything, and writes nothing.")
@click.option("--list", "listing", is_flag=True, help="List the tokens' ids.")
@click.option("--revoke", metavar="ID", help="End a token, and the console sessions that used it.")
@options.output_format
def token(
    bic: str | None, operator: bool, auditor: bool, listing: bool, revoke: str | None, form: str
) -> None:
    """Issue, list or revoke access tokens.

    A participant's token reads only its own business, and posts only in its own name. A token is
    printed once: the ledger keeps only its hash.

    \b
    settle token RERESI22
    settle token --auditor
    settle token --revoke 3f9a1c0b72de
    """
    if sum((bic is not None, operator, auditor, listing, revoke is not None)) != 1:
        raise click.UsageError("give one of BIC, --operator, --auditor, --list and --revoke ID")
    current = session.opened()
    if listing:
        show(current.tokens(), form, ledger.Token, empty="No token has been issued.")
    elif revoke is not None:
        current.revoke_token(revoke)
        say(f"Revoked {revoke}.")
    else:
        say(current.issue_token("operator" if operator else "auditor" if auditor else "participant", bic))
