from tests.command.terminal import column, read, run
from tests.wire import mt103


def test_money_that_no_payment_can_carry_is_returned_with_no_message(kdd):
    run("ingest -", input=mt103("P1", "LOST", "9.999"))

    assert "settle cash return 1 --no-message" in run("cash return 1", status=2).stderr
    run("cash return 1 --no-message")

    assert (column("cash summary", "returned"), read("outbox")) == (["9.999"], [])
