from datetime import date

import pytest

from ledger import Account, ExchangeRate, OpeningPosition
from tests.actions.test_huge_amounts import store
from tests.depot import BUYER, NEXT_DAY, SELLER, THIRD, TODAY
from tests.foreign_cash.market import (
    AGENT,
    NOTE,
    NoteDepot,
    action,
    asrf,
    cash,
    coupon,
    note,
    of,
    transfers,
    value,
    values,
)
from tests.wire import fields, texts

TWO = {"1001": 10_000, "2001": 5000}
SATURDAY, TUESDAY, WEDNESDAY = date(2024, 3, 2), date(2024, 3, 5), date(2024, 3, 6)


def confirmed(messages):
    starts = ":22H::CRDB//", ":19B::PSTA//", ":97A::CASH//"
    return [(m.receiver, *(values(m, start)[-1] for start in starts)) for m in of(messages, "MT566")]


def test_a_coupon_goes_through_the_transfer_account(new_target):
    with NoteDepot(coupon(), positions=TWO, route="transfer-account", target=new_target()) as depot:
        assert transfers(depot.close()) == [(asrf("010000"), "USD-AGENT", "USD-TRANSFER", "USD300,")]
        assert depot.advise(900, asrf("010000"), "USD-AGENT", "USD300,") == "ignored"
        assert set(depot.waiting().values()) == {"the MT910 for the transfer account"}

        assert depot.advise(910, asrf("010000"), "USD-TRANSFER", "USD300,") == "accepted"
        sent = depot.sent()
        assert confirmed(sent) == [(AGENT, "DEBT", "USD300,", "USD-TRANSFER")]
        assert transfers(sent) == [
            (asrf("010010"), "USD-TRANSFER", "USD-ALFA", "USD200,"),
            (asrf("010020"), "USD-TRANSFER", "USD-BRAVO", "USD100,"),
        ]

        depot.advise(900, asrf("010020"), "USD-TRANSFER", "USD100,")
        assert confirmed(depot.sent()) == [(BUYER, "CRED", "USD100,", "USD-BRAVO")]
        assert depot.waiting() == {"1001": "the MT900 for USD-TRANSFER", "2001": None}
        assert "waits for the MT900" in depot.reports.why(asrf("010010")).explanation
        assert depot.advise(910, asrf("010020"), "USD-BRAVO", "USD100,") == "ignored"
        assert depot.exceptions() == []


def test_a_repeated_or_early_advice_pays_nobody_twice():
    with NoteDepot(coupon(), route="transfer-account") as depot:
        depot.close()
        early = depot.advise(900, asrf("010010"), "USD-TRANSFER", "USD200,")
        credits = [depot.advise(910, asrf("010000"), "USD-TRANSFER", "USD200,") for _ in range(2)]
        debits = [depot.advise(900, asrf("010010"), "USD-TRANSFER", "USD200,") for _ in range(2)]
        assert [early, *credits, *debits] == ["suspended", "accepted", "suspended", "accepted", "suspended"]
        assert [m.type for m in depot.sent()] == ["MT566", "MT202", "MT566"]


def test_a_direct_payment_is_confirmed_to_both_with_the_manuals_fields():
    with NoteDepot(coupon(), ExchangeRate(date=TODAY, currency="USD", eur_rate="0.9")) as depot:
        sent = depot.close()
        uetr = of(sent, "MT202")[0].text.partition("{121:")[2][:36]
        assert "waits for the MT900" in depot.reports.why(uetr).explanation
        depot.confirm(sent)
        agents, investors = depot.sent()
        assert confirmed([agents]) == [(AGENT, "DEBT", "USD200,", "USD-ALFA")]
        assert fields(investors.text) == [
            f":20C::CORP//{NOTE}0001",
            f":20C::SEME//{investors.reference}",
            f":20C::COAF//{NOTE}0001",
            *(":23G:NEWM", ":22F::CAEV//INTR", ":98C::PREP//20240304070000"),
            *(f":95P::ACOW//{SELLER}", ":97A::SAFE//1001", f":35B:ISIN {NOTE}\nNote 2030"),
            *(":11A::DENO//USD", ":98A::COUP//20240304", ":92A::INTR//4,", ":93B::CONB//FAMT/10000,"),
            *(":98A::XDTE//20240304", ":98A::RDTE//20240301", ":69A::INPE//20230904/20240304"),
            *(":99A::DAAC//180", ":92A::INTR//4,", ":13A::CAON//001", ":22H::CAOP//CASH"),
            *(":22H::CRDB//CRED", ":97A::CASH//USD-ALFA", f":95P::BENM//{SELLER}"),
            f":20C::PROC//{asrf('010010')}",
            *(":19B::PSTA//USD200,", ":19B::GRSS//USD200,", ":19B::NETT//USD200,", ":19B::RESU//EUR180,"),
            *(":98A::POST//20240304", ":98A::VALU//20240304", ":98A::FXDT//20240301", ":98A::PAYD//20240304"),
            *(":92B::EXCH//USD/EUR/0,9", ":92A::INTP//2,", ":92A::RATE//100,", ":92A::TAXR//0,"),
            f":70E::ADTX//ASRF//{asrf('010010')}\n/INFO//UETR\n/{uetr[:24]}\n/{uetr[24:]}",
            f":95P::PAYA//{AGENT}",
        ]


