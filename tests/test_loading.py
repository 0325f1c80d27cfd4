from datetime import date

import pytest
from pydantic import ValidationError

from ledger import (
    Account,
    BadTables,
    ClosingDay,
    ExchangeRate,
    OpeningPosition,
    Participant,
    Price,
    Tolerance,
)
from tests.depot import BUYER, NEXT_DAY, SELLER, THIRD, TODAY
from tests.foreign_cash.market import NOTE, OTHER_BANK, NoteDepot, action, cash, coupon, note, of, transfers

STRANGER = "STRGBEBBXXX"
SIBLING = "BE0000000027"  # Its first ten characters are the note's.
UNKNOWN = "BE0000001009"
TUESDAY, WEDNESDAY = date(2024, 3, 5), date(2024, 3, 6)


def faults(depot, *rows):
    """Why a load is refused. It must leave no trace."""
    before = depot.ledger.status().events
    with pytest.raises(BadTables) as refusal:
        depot.ledger.load(*rows)
    assert depot.ledger.status().events == before
    return [f"{fault.column}: {fault.problem}" for fault in refusal.value.faults]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([Account(account="9", operator=STRANGER)], "operator: no such participant"),
        ([Account(account="9", operator=a) for a in (SELLER, BUYER)], "account: another row has the same"),
        ([Account(account="9", operator=SELLER, payout_bank=OTHER_BANK)], "payout_bank: a payout needs both"),
        ([Participant(bic=STRANGER, name="Link", link_account="1001")], "link_account: that account is"),
        ([OpeningPosition(isin=UNKNOWN, account="1001", quantity=1)], "isin: no such security"),
        ([OpeningPosition(isin=NOTE, account="9", quantity=1)], "account: no such account"),
        ([OpeningPosition(isin=NOTE, account="1001", quantity=1)], "quantity: an opening position cannot"),
        ([OpeningPosition(isin=NOTE, account="2001", quantity=10**14 - 1)], "quantity: the issue would have"),
        ([cash("A", STRANGER)], "owner: no such participant"),
        ([cash("A", SELLER, user=STRANGER)], "user: no such participant"),
        ([cash("A", SELLER, account="2001")], "account: that account is operated by"),
        ([cash("USD-ALFA", BUYER)], "owner: the owner of USD-ALFA is"),
        ([cash("USD-ALFA", SELLER, "GBP")], "currency: the currency of USD-ALFA is USD"),
        ([cash("A", SELLER), cash("A", SELLER, user=BUYER, provider=OTHER_BANK)], "provider: another row"),
        ([coupon(date(2024, 2, 29))], "record_date: that day has closed"),
        ([coupon(), action("PRED", number=1, factor="0.5")], "isin: its references would collide"),
        ([note(isin=SIBLING), coupon(), coupon(isin=SIBLING)], "isin: its references would collide"),
        ([note(isin=SIBLING), action("REDM"), action("REDM", isin=SIBLING)], "isin: its references would"),
        ([action(event, number=1, purge=True) for event in ("EXOF", "MRGR")], "isin: its references would"),
        ([ClosingDay(closing_day=TODAY)], "closing_day: the ledger has already opened"),
        ([Price(date=TODAY, isin=UNKNOWN, price=1)], "isin: no such security"),
    ],
)
def test_a_row_that_contradicts_another_or_the_ledger_is_refused(rows, expected):
    with NoteDepot() as depot:
        (fault,) = faults(depot, *rows)
        assert fault.startswith(expected)


def test_every_fault_is_reported_at_once_and_the_good_rows_are_not_loaded():
    with NoteDepot() as depot:
        rows = (
            Account(account="8", operator=SELLER),
            Account(account="9", operator=STRANGER),
            cash("A", STRANGER),
        )
        assert len(faults(depot, *rows)) == 2
        assert "8" not in [row.account for row in depot.reports.accounts()]


def test_a_common_code_belongs_to_one_security():
    with NoteDepot(common_code="000000001") as depot:
        assert faults(depot, note(isin=SIBLING, common_code="000000001"))[0].startswith("common_code")


