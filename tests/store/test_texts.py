"""No text from outside is too long or too odd for a key or an index, so both stores do the same with it."""

import os
import re
from itertools import count
from random import Random

import pytest

from ledger import Ledger, Refused
from projections import Reports
from tests.depot import BUYER, CASH, CSD, SHARE, TODAY, Depot, instruction
from tests.fuzz import seeds

# Random, since PostgreSQL compresses what it indexes.
LONG = Random(1).randbytes(3000).hex()
WIDE = "".join(map(chr, Random(2).sample(range(0x20000, 0x2A000), 900)))
_OWN = re.compile(r"(?:SEME//|:20:|<BizMsgIdr>)(\w+)")
_VALUE = re.compile(r"(?<=//)[^\r\n]+|(?<=>)[^<>\n]+(?=</)|(?<=\n:2[015]:)[^\r\n]+|(?<=/RFB/|ISIN )\S+")


def test_an_operators_reference_has_a_limit(new_target):
    with Depot("generic", target=new_target()) as depot:
        first = depot.ledger.fund(CASH[BUYER], 5, reference=WIDE[:500], by=LONG, reason=LONG)
        before = depot.ledger.status()

        for reference in (WIDE[:501], LONG):
            with pytest.raises(Refused, match="a reference has at most 500 characters"):
                depot.ledger.fund(CASH[BUYER], 5, reference=reference)

        assert depot.ledger.fund(CASH[BUYER], 5, reference=WIDE[:500]) == first
        assert depot.ledger.status() == before


def test_a_longer_reference_from_the_first_release_is_still_known_on_either_store(
    new_target, monkeypatch, tmp_path
):
    with Depot("generic") as depot:
        with monkeypatch.context() as first_release:
            first_release.setattr("ledger.service.acts.LONGEST_REFERENCE", 10**6)
            first = depot.ledger.fund(CASH[BUYER], 5, reference=LONG)
        assert depot.ledger.fund(CASH[BUYER], 5, reference=LONG) == first
        depot.ledger.export(export := tmp_path / "log.jsonl")

    with Ledger.restore(new_target(), export) as moved:
        assert moved.fund(CASH[BUYER], 5, reference=LONG) == first
        with pytest.raises(Refused, match="with other values"):
            moved.fund(CASH[BUYER], 6, reference=LONG)
        assert Reports(moved).verify().failures == ()


def spoilt(stories):
    """Each story, and once for each type and field a message with an odd text there and a new reference."""
    tried, numbers = set(), count()
    for story in stories:
        yield from story
        for text in story:
            kind, own = re.search(r"(?:\{2:I|<MsgDefIdr>)([a-z.]*\d{3})", text)[1], _OWN.search(text)[1]
            for found in _VALUE.finditer(text):
                if (field := (kind, text[: found.start()].rpartition("\n")[2])) not in tried:
                    tried.add(field)
                    for odd in (WIDE, "A\0|B"):
                        changed = text[: found.start()] + odd + text[found.end() :]
                        yield re.sub(rf"\b{own}\b", f"N{next(numbers)}", changed)


@pytest.mark.parametrize("market", ["kdd-2012", "nbb-sss", "luxcsd"])
def test_any_text_in_any_field_is_decided_and_reported_alike_on_both_stores(market, new_database, tmp_path):
    messages = list(spoilt(seeds.MT_STORIES + seeds.XML_STORIES))
    file = tmp_path / os.fsdecode(b"\xff\n" + b"x" * 240)
    file.write_bytes("$".join(messages).encode())

    def outcome(target):
        with Ledger.create(target, market=market, date=TODAY, bic=CSD) as ledger:
            ledger.load(*seeds.rows())
            results = ledger.ingest(file)
            for name in ("account", "counterparty", "counterparty_account", "cash_account", "currency"):
                typed = instruction("deliver", WIDE[:130] + name[-10:], amount="5", **{name: WIDE})
                results.append(ledger.book(SHARE).instruct(typed))
            ledger.close_day()
            reports = Reports(ledger)
            return (
                results,
                reports.instructions(),
                reports.exceptions(),
                reports.suspense(),
                reports.forecast(),
            )

    assert outcome(new_database()) == outcome(":memory:")
