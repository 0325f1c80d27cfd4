from datetime import date

from ledger import ClosingDay
from tests.depot import BUYER, NEXT_DAY, SELLER, THIRD, TODAY, codes
from tests.foreign_cash.market import (
    AGENT,
    NOTE,
    NoteDepot,
    action,
    coupon,
    note,
    of,
    transfers,
    value,
    values,
)
from tests.wire import texts

TUESDAY, WEDNESDAY = date(2024, 3, 5), date(2024, 3, 6)


def notices(messages):
    return [(m.receiver, value(m, ":23G:"), value(m, ":93B::ELIG//")) for m in of(messages, "MT564")]


def test_holders_and_the_agent_are_told_once():
    with NoteDepot(coupon(TUESDAY, WEDNESDAY)) as depot:
        sent = depot.sent()
        assert notices(sent) == [(SELLER, "NEWM", "FAMT/10000,"), (AGENT, "NEWM", "FAMT/10000,")]
        assert [value(sent[0], start) for start in (":20C::CORP//", ":98A::RDTE//")] == [
            f"{NOTE}0001",
            "20240305",
        ]
        assert "the close of the record date" in depot.reports.why(f"{NOTE}0001").explanation
        depot.ledger.load(coupon(TUESDAY, WEDNESDAY))
        assert notices(depot.sent() + depot.close(WEDNESDAY)) == []


def test_a_later_holder_is_told_by_the_record_date_and_is_paid():
    with NoteDepot(coupon()) as depot:
        depot.trade(isin=NOTE, quantity=10_000)
        sent = depot.close()
        assert notices(sent) == [(BUYER, "NEWM", "FAMT/10000,")]
        assert [order[2:] for order in transfers(sent)] == [("USD-BRAVO", "USD200,")]


def test_changed_terms_replace_the_announcement_and_are_the_ones_paid():
    with NoteDepot(coupon()) as depot:
        depot.sent()
        depot.ledger.load(coupon(rate=5))
        assert [function for _, function, _ in notices(depot.sent())] == ["REPL", "REPL"]
        assert transfers(depot.close())[0][3] == "USD250,"


def test_a_new_agent_or_currency_is_announced():
    with NoteDepot(coupon()) as depot:
        depot.sent()
        depot.ledger.load(note(agent=THIRD))
        assert [(m.receiver, value(m, ":95P::PAYA//")) for m in depot.sent()] == [
            (SELLER, THIRD),
            (THIRD, THIRD),
        ]
        depot.close()
        assert depot.waiting() == {"1001": "the paying agent's USD account"}
    with NoteDepot(coupon(), positions={}) as depot:
        depot.sent()
        depot.ledger.load(note(currency="GBP"))
        assert [(m.receiver, value(m, ":11A::OPTN//")) for m in depot.sent()] == [(AGENT, "GBP")]


def test_xml_participants_get_seev_031():
    actions = coupon(), action("PRED", number=2, factor="0.5"), action("REDM"), action("ZZZZ", purge=True)
    with NoteDepot(*actions, xml=[SELLER, AGENT]) as depot:
        sent = of(depot.sent(), "seev.031", SELLER)
        assert texts(sent[0].text, "TtlElgblBal/Bal/QtyChc/SgndQty/Qty/FaceAmt") == ["10000"]
        references = [texts(m.text, "CorpActnEvtId") for m in sent]
        assert references == [[NOTE + tail] for tail in ("0001", "0002", "0000", "P001")]


def test_another_event_only_purges_at_the_close_of_its_record_date():
    with NoteDepot(action("EXOF", purge=True)) as depot:
        depot.deliver(isin=NOTE, settlement_date=WEDNESDAY)
        sent = depot.close()
        assert (codes(sent), of(sent, "MT566"), transfers(sent)) == (["IPRC//CAND", "CAND//CORP"], [], [])
        assert [row.status for row in depot.reports.corporate_actions()] == ["complete"]
        assert depot.deliver("D2", isin=NOTE).outcome == "accepted"


def test_without_the_service_the_day_before_payment_is_frozen_and_no_coupon_is_confirmed():
    with NoteDepot(coupon(TODAY, TUESDAY), route="none") as depot:
        depot.trade("1", isin=NOTE)
        depot.close()
        depot.trade("2", isin=NOTE)
        assert [depot.standing()[name] for name in ("D1", "D2", "R2")] == ["settled", *["matched PRSY"] * 2]
        depot.close()
        assert depot.row("D2").settled_on == TUESDAY
        assert {m.type for m in depot.reports.outbox()} & {"MT202", "MT566"} == set()


def test_a_closing_day_that_brings_the_freeze_forward_shows_at_once():
    with NoteDepot(coupon(NEXT_DAY, TUESDAY), route="none") as depot:
        depot.trade(isin=NOTE, quantity=20_000)
        depot.ledger.load(ClosingDay(closing_day=NEXT_DAY))
        assert depot.standing()["D1"] == "matched PRSY"


def test_without_the_service_a_redeemed_position_leaves_when_the_payment_date_opens():
    with NoteDepot(action("REDM", TODAY, TUESDAY), route="none") as depot:
        assert of(depot.close(), "MT566") == []
        assert (depot.holdings(NOTE, "reserved"), depot.waiting()) == (
            {"1001": 10_000},
            {"1001": "the payment date"},
        )
        confirmations = of(depot.close(), "MT566")
        assert [(m.receiver, value(m, ":36B::PSTA//"), values(m, ":19B:")) for m in confirmations] == [
            (AGENT, "FAMT/10000,", []),
            (SELLER, "FAMT/10000,", []),
        ]
        assert (depot.holdings(NOTE), depot.ledger.book(NOTE).issued) == ({}, 0)
