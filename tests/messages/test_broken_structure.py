import pytest

from tests.depot import Depot
from tests.wire import mt54x, mt103

DELIVERY = mt54x("deliver", "D1", amount="5")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (":16S:GENL\r\n", ""),
        (":16S:FIAC\r\n", ""),
        (":16R:TRADDET\r\n", ""),
        (":16R:GENL\r\n", ":16R:GENL\r\n:16R:GENL\r\n"),
        (":23G:", ":20C::SEME//OTHER\r\n:23G:"),
    ],
)
def test_a_fault_of_structure_blames_no_field_that_is_right(old, new):
    with Depot() as depot:
        (result,) = depot.ledger.ingest(DELIVERY.replace(old, new))
        assert (result.reference, result.outcome, result.reasons) == ("D1", "rejected", ("NARR",))


def test_a_payment_with_two_references_settles_nothing():
    with Depot() as depot:
        depot.trade(amount="5")
        text = mt103("P1", depot.row("R1").payment_reference, "5")
        (result,) = depot.ledger.ingest(text.replace(":23B:", ":20:P2\r\n:23B:"))
        assert (result.outcome, result.detail) == ("suspended", "field 20 is given twice")
