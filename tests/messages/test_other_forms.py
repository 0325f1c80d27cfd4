"""Ordinary messages in the other forms that the standards and the markets' manuals give them."""

import sys

import pytest

from ledger.markets.editions import Rules
from ledger.markets.files import read_rule_book
from ledger.messages.framing import Frame
from ledger.messages.inbound import read
from tests.depot import BOND, BUYER, CSD, SELLER, Depot
from tests.foreign_cash.market import InspectedDepot
from tests.wire import block, el, fields, fin, mt54x, party, sese023

LEI = "529900T8BM49AURSDO55"
FACE = {"isin": BOND, "quantity_type": "FAMT"}


def request(text, market="generic", edition=2):
    found = read(Frame(text), Rules.of(read_rule_book(market, CSD), edition))
    return found.content, found.faults


@pytest.mark.parametrize(
    ("plain", "old", "new"),
    [
        (mt54x("deliver", "D1", **FACE), "FAMT/100,", "FAMT/100,\r\n:36B::SETT//AMOR/80,"),
        (mt54x("deliver", "D1", **FACE), "FAMT/100,", "AMOR/80,\r\n:36B::SETT//FAMT/100,"),
        (mt54x("deliver", "D1", trade=":94H::CLEA//CCPXDEFF"), "CCPXDEFF", f"CCPXDEFF\r\n:94L::CLEA//{LEI}"),
        (mt54x("deliver", "D1"), f"REAG//{BUYER}", f"REAG//{BUYER}\r\n:95L::REAG//{LEI}"),
        (
            sese023("deliver", "D1", **FACE),
            el("Qty/FaceAmt", 100),
            el("OrgnlAndCurFace", el("FaceAmt", 100), el("AmtsdVal", 80)),
        ),
        (
            mt54x("deliver", "D1", parties=block("CSHPRTY", ":95Q::BENM//A", ":97E::CASH//BE68539007547034")),
            "BE68539007547034",
            "BE68 5390 0754 7034",
        ),
    ],
)
def test_a_field_in_another_form_is_read_as_the_usual_one(plain, old, new):
    assert request(plain.replace(old, new)) == request(plain)
    assert request(plain.replace(old, new), edition=1) != request(plain, edition=1)


def test_an_agents_face_amount_may_have_its_amortised_value_beside_it():
    balances = block("FIN", f":35B:ISIN {BOND}", ":93B::AGGR//AMOR/80,", ":93B::AGGR//FAMT/100,")
    general = block("GENL", ":28E:1/ONLY", ":20C::SEME//S1", ":23G:NEWM", ":98A::STAT//20240301")

    page, faults = request(fin(535, SELLER, general, block("SUBSAFE", balances)), "luxcsd")

    assert ([line.quantity for line in page.lines], faults) == ([100], ())


def test_an_mt599_may_have_spaces_after_its_tags_and_blank_lines():
    text = fin(599, SELLER, ":20: TEST1", ":21: MD0000000007-1", ":79: ATTN DESK\n \nWE ARE LOOKING")

    answer, faults = request(text, "luxcsd")

    assert (answer.reference, answer.related, faults) == ("TEST1", ("MD0000000007-1",), ())


def test_an_agent_given_by_name_in_xml_is_told_what_is_wrong():
    text = sese023("deliver", "D1").replace(el("AnyBIC", BUYER), el("NmAndAdr/Nm", "Bravo"))
    with Depot("generic") as depot:
        (result,) = depot.ledger.ingest(text)

        assert result.detail == "the agent 'Bravo' is given by name, and needs a BIC or a member code"


CUSTODIAN = party("RECU", "CUSTDEFFXXX", "5422")


@pytest.mark.parametrize(
    ("market", "agents", "custodian", "clients", "counts"),
    [
        ("kdd-t2s", "KDDST2S0001", "", "2001", "2001"),
        ("kdd-t2s", "2001", "", None, "2001"),
        ("generic", "2001", "", "AT-BRAVO", "2001"),
        ("generic", None, "", "2001", "2001"),
        ("generic", None, CUSTODIAN, "AT-CUSTODIAN", None),
        ("generic", "2001", CUSTODIAN, "AT-CUSTODIAN", "2001"),
    ],
)
def test_one_account_of_the_chain_counts_and_each_is_echoed(market, agents, custodian, clients, counts):
    chain = "\n".join((custodian, party("BUYR", "FUNDDEFFXXX", clients)))
    in_mt = mt54x("deliver", "D1", counterparty_account=agents, parties=chain)
    links = [("CUSTDEFFXXX", "5422")] * bool(custodian) + [("FUNDDEFFXXX", clients)]
    others = (el(f"Pty{n}", el("Id/AnyBIC", b), el("SfkpgAcct/Id", a)) for n, (b, a) in enumerate(links, 2))
    in_xml = sese023("deliver", "D1", counterparty_account=agents, parties="".join(others))

    assert [request(text, market)[0].counterparty_account for text in (in_mt, in_xml)] == [counts] * 2
    with InspectedDepot(market) as depot:
        depot.ledger.ingest(in_mt, mt54x("receive", "R1"))
        (confirmation,) = (message.text for message in depot.sent() if message.type == "MT546")

        accounts = [[f for f in fields(text) if f.startswith(":97A")] for text in (in_mt, confirmation)]
        assert sorted(accounts[0]) == sorted(accounts[1])


def test_reading_an_overlong_message_costs_what_its_length_does():
    def steps(count):
        amounts = "\n".join(f":19A::{number:04X}//EUR1," for number in range(count))
        text = mt54x("receive", "R1", amount="10", parties=block("AMT", amounts, ":19A::0000//EUR1,"))
        lines = 0

        def trace(*_):
            nonlocal lines
            lines += 1
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            _, faults = request(text)
        finally:
            sys.settrace(before)
        assert "over 10,000 characters" in faults[0].text
        return lines

    assert steps(6000) <= 12 * steps(600)
