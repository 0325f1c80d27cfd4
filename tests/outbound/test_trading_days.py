"""End to end, on each store: a file of messages goes in, and balances and messages come out."""

from ledger import Ledger, Participant
from tests.depot import BANK, BUYER, CASH, NEXT_DAY, SELLER, THIRD, TODAY, Depot
from tests.wire import mt54x, mt103, sese020, sese023, sese030


def send(target, file, *messages):
    """Each file goes through a newly opened ledger, as with the command."""
    file.write_text("$".join(messages), newline="")
    with Ledger.open(target) as ledger:
        return [result.outcome for result in ledger.ingest(file)]


def post(depot, receiver):
    return [message.type[:8] for message in depot.reports.outbox() if message.receiver == receiver]


def test_a_kdd_day_with_a_payment_a_recycled_delivery_a_rejection_and_a_resent_file(new_target, tmp_path):
    target, file = new_target(), tmp_path / "day.rje"
    morning = [
        mt54x("deliver", "D2", sender=BUYER, counterparty=THIRD, quantity="60"),
        mt54x("receive", "R2", sender=THIRD, counterparty=BUYER, quantity="60"),
        mt54x("receive", "R1", amount="250"),
        "a stray line",
        mt54x("deliver", "D1", amount="251"),
        mt54x("deliver", "D3", isin="SI0000000099"),
    ]
    payments = [mt103("P1", "240301-00000001", "251"), mt103("P2", "240301-00000001", "250")]
    with Depot("kdd-2012", target=target) as depot:
        assert send(target, file, *morning) == ["accepted"] * 3 + ["unreadable", "accepted", "rejected"]

        assert send(target, file, *payments) == ["suspended", "accepted"]
        assert set(send(target, file, *morning, *payments)) == {"duplicate", "unreadable"}
        depot.ledger.return_suspense(1)
        depot.ledger.close_day()

        assert {
            row.account: row.total for row in depot.reports.balances(as_of=TODAY) if row.total <= 1000
        } == {
            "1001": 900,
            "2001": 40,
            "3001": 60,
        }
        assert post(depot, BUYER) == ["MT548", "MT545", "MT546"]
        assert post(depot, SELLER) == ["MT548", "MT547"]
        assert post(depot, BANK) == ["MT103", "MT103"]


def test_two_t2s_days_with_xml_against_mt_a_hold_late_cash_and_a_cancellation(new_target, tmp_path):
    target, file = new_target(), tmp_path / "day.txt"
    with Depot("kdd-t2s", target=target) as depot:
        depot.ledger.load(Participant(bic=SELLER, name="Alfa", format="mx"))
        send(target, file, sese023("deliver", "D1", amount="251", hold="true"), sese023("deliver", "D2"))
        send(target, file, mt54x("receive", "R1", amount="250"))
        depot.ledger.close_day()

        assert send(target, file, sese030("H1", "D1", "false"), sese020("C1", "D2")) == ["accepted"] * 2
        depot.ledger.fund(CASH[BUYER], 251)

        assert depot.standing() == {"D1": "settled", "D2": "cancelled CANI", "R1": "settled"}
        assert (depot.row("R1").settled_on, depot.row("R1").settled_amount) == (NEXT_DAY, 251)
        assert [(row.reason, row.party) for row in depot.reports.fails(TODAY)] == [("PREA", SELLER)]
        assert post(depot, SELLER)[-4:] == ["sese.031", "sese.024", "sese.027", "sese.025"]
        assert post(depot, BUYER)[-3:] == ["MT548", "MT578", "MT545"]
