"""The log over HTTP, and a list as a workbook."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor

import openpyxl

from settle.output import jsonable
from settle.web.service import Service
from tests.depot import SELLER
from tests.web.desk import AUDITOR, OPERATOR, links


def test_the_pages_are_the_whole_log_in_order(desk_on_each_store):
    desk, items, cursor = desk_on_each_store, [], {}
    desk.depot.trade()
    while cursor is not None:
        page = desk.get(AUDITOR, "events", limit=7, **cursor).json()
        items, cursor = items + page["items"], page["next"] and {"cursor": page["next"]}
    assert items == jsonable(desk.depot.reports.events())
    assert desk.get(OPERATOR, "events", after=5).json()["items"] == items[5:]
    assert desk.get(OPERATOR, "events", after=len(items), wait=0.01).json() == {"items": [], "next": None}


def test_a_participant_and_a_position_beyond_the_log_are_refused(desk):
    assert desk.get(SELLER, "events").status_code == 403
    assert desk.get(AUDITOR, "events", after=10**6, wait=15).status_code == 404
    assert desk.get(AUDITOR, "events", wait=16).status_code == 422


def test_a_request_that_waits_is_answered_by_the_next_commit(desk, monkeypatch):
    end, has_looked, position = desk.depot.ledger.status().events, threading.Event(), Service.position
    monkeypatch.setattr(Service, "position", lambda service: (position(service), has_looked.set())[0])
    with ThreadPoolExecutor(1) as threads:
        waiting = threads.submit(desk.column, AUDITOR, "events", "position", after=end, wait=15)
        assert has_looked.wait(60)
        desk.depot.deliver()
        assert waiting.result(60) == list(range(end + 1, desk.depot.ledger.status().events + 1))


def test_a_token_that_is_revoked_during_the_wait_gets_nothing(desk, monkeypatch):
    ledger = desk.depot.ledger
    end, id_ = ledger.status().events, ledger.token(desk.tokens[AUDITOR]).id
    monkeypatch.setattr(Service, "position", lambda service: ledger.revoke_token(id_).input + end)
    assert desk.get(AUDITOR, "events", after=end, wait=15).status_code == 401


def test_a_list_downloads_as_a_workbook_of_the_readers_own_rows(desk):
    desk.depot.trade()
    (link,) = (each for each in links(desk.page(SELLER, "/instructions?status=settled")) if ".xlsx" in each)
    reply = desk.client.get(link if link[0] == "/" else f"/instructions{link}")
    names, row = openpyxl.load_workbook(io.BytesIO(reply.content)).active.values
    assert reply.headers["content-disposition"].endswith('.xlsx"')
    assert [dict(zip(names, row, strict=True))[name] for name in ("reference", "quantity")] == ["D1", 100]
