from datetime import date, time
from uuid import UUID

import pytest

from ledger import Advice, Tolerance
from tests.depot import BANK, BUYER, NEXT_DAY, SELLER, THIRD, TODAY, codes
from tests.foreign_cash.market import NOTE, OTHER_BANK, NoteDepot, cash, of, transfers, value
from tests.wire import fields


def fails(depot, day=TODAY):
    return [(row.reason, row.party) for row in depot.reports.fails(day)]


def test_the_securities_are_reserved_until_the_provider_confirms_the_buyers_debit(new_target):
    with NoteDepot(target=new_target()) as depot:
        match = depot.sell()
        (order,) = of(depot.sent(), "MT202", BANK)
        assert fields(order.text) == [
            f":20:{match}",
            f":21:{match}",
            ":32A:240301USD990,5",
            ":52A:KDDSSI22XXX",
            ":53B:/USD-BRAVO",
            f":57A:{BANK}",
            f":58A:/USD-ALFA\n{SELLER}",
            f":72:/BNF/ORDER {BUYER} {NOTE}",
        ]
        assert depot.standing() == {"D1": "reserved CDLR", "R1": "reserved CDLR"}
        assert depot.holdings(NOTE, "reserved") == {"1001": 1000}

        assert depot.advise(900, match, "USD-BRAVO", "USD990,50") == "accepted"

        assert [(m.type, value(m, ":20C::MITI//")) for m in depot.sent()] == [
            ("MT544", match),
            ("MT546", match),
        ]
        assert depot.holdings(NOTE) == {"1001": 9000, "2001": 1000}
        uetr = order.text.partition("{121:")[2][:36]
        assert UUID(uetr).version == 4
        assert depot.reports.why(uetr).instruction.match_reference == match


@pytest.mark.parametrize(
    ("kind", "related", "account", "money", "sender"),
    [
        (900, "UNKNOWN", "USD-BRAVO", "USD990,5", BANK),
        (900, None, "USD-ALFA", "USD990,5", BANK),
        (900, None, "USD-BRAVO", "USD990,49", BANK),
        (900, None, "USD-BRAVO", "CAD990,5", BANK),
        (900, None, "USD-BRAVO", "USD990,5", OTHER_BANK),
        (910, None, "USD-BRAVO", "USD990,5", BANK),
    ],
)
def test_an_advice_that_does_not_fit_moves_nothing_and_is_listed(kind, related, account, money, sender):
    with NoteDepot() as depot:
        match = depot.sell()
        assert depot.advise(kind, related or match, account, money, sender=sender) == "suspended"
        assert depot.holdings(NOTE) == {"1001": 10_000}
        assert depot.exceptions() == ["cash-advice"]

        depot.sent()
        depot.ledger.return_suspense(depot.reports.suspense()[0].id)
        assert (depot.exceptions(), depot.reports.suspense(), depot.sent()) == ([], [], [])


@pytest.mark.parametrize("money", ["USD990,5", "USD975,5"])
def test_the_sellers_credit_advice_is_ignored_without_an_exception(money):
    with NoteDepot() as depot:
        assert depot.advise(910, depot.sell(), "USD-ALFA", money) == "ignored"
        assert (depot.exceptions(), depot.standing()["D1"]) == ([], "reserved CDLR")


def test_a_second_debit_advice_is_suspended():
    with NoteDepot() as depot:
        match = depot.sell()
        outcomes = [depot.advise(900, match, "USD-BRAVO", "USD990,5") for _ in range(2)]
        assert outcomes == ["accepted", "suspended"]
        assert depot.holdings(NOTE)["2001"] == 1000


def test_a_program_can_bring_the_advice():
    with NoteDepot() as depot:
        advice = Advice(
            direction="debit", related=depot.sell(), account="USD-BRAVO", currency="USD", amount="990.5"
        )
        depot.ledger.book(NOTE).advise_cash(advice, sender=BANK, reference="A1")
        assert depot.standing()["D1"] == "settled"


def test_an_instructed_pair_is_never_instructed_again_cancelled_purged_or_expired():
    with NoteDepot() as depot:
        match, book = depot.sell(), depot.ledger.book(NOTE)
        depot.sent()
        book.cancel(sender=BUYER, reference="C1", previous="R1")
        assert codes(depot.sent()) == ["CPRC//DEND", "DEND//DPRG"]
        assert book.purge().spared == (match,)
        depot.ledger.load(cash("USD-BRAVO-2", BUYER))
        depot.ledger.close_day(until=date(2024, 6, 3))
        depot.reports.rebuild()
        assert len(of(depot.reports.outbox(), "MT202")) == 1
        assert depot.standing()["D1"] == "reserved CDLR"


def test_the_cut_offs_own_minute_is_in_time_and_the_buyer_is_then_at_fault():
    with NoteDepot() as depot:
        depot.sell(at=time(15, 0))
        assert len(of(depot.sent(), "MT202")) == 1
        assert transfers(depot.close()) == []
        assert fails(depot) == [("MONY", BUYER)]


def test_after_the_cash_cut_off_the_transfer_waits_a_day_and_the_seller_is_at_fault():
    with NoteDepot() as depot:
        depot.sell(at=time(15, 1))
        assert (transfers(depot.sent()), depot.holdings(NOTE, "reserved")) == ([], {"1001": 1000})
        (order,) = of(depot.close(), "MT202")
        assert value(order, ":32A:") == "240304USD990,5"
        depot.close()
        assert (fails(depot), fails(depot, NEXT_DAY)) == ([("LACK", SELLER)], [("MONY", BUYER)])


