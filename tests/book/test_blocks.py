import pytest

from ledger import Details, OpeningPosition
from tests.depot import BUYER, SELLER, SHARE, THIRD, Depot, standard_rows

BLOCKS = [
    OpeningPosition(
        isin=SHARE, account="1001", quantity=200, subaccount=n, block=kind, order="77", authorised=THIRD
    )
    for n, kind in zip("1234", ("pledge", "redemption-right", "preemptive-right", "claim"), strict=True)
]


def blocked_depot(market="kdd-2012"):
    """Beside its 1,000 free shares the seller has 200 under each kind of block."""
    return Depot(market, *standard_rows(dedicated_cash=market != "kdd-2012"), *BLOCKS)


def spro(operation):
    return {"details": Details(processing=operation)}


def test_an_ordinary_delivery_never_touches_blocked_securities():
    with blocked_depot() as depot:
        depot.trade(quantity=1001)

        assert depot.standing()["D1"] == "matched LACK"


@pytest.mark.parametrize(
    "operation", ["EXEPL/1/77", "EXERD/2/77", "EXEPR/3/77", "EXECE/4/77", "EXEPL/01/077"]
)
def test_executed_securities_leave_their_block_and_arrive_free(operation):
    with blocked_depot("kdd-t2s") as depot:
        depot.trade(**spro(operation))

        assert depot.holdings(column="blocked") == {"1001": 700}
        assert depot.holdings(column="available") == {"1001": 1000, "2001": 100}


def test_an_execution_takes_no_more_than_its_block_holds():
    with blocked_depot() as depot:
        depot.trade(quantity=201, **spro("EXEPL/1/77"))

        assert depot.standing()["D1"] == "matched LACK"


def test_transferred_securities_stay_under_their_pledge_and_can_be_executed_there():
    with blocked_depot() as depot:
        depot.trade("1", **spro("TRBLK/1"))
        assert depot.holdings(column="blocked") == {"1001": 700, "2001": 100}

        depot.trade("2", seller=BUYER, buyer=THIRD, **spro("EXEPL/1/77"))

        assert depot.holdings(column="available") == {"1001": 1000, "3001": 100}


@pytest.mark.parametrize("market", ["kdd-2012", "kdd-t2s"])
@pytest.mark.parametrize("buyers", [None, "TRBLK/1", "EXERD/2/77"])
def test_both_sides_must_name_the_same_operation(market, buyers):
    with blocked_depot(market) as depot:
        depot.deliver(**spro("EXEPL/1/77"))
        depot.receive(**spro(buyers))

        assert set(depot.standing().values()) == {"unmatched CMIS"}


@pytest.mark.parametrize(
    "changes",
    [
        *map(spro, ["EXEPL/2/77", "EXEPL/1/78", "EXEPL/1", "EXEPL/9/77", "EXECE/4/77", "TRBLK/9", "EXEPL"]),
        spro("EXEPL/1/77") | {"amount": "10"},
    ],
    ids=str,
)
def test_an_operation_that_fits_no_block_or_carries_cash_is_rejected_from_either_side(changes):
    with blocked_depot() as depot:
        assert (depot.deliver(**changes).reasons, depot.receive(**changes).reasons) == (("NARR",), ("NARR",))


def test_the_authorised_member_executes_a_pledge_on_anothers_account():
    with blocked_depot() as depot:
        depot.deliver(seller=THIRD, account="1001", **spro("EXEPL/1/77"))
        depot.receive(seller=THIRD, counterparty_account="1001", **spro("EXEPL/1/77"))

        assert depot.holdings() == {"1001": 1700, "2001": 100}


@pytest.mark.parametrize(
    ("agent", "operation"), [(THIRD, None), (THIRD, "TRBLK/1"), (THIRD, "EXERD/2/77"), (BUYER, "EXEPL/1/77")]
)
def test_nothing_but_its_own_pledge_lets_a_member_deliver_from_anothers_account(agent, operation):
    with blocked_depot() as depot:
        both = {"seller": agent, "buyer": SELLER, **spro(operation)}

        assert depot.deliver(account="1001", **both).reasons == ("SAFE",)
        assert depot.receive(counterparty_account="1001", **both).reasons == ("ICAG",)