def test_an_investor_on_the_agents_own_account_is_confirmed_at_once_with_no_uetr():
    with NoteDepot(coupon(), cash("USD-AGENT", AGENT, user=THIRD), positions={"3001": 100}) as depot:
        sent = depot.close()
        assert transfers(sent) == []
        assert [value(m, ":70E::ADTX//") for m in of(sent, "MT566")] == [f"ASRF//{asrf('010010')}"] * 2


def test_an_investor_with_no_account_is_paid_when_one_is_loaded_and_valued_that_day():
    with NoteDepot(coupon(), positions={"1001": 100, "3001": 100}) as depot:
        assert [order[2] for order in transfers(depot.close(TUESDAY))] == ["USD-ALFA"]
        assert depot.waiting()["3001"] == "its operator's USD account"
        depot.ledger.load(cash("USD-CHARLIE", THIRD, direction="credit", purpose="corporate"))
        (order,) = depot.sent()
        assert (order.reference, value(order, ":32A:")) == (asrf("010020"), "240305USD2,")
        depot.confirm([order])
        assert {value(m, ":98A::VALU//") for m in depot.sent()} == {"20240305"}


@pytest.mark.parametrize(
    ("missing", "wait", "kind"),
    [("USD-AGENT", "USD account", "fca"), ("USD-TRANSFER", "transfer account", "dta")],
)
def test_nobody_is_paid_until_the_agent_has_its_accounts(missing, wait, kind):
    with NoteDepot(coupon(), route="transfer-account", without=[missing]) as depot:
        assert transfers(depot.close()) == []
        assert depot.waiting() == {"1001": f"the paying agent's {wait}"}
        depot.ledger.load(cash(missing, AGENT, kind=kind))
        assert [order[0] for order in transfers(depot.sent())] == [asrf("010000")]


def test_the_agent_pays_the_sum_of_the_rounded_positions():
    with NoteDepot(coupon(), positions={"1001": "0.25", "2001": "0.25"}, route="transfer-account") as depot:
        assert transfers(depot.close())[0][3] == "USD0,02"


def test_payment_starts_at_the_record_date_and_a_weekend_is_valued_on_monday():
    with NoteDepot(coupon(TODAY, date(2024, 3, 9))) as depot:
        (order,) = of(depot.close(), "MT202")
        assert (order.business_date, value(order, ":32A:")) == (TODAY, "240311USD200,")


def test_reserved_and_blocked_securities_are_entitled():
    pledged = OpeningPosition(isin=NOTE, account="1001", quantity=500, subaccount=1, block="pledge", order=7)
    with NoteDepot(coupon(), pledged) as depot:
        depot.sell()
        assert [order[2:] for order in transfers(depot.close())] == [("USD-ALFA", "USD210,")]


def test_events_of_one_record_date_use_the_old_pool_factor_and_later_ones_the_new():
    first = action("PRED", number=2, factor="0.75"), coupon()
    later = coupon(TUESDAY, WEDNESDAY, number=3), action("REDM", TUESDAY, WEDNESDAY, rate=102)
    with NoteDepot(*first, *later) as depot:
        paid = {order[0][10:12]: order[3] for order in transfers(depot.close(WEDNESDAY))}
        assert paid == {"02": "USD2500,", "01": "USD200,", "03": "USD150,", "00": "USD7650,"}


def test_a_record_date_on_a_saturday_closes_on_friday_after_fridays_own():
    with NoteDepot(coupon(SATURDAY), action("PRED", number=2, factor="0.5")) as depot:
        assert [order[3] for order in transfers(depot.close())] == ["USD5000,", "USD100,"]


def test_a_redemption_purges_reserves_and_takes_each_position_as_it_is_paid():
    pledged = OpeningPosition(isin=NOTE, account="1001", quantity=500, subaccount=1, block="pledge", order=7)
    with NoteDepot(action("REDM"), pledged, positions=TWO) as depot:
        depot.deliver(isin=NOTE)
        sent = depot.close()
        assert depot.holdings(NOTE, "reserved") == {"1001": 10_500, "2001": 5000}
        assert depot.standing() == {"D1": "cancelled CORP"}
        assert depot.deliver("D2", isin=NOTE).reasons == ("DSEC",)

        depot.confirm(of(sent, "MT202")[:1])
        (movement,) = of(depot.sent(), "MT546", SELLER)
        assert (value(movement, ":20C::COMM//"), value(movement, ":22F::SETR//")) == (asrf("000010"), "CORP")
        assert (depot.holdings(NOTE), depot.ledger.book(NOTE).issued) == ({"2001": 5000}, 5000)
        (page,) = depot.reports.statements("transactions", account="1001", date=NEXT_DAY)
        assert value(page, ":22F::TRAN//") == "CORP"


