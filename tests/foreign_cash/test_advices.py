"""Advices and statements as banks write them."""

import pytest

from tests.depot import BANK, BUYER, IBAN
from tests.foreign_cash.market import NoteDepot, cash, of, transfers
from tests.wire import el, fin, texts, xml

ONE, TWO = "M00000000001", "M00000000002"
PRINTED = "SI56 1920 0123 4567 892"


@pytest.fixture
def depot():
    """D1 waits for a debit of USD 1,500, and D2 for one of 700."""
    with NoteDepot() as depot:
        assert (depot.sell("1", "1500"), depot.sell("2", "700")) == (ONE, TWO)
        yield depot


def settled(depot):
    return [name for name in ("D1", "D2") if depot.row(name).status == "settled"]


def usd(amount):
    return el('Amt Ccy="USD"', amount)


def way(code):
    return el("CdtDbtInd", code)


def detail(reference, *more):
    return el("TxDtls", el("Refs/EndToEndId", reference), *more)


def entry(amount, *details, direction="DBIT", more="", status=el("Sts/Cd", "BOOK")):  # noqa: B008
    return el("Ntry", usd(amount), way(direction), more, status, el("NtryDtls", *details))


def report(*entries, account="USD-BRAVO", copy=None):
    return el("Ntfctn", el("CpyDplctInd", copy), el("Acct/Id/Othr/Id", account), *entries)


def camt054(*reports):
    return xml("camt.054.001.08", BANK, "N1", el("BkToCstmrDbtCdtNtfctn", *reports))


def detailed(kind, amount):
    return el(f"AmtDtls/{kind}", usd(amount))


@pytest.mark.parametrize(
    ("text", "paid"),
    [
        (entry(800, detail(ONE, usd(1500), way("DBIT")), detail(TWO, usd(700), way("CRDT"))), ["D1"]),
        (entry(800, detail(ONE, usd(1500)), detail(TWO, usd(700), way("DBIT")), direction="CRDT"), ["D2"]),
        (entry(1500, detail(ONE, way("CRDT"))), []),
        (entry(1500, detail(ONE, usd(1499))), []),
        (entry(1510, detail(ONE, usd(1500))), ["D1"]),
        (entry(1510, detail(ONE), more=detailed("TxAmt", 1500)), ["D1"]),
        (entry(1490, detail(ONE, detailed("InstdAmt", 1500))), []),
        (
            entry(2200, detail(ONE, detailed("TxAmt", 1500)), detail(TWO, detailed("InstdAmt", 700))),
            ["D1", "D2"],
        ),
        (entry(1500, detail(ONE), detail(TWO, usd(700))), ["D2"]),
        (entry(1500, el("Btch/NbOfTxs", 2), detail(ONE)), []),
        (entry(1500, detail(ONE, el("RtrInf/Rsn/Cd", "AC01"))), []),
        (entry(1500, detail(ONE), more=el("RvslInd", "false")), ["D1"]),
        (entry(1500, detail(ONE), status=el("Sts", "BOOK")), ["D1"]),
        (entry(1500, more=el("NtryRef", ONE)), ["D1"]),
        (entry(1500, el("TxDtls/Refs", el("InstrId", ONE), el("EndToEndId", "BANK-77"))), ["D1"]),
        (entry(1500, el("TxDtls/Refs/Prtry", el("Tp", "OWN"), el("Ref", ONE))), ["D1"]),
        (entry(1500, detail("BANK-77", el("RmtInf/Ustrd", f"/ROC/{ONE}"))), ["D1"]),
        (entry(1500, el("TxDtls/Refs", el("InstrId", TWO), el("EndToEndId", ONE))), []),
    ],
    ids=lambda text: "",
)
def test_a_transaction_is_judged_by_its_own_direction_amount_and_references(depot, text, paid):
    depot.take(camt054(report(text)))

    assert settled(depot) == paid
    assert paid or depot.exceptions()