@pytest.mark.parametrize(
    ("record_date", "factor", "why"),
    [(WEDNESDAY, "0.6", "cannot rise"), (TODAY, "0.4", "cannot rise"), (TUESDAY, "0.4", "already sets")],
)
def test_pool_factors_only_fall_and_once_on_a_record_date(record_date, factor, why):
    with NoteDepot(action("PRED", TUESDAY, WEDNESDAY, number=1, factor="0.5")) as depot:
        (fault,) = faults(depot, action("PRED", record_date, WEDNESDAY, number=2, factor=factor))
        assert why in fault


@pytest.mark.parametrize(
    ("make", "why"),
    [
        (lambda: coupon(day_count=None), "needs day_count"),
        (lambda: coupon(NEXT_DAY, TODAY), "precedes the record date"),
        (lambda: coupon(number=0), "kept for the redemption"),
        (lambda: coupon(number=334), "333"),
        (lambda: action("PRED", factor="1.1"), "from 0 to 1"),
        (lambda: action("MRGR"), "needs purge"),
        (lambda: cash("A", SELLER, provider=None), "needs its provider"),
        (lambda: cash("A" * 35, SELLER), "1 to 34 characters"),
    ],
)
def test_a_row_that_is_wrong_in_itself_cannot_be_made(make, why):
    with pytest.raises(ValidationError, match=why):
        make()


def test_loading_the_same_rows_again_does_nothing_even_after_the_action_is_paid():
    rows = (
        note(),
        coupon(number=None),
        OpeningPosition(isin=NOTE, account="2001", quantity=100),
        cash("USD-BRAVO", BUYER, user=THIRD),
        ExchangeRate(date=TODAY, currency="USD", eur_rate="0.9"),
        Tolerance(currency="USD", threshold=1, below=1, above=1),
        Price(date=TODAY, isin=NOTE, price=99),
        ClosingDay(closing_day=TUESDAY),
    )
    with NoteDepot() as depot:
        depot.ledger.load(*rows)
        depot.confirm(depot.close())
        depot.new_events()
        assert depot.ledger.load(*rows).detail == "0 of 8 rows were new or changed"
        assert depot.new_events() == []


def test_an_action_cannot_change_after_its_record_date_and_a_redeemed_security_takes_no_more():
    with NoteDepot(coupon(), action("REDM")) as depot:
        depot.close()
        rows = coupon(TUESDAY, TUESDAY), coupon(TUESDAY, TUESDAY, number=2)
        assert faults(depot, *rows, OpeningPosition(isin=NOTE, account="2001", quantity=1)) == [
            "event: the action cannot change, since its record date has closed",
            "isin: the security is redeemed",
            "isin: the security is redeemed",
        ]


def test_an_action_with_no_number_takes_the_lowest_that_is_free_among_its_siblings():
    with NoteDepot(note(isin=SIBLING), coupon(isin=SIBLING), action("EXOF", purge=True)) as depot:
        depot.ledger.load(coupon(number=None), coupon(TUESDAY, TUESDAY, number=2))
        numbers = [(row.event, row.number) for row in depot.reports.corporate_actions(isin=NOTE)]
        assert numbers == [("EXOF", 1), ("INTR", 3), ("INTR", 2)]


def test_a_changed_account_takes_effect_from_now_on():
    with NoteDepot(coupon(), positions={"2001": 100}) as depot:
        depot.ledger.load(Account(account="2001", operator=SELLER, tax="N"))
        ((reference, _, payee, _),) = transfers(depot.close())
        assert (reference[-1], payee) == ("N", "USD-ALFA")


def test_a_users_rows_for_a_cash_account_are_replaced_together():
    with NoteDepot() as depot:
        depot.ledger.load(cash("USD-BRAVO", BUYER, direction="credit"))
        depot.sell()
        assert depot.standing()["R1"] == "matched MONY"


def test_an_account_moves_to_another_provider_with_all_its_users():
    with NoteDepot(cash("USD-BRAVO", BUYER, user=THIRD)) as depot:
        depot.ledger.load(cash("USD-BRAVO", BUYER, provider=OTHER_BANK))
        depot.sell(buyer=THIRD)
        assert [m.receiver for m in of(depot.sent(), "MT202")] == [OTHER_BANK]
