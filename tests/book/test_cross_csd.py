import pytest

from ledger import Account, CashAccount, OpeningPosition, Participant
from tests.depot import BUYER, CASH, CSD, SELLER, SHARE, Depot, standard_rows
from tests.wire import fields

LINKED, UNLISTED, ABROAD = "DAKVDEFFXXX", "LINKBEBBXXX", "FUNDDEFFXXX"
OUTWARD = {"counterparty": ABROAD, "counterparty_account": None, "place_of_settlement": LINKED}
FROM_THE_LINK = {"sender": LINKED, "account": "LINK-DE", "agent": ABROAD}


def linked_depot(market="kdd-t2s"):
    return Depot(
        market,
        *standard_rows(dedicated_cash=True),
        Participant(bic=LINKED, name="German link", link_account="LINK-DE"),
        Participant(bic=UNLISTED, name="Belgian link", link_account="LINK-BE"),
        Account(account="LINK-DE", operator=LINKED),
        Account(account="LINK-BE", operator=UNLISTED),
        CashAccount(cash_account="CASH-LINK", owner=LINKED, currency="EUR", kind="dca"),
        OpeningPosition(isin=SHARE, account="LINK-DE", quantity=500),
    )


def test_a_sale_abroad_moves_securities_and_cash_on_the_linked_csds_accounts():
    with linked_depot() as depot:
        depot.ledger.fund("CASH-LINK", 80)

        depot.deliver(amount="80", **OUTWARD)
        depot.receive(amount="80", **FROM_THE_LINK)

        assert depot.holdings() == {"1001": 900, "LINK-DE": 600}
        assert {r.cash_account: r.balance for r in depot.reports.cash_accounts() if r.balance} == {
            CASH[SELLER]: 80
        }
        confirmations = {m.type: set(fields(m.text)) for m in depot.sent()}
        assert {f":95P::REAG//{ABROAD}", f":95P::PSET//{LINKED}"} <= confirmations["MT547"]
        assert {f":95P::REAG//{ABROAD}", f":95P::DEAG//{SELLER}", f":95P::PSET//{CSD}"} <= confirmations[
            "MT545"
        ]


def test_a_purchase_from_abroad_does_not_compare_the_account_in_the_other_csd():
    with linked_depot() as depot:
        depot.deliver(**FROM_THE_LINK)
        depot.receive(**OUTWARD | {"counterparty_account": "7654"})

        assert depot.holdings() == {"1001": 1000, "2001": 100, "LINK-DE": 400}


def test_the_linked_csd_is_sent_the_allegement():
    with linked_depot() as depot:
        depot.deliver(**OUTWARD)

        assert [(m.type, m.receiver) for m in depot.sent()] == [("MT548", SELLER), ("MT578", LINKED)]


@pytest.mark.parametrize(
    "changes", [{"agent": "FUNDDEMM"}, {"agent": None}, {"sender": UNLISTED, "account": "LINK-BE"}], ids=str
)
def test_another_participant_or_another_csd_does_not_match(changes):
    with linked_depot("generic") as depot:
        depot.deliver(**OUTWARD)
        depot.receive(**FROM_THE_LINK | changes)

        assert set(depot.standing().values()) == {"unmatched CMIS"}


@pytest.mark.parametrize(
    ("market", "place", "allowed"),
    [("generic", UNLISTED, True), ("kdd-t2s", UNLISTED, False), ("kdd-t2s", "LUXCLULL", False)],
)
def test_a_place_of_settlement_must_be_both_linked_and_allowed(market, place, allowed):
    with linked_depot(market) as depot:
        result = depot.deliver(**OUTWARD | {"place_of_settlement": place})

        assert (result.outcome == "accepted", "DEPT" in result.reasons) == (allowed, not allowed)


def test_a_counterparty_in_a_linked_csd_is_named_by_bic():
    with linked_depot() as depot:
        depot.ledger.load(Participant(bic=BUYER, name="Bravo", member_code="BR"))

        assert depot.deliver(**OUTWARD | {"counterparty": "KDDS/BR"}).reasons == ("ICAG",)
