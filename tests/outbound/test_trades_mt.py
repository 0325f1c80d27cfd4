import pytest

from ledger import Account, OpeningPosition
from tests.depot import BANK, BUYER, CASH, CSD, IBAN, NEXT_DAY, SELLER, SHARE, THIRD, codes
from tests.outbound.mailbag import InspectedDepot
from tests.wire import block, fields, mt54x, mt103, party, sese023


def after_seme(text):
    return fields(text)[1:]


def test_a_kdd_confirmation_holds_the_practices_fields_and_no_more():
    with InspectedDepot("kdd-2012") as depot:
        client = party("SELL", "ALFA CLIENTS\nLJUBLJANA", "1001", option="Q")

        depot.take(
            mt54x("receive", "R1", counterparty_account=None, parties=client, common="UNUSED"),
            mt54x("deliver", "D1"),
        )

        text = depot.last("MT544", BUYER)
        assert text.startswith("{1:F01KDDSSI22AXXX0000000000}{2:I544BRAVSI22XXXXN}{4:\r\n")
        assert after_seme(text) == [
            ":23G:NEWM",
            ":20C::RELA//R1",
            ":98A::ESET//20240301",
            ":98A::TRAD//20240301",
            f":35B:ISIN {SHARE}",
            ":36B::ESTT//UNIT/100,",
            ":97A::SAFE//2001",
            ":22F::SETR//TRAD",
            f":95P::DEAG//{SELLER}",
            ":95Q::SELL//ALFA CLIENTS\nLJUBLJANA",
            ":97A::SAFE//1001",
            f":95P::PSET//{CSD}",
        ]


def test_a_t2s_confirmation_echoes_every_field_of_its_instruction():
    with InspectedDepot("kdd-t2s") as depot:
        depot.ledger.fund(CASH[BUYER], 20)
        trade = ":94H::CLEA//CCPXDEFFXXX\n:94B::TRAD//EXCH/XLJU\n:22F::TTCO//XCPN"
        indicators = ":22F::STCO//NOMC\n:22F::STCO//BPSS\n:22F::BENE//NBEN"
        parties = [
            party("DECU", "ECLR/4711", option="R"),
            party("SELL", "FUNDDEFFXXX", "1001"),
            party("RECU", "CUSTDEFFXXX"),
            block("CSHPRTY", f":95P::DEBT//{BUYER}", ":97A::CASH//CASH-BRAVO"),
            block("AMT", ":19A::ACRU//NEUR0,25"),
        ]
        both = {"trade": trade, "indicators": indicators, "common": "DEAL-7", "transaction_type": "REPU"}
        instruction = mt54x("receive", "R1", amount="19", parties="\n".join(parties), **both)

        depot.take(instruction, mt54x("deliver", "D1", amount="20", **both))

        confirmed = set(fields(depot.last("MT545", BUYER)))
        assert set(fields(instruction)) - confirmed == {
            ":20C::SEME//R1",
            ":36B::SETT//UNIT/100,",
            ":19A::SETT//EUR19,",
        }
        assert {":20C::RELA//R1", ":36B::ESTT//UNIT/100,", ":19A::ESTT//EUR20,"} <= confirmed


def test_a_misprinted_operation_is_confirmed_in_its_standard_spelling():
    with InspectedDepot("kdd-t2s") as depot:
        depot.ledger.load(
            OpeningPosition(isin=SHARE, account="1001", quantity=100, subaccount="2", block="claim")
        )

        depot.take(*(mt54x(side, "T1", trade=":70E::SPRO//TBLK/2") for side in ("deliver", "receive")))

        assert ":70E::SPRO//TRBLK/2" in fields(depot.last("MT546", SELLER))


def test_a_common_reference_that_mt_cannot_carry_is_left_out():
    with InspectedDepot("generic") as depot:
        depot.take(sese023("deliver", "D1", common="LONGER-THAN-SIXTEEN"), mt54x("receive", "R1"))

        assert [field for message in depot.sent() for field in fields(message.text) if "COMM" in field] == []


def test_the_payout_is_dated_the_business_day_and_quotes_the_payment_that_came():
    with InspectedDepot("kdd-2012") as depot:
        depot.trade(amount="250.50")
        assert after_seme(depot.last("MT548", BUYER))[-1] == ":70D::REAS//240301-00000001"
        depot.ledger.close_day()

        depot.take(mt103("P1", "240301-00000001", "250.50"))

        payout = depot.last("MT103", BANK)
        assert "{3:{119:STP}{121:" in payout
        assert after_seme(payout) == [
            ":23B:CRED",
            ":32A:240304EUR250,5",
            ":33B:EUR250,5",
            ":50K:/SI56010000007900054\nKDD d.d.\nTIVOLSKA CESTA 048\nLJUBLJANA",
            f":52A:{CSD}",
            f":59:/{IBAN}\n1001",
            ":70:P1\nOTC - DVP",
            ":71A:SHA",
        ]


