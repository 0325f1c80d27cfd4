"""MT536 and semt.017."""

from datetime import date

from ledger import AgentConfirmation, CorporateAction, Security
from ledger.outbound.mx import statements as mx
from tests.depot import BOND, BUYER, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot
from tests.statements.reading import elements, fields, numbers, statement

TUESDAY = date(2024, 3, 5)


def test_postings_lead_from_the_opening_to_the_closing_balance_in_the_order_they_were_made():
    with Depot() as depot:
        depot.ledger.close_day()
        depot.trade("1", amount="50.5")
        depot.trade("2", quantity=30)
        depot.trade("3", quantity=5, seller=BUYER, buyer=SELLER)
        depot.pay("R1", "50.5")
        depot.ledger.close_day()

        (mt,), (xml,) = (statement(depot, "transactions", "1001", NEXT_DAY, form=f) for f in ("mt", "mx"))

        assert fields(mt, "93B::") == ["FIOP//UNIT/1000,", "FICL//UNIT/875,"]
        assert fields(mt, "20C::RELA//") == elements(xml, "AcctOwnrTxId") == ["D2", "R3", "D1"]
        assert fields(mt, "22H::REDE//") == elements(xml, "SctiesMvmntTp") == ["DELI", "RECE", "DELI"]
        assert (fields(mt, "19A::PSTA//"), elements(xml, "PstngAmt/Amt")) == (["EUR50,5"], ["50.5"])
        assert numbers(statement(depot, "holdings", "1001", NEXT_DAY)[0], "93B::AGGR//")[0] == 875


def test_an_opening_position_is_a_receipt_on_the_day_it_was_loaded():
    with Depot() as depot:
        depot.ledger.close_day()

        (page,) = statement(depot, "transactions", "1001")

        assert numbers(page, "93B::FIOP//") == [0, 0]
        assert numbers(page, "36B::PSTA//") == numbers(page, "93B::FICL//") == [1000, 100_000]
        assert fields(page, "20C::RELA//") == ["NONREF", "NONREF"]


def test_a_period_has_the_postings_of_its_days_and_no_others():
    with Depot() as depot:
        for quantity in (1, 20, 300, 4):
            depot.trade(str(quantity), quantity=quantity)
            depot.ledger.close_day()

        (page,) = statement(depot, "transactions", "2001", TUESDAY, start=NEXT_DAY)

        assert fields(page, "69A::STAT//") == ["20240304/20240305"]
        assert fields(page, "98A::ESET//") == ["20240304", "20240305"]
        assert fields(page, "93B::") == ["FIOP//UNIT/1,", "FICL//UNIT/321,"]


def test_each_isin_chains_its_own_balances_across_pages():
    with Depot() as depot:
        for number in range(80):
            depot.trade(str(number), quantity=2, isin=(SHARE, BOND)[number % 2])
        depot.ledger.close_day()

        pages = statement(depot, "transactions", "2001")

        runs = [run for page in pages for run in page.split(":16R:FIN\r\n")[1:]]
        for code in (SHARE, BOND):
            own, balance = [run for run in runs if code in run], 0
            assert len(own) > 1
            for run in own:
                assert numbers(run, f"93B::{'FIOP' if run is own[0] else 'INOP'}//") == [balance]
                balance += sum(numbers(run, "36B::PSTA//"))
                assert numbers(run, f"93B::{'FICL' if run is own[-1] else 'INCL'}//") == [balance]
            assert balance == 80
        assert max(map(len, pages)) <= 10_000


def test_xml_pages_chain_their_balances_too(monkeypatch):
    monkeypatch.setattr(mx, "_LINES_A_PAGE", 2)
    with Depot() as depot:
        for name in "123":
            depot.trade(name)

        first, last = statement(depot, "transactions", "2001", form="mx")

        assert (elements(first, "Frst/Qty/Unit"), elements(first, "Intrmy/Qty/Unit")) == (["0"], ["200"])
        assert (elements(last, "Intrmy/Qty/Unit"), elements(last, "Fnl/Qty/Unit")) == (["200"], ["300"])
        assert elements(first, "LastPgInd") + elements(last, "LastPgInd") == ["false", "true"]


def test_a_reversed_mark_up_is_a_delivery_marked_as_a_reversal():
    mark_up = {"sender": THIRD, "direction": "up", "quantity": 500, "account": "2001"}
    mark_up |= {"issuance_account": "ISSUE", "effective_date": TODAY, "transaction_type": "MKUP"}
    with Depot("luxcsd") as depot:
        depot.ledger.load(
            Security(
                isin=BOND, name="Bond", cfi="DBFTFR", currency="EUR", agent=THIRD, issuance_account="ISSUE"
            )
        )
        book = depot.ledger.book(BOND)
        book.confirm(AgentConfirmation(reference="U1", **mark_up))
        book.confirm(AgentConfirmation(reference="U2", function="RVSL", previous="U1", **mark_up))

        (mt,), (xml,) = (statement(depot, "transactions", "2001", form=form) for form in ("mt", "mx"))

        assert fields(mt, "22H::REDE//") == ["RECE", "DELI"]
        assert [fields(part, "25D::MOVE//") for part in mt.split(":16R:TRAN\r\n")[1:]] == [[], ["REVE"]]
        assert (numbers(mt, "93B::FICL//"), elements(xml, "RvslInd")) == ([0], ["true"])


def test_a_redemption_is_a_corporate_action_that_empties_the_position():
    with Depot("generic") as depot:
        depot.ledger.load(
            Security(isin=BOND, name="Bond", cfi="DBFTFR", currency="EUR", payment_route="none"),
            CorporateAction(isin=BOND, event="REDM", record_date=TODAY, payment_date=NEXT_DAY),
        )
        depot.ledger.close_day(until=TUESDAY)

        (mt,), (xml,) = (statement(depot, "transactions", "1001", NEXT_DAY, form=f) for f in ("mt", "mx"))

        assert fields(mt, "22F::")[-2:] == ["TRAN//CORP", "CAEV//REDM"]
        assert fields(mt, "93B::") == ["FIOP//FAMT/100000,", "FICL//FAMT/0,"]
        assert elements(xml, "CorpActnEvtTp/Cd") == ["REDM"]
        assert BOND not in statement(depot, "holdings", "1001", NEXT_DAY)[0]
