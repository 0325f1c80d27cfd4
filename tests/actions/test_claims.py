"""Claims and transformations where the scenarios do not reach: other cash legs, restarts and corrections."""

from datetime import date, time

import pytest

from ledger import Account, Details, Ledger
from tests.actions.shares import (
    CUM,
    EX,
    NEW,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    ShareDepot,
    bonus,
    dividend,
    share,
    split,
)
from tests.depot import BANK, BUYER, IBAN, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, codes
from tests.foreign_cash.market import action, cash, of, transfers


@pytest.fixture
def with_claims(tmp_path):
    def write(market, keys=""):
        (path := tmp_path / "rules.toml").write_text(f'extends = "{market}"\n[claims]\n{keys}')
        return path

    return write


def funded(*rows, **options):
    depot = ShareDepot(**options)
    depot.fund("EUR-AGENT", 10_000)
    depot.ledger.load(*rows) if rows else None
    return depot


def test_an_ex_trade_is_found_although_it_settled_days_before_the_action_was_loaded(new_target):
    with funded(target=new_target()) as depot:
        depot.trade("1", trade_date=CUM)
        depot.trade("2", trade_date=EX, quantity=200)
        depot.trade("3", trade_date=EX, quantity=300)
        depot.ledger.reverse(depot.row("D3").match_reference, reason="A slip")
        depot.close(until=WEDNESDAY)
        depot.ledger.load(dividend(WEDNESDAY, THURSDAY, ex_date=EX))
        depot.close()

        assert depot.made() == [("seller", 0, 100, "settled")]


def test_an_ex_trade_is_found_in_the_batch_that_closes_its_day():
    with funded(dividend()) as depot:
        with depot.ledger.batch():
            depot.trade(trade_date=EX)
            depot.ledger.close_day()

        assert depot.made() == [("seller", 0, 50, "settled")]


def test_xcpn_waives_the_next_proceeds_only():
    with funded(dividend(WEDNESDAY, THURSDAY), bonus(THURSDAY, THURSDAY)) as depot:
        depot.trade("1", trade_date=CUM, details=Details(cum_ex="XCPN"))
        depot.pending("2", quantity=200, details=Details(cum_ex="XCPN"))
        depot.close(until=THURSDAY)
        depot.close()

        assert depot.made() == [("seller", 0, 50, "settled"), ("seller", 20, None, "settled")]


def test_a_late_match_meets_each_action_in_turn_and_in_the_right_units():
    actions = (
        dividend(),
        split(NEXT_DAY, TUESDAY, new_isin=NEW),
        dividend(TUESDAY, WEDNESDAY, isin=NEW, dividend=2),
    )
    with funded(*actions) as depot:
        depot.close(until=THURSDAY)
        depot.pending(quantity=90, amount=450)

        assert depot.made() == [
            ("buyer", 0, 45, "settled"),
            ("seller", 30, 450, "matched FUTU"),
            ("buyer", 0, 60, "settled"),
        ]


def test_a_bonus_claim_gets_no_dividend_on_shares_that_were_yet_to_come():
    with funded(bonus(TODAY, WEDNESDAY), dividend(NEXT_DAY, TUESDAY)) as depot:
        depot.pending()
        depot.close(until=WEDNESDAY)

        assert depot.made() == [("seller", 10, None, "settled"), ("buyer", 0, 50, "settled")]


def test_a_period_keeps_its_rules_through_an_amendment_and_a_restart(new_target, with_claims):
    with funded(split(new_isin=NEW), target=(target := new_target())) as depot:
        depot.ledger.amend_rules(with_claims("t2s", "enabled = false"))
        depot.deliver(trade_date=CUM, settlement_date=THURSDAY)
        depot.close(until=TUESDAY)
        with Ledger.open(target) as other:
            depot.ledger, first = other, depot.ledger
            depot.receive(trade_date=CUM, settlement_date=THURSDAY)
            depot.ledger = first

        assert depot.made() == [("seller", 33, None, "matched FUTU")]


def test_a_reference_that_a_sender_took_first_is_not_given_and_one_that_is_given_is_taken():
    with ShareDepot() as depot:
        depot.ledger.load(dividend())
        depot.pending()
        depot.deliver("M00000000002-R", quantity=7)
        depot.close()
        sellers, buyers = (
            next(row.reference for row in depot.reports.instructions(member=bic) if row.underlying)
            for bic in (SELLER, BUYER)
        )

        assert (sellers[0], len(sellers), buyers) == ("G", 16, "M00000000002-D")
        assert depot.receive(buyers).reasons == ("REFE",)
        book = depot.ledger.book(SHARE)
        book.cancel(sender=SELLER, reference="C1", previous=sellers)
        book.cancel(sender=BUYER, reference="C2", previous=buyers)
        assert depot.made() == [("buyer", 0, 50, "cancelled CANI")]
        assert book.cancel(sender=SELLER, reference="C3", previous=sellers).reasons == ("DCAN",)


