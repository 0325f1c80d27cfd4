from datetime import date

import pytest

from ledger import OpeningPosition
from tests.depot import BUYER, CASH, CSD, IBAN, NEXT_DAY, SELLER, SHARE
from tests.outbound.mailbag import InspectedDepot
from tests.wire import block, el, mt54x, party, sese020, sese023, sese030, texts


def facts(text, expected):
    """What a message holds at each of the expected paths."""
    return {path: " ".join(value or "" for value in texts(text, path)) for path in expected}


def test_a_participant_is_answered_in_its_own_format_whatever_it_sent():
    with InspectedDepot("generic", SELLER) as depot:
        depot.take(sese023("receive", "R1"), mt54x("deliver", "D1"))

        sent = depot.sent()
        assert [m.type[:8] for m in sent if m.receiver == BUYER] == ["MT548", "MT548", "MT544"]
        assert sorted(m.type[:8] for m in sent if m.receiver == SELLER) == [
            "sese.024",
            "sese.025",
            "sese.028",
            "sese.029",
        ]


def test_a_stranger_is_rejected_in_the_format_that_it_sent():
    with InspectedDepot("generic") as depot:
        depot.ledger.ingest(sese023("deliver", "D1", sender="NONEDEFFXXX"))

        assert texts(depot.last("sese.024", "NONEDEFFXXX"), "Rjctd/Rsn/Cd/Cd") == ["SAFE"]


def test_a_confirmation_carries_an_mt_instructions_facts_under_the_standards_names():
    with InspectedDepot("kdd-t2s", BUYER) as depot:
        depot.ledger.fund(CASH[BUYER], 20)
        parties = [
            party("DECU", "ECLR/4711", option="R"),
            party("SELL", "A <FUND> & CO", option="Q"),
            block("CSHPRTY", f":95P::DEBT//{BUYER}", ":97A::CASH//CASH-BRAVO"),
            block("CSHPRTY", ":95Q::BENM//A FUND", f":97E::CASH//{IBAN}"),
            block("AMT", ":19A::ACRU//NEUR0,25"),
        ]
        both = {
            "trade": ":94H::CLEA//CCPXDEFF\n:94B::TRAD//OTCO/DESK\n:22F::TTCO//XCPN",
            "indicators": ":22F::STCO//NOMC\n:22F::STCO//BPSS\n:22F::STCO//NPAR\n:22F::BENE//NBEN",
            "common": "DEAL-7",
        }

        depot.take(
            mt54x("receive", "R1", amount="19", parties="\n".join(parties), **both),
            mt54x("deliver", "D1", amount="20", **both),
        )

        expected = {
            "TxIdDtls/AcctOwnrTxId": "R1",
            "TxIdDtls/SctiesMvmntTp": "RECE",
            "TxIdDtls/CmonId": "DEAL-7",
            "MktTpAndId/Id/Desc": "DESK",
            "MktTpAndId/Tp/Cd": "OTCO",
            "PlcOfClr/Id": "CCPXDEFFXXX",
            "FctvSttlmDt/Dt/Dt": "2024-03-01",
            "TradTxCond/Cd": "XCPN",
            "SttldQty/Qty/Unit": "100",
            "QtyAndAcctDtls/SfkpgAcct/Id": "2001",
            "QtyAndAcctDtls/CshAcct/Prtry": "CASH-BRAVO",
            "SttlmTxCond/Cd": "NOMC",
            "SttlmTxCond/Prtry/Id": "BPSS",
            "PrtlSttlmInd": "NPAR",
            "BnfclOwnrsh/Ind": "false",
            "DlvrgSttlmPties/Dpstry/Id/AnyBIC": CSD,
            "DlvrgSttlmPties/Pty1/Id/AnyBIC": SELLER,
            "DlvrgSttlmPties/Pty1/SfkpgAcct/Id": "1001",
            "DlvrgSttlmPties/Pty2/Id/PrtryId/*": "4711 ECLR",
            "DlvrgSttlmPties/Pty3/Id/NmAndAdr/Nm": "A <FUND> & CO",
            "CshPties/Dbtr/Id/AnyBIC": BUYER,
            "CshPties/Cdtr/CshAcct/IBAN": IBAN,
            "SttldAmt/*": "20 DBIT",
            "AcrdIntrstAmt/*": "0.25 CRDT",
        }
        assert facts(depot.last("sese.025", BUYER), expected) == expected


def test_an_other_amount_that_runs_against_the_settlement_amount_keeps_its_direction():
    with InspectedDepot("generic", SELLER) as depot:
        charges = el("OthrAmts/ChrgsFees", el('Amt Ccy="EUR"', "1.5"), el("CdtDbtInd", "DBIT"))
        end = "</SctiesSttlmTxInstr>"

        depot.take(sese023("deliver", "D1").replace(end, charges + end), mt54x("receive", "R1"))

        assert texts(depot.last("sese.025", SELLER), "ChrgsFees/*") == ["1.5", "DBIT"]