@pytest.mark.parametrize(
    ("holder", "written"),
    [
        ("Žužemberk & Đakovo Straße", "Zuzemberk + Dakovo Strasse"),
        ("ALFA\n:71A:OUR\n-}", "ALFA\n71A:OUR\n)"),
        ("X" * 200, "\n".join(["X" * 35] * 4)),
        ("株式会社", "...."),
    ],
)
def test_a_holders_name_is_transliterated_folded_and_starts_no_field(holder, written):
    with InspectedDepot("kdd-2012") as depot:
        depot.ledger.load(
            Account(account="1001", operator=SELLER, holder=holder, payout_bank=BANK, payout_iban=IBAN)
        )
        depot.trade(amount="10")

        depot.pay("R1", 10)

        assert f":59:/{IBAN}\n{written}" in fields(depot.last("MT103", BANK))


def test_every_change_in_an_instructions_life_is_advised_once():
    with InspectedDepot("generic") as depot:
        later = {"seller": THIRD, "amount": "10", "settlement_date": NEXT_DAY}
        steps = [
            (lambda: depot.receive(**later), "IPRC//PACK MTCH//NMAT NMAT//CMIS"),
            (lambda: depot.deliver(**later), "MTCH//MACH SETT//PEND PEND//FUTU"),
            (depot.ledger.close_day, "SETT//PEND PEND//CLAC"),
            (depot.ledger.close_day, "SETT//PENF PENF//CLAC"),
            (depot.ledger.close_day, ""),
            (lambda: depot.trade("2", buyer=THIRD), "SETT//PENF PENF//MONY"),
            (lambda: depot.ledger.fund(CASH[BUYER], 10), ""),
        ]

        for step, told in steps:
            step()
            assert codes(depot.sent(), BUYER) == told.split()

        assert ":98A::ESET//20240306" in fields(depot.last("MT545", BUYER))


def test_a_pair_that_settles_on_arrival_is_never_called_pending_or_alleged():
    with InspectedDepot("generic") as depot:
        depot.deliver()
        depot.sent()

        depot.receive()

        sent = depot.sent()
        assert (codes(sent, BUYER), codes(sent, SELLER)) == (["IPRC//PACK", "MTCH//MACH"], ["MTCH//MACH"])
        assert [message.type for message in sent if message.receiver == SELLER] == ["MT548", "MT546"]


@pytest.mark.parametrize(
    ("end", "function"),
    [(mt54x("receive", "R1"), "REMO"), (mt54x("deliver", "C1", function="CANC", previous="D1"), "CANC")],
    ids=["matched", "cancelled"],
)
def test_an_allegement_hides_the_senders_account_and_is_withdrawn_by_its_reference(end, function):
    with InspectedDepot("generic") as depot:
        depot.deliver(counterparty_account=None)
        alleged = fields(depot.last("MT578", BUYER))

        depot.take(end)

        assert [field for field in alleged if field.startswith((":22H", ":97A", ":95P"))] == [
            ":22H::REDE//DELI",
            ":22H::PAYM//FREE",
            ":97A::SAFE//NONREF",
            f":95P::DEAG//{SELLER}",
            f":95P::REAG//{BUYER}",
            f":95P::PSET//{CSD}",
        ]
        assert after_seme(depot.last("MT578", BUYER))[:2] == [
            f":23G:{function}",
            alleged[0].replace("SEME", "PREV"),
        ]


def test_an_answer_to_a_cancellation_links_the_request_and_the_instruction():
    with InspectedDepot("kdd-2012") as depot:
        depot.take(mt54x("deliver", "D1"), mt54x("deliver", "C1", function="CANC", previous="D1"))

        assert after_seme(depot.last("MT548", SELLER)) == [
            ":23G:CAST",
            ":20C::RELA//C1",
            ":20C::PREV//D1",
            ":25D::CPRC//CAND",
            ":24B::CAND//CANI",
        ]


def test_a_rejection_gives_each_reason_with_its_cause_in_words():
    with InspectedDepot("kdd-2012") as depot:
        depot.ledger.ingest(mt54x("deliver", "D1", quantity="0", account="Račun {7}"))

        assert after_seme(depot.last("MT548", SELLER)) == [
            ":23G:INST",
            ":20C::RELA//D1",
            ":25D::IPRC//REJT",
            ":24B::REJT//DQUA",
            ":70D::REAS//the quantity is missing or not\npositive",
            ":24B::REJT//SAFE",
            ":70D::REAS//the account Racun (7) is unknown",
        ]