def test_a_claim_in_a_foreign_currency_waits_for_the_providers_and_then_goes_through_them(with_claims):
    with ShareDepot(market=with_claims("nbb-sss"), currency="USD", payment_route="direct") as depot:
        depot.ledger.load(dividend())
        depot.pending()
        instructed = depot.close()
        assert depot.made() == [("buyer", 0, 50, "matched PRSY")]
        depot.confirm(instructed)
        sent = depot.sent()
        assert [each[1:] for each in transfers(sent)] == [("USD-ALFA", "USD-BRAVO", "USD50,")]
        depot.confirm(sent)

        assert depot.made() == [("buyer", 0, 50, "settled")]


def test_a_pair_on_foreign_cash_is_purged_and_not_transformed(with_claims):
    with ShareDepot(market=with_claims("nbb-sss")) as depot:
        depot.ledger.load(split())
        depot.sell(isin=SHARE, quantity=100, trade_date=CUM, settlement_date=THURSDAY)
        depot.close()

        assert (depot.standing()["D1"], depot.made()) == ("cancelled CORP", [])


def test_with_incoming_payments_a_claim_is_paid_in_and_a_reserved_pair_is_transformed(with_claims):
    accounts = (
        Account(account=a, operator=bic, payout_bank=BANK, payout_iban=IBAN)
        for a, bic in (("1001", SELLER), ("2001", BUYER))
    )
    with funded(*accounts, dividend(), split(), market=with_claims("kdd-2012")) as depot:
        depot.trade("1", trade_date=CUM, amount=300)
        depot.trade("2", trade_date=TODAY, amount=300)
        sent = depot.close()
        depot.pay("M00000000003-R", "50")

        assert [depot.standing()[each] for each in ("D1", "D2")] == ["cancelled CANT", "cancelled CORP"]
        assert depot.made() == [("buyer", 0, 50, "settled"), ("seller", 33, 300, "reserved CMON")]
        assert codes(sent, SELLER).count("IPRC//CGEN") == 2


def test_a_payment_uses_the_account_that_the_trade_named_where_it_may():
    with ShareDepot() as depot:
        depot.ledger.load(cash("EUR-SALES", SELLER, "EUR", "dca", direction="credit", purpose="trades"))
        depot.ledger.load(action("REDM", isin=SHARE, rate=50))
        depot.fund("EUR-AGENT", 500)
        depot.fund("EUR-BRAVO", 70)
        terms = {"trade_date": CUM, "settlement_date": NEXT_DAY, "amount": 70}
        depot.deliver(cash_account="EUR-SALES", **terms)
        depot.receive(**terms)
        depot.close()

        assert depot.euros() == {"EUR-SALES": 70, "EUR-ALFA": 450, "EUR-BRAVO": 50}


def test_the_depository_holds_a_replacement_as_it_held_the_trade_and_can_reverse_a_payment():
    with funded(action("REDM", isin=SHARE)) as depot:
        depot.pending(settlement_date=NEXT_DAY)
        depot.ledger.hold("D1", reason="A court order")
        depot.close()
        assert depot.made() == [("buyer", 0, 100, "matched PRCY")]
        depot.ledger.release("M00000000002-R", reason="It is lifted")
        assert depot.euros()["EUR-BRAVO"] == 100
        depot.ledger.reverse("M00000000002", reason="Paid twice")

        assert depot.euros() == {"EUR-ALFA": 1000, "EUR-AGENT": 9000}


def test_a_claim_too_large_for_a_message_opens_an_exception():
    with funded(dividend(dividend=2), action("SPLF", isin=SHARE, new_units=10, old_units=1)) as depot:
        depot.pending(quantity=9 * 10**13)
        depot.close()

        assert (depot.exceptions(), depot.made()) == (["corporate-action"] * 2, [])
        assert depot.standing()["D1"] == "cancelled CORP"


def test_a_claim_that_is_made_after_its_cut_off_bears_no_penalty_for_that_day():
    with funded(dividend()) as depot:
        depot.close()
        depot.pending(at=time(17))
        depot.close()

        assert depot.reports.penalties(date=NEXT_DAY) == []
        assert depot.made() == [("buyer", 0, 50, "settled")]


def test_each_story_names_the_other_pair():
    with funded(dividend()) as depot:
        depot.pending()
        depot.close()
        words = f"a market claim on M00000000001, for DVCA {SHARE}0001."

        assert depot.reports.why("D1").explanation.endswith(f"M00000000002 is {words}")
        assert depot.reports.why("M00000000002").explanation.endswith(f"It is {words}")
        assert depot.row("M00000000002-R").corporate_action == f"{SHARE}0001"


