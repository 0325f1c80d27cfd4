"""Reads the next batch of messages in a second process while the caller decides the last one.

It only saves time. Short work never starts that process, and if it fails the reading goes on here.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from ledger.messages.framing import Frame
from ledger.messages.inbound import Message, read
from ledger.schema.requests import Request
from ledger.schema.rules import RuleBook
from ledger.values.processes import start_helper

T = TypeVar("T")

Unread = tuple[Frame, str | None, str | None, str | None]
"""A frame, its file, and the sender and type that stand in for missing headers."""

_WORTH_A_PROCESS = 4000


def read_batches(
    batches: Iterable[tuple[T, list[Unread]]], rules: RuleBook
) -> Iterator[tuple[T, list[Message]]]:
    """Whatever comes with a batch is handed back with it."""
    helper, seen = _Helper(rules), 0
    ahead: tuple[T, list[Unread]] | None = None
    try:
        for batch in batches:
            if ahead:
                messages = helper.collect(ahead[1])
                helper.send(batch[1])
                yield ahead[0], messages
                ahead = batch
            elif helper.is_started:
                helper.send(batch[1])
                ahead = batch
            else:
                if (seen := seen + len(batch[1])) >= _WORTH_A_PROCESS and (os.cpu_count() or 1) > 1:
                    helper.start()
                yield batch[0], _read_all(batch[1], rules)
        if ahead:
            yield ahead[0], helper.collect(ahead[1])
    finally:
        helper.stop()


def _read_all(batch: list[Unread], rules: RuleBook) -> list[Message]:
    return [read(frame, rules, file, sender, type_) for frame, file, sender, type_ in batch]


class _Helper:
    def __init__(self, rules: RuleBook) -> None:
        self._rules = rules
        self._process: subprocess.Popen[bytes] | None = None
        self.is_started = False

    def start(self) -> None:
        self.is_started = True
        with suppress(OSError):
            self._process = start_helper(serve)

    def send(self, batch: list[Unread]) -> None:
        if self._process and self._process.stdin:
            try:
                pickle.dump(
                    (self._rules.encode(), [(tuple(frame), *rest) for frame, *rest in batch]),
                    self._process.stdin,
                )
                self._process.stdin.flush()
            except OSError:
                self.stop()

    def collect(self, batch: list[Unread]) -> list[Message]:
        if self._process and self._process.stdout:
            try:
                packed = pickle.load(self._process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                self.stop()
            else:
                return [_unpacked(unread, each) for unread, each in zip(batch, packed, strict=True)]
        return _read_all(batch, self._rules)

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
            messages = _read_all(unread, RuleBook.decode(encoded))
            sys.stdout.buffer.write(pickle.dumps([_packed(message) for message in messages]))
            sys.stdout.buffer.flush()
