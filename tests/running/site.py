"""A ledger with an inbox and an outbox, and a job that runs on them."""

import os
import time
from contextlib import contextmanager
from datetime import datetime
from threading import Event, Thread
from zoneinfo import ZoneInfo

from ledger import Ledger
from projections import Reports

ZONE = ZoneInfo("Europe/Ljubljana")


def local(day, hour, minute=0):
    return datetime(day.year, day.month, day.day, hour, minute, tzinfo=ZONE)


def until(condition):
    """The limit only ends a test that would hang."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


class Site:
    def __init__(self, folder):
        self.inbox, self.outbox = folder / "in", folder / "out"
        self.inbox.mkdir(parents=True)
        self.command = ("run", "--inbox", self.inbox, "--outbox", self.outbox, "--quiet-seconds", "0")
        self.lines = []

    def drop(self, name, text, modified=1e9):
        """As a careful sender does, under another name first."""
        partial = self.inbox / ".dropping"
        partial.write_bytes(text if isinstance(text, bytes) else text.encode())
        if modified:
            os.utime(partial, (modified, modified))
        return partial.rename(self.inbox / name)

    def files(self):
        return sorted(str(path.relative_to(self.inbox)) for path in self.inbox.rglob("*") if path.is_file())

    def once(self, ledger, now=None, **options):
        self.lines.clear()
        options = {"quiet_seconds": 0, "clock": now and (lambda: now), "log": self.lines.append} | options
        return Reports(ledger).run(self.inbox, self.outbox, once=True, **options)

    def said(self, event):
        return [line.facts for line in self.lines if line.event == event]

    @contextmanager
    def running(self, target, **options):
        """A job in a thread, with a connection of its own."""
        stop, options = Event(), {"quiet_seconds": 0, "log": self.lines.append} | options
        with Ledger.open(target) as ledger:
            arguments = self.inbox, self.outbox
            thread = Thread(target=Reports(ledger).run, args=arguments, kwargs={"stop": stop, **options})
            thread.start()
            try:
                yield ledger
            finally:
                stop.set()
                thread.join()
