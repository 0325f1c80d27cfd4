"""Reads the next batch of messages in a second process while the caller decides the last one.

It only saves time. Short work never starts that process, and nor do messages that are read by a plan, which
costs about as much as passing them on would. If it fails, the reading goes on here.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from ledger.markets.editions import Rules
from ledger.messages.framing import Frame
from ledger.messages.inbound import Message, read, unplanned
from ledger.schema.requests import Request
from ledger.values.processes import start_helper

T = TypeVar("T")

Unread = tuple[Frame, str | None, str | None, str | None]
"""A frame, its file, and the sender and type that stand in for missing headers."""

_WORTH_A_PROCESS = 4000
"""Messages with no plan, in batches where at least one in `_DEAR` has none."""
_DEAR = 4


class Reading(NamedTuple):
    """A batch of messages, and the rules under which it was read."""

    unread: list[Unread]
    rules: Rules
    messages: list[Message]

    @classmethod
    def of(cls, unread: list[Unread], rules: Rules) -> "Reading":
        return cls(unread, rules, [read(frame, rules, file, by, kind) for frame, file, by, kind in unread])

    def under(self, rules: Rules) -> "Reading":
        """An opening may have changed the rules since it was read."""
        return self if rules == self.rules else self.of(self.unread, rules)


def read_batches(
    batches: Iterable[tuple[T, list[Unread]]], rules: Callable[[], Rules], *, alone: bool = False
) -> Iterator[tuple[T, Reading]]:
    """Whatever comes with a batch is handed back with it. `alone` keeps the work in this process."""
    helper, seen = _Helper(), 0
    ahead: tuple[T, list[Unread], Rules] | None = None
    try:
        for tag, unread in batches:
            if helper.is_started:
                done = ahead and (ahead[0], helper.collect(*ahead[1:]))
                ahead = tag, unread, rules()
                helper.send(*ahead[1:])
                if done:
                    yield done
            else:
                before, reading = unplanned(), Reading.of(unread, rules())
                if (in_full := unplanned() - before) * _DEAR >= len(unread):
                    seen += in_full
                if seen >= _WORTH_A_PROCESS and not alone and (os.cpu_count() or 1) > 1:
                    helper.start()
                yield tag, reading
        if ahead:
            yield ahead[0], helper.collect(*ahead[1:])
    finally:
        helper.stop()


class _Helper:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self.is_started = False

    def start(self) -> None:
        self.is_started = True
        with suppress(OSError):
            self._process = start_helper(serve)

    def send(self, batch: list[Unread], rules: Rules) -> None:
        if self._process and self._process.stdin:
            try:
                pickle.dump(
                    (rules.encode(), [(tuple(frame), *rest) for frame, *rest in batch]),
                    self._process.stdin,
                )
                self._process.stdin.flush()
            except OSError:
                self.stop()

    def collect(self, batch: list[Unread], rules: Rules) -> Reading:
        if self._process and self._process.stdout:
            try:
                packed = pickle.load(self._process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                self.stop()
            else:
                messages = [_unpacked(unread, each) for unread, each in zip(batch, packed, strict=True)]
                return Reading(batch, rules, messages)
        return Reading.of(batch, rules)

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


def _packed(message: Message) -> tuple[Any, ...]:
    """Pydantic's JSON is several times quicker than its pickle."""
    content = message.content
    kind, payload = (type(content), content.encode()) if isinstance(content, Request) else (None, content)
    return *message[2:6], kind, payload, message.faults


def _unpacked(unread: Unread, packed: tuple[Any, ...]) -> Message:
    type_, sender, reference, fingerprint, kind, payload, faults = packed
    content = kind.decode(payload) if kind else payload
    return Message(unread[0], unread[1], type_, sender, reference, fingerprint, content, faults)


def serve() -> None:
    """The second process's whole life."""
    with suppress(EOFError):
        while True:
            encoded, batch = pickle.load(sys.stdin.buffer)
            unread = [(Frame(*frame), file, sender, type_) for frame, file, sender, type_ in batch]
            messages = Reading.of(unread, Rules.decode(encoded)).messages
            sys.stdout.buffer.write(pickle.dumps([_packed(message) for message in messages]))
            sys.stdout.buffer.flush()
