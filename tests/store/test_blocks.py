"""However the log is cut into commits and blocks, it reads as the same events."""

from collections import Counter
from contextlib import contextmanager
from random import Random

import pytest

from ledger import DamagedLedger
from ledger.store import packing
from ledger.store.application import Store
from ledger.store.entries import Head, Logged
from tests.audit.unpacking import unguarded

STREAMS, TOPICS = ("inputs", "cash/SI56 1920 0123", "SI0000000016", "rare"), ("one.1", "one.10", "other.1")


def random_events(dice, count):
    versions, digest = Counter(), Head().hash
    for position in range(1, count + 1):
        (stream,) = dice.choices(STREAMS, (50, 10, 40, 1))
        versions[stream] += 1
        state = b'{"a":\n"%b"}' % dice.choice([b"", b"other.1", b"x" * dice.choice([300, 70_000])])
        fields = stream, versions[stream], dice.choice(TOPICS), state, position, dice.choice([None, position])
        digest = Logged(*fields, "2024-03-01").chained(digest)
        yield Logged(*fields, "2024-03-01", digest)


@contextmanager
def stored(target, events, dice):
    with Store.creating(target) as store:
        start = 0
        while commit := events[start : (start := start + dice.choice([1, 3, 700]))]:
            store.records.insert_events(commit)
    try:
        yield store.records
    finally:
        store.close()


@pytest.mark.parametrize("seed", range(3))
def test_every_way_of_reading_gives_what_was_written(new_target, seed):
    events = list(random_events(dice := Random(seed), 1500))
    with stored(new_target(), events, dice) as log:
        assert (list(log.chained(0)), list(log.breaks())) == (events, [])
        for _ in range(20):
            low, high = sorted(dice.sample(range(1503), 2))
            stream, topic, some = dice.choice(STREAMS), dice.choice(TOPICS), dice.sample(range(1600), 40)
            own = [event for event in events if event.originator_id == stream]

            assert list(log.chained(low, high)) == events[low:high]
            assert list(log.between(low, high, [topic])) == [e for e in events[low:high] if e.topic == topic]
            assert log.at(some) == [event for event in events if event.id in some]
            assert log.at_versions(stream, some) == [e for e in own if e.originator_version in some]
            assert log.select_events(stream, gt=low // 3, lte=high // 2) == own[low // 3 : high // 2]
            assert log.select_events(stream, lte=high, desc=True, limit=3) == own[:high][::-1][:3]
            assert log.version_at(stream, low) == sum(event.id <= low for event in own)
        assert list(log.of_type(stream, topic, desc=True)) == [e for e in reversed(own) if e.topic == topic]


def test_a_block_that_cannot_be_unpacked_is_named_event_by_event(new_target):
    events = list(random_events(dice := Random(1), 300))
    with stored(new_target(), events, dice) as log:
        database = log.database
        last, state, hashes = database.one(
            "SELECT position, state, hash FROM events ORDER BY length(hash) DESC"
        )
        with unguarded(database):
            database.execute("UPDATE events SET state = ? WHERE position = ?", state[:-9], last)

        lost = range(last - len(hashes) // 32 + 1, last + 1)
        assert [text.split()[1] for _, text in log.breaks()] == [str(position) for position in lost]
        with pytest.raises(DamagedLedger, match=f"position {lost[0]} .* does not fit its hash"):
            list(log.chained(0))


def test_a_large_record_has_a_block_to_itself():
    records = [b"a", b"b" * (packing.BLOCK_BYTES + 1), *[b"c"] * (packing.BLOCK_RECORDS + 1)]

    assert [len(records[part]) for part in packing.blocks_of(records)] == [1, 1, packing.BLOCK_RECORDS, 1]
