"""Takes the chance out of who does a shared task."""

import os
import pickle
import sys
from concurrent.futures import Future
from threading import Event, current_thread, main_thread

from ledger.values.processes import start_helper
from projections import sharing


def leave_to_helpers(monkeypatch):
    """This process waits for each answer. It would otherwise have done all before a helper had started."""

    class Awaited(Future):
        def done(self):
            self.exception(60)
            return True

    monkeypatch.setattr(sharing, "Future", Awaited)


def failing_helpers(monkeypatch, life):
    """A helper gets the first task, and `life` is what it does with it."""
    has_task, taken = Event(), sharing._taken

    def helper_first(waiting, **options):
        if current_thread() is main_thread():
            assert has_task.wait(60)
        turn = taken(waiting, **options)
        has_task.set()
        return turn

    monkeypatch.setattr(sharing, "_taken", helper_first)
    monkeypatch.setattr(sharing, "start_helper", lambda *_: start_helper(life))


def stall_at_work():
    pickle.load(sys.stdin.buffer)
    os.write(1, pickle.dumps(None))
    sys.stdin.buffer.read()


def die_at_work():
    """Half-way through an answer."""
    pickle.load(sys.stdin.buffer)
    os.write(1, pickle.dumps(None))
    pickle.load(sys.stdin.buffer)
    os.write(1, pickle.dumps(["an answer"])[:-5])
