"""Each XML message has its own file. However many there are, all are on disk before the log names them."""

import ctypes
import errno
import os
import sys
import zlib
from base64 import b64decode
from pathlib import Path

import pytest

from ledger import Ledger, LedgerError, Participant, StoreError
from ledger.schema.notes import FileDelivered, MessagesDelivered
from ledger.schema.streams import DELIVERIES
from ledger.store.application import Store
from projections import Reports, delivery, durable
from projections.audit import sent
from tests.depot import BUYER, TODAY
from tests.faults import store_of
from tests.survival.day import assert_delivered_once, busy_day, prepared

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has syncfs")


@pytest.fixture
def target(new_target, monkeypatch):
    """A day with MT and XML to deliver, which crosses every limit of a delivery several times."""
    monkeypatch.setattr(delivery, "_CHUNK", 3000)
    monkeypatch.setattr(delivery, "_EVENTS_AT_ONCE", 3)
    monkeypatch.setattr(durable, "MANY", 4)
    monkeypatch.setattr(sent, "_PAGE", 4)
    with Ledger.open(target := prepared(new_target())) as ledger:
        ledger.load(Participant(bic=BUYER, name="Buyer", format="mx"))
        ledger.ingest(busy_day())
    return target


def deliver(target, folder):
    with Ledger.open(target) as ledger:
        return Reports(ledger).deliver(folder)


def recorded(target):
    with Ledger.open(target) as ledger:
        store = store_of(ledger)
        return [
            store.entry_mapper.to_domain_event(row).event for row in store.records.select_events(DELIVERIES)
        ]


def test_the_log_holds_each_file_as_it_was_written(target, tmp_path):
    done = deliver(target, tmp_path / "out")

    *files, end = recorded(target)
    assert sum(name.endswith(".xml") for name in done.files) > 10
    assert any(file.messages > 1 for file in files)
    assert tuple(file.name for file in files) == end.files == done.files
    for file in files:
        assert zlib.decompress(b64decode(file.text)) == (tmp_path / "out" / file.name).read_bytes()
    assert_delivered_once(target, tmp_path / "out")
    with Ledger.open(target) as ledger:
        assert Reports(ledger).verify().failures == ()
        assert Reports(ledger).replay(TODAY).differences == ()


def test_a_failure_after_the_files_events_records_none_of_them(target, tmp_path, monkeypatch):
    note = Store.note

    def failing_note(store, notes):
        if isinstance(notes[-1], MessagesDelivered):
            raise StoreError("the insert failed")
        return note(store, notes)

    with monkeypatch.context() as patch, pytest.raises(StoreError):
        patch.setattr(Store, "note", failing_note)
        deliver(target, tmp_path / "out")

    assert recorded(target) == []
    deliver(target, tmp_path / "out")
    assert_delivered_once(target, tmp_path / "out")


@pytest.mark.parametrize(
    ("file_system", "version", "is_synced_whole"),
    [
        pytest.param("ext4", (6, 1), True, marks=linux_only),
        ("ext4", (5, 10), False),
        ("nfs4", (6, 1), False),
        (None, (6, 1), False),
    ],
)
def test_every_file_is_synced_before_an_event_names_it(
    target, tmp_path, monkeypatch, file_system, version, is_synced_whole
):
    synced, whole, named, note = set(), [], [], Store.note

    def sync_whole(descriptor):
        whole.append(descriptor)
        synced.update(path.name for path in (tmp_path / "out").rglob("*"))

    def watched_note(store, notes):
        named.extend(delivery._part(n.name) in synced for n in notes if isinstance(n, FileDelivered))
        return note(store, notes)

    monkeypatch.setattr(durable, "_file_system", lambda device: file_system)
    monkeypatch.setattr(durable, "_linux_version", lambda: version)
    monkeypatch.setattr(durable, "sync", lambda path: synced.add(Path(path).name))
    monkeypatch.setattr(durable, "_syncfs", sync_whole)
    monkeypatch.setattr(Store, "note", watched_note)

    done = deliver(target, tmp_path / "out")

    assert named == [True] * len(done.files)
    assert len(whole) == is_synced_whole


@linux_only
def test_a_file_system_that_fails_to_sync_stops_the_delivery(target, tmp_path, monkeypatch):
    class FailingLibrary:
        def syncfs(self, descriptor):
            ctypes.set_errno(errno.EIO)
            return -1

    monkeypatch.setattr(durable, "_can_sync_whole", lambda folder: True)
    monkeypatch.setattr(ctypes, "CDLL", lambda name, use_errno: FailingLibrary())

    with pytest.raises(LedgerError, match=os.strerror(errno.EIO)):
        deliver(target, tmp_path / "out")

    assert (recorded(target), list((tmp_path / "out").iterdir())) == ([], [])


@linux_only
def test_the_system_tells_a_folders_file_system_and_the_errors_of_a_sync():
    assert durable._file_system(Path("/proc").stat().st_dev) == "proc"
    with pytest.raises(OSError, match=os.strerror(errno.EBADF)):
        durable._syncfs(-1)