@pytest.mark.parametrize("released_at", [time(15, 30), time(18, 30)])
def test_a_hold_that_outlasts_the_cash_cut_off_is_the_cause_of_the_fail(released_at):
    with NoteDepot() as depot:
        depot.sell(at=time(15, 1))
        book = depot.ledger.book(NOTE)
        book.hold(sender=BUYER, reference="H1", previous="R1")
        depot.close()

        book.release(sender=BUYER, reference="H2", previous="R1", at=released_at)

        assert transfers(depot.sent()) == []
        depot.close()
        assert fails(depot, NEXT_DAY) == [("PREA", BUYER)]


def test_an_advice_after_the_free_cut_off_settles_next_day_and_the_buyer_is_at_fault():
    with NoteDepot() as depot:
        depot.advise(900, depot.sell(), "USD-BRAVO", "USD990,5", at=time(18, 1))
        depot.close()
        assert depot.row("D1").settled_on == NEXT_DAY
        assert fails(depot) == [("MONY", BUYER)]


@pytest.mark.parametrize(("missing", "party"), [("USD-ALFA", SELLER), ("USD-BRAVO", BUYER)])
def test_a_missing_account_holds_the_pair_unreserved_and_blames_who_lacks_it(missing, party):
    with NoteDepot(without=[missing]) as depot:
        match = depot.sell()
        assert (transfers(depot.close()), depot.holdings(NOTE, "reserved")) == ([], {})
        assert fails(depot) == [("MONY", party)]

        depot.ledger.load(cash(missing, party))
        assert transfers(depot.sent()) == [(match, "USD-BRAVO", "USD-ALFA", "USD990,5")]


def test_one_account_for_both_sides_needs_no_transfer():
    with NoteDepot(cash("USD-BRAVO", BUYER, user=SELLER), without=["USD-ALFA"]) as depot:
        depot.sell()
        assert (transfers(depot.sent()), depot.standing()["D1"]) == ([], "settled")


@pytest.mark.parametrize("currency", ["EUR", "DKK"])
def test_a_free_trade_in_a_t2s_currency_settles_without_cash(currency):
    with NoteDepot() as depot:
        depot.sell(currency=currency)
        assert (transfers(depot.sent()), depot.standing()["D1"], depot.euros()) == ([], "settled", {})


@pytest.mark.parametrize(
    ("payment", "currency", "amount", "reason"),
    [("free", "ARS", "10", "NCRR"), ("against", "USD", "10", "NCRR"), ("free", "JPY", "10.5", "DMON")],
)
def test_cash_fields_that_the_service_cannot_take_are_rejected(payment, currency, amount, reason):
    with NoteDepot() as depot:
        assert depot.deliver(isin=NOTE, payment=payment, currency=currency, amount=amount).reasons == (
            reason,
        )


def test_amounts_match_exactly_until_the_currency_has_a_tolerance_and_the_sellers_settles():
    with NoteDepot() as depot:
        terms = {"isin": NOTE, "payment": "free", "currency": "USD"}
        depot.deliver(amount="100.01", **terms)
        depot.receive(amount="100", **terms)
        assert depot.standing()["R1"] == "unmatched CMIS"
        depot.ledger.load(Tolerance(currency="USD", threshold=1000, below=1, above=5))
        depot.receive("R2", amount="101.01", **terms)
        assert transfers(depot.sent())[0][3] == "USD100,01"


@pytest.mark.parametrize(
    ("rows", "chosen"),
    [
        ([{"direction": "debit"}], "A"),
        ([{"direction": "credit"}], "USD-BRAVO"),
        ([{"purpose": "trades"}], "A"),
        ([{"purpose": "corporate"}], "USD-BRAVO"),
        ([{"currency": "GBP", "account": "2001"}], "USD-BRAVO"),
        ([{"direction": "debit", "purpose": "trades"}, {"direction": "debit"}], "A"),
        ([{"account": "2001"}, {"direction": "debit", "purpose": "trades"}], "A"),
        ([{"account": "2001", "direction": "debit"}, {"account": "2001"}], "A"),
        ([{"account": "2001", "direction": "credit"}], "USD-BRAVO"),
        ([{"owner": THIRD, "user": BUYER, "account": "2001"}], "A"),
        ([{"owner": THIRD, "user": BUYER}], "USD-BRAVO"),
        ([{}], "A"),
    ],
)
def test_the_most_specific_account_pays_and_among_equals_the_newest_own(rows, chosen):
    accounts = (cash(name, **{"owner": BUYER} | row) for name, row in zip("AB", rows, strict=False))
    with NoteDepot(*accounts) as depot:
        depot.sell()
        assert transfers(depot.sent())[0][1] == chosen


def test_a_transfer_stays_with_the_provider_that_it_was_sent_to():
    with NoteDepot() as depot:
        first = depot.sell()
        depot.ledger.load(cash("USD-BRAVO", BUYER, provider=OTHER_BANK))
        depot.sell("2")
        assert [m.receiver for m in of(depot.sent(), "MT202")] == [BANK, OTHER_BANK]
        assert depot.advise(900, first, "USD-BRAVO", "USD990,5") == "accepted"
