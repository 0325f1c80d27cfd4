"""An input in plain words: who gave it, how, and why."""

from ledger.schema.commands import typed_as
from ledger.schema.inputs import CommandReceived
from ledger.store.entries import Entry, record_of
from projections.view import View


def described(view: View, head: Entry) -> str:
    """A participant learns that the depository acted in its name, and not which of its people did."""
    received = record_of(head)
    if isinstance(received, CommandReceived) and received.sender is None:
        return _command(view, received)
    came = f"{received.type} {received.reference} came from {received.sender}"
    if received.reprocesses:
        order = "" if view.member else f" {described(view, view.store.input(head.version - 1))}"
        return f"{came} as input {received.reprocesses}, and the depository had it decided again.{order}"
    if received.by:
        who = "the depository" if view.member else received.by
        return f"{received.type} {received.reference} was entered for {received.sender} by {who}."
    return f"{came}."


def _command(view: View, received: CommandReceived) -> str:
    who, reason = received.by or "An operator", f": {received.reason}" if received.reason else "."
    if received.approves:
        proposal = described(view, view.store.input(received.approves)).rstrip(".")
        return f"{proposal}. {who} approved it{reason}"
    return (
        f"{who} {'proposed' if received.outcome == 'proposed' else 'ran'} {typed_as(received.type)}{reason}"
    )
