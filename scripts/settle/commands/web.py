"""The server."""

from importlib.util import find_spec

import click

import ledger
from settle import options, session

_WEB_EXTRA = ("fastapi", "jinja2", "prometheus_client", "python_multipart", "uvicorn")


def check_extra() -> None:
    if not all(map(find_spec, _WEB_EXTRA)):
        raise ledger.Refused("the server needs the web extra: pip install 'settlement-ledger[web]'")


@click.command()
@options.address
def serve(host: str, port: int) -> None:
    """Serve the console and the HTTP API.

    It speaks plain HTTP. To reach it from other machines, put a TLS proxy in front.

    \b
    settle token --operator
    settle serve --port 8000
    """
    check_extra()
    from settle.web import server

    session.opened().close()  # To warn of a ledger that needs an upgrade.
    server.run(session.target(), host, port)