def test_a_redemption_waits_for_an_instructed_pair_and_then_pays_its_buyer():
    with NoteDepot(action("REDM")) as depot:
        match = depot.sell()
        assert (transfers(depot.close()), depot.exceptions()) == ([], ["redemption"])
        depot.advise(900, match, "USD-BRAVO", "USD990,5")
        sent = depot.sent()
        assert [order[2:] for order in transfers(sent)] == [
            ("USD-ALFA", "USD9000,"),
            ("USD-BRAVO", "USD1000,"),
        ]
        assert ([m.receiver for m in of(sent, "MT564")], depot.exceptions()) == ([BUYER], [])


def test_a_sum_too_long_for_a_message_is_never_instructed():
    with NoteDepot(positions={"1001": 9_999_999_999_001}) as depot:
        store(depot, action("REDM", rate="100.001"))
        assert transfers(depot.close(TUESDAY)) == []
        assert depot.exceptions() == ["corporate-action"]


@pytest.mark.parametrize("market", ["nbb-sss", "generic", "luxcsd"])
def test_euros_move_on_the_payment_date_for_everyone_or_nobody(market):
    with NoteDepot(coupon(TODAY, TUESDAY), positions=TWO, currency="EUR", market=market) as depot:
        depot.fund("EUR-AGENT", "299.99")
        assert confirmed(depot.close()) == []
        assert depot.waiting()["1001"] == "the payment date"
        assert confirmed(depot.close()) == []
        assert depot.waiting()["1001"] == "cash on the paying agent's account"

        depot.fund("EUR-AGENT", "0.01")
        assert confirmed(depot.sent()) == [
            (AGENT, "DEBT", "EUR300,", "EUR-AGENT"),
            (SELLER, "CRED", "EUR200,", "EUR-ALFA"),
            (BUYER, "CRED", "EUR100,", "EUR-BRAVO"),
        ]
        assert depot.euros() == {"EUR-ALFA": 200, "EUR-BRAVO": 100}


def test_an_investor_with_no_euro_account_holds_up_nobody_else():
    with NoteDepot(action("REDM"), positions={"1001": 100, "3001": 50}, currency="EUR") as depot:
        depot.fund("EUR-AGENT", 150)
        depot.close()
        assert depot.holdings(NOTE) == {"3001": 50}
        depot.ledger.load(cash("EUR-CHARLIE", THIRD, "EUR", "dca"))
        assert (depot.holdings(NOTE), depot.euros()) == ({}, {"EUR-ALFA": 100, "EUR-CHARLIE": 50})


def test_the_agents_confirmation_of_a_late_euro_position_has_that_positions_reference():
    positions = {"1001": 100, "2001": 100, "3001": 50}
    with NoteDepot(coupon(), positions=positions, currency="EUR", without=["EUR-BRAVO"]) as depot:
        depot.fund("EUR-AGENT", 5)
        sent = depot.close()
        depot.ledger.load(cash("EUR-CHARLIE", THIRD, "EUR", "dca"), cash("EUR-BRAVO", BUYER, "EUR", "dca"))

        debits = of(sent + depot.sent(), "MT566", AGENT)

        assert [(value(m, ":20C::PROC//"), value(m, ":19B::PSTA//")) for m in debits] == [
            (asrf("010000"), "EUR2,"),
            (asrf("010020"), "EUR2,"),
            (asrf("010030"), "EUR1,"),
        ]


def test_xml_participants_get_seev_036_and_sese_025_for_a_redemption():
    with NoteDepot(action("REDM"), xml=[SELLER, AGENT]) as depot:
        depot.confirm(depot.close())
        agents, investors, movement = depot.sent()
        assert texts(agents.text, "CshMvmntDtls/CdtDbtInd") == ["DBIT"]
        assert texts(investors.text, "PstngAmt") == ["10000"]
        assert texts(investors.text, "AddtlTxt")[0] == f"ASRF//{asrf('000010')}"
        assert (movement.type[:8], texts(movement.text, "CmonId")) == ("sese.025", [asrf("000010")])


@pytest.mark.parametrize("currency", ["USD", "EUR"])
def test_a_paid_coupon_is_reported_with_the_agent_currency_and_operators_of_its_time(new_target, currency):
    with NoteDepot(coupon(), currency=currency, target=new_target()) as depot:
        depot.fund("EUR-AGENT", 200)
        depot.confirm(depot.close())
        paid = depot.reports.corporate_actions()

        store(depot, note(currency="JPY", agent=THIRD), Account(account="1001", operator=BUYER))
        depot.reports.rebuild()

        assert [(row.participant, row.currency, row.status) for row in paid] == [
            (AGENT, currency, "complete"),
            (SELLER, currency, "paid"),
        ]
        assert depot.reports.corporate_actions() == paid
        assert depot.reports.of_member(THIRD).corporate_actions()[0].amount is None
        assert depot.reports.accounts(as_of=TODAY)[0].operator == SELLER