@pytest.mark.parametrize(
    ("bad", "kind"),
    [
        (entry(700, detail(TWO), more=el("RvslInd", "true")), "cash-advice"),
        (entry(700, detail(TWO), more=el("RvslInd", "perhaps")), "cash-advice"),
        (entry(700, detail(TWO), status=""), "cash-advice"),
        (entry(700, detail(TWO, usd(700), usd(700))), "cash-advice"),
        (entry("7,00", detail(TWO)), "unreadable"),
        (entry(700, detail(TWO), direction="DEBIT"), "unreadable"),
    ],
    ids=lambda text: "",
)
def test_a_bad_entry_neither_spoils_nor_hides_behind_its_neighbour(depot, bad, kind):
    result = depot.take(camt054(report(bad, entry(1500, detail(ONE)), bad)))

    assert (result.outcome, settled(depot), set(depot.exceptions())) == ("suspended", ["D1"], {kind})


def test_a_copy_moves_nothing_and_a_duplicate_stands_for_its_original(depot):
    first, second = entry(1500, detail(ONE)), entry(700, detail(TWO))

    assert depot.take(camt054(report(first, copy="COPY"))).outcome == "ignored"
    depot.take(camt054(report(first, copy="CODU"), report(second, copy="DUPL")))
    assert settled(depot) == ["D2"]


def test_version_01_is_read(depot):
    account = el("Acct/Id/PrtryAcct/Id", "USD-BRAVO")
    booked = el("Ntry", usd(1500), way("DBIT"), el("Sts", "BOOK"), detail(ONE))
    closing = el("Bal", el("Tp/Cd", "CLBD"), usd(9), way("CRDT"), el("Dt/Dt", "2024-03-01"))

    depot.take(xml("camt.054.001.01", BANK, "N1", el("BkToCstmrDbtCdtNtfctnV01/Ntfctn", account, booked)))
    for name, copy in (("S1", None), ("S2", "COPY")):
        statement = el(
            "BkToCstmrStmtV01/Stmt", el("CpyDplctInd", copy), account, closing.replace("9", name[1])
        )
        depot.take(xml("camt.053.001.01", BANK, name, statement))

    assert (settled(depot), balance(depot, "USD-BRAVO")) == (["D1"], 1)


def balance(depot, account):
    return next(row.balance for row in depot.reports.cash_accounts() if row.cash_account == account)


@pytest.mark.parametrize(
    ("loaded", "printed"),
    [
        (IBAN, PRINTED),
        (IBAN, f"IBAN {PRINTED.lower()}"),
        (IBAN, f"BANKSI22/{IBAN}"),
        (IBAN, f"{IBAN}USD"),
        (PRINTED, IBAN),
        ("001-2345678-90", "001.2345678.90"),
        ("001234567890", "001 2345678 90/USD"),
    ],
)
def test_an_account_is_known_however_it_is_printed(loaded, printed):
    with NoteDepot(cash(loaded, BUYER), without=["USD-BRAVO"]) as depot:
        depot.sell("1", "1500"), depot.sell("2", "700")
        assert {payer for _, payer, *_ in transfers(depot.sent())} == {loaded.replace(" ", "")}

        assert depot.advise(900, ONE, printed + "1", "USD1500,") == "suspended"
        depot.advise(900, ONE, printed, "USD1500,")
        depot.take(camt054(report(entry(700, detail(TWO)), account=printed)))
        depot.take(fin(950, BANK, ":20:S1", f":25:{printed}", ":28C:1", ":62F:C240301USD5,"))

        assert settled(depot) == ["D1", "D2"]
        assert [row.balance for row in depot.reports.cash_accounts() if row.owner == BUYER].count(5) == 1


def test_a_pacs_009_has_the_header_of_a_cross_border_payment_and_compact_ibans():
    with NoteDepot(cash(PRINTED, BUYER), without=["USD-BRAVO"], xml=[BANK]) as depot:
        depot.sell()
        (order,) = of(depot.sent(), "pacs.009")

        assert "head.001.001.02" in order.text
        paths = "AppHdr/BizSvc", "AppHdr/CreDt", "DbtrAcct/Id/IBAN"
        assert [texts(order.text, path) for path in paths] == [
            ["swift.cbprplus.03"],
            ["2024-03-01T06:00:00+00:00"],
            [IBAN],
        ]
