"""The server."""

from importlib.util import find_spec

import click

import ledger
from settle import session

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