def test_a_misprinted_operation_is_confirmed_in_its_standard_spelling():
    with InspectedDepot("kdd-t2s", SELLER) as depot:
        depot.ledger.load(
            OpeningPosition(isin=SHARE, account="1001", quantity=100, subaccount="2", block="claim")
        )

        depot.take(*(mt54x(side, "T1", trade=":70E::SPRO//TBLK/2") for side in ("deliver", "receive")))

        assert texts(depot.last("sese.025", SELLER), "SttlmInstrPrcgAddtlDtls") == ["TRBLK/2"]


def test_one_advice_carries_the_processing_matching_and_settlement_statuses():
    with InspectedDepot("generic", SELLER) as depot:
        depot.receive(quantity=5000)

        depot.deliver(quantity=5000)
        pending = depot.last("sese.024", SELLER)
        depot.ledger.close_day()

        assert (texts(pending, "AckdAccptd/NoSpcfdRsn"), texts(pending, "MtchgSts/Mtchd")) == (
            ["NORE"],
            [None],
        )
        assert texts(pending, "SttlmSts/Pdg/Rsn/Cd/Cd") == ["LACK"]
        assert texts(depot.last("sese.024", SELLER), "SttlmSts/Flng/Rsn/Cd/Cd") == ["LACK"]


def test_narr_becomes_othr_with_its_cause():
    with InspectedDepot("kdd-2012", SELLER) as depot:
        depot.deliver(hold=True)

        expected = {"Rjctd/Rsn/Cd/Cd": "OTHR", "Rjctd/Rsn/AddtlRsnInf": "this market has no holds"}
        assert facts(depot.last("sese.024", SELLER), expected) == expected


@pytest.mark.parametrize(
    ("market", "path", "code"), [("generic", "Cd/Cd", "CANS"), ("kdd-2012", "Cd/Prtry/Id", "EXPI")]
)
def test_a_code_that_the_schema_lacks_is_written_as_proprietary(market, path, code):
    with InspectedDepot(market, SELLER) as depot:
        depot.deliver()

        depot.ledger.close_day(until=date(2024, 4, 3))

        assert texts(depot.last("sese.024", SELLER), f"PrcgSts/Canc/Rsn/{path}") == [code]


def test_a_buyer_finds_its_payment_reference_in_the_advice():
    with InspectedDepot("kdd-2012", BUYER) as depot:
        depot.trade(amount="10")

        expected = {"Pdg/Rsn/Cd/Cd": "MONY", "Pdg/Rsn/AddtlRsnInf": "240301-00000001"}
        assert facts(depot.last("sese.024", BUYER), expected) == expected


def test_an_allegement_is_removed_under_its_own_reference():
    with InspectedDepot("generic", BUYER) as depot:
        depot.trade(amount="10")

        alleged = depot.last("sese.028", BUYER)
        expected = {"SctiesMvmntTp": "DELI", "QtyAndAcctDtls/SfkpgAcct/Id": "2001", "SttlmAmt/Amt": "10"}
        assert facts(alleged, expected) == expected
        assert texts(depot.last("sese.029", BUYER), "AcctSvcrTxId/TxId") == texts(alleged, "TxId")


@pytest.mark.parametrize(
    ("request_", "kind", "path", "value"),
    [
        (sese020("X1", "DALONE"), "sese.027", "Canc/Rsn/Cd/Cd", "CANI"),
        (sese020("X1", "DLATER"), "sese.027", "PdgCxl/Rsn/Cd/Cd", "CONF"),
        (sese020("X1", "DDONE"), "sese.027", "Dnd/Rsn/Cd/Cd", "DSET"),
        (sese020("X1", "DNEVER"), "sese.027", "Rjctd/Rsn/Cd/Cd", "NRGN"),
        (sese030("X1", "DLATER", "true"), "sese.031", "Cmpltd", None),
        (sese030("X1", "DDONE", "true"), "sese.031", "Dnd/Rsn/Cd/Cd", "DSET"),
        (sese030("X1", "DNEVER", "true"), "sese.031", "Rjctd/Rsn/Cd/Cd", "NRGN"),
    ],
    ids=lambda value: "" if str(value).startswith("<") else value,
)
def test_a_request_to_cancel_or_hold_is_answered_under_its_reference(request_, kind, path, value):
    with InspectedDepot("generic", SELLER) as depot:
        depot.trade("DONE")
        depot.trade("LATER", settlement_date=NEXT_DAY)
        depot.deliver("DALONE")

        depot.ledger.ingest(request_)

        answer = depot.last(kind, SELLER)
        assert texts(answer, f"PrcgSts/{path}") == [value]
        assert texts(answer, "CxlReqRef/Id") + texts(answer, "ReqRef/Id") == ["X1"]
