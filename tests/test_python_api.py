"""What a program may rely on, beyond the rules themselves."""

import decimal
import io
from concurrent.futures import ThreadPoolExecutor
from datetime import time
from decimal import Decimal

import pytest
from pydantic import ValidationError

from bench import market
from ledger import Details, Forbidden, Ledger, Refused
from ledger.messages import read_ahead
from ledger.messages.plans import Plans
from ledger.service import ingestion
from tests.depot import ACCOUNTS, BOND, BUYER, SELLER, SHARE, TODAY, Depot, instruction

MESSAGE = "{1:F01ALFASI22AXXX0000000000}{2:I599KDDSSI22XXXXN}{4:\r\n:20:NOTE%d\r\n:79:HELLO\r\n-}"


def test_a_batch_commits_together_or_not_at_all():
    with Depot() as depot:
        with pytest.raises(ZeroDivisionError), depot.ledger.batch():
            depot.trade()
            assert depot.holdings()[ACCOUNTS[BUYER]] == 100
            assert depot.standing() == {"D1": "settled", "R1": "settled"}
            raise ZeroDivisionError
        assert (depot.standing(), depot.holdings()) == ({}, {ACCOUNTS[SELLER]: 1000})
        depot.trade()
        assert depot.holdings()[ACCOUNTS[BUYER]] == 100


def test_a_refusal_inside_a_batch_spoils_nothing_else():
    with Depot("kdd-t2s") as depot:
        with depot.ledger.batch():
            depot.deliver()
            with pytest.raises(Refused, match="holds only"):
                depot.ledger.withdraw("CASH-ALFA", 1)
            depot.receive()
        assert depot.standing() == {"D1": "settled", "R1": "settled"}


def test_nothing_is_written_inside_a_moment():
    with Depot() as depot:
        with depot.reports.moment(), pytest.raises(Refused, match="only reads"):
            depot.deliver()
        assert depot.standing() == {}


def test_what_a_book_returns_is_immutable_and_its_past_stays():
    with Depot() as depot:
        book = depot.ledger.book(SHARE)
        depot.deliver()
        positions, events, then = book.positions(), book.events(), book.at(version=book.version)
        depot.receive()
        with pytest.raises(TypeError):
            positions["x"] = None
        with pytest.raises(TypeError):
            events[-1].data["terms"]["quantity"] = "1"
        assert positions == then.positions() != book.positions()
        assert [each.reference for each in then.open_instructions()] == ["D1"]
        assert (then.events(), book.at(version=0).events(), book.open_instructions()) == (events, (), ())
        for beyond in (-1, book.version + 1):
            with pytest.raises(Refused, match=f"has versions 0 to {book.version}"):
                book.at(version=beyond)


def test_a_book_takes_only_its_own_isin():
    with Depot() as depot:
        with pytest.raises(Refused, match=BOND):
            depot.ledger.book(SHARE).instruct(instruction("deliver", "D1", isin=BOND))
        with pytest.raises(Refused, match="no security US0378331005"):
            depot.ledger.book("US0378331005")


def test_a_float_is_refused():
    with pytest.raises(ValidationError, match="not a float"):
        instruction("deliver", "D1", quantity=1.5)


def test_the_callers_decimal_context_changes_nothing():
    with Depot() as depot, decimal.localcontext(prec=2):
        depot.trade(isin=BOND, quantity=Decimal("12345.67"))
        assert depot.holdings(BOND)[ACCOUNTS[SELLER]] == Decimal("87654.33")
        assert depot.reports.balances(account=ACCOUNTS[SELLER], isin=BOND)[0].total == Decimal("87654.33")


def test_a_repeat_under_a_reference_returns_the_first_result():
    with Depot() as depot:
        depot.deliver()
        first = depot.ledger.book(SHARE).purge(reference="PURGE-1")
        depot.deliver("D2")
        assert depot.ledger.book(SHARE).purge(reference="PURGE-1") == first
        assert depot.standing() == {"D1": "cancelled CORP", "D2": "unmatched CMIS"}
        with pytest.raises(Refused, match="other values"):
            depot.ledger.book(BOND).purge(reference="PURGE-1")


def test_business_time_never_runs_backwards_within_a_day():
    with Depot() as depot:
        depot.deliver(at=time(12))
        with pytest.raises(Refused, match="11:59 is earlier than 12:00"):
            depot.receive(at=time(11, 59))
        depot.ledger.close_day()
        assert depot.ledger.status().time == "07:00"


