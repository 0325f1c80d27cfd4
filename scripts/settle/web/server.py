"""Listens, and on a signal finishes the requests under way before it closes the ledger."""

import ipaddress
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread

import click
import uvicorn

from ledger import Refused
from projections import BackgroundFollower
from projections.unattended.inbox import Inbox
from settle.session import progress, warn
from settle.web.app import create_app
from settle.web.service import Service

_GRACE_SECONDS = 20


def run(target: str, host: str, port: int) -> None:
    with (
        _listener(host, port) as listener,
        BackgroundFollower(target) as follower,
        Service(target, follower.nudge) as service,
    ):
        with progress("Catching up") as show, service.reading(None) as reader:
            reader.reports.catch_up(progress=show)
            has_tokens = any(token.revoked is None for token in reader.ledger.tokens())
        server = _server(service)
        # Uvicorn raises the signal again when it has stopped, which by default would skip the closing.
        for ending in (signal.SIGINT, signal.SIGTERM):
            signal.signal(ending, server.handle_exit)
        click.echo(f"The console and the API are at {_address(listener)} until Ctrl+C.")
        if not has_tokens:
            click.echo("Nobody can sign in yet. Run `settle token --operator` on the same ledger.")
        server.run([listener])


@contextmanager
def beside_job(target: str, host: str, port: int, inbox: Inbox) -> Iterator[str]:
    """Serves from a second thread, and gives the address. The job keeps the reports up to date."""
    with _listener(host, port) as listener, Service(target, lambda: None, inbox) as service:
        server, address = _server(service), _address(listener)
        thread = Thread(target=server.run, args=([listener],), name="server")
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


def _server(service: Service) -> uvicorn.Server:
    return uvicorn.Server(
        uvicorn.Config(
            create_app(service),
            log_level="warning",
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
    )


def _address(listener: socket.socket) -> str:
    address, port = listener.getsockname()[:2]
    if not ipaddress.ip_address(address).is_loopback:
        warn("other machines can reach this address, and tokens travel unencrypted without a TLS proxy")
    return f"http://[{address}]:{port}/" if ":" in address else f"http://{address}:{port}/"


def _listener(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address[:2], family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise Refused(f"cannot listen on {host}, port {port}: {cause}") from None
    # Connections inherit it. Without it, a reply's body waits 40 ms for the acknowledgement of its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
