"""Evidence that a release left behind. It is never made again, and never edited.

`format-1` was written by commit 42a029e. Each market's folder holds some weeks of the simulator's
inputs, sent as MT, as XML and from Python. Its last days hold what that release passed over or got
wrong: links, priorities, partial indicators, partial releases, copies and faulty rows. Each log ends
in the middle of a day, with open work and undelivered messages. `kdd-2012` also has the ledger itself,
as a SQLite file and as a PostgreSQL dump.
"""

import json
import lzma
from datetime import date
from pathlib import Path

import psycopg

from ledger import Ledger
from projections import Seal

FORMAT_1 = Path(__file__).with_name("format-1")
MARKETS = ["generic", "kdd-2012", "kdd-t2s", "luxcsd", "nbb-sss"]
STORED = "kdd-2012"


def unpacked(market, name):
    return lzma.decompress((FORMAT_1 / market / f"{name}.xz").read_bytes())


def rows(market, name):
    return [json.loads(line) for line in unpacked(market, f"{name}.jsonl").splitlines()]


def seals(market):
    found = map(json.loads, (FORMAT_1 / market / "seals.jsonl").read_text().splitlines())
    return [Seal(**seal | {"date": date.fromisoformat(seal["date"])}) for seal in found]


def imported(market, target, folder):
    (export := folder / f"{market}.jsonl").write_bytes(unpacked(market, "export.jsonl"))
    return Ledger.restore(target, export)


def stored(target):
    """Puts the release's own database at a target of either kind."""
    if str(target).startswith("postgresql://"):
        with psycopg.connect(target) as connection:
            connection.execute(unpacked(STORED, "ledger.sql"))
    else:
        Path(target).write_bytes(unpacked(STORED, "ledger.db"))
    return target


def check_outbox(reports, market):
    sent = rows(market, "outbound")
    outbox = reports.outbox(limit=len(sent))
    assert [[m.type, m.receiver, m.reference, str(m.business_date), m.text] for m in outbox] == sent


def check_statements(reports, market):
    for asked in rows(market, "statements"):
        day, start = (text and date.fromisoformat(text) for text in (asked["date"], asked["start"]))
        pages = reports.statements(asked["kind"], date=day, start=start, form=asked["form"])
        assert [page.text for page in pages] == asked["pages"]


def check_audit(reports, market, today):
    assert reports.verify(*seals(market)).failures == ()
    for day in (*(seal.date for seal in reports.seals()), today):
        assert reports.replay(day).differences == ()