def test_messages_come_from_paths_folders_streams_bytes_and_text(tmp_path):
    (tmp_path / "a.fin").write_text(MESSAGE % 1)
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "b.fin").write_text(MESSAGE % 2)
    sources = (
        str(tmp_path / "a.fin"),
        tmp_path / "in",
        io.BytesIO((MESSAGE % 3).encode()),
        (MESSAGE % 4).encode(),
    )
    with Depot() as depot:
        results = depot.ledger.ingest(*sources, MESSAGE % 5)
        assert [result.reference for result in results] == [f"NOTE{n}" for n in range(1, 6)]


def test_a_missing_file_or_another_sender_is_refused_before_any_work(tmp_path):
    with Depot() as depot:
        before = depot.ledger.status()
        with pytest.raises(Refused, match=r"missing\.fin"):
            depot.ledger.ingest(MESSAGE % 1, tmp_path / "missing.fin")
        with pytest.raises(Forbidden):
            depot.ledger.ingest(MESSAGE % 1, only_from=BUYER)
        assert depot.ledger.status() == before


@pytest.mark.parametrize("helper_dies", [False, True])
def test_reading_ahead_in_a_second_process_changes_no_result(monkeypatch, helper_dies):
    texts = "$".join((*market.trades(range(30), TODAY), "junk", MESSAGE % 1))
    with Depot() as depot:
        expected = depot.ledger.ingest(texts)
    monkeypatch.setattr(ingestion, "BATCH_MESSAGES", 7)
    monkeypatch.setattr(read_ahead, "_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(Plans, "read", lambda *_: None)
    monkeypatch.setattr(read_ahead.os, "cpu_count", lambda: 2)
    helpers, start = [], read_ahead.start_helper
    monkeypatch.setattr(read_ahead, "start_helper", lambda main: helpers.append(start(main)) or helpers[-1])
    with Depot() as depot:
        results = []
        for batch in depot.ledger.ingest_batches(texts):
            results += batch.results
            if helper_dies and len(results) > 20:
                helpers[0].kill()
        assert results == expected
        assert helpers[0].poll() is not None


def test_messages_that_have_a_plan_start_no_second_process(monkeypatch):
    monkeypatch.setattr(ingestion, "BATCH_MESSAGES", 100)
    monkeypatch.setattr(read_ahead, "_WORTH_A_PROCESS", 500)
    monkeypatch.setattr(read_ahead.os, "cpu_count", lambda: 2)
    monkeypatch.setattr(read_ahead, "start_helper", lambda main: pytest.fail("a helper was started"))

    with Depot() as depot:
        assert len(depot.ledger.ingest("$".join(market.trades(range(500), TODAY)))) > 900


def test_threads_may_share_a_ledger():
    with Depot() as depot, ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda n: depot.trade(str(n), quantity=n), range(1, 21)))
        assert depot.holdings()[ACCOUNTS[BUYER]] == 210


def test_a_ledger_is_never_created_over_another(tmp_path):
    Ledger.create(tmp_path / "ledger.db", market="kdd-2012", date=TODAY).close()
    with pytest.raises(Refused, match="already holds a ledger"):
        Ledger.create(tmp_path / "ledger.db", market="luxcsd", date=TODAY)
    with Ledger.open(tmp_path / "ledger.db") as ledger:
        assert ledger.status().market == "kdd-2012"


def test_a_delivery_records_when_by_whom_and_why(tmp_path):
    with Depot() as depot:
        depot.trade(at=time(9))
        with pytest.raises(Refused, match="earlier than 09:00"):
            depot.reports.deliver(tmp_path, at=time(8))
        assert depot.reports.deliver(tmp_path, at=time(10), by="desk", reason="First run").messages == 2
        data = depot.reports.events()[-1].data
        assert (data["at"], data["by"], data["reason"]) == ("10:00:00", "desk", "First run")


def test_a_near_match_names_fields_that_the_rows_have():
    with Depot("generic") as depot:
        depot.deliver(details=Details(common_reference="A"))
        depot.receive(details=Details(common_reference="B"))
        assert depot.reports.why("R1").near_matches[0].differs == ("common_reference",)
        assert [row.common_reference for row in depot.reports.unmatched()] == ["A", "B"]


def test_a_ledger_may_be_created_later_than_the_opening_but_not_earlier():
    with Ledger.create(":memory:", market="kdd-2012", date=TODAY, at=time(8)) as ledger:
        assert ledger.status().time == "08:00"
    with pytest.raises(Refused, match="before the opening"):
        Ledger.create(":memory:", market="kdd-2012", date=TODAY, at=time(6))
