"""A load does no harm to what is held, open or owed."""

from datetime import date

import pytest
from pydantic import ValidationError

from ledger import Account, ExchangeRate, OpeningPosition, Participant, Security
from tests.agents.market import AgentDepot
from tests.depot import BANK, BOND, IBAN, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot
from tests.foreign_cash.market import NOTE, TAXED, NoteDepot, action, asrf, coupon, note
from tests.test_loading import SIBLING, faults

HUGE = 10**14 - 1


def taken_over(account="1001"):
    return Account(account=account, operator=THIRD)


def dollar(rate):
    return ExchangeRate(date=TODAY, currency="USD", eur_rate=rate)


def position(quantity, account="2001", isin=NOTE):
    return OpeningPosition(isin=isin, account=account, quantity=quantity)


def test_an_account_keeps_its_operator_while_it_has_open_instructions_in_any_security():
    with Depot("generic") as depot:
        depot.trade(settlement_date=NEXT_DAY)
        depot.deliver("LONE", isin=BOND)
        (fault,) = faults(depot, taken_over())
        assert fault.endswith("open work: instruction D1, instruction LONE")

        depot.ledger.close_day()
        depot.ledger.load(taken_over("2001"))
        assert depot.reports.accounts()[1].operator == THIRD


def test_it_keeps_it_while_a_payment_or_its_tax_is_owed():
    with NoteDepot(coupon(), dollar(1), positions={TAXED: 10_000}) as depot:
        sent = depot.close()
        assert faults(depot, taken_over(TAXED))[0].endswith(f"payment {asrf('01001N')}")
        depot.confirm(sent)
        assert faults(depot, taken_over(TAXED))[0].endswith(f"the tax on {asrf('01001N')}")
        depot.fund("EUR-ALFA", 60)
        assert depot.ledger.load(taken_over(TAXED)).detail.startswith("1 of 1")


def test_it_keeps_it_while_a_mark_down_is_open_or_it_is_a_link_account():
    with AgentDepot(Participant(bic=THIRD, name="Third")) as depot:
        order = depot.order()
        assert faults(depot, taken_over())[0].endswith(f"mark-down {order}")
    with Depot() as depot:
        depot.ledger.load(Participant(bic=SELLER, name="Link", link_account="1001"))
        assert "link account" in faults(depot, taken_over())[0]


def test_a_new_operator_with_the_old_payout_warns():
    with Depot() as depot:
        result = depot.ledger.load(
            Account(account="1001", operator=THIRD, payout_bank=BANK, payout_iban=IBAN)
        )
        assert "still paid out here" in result.warnings[0]


def test_a_held_security_keeps_its_currency_and_its_class():
    def share(**terms):
        return Security(**{"isin": SHARE, "name": "Share", "cfi": "ESVUFR", "currency": "EUR"} | terms)

    with Depot() as depot:
        found = faults(depot, share(currency="USD", cfi="DBFTFR"))
        assert [fault.partition(":")[0] for fault in found] == ["currency", "cfi"]
        depot.ledger.load(share(cfi="EPVUFR"), share(isin=NOTE))
        assert depot.ledger.load(share(isin=NOTE, currency="USD", cfi="DBFTFR")).detail.startswith("1 of 1")


def test_a_position_given_twice_is_refused_although_the_rows_agree():
    with NoteDepot() as depot:
        assert "gives this position" in faults(depot, position(5), position(5))[0]


def test_positions_for_a_security_that_has_moved_warn_with_the_old_and_the_new_issue(new_target):
    with Depot(target=new_target()) as depot:
        depot.deliver()
        assert depot.ledger.load(position(1, isin=SHARE)).warnings == ()
        with depot.ledger.batch():
            depot.receive()
            (warning,) = depot.ledger.load(position(9, "3001", SHARE), position(9, isin=BOND)).warnings
        assert "from 1001 to 1010" in warning
        assert depot.ledger.load(position(9, "3001", SHARE)).warnings == ()


@pytest.mark.parametrize("terms", [{"rate": 101}, {"rate": 2, "purge": True}, {"factor": 0, "purge": True}])
def test_an_event_that_only_purges_takes_nothing_to_pay(terms):
    with pytest.raises(ValidationError, match="load INTR for a coupon, PRED for a part repaid, or REDM"):
        action("MCAL", **terms)


@pytest.mark.parametrize("row", [action("REDM", factor="0.5"), action("PRED", factor="0.5", rate=4)])
def test_a_column_that_an_event_does_not_use_warns(row):
    with NoteDepot() as depot:
        assert "without regard to" in depot.ledger.load(row).warnings[0]


@pytest.mark.parametrize(
    ("before", "row", "column"),
    [
        ([], coupon(rate=HUGE), "rate"),
        ([], action("REDM", rate=HUGE), "rate"),
        ([note(isin=SIBLING)], coupon(isin=SIBLING, rate=HUGE, period_start=date(2000, 1, 1)), "rate"),
        ([action("REDM", rate="100.001")], position(9_999_999_989_001), "quantity"),
        ([coupon()], dollar(HUGE), "eur_rate"),
        ([dollar(HUGE)], coupon(), "rate"),
        (
            [position(10**12), coupon(), dollar(10**6)],
            Account(account="2001", operator=SELLER, tax="N"),
            "tax",
        ),
    ],
)
def test_the_row_that_would_overflow_a_payment_or_a_tax_is_refused(before, row, column):
    with NoteDepot(*before, positions={TAXED: 10_000}) as depot:
        (fault,) = faults(depot, row)
        assert fault.startswith(f"{column}: ") and "more than 14 digits" in fault


def test_a_late_rate_is_held_against_the_tax_that_waits_for_it():
    with NoteDepot(coupon(), positions={TAXED: 10_000}) as depot:
        depot.confirm(depot.close())
        assert faults(depot, dollar(HUGE))[0].startswith("eur_rate: the tax on")


def test_the_largest_payment_that_fits_is_taken():
    with NoteDepot(action("REDM"), positions={"1001": HUGE}) as depot:
        assert any(f"USD{HUGE}," in message.text for message in depot.close())
