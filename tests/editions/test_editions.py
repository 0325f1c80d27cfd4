"""The log says which edition applies, and prose is no fact."""

import re
from pathlib import Path

import pytest

import ledger.book.validation
from ledger import DamagedLedger, Ledger, Payment
from ledger.markets.editions import NEWEST, Correction
from ledger.values.reasons import Reason
from projections import Reports
from tests.depot import BANK, NEXT_DAY, SHARE, TODAY, Depot
from tests.golden import frozen

ROOT = Path(__file__).parents[2]


def test_a_new_ledger_starts_at_the_newest_edition_and_says_so_once():
    with Depot() as depot:
        depot.ledger.close_day()

        adopted = [event for event in depot.reports.events() if event.type == "rules-adopted.1"]
        assert [(event.input, event.data["edition"]) for event in adopted] == [(1, NEWEST)]
        assert depot.ledger.status().edition == depot.reports.replay(TODAY).edition == NEWEST
        assert depot.ledger.rules().corrections == tuple(correction.name for correction in Correction)


def test_an_old_ledger_keeps_its_edition_until_its_next_opening(new_target):
    with Ledger.open(frozen.stored(new_target())) as ledger:
        reports, old = Reports(ledger), ledger.rules()
        ledger.ingest("a write alone changes no edition\n")
        assert (ledger.status().edition, old.corrections) == (1, ())

        new_day = ledger.close_day()
        ledger.close_day()

        assert [reports.replay(day).edition for day in (old.date, new_day)] == [1, NEWEST]
        assert (ledger.rules(as_of=old.date), ledger.rules().text) == (old, old.text)
        closes = [event for event in reports.events() if event.type == "day-closed.1"]
        assert ["outbox" in event.data for event in closes[-2:]] == [False, True]


def test_a_version_stops_at_an_edition_that_it_does_not_know(tmp_path, monkeypatch):
    Depot(target=tmp_path / "ledger.db").ledger.close()
    with monkeypatch.context() as later, Ledger.open(tmp_path / "ledger.db") as ledger:
        for module in ("ledger.service.acts", "ledger.markets.market"):
            later.setattr(f"{module}.NEWEST", NEWEST + 1)
        ledger.close_day()

    with Ledger.open(tmp_path / "ledger.db") as ledger:
        for use in (ledger.status, ledger.close_day, Reports(ledger).balances):
            with pytest.raises(
                DamagedLedger, match=f"edition {NEWEST + 1} on {NEXT_DAY}.*upgrade the software"
            ):
                use()


def test_a_version_stops_at_such_an_edition_although_a_snapshot_spares_it_the_event(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        for module in ("ledger.service.ledger", "ledger.service.acts", "ledger.markets.market"):
            later.setattr(f"{module}.NEWEST", NEWEST + 1)
        with Depot(target=tmp_path / "ledger.db") as depot:
            depot.ledger.close_day()

    with (
        Ledger.open(tmp_path / "ledger.db") as ledger,
        pytest.raises(DamagedLedger, match="upgrade the software"),
    ):
        ledger.close_day()


def test_reworded_sentences_change_no_old_day_and_no_old_message(monkeypatch, tmp_path):
    with Depot() as depot:
        depot.deliver("D1", account="9")
        stray = Payment(sender=BANK, reference="P1", payment_reference="NONE", amount=9, currency="EUR")
        depot.ledger.book(SHARE).credit_cash(stray)
        depot.ledger.return_suspense(1)
        depot.reports.deliver(tmp_path)
        depot.ledger.close_day()
        old = depot.sent()

        monkeypatch.setattr(
            ledger.book.validation, "Reason", lambda code, text: Reason(code, "In other words")
        )
        monkeypatch.setattr("ledger.intake.cash._awaiting", lambda *_: "in other words")
        depot.deliver("D2", account="9")
        depot.reports.rebuild()

        assert depot.reports.outbox(date=TODAY) == old
        assert ["In other words" in message.text for message in depot.reports.outbox()] == [
            False,
            False,
            True,
        ]


@pytest.mark.parametrize("correction", Correction)
def test_a_correction_is_asked_for_in_one_place_and_is_in_the_manual(correction):
    source = "".join(
        path.read_text() for folder in ("ledger", "projections") for path in (ROOT / folder).rglob("*.py")
    )

    assert len(re.findall(rf"\bCorrection\.{correction.name}\b", source)) == 1
    assert f"| {correction.edition} | `{correction.name}` |" in (ROOT / "docs/upgrading.md").read_text()