def test_a_replay_under_other_rules_finds_the_claims_of_its_own_settlements(with_claims):
    with ShareDepot() as depot:
        depot.ledger.load(dividend())
        depot.trade(trade_date=EX, at=time(18, 30))
        depot.close()
        later = with_claims("t2s", '[cut_offs]\nfree = "19:00"')
        found = depot.reports.replay(TODAY, market=later).differences

        new = [each.replayed.split()[0] for each in found if each.stored == "not taken"]
        assert (depot.made(), new) == ([], ["matched", "matched"])
        assert max(each.input for each in found) < 100


@pytest.mark.parametrize("newest_first", [False, True])
def test_made_instructions_are_listed_and_paged_where_they_arose(new_target, newest_first):
    with funded(dividend(), target=new_target()) as depot:
        depot.pending("1")
        depot.close()
        depot.pending("2")
        depot.deliver("D3")
        found, after = [], None
        while page := depot.reports.instructions(after=after, limit=1, newest_first=newest_first):
            found, after = [*found, page[0].reference.removeprefix("M0000000000")], page[0].number

        assert found[:: -1 if newest_first else 1] == [
            "D1",
            "R1",
            "2-D",
            "2-R",
            "D2",
            "R2",
            "4-D",
            "4-R",
            "D3",
        ]


def test_a_late_match_follows_its_security_through_two_splits():
    with ShareDepot() as depot:
        depot.ledger.load(split(new_isin=NEW), split(TUESDAY, WEDNESDAY, isin=NEW))
        depot.close(until=THURSDAY)
        depot.pending(quantity=90)

        assert depot.made() == [("seller", 30, None, "cancelled CANT"), ("seller", 10, None, "matched FUTU")]


def test_bonus_shares_that_a_buyer_gives_back_bring_their_dividend_with_them():
    with funded(bonus(), dividend(NEXT_DAY, TUESDAY)) as depot:
        depot.trade(quantity=1000, trade_date=TODAY)
        depot.close(until=TUESDAY)

        assert depot.euros() == {"EUR-ALFA": 550, "EUR-AGENT": 9450}


def test_xcpn_that_is_spent_stays_spent_in_a_new_isin():
    with funded(dividend(), split(new_isin=NEW), dividend(TUESDAY, WEDNESDAY, isin=NEW)) as depot:
        depot.pending(quantity=90, details=Details(cum_ex="XCPN"))
        depot.close(until=WEDNESDAY)

        assert depot.made() == [("seller", 30, None, "matched FUTU"), ("buyer", 0, 15, "settled")]


def test_a_claim_for_an_account_that_has_closed_is_an_exception_and_bears_no_penalty():
    with funded(dividend(), held={"3001": 100}) as depot:
        depot.trade(seller=THIRD, trade_date=EX)
        depot.ledger.load(Account(account="3001", operator=THIRD, status="closed"))
        depot.close()

        (exception,) = depot.reports.exceptions()
        assert (depot.made(), "makes no claim for M00000000001" in exception.detail) == ([], True)


def test_nothing_is_made_in_a_security_whose_own_shorter_period_is_over(with_claims):
    with ShareDepot(share(third := "SI0000000032")) as depot:
        depot.ledger.load(split(new_isin=NEW), split(NEXT_DAY, TUESDAY, isin=NEW, new_isin=third))
        depot.ledger.amend_rules(with_claims("t2s", "days = 1"))
        depot.close(until=date(2024, 3, 11))
        depot.pending()

        assert (depot.standing()["D1"], depot.made()) == ("cancelled CORP", [])
        assert depot.exceptions() == ["corporate-action"]


def test_no_claim_is_made_in_a_currency_that_the_market_does_not_settle(with_claims):
    with ShareDepot(market=with_claims("kdd-2012"), currency="USD") as depot:
        depot.ledger.load(dividend())
        depot.pending()
        depot.close()

        assert (depot.made(), depot.exceptions()) == ([], ["corporate-action"])


@pytest.mark.parametrize("new", [NEW, "SI0000000032"])
def test_a_purge_at_the_same_close_spares_a_replacement_whichever_book_comes_first(new):
    with ShareDepot(share("SI0000000032")) as depot:
        depot.ledger.load(split(new_isin=new), action("MRGR", isin=new, purge=True))
        depot.pending()
        depot.close()

        assert depot.made() == [("seller", 33, None, "matched FUTU")]


def test_two_equal_payments_within_one_account_verify():
    with funded(action("REDM", isin=SHARE)) as depot:
        depot.pending(buyer=SELLER, amount=100)
        depot.close()

        assert depot.made() == [("seller", 0, 100, "matched FUTU")] * 2


def test_a_new_operator_gets_the_claim_and_not_the_former_ones_reference():
    with funded(dividend(), cash("EUR-CHARLIE", THIRD, "EUR", "dca")) as depot:
        depot.trade(trade_date=EX)
        depot.ledger.load(Account(account="1001", operator=THIRD))
        (advice,) = (each for each in of(depot.close(), "MT548", THIRD) if "CGEN" in each.text)

        assert ("PREV" in advice.text, depot.euros()["EUR-CHARLIE"]) == (False, 500)
