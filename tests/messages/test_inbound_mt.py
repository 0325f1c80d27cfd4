import pytest

from ledger import Participant
from tests.depot import BUYER, NEXT_DAY, SELLER, Depot, codes
from tests.wire import block, fin, mt54x, mt103, mt530, party

DELIVERY = mt54x("deliver", "D1", amount="10")
NAK = "{1:F21ALFASI22AXXX0000000000}{4:{177:2403010900}{451:1}{405:H50}}"


def ingested(text, market="kdd-2012"):
    with Depot(market) as depot:
        depot.ledger.load(Participant(bic=BUYER, name="Bravo", member_code="BR"))
        (result,) = depot.ledger.ingest(text)
        return result


def edited(old, new, text=DELIVERY):
    assert old in text
    return text.replace(old, new.replace("\n", "\r\n"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("TRADDET", "TRADEDET"),
        (":35B:ISIN", ":35B::ISIN"),
        ("EUR10,", "EUR 10,"),
        (f":95P::REAG//{BUYER}", ":95R::REAG//KDDS/BR"),
    ],
)
def test_misprints_that_are_read(old, new):
    assert ingested(edited(old, new)).outcome == "accepted"


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("PSET//", "PSETT//", "DEPT"),
        ("PSET//KDDSSI22", "PSET//KDDSS122", "DEPT"),
        (f":95P::REAG//{BUYER}", ":95B::REAG/KDDS/BR", "ICAG"),
    ],
)
def test_misprints_that_are_refused(old, new, code):
    assert ingested(edited(old, new)).reasons == (code,)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (":98A::TRAD//20240301", ":98C::TRAD//20240301101500"),
        (":98A::TRAD//20240301", ":98E::TRAD//20240301101500,5/N01"),
        (f":95P::REAG//{BUYER}", ":95R::REAG/KDDS/BR"),
        (":95P::PSET//KDDSSI22XXX", ":95C::PSET//SI"),
        (":97A::SAFE//1001", ":97B::SAFE//ABRD/1001"),
        (":97A::SAFE//2001", ":97B::SAFE/KDDS/CEND/2001"),
        (":23G:NEWM", ":23G:NEWM/DUPL\n:98A::PREP//garbage"),
        (":16S:TRADDET", ":22F::TTCO//garbage\n:16S:TRADDET"),
        (":16S:FIAC", ":16S:FIAC\n:16R:REPO\n:98A::TERM//garbage\n:16S:REPO"),
    ],
)
def test_other_options_are_read_and_fields_that_the_market_does_not_use_are_passed_over(old, new):
    assert ingested(edited(old, new)).outcome == "accepted"


@pytest.mark.parametrize(
    ("old", "new", "code", "cause"),
    [
        ("SI0000000016", "SI0000000099", "DSEC", "SI0000000099 is unknown"),
        ("ISIN SI0000000016", "A SHARE", "DSEC", "no ISIN"),
        ("SETT//20240301", "SETT//20240230", "DDAT", "98A::SETT is no date: 20240230"),
        ("TRAD//20240301", "TRAD//240301", "DTRD", "98A::TRAD is no date"),
        ("UNIT/100,", "UNIT/100", "DQUA", "with a comma"),
        ("UNIT/100,", "UNIT/N100,", "DQUA", "not positive"),
        ("EUR10,", "EUR10.00", "DMON", "with a comma"),
        ("EUR10,", "NEUR10,", "DMON", "not positive"),
        ("EUR10,", "NOK10,", "NCRR", "NOK is not allowed"),
        (":95P::REAG", ":95Q::REAG", "ICAG", "given by name"),
        (":23G:NEWM", "", "NARR", "23G is missing"),
        (":16S:AMT", "", "NARR", "AMT is never closed"),
        (":16S:GENL", ":16S:GENL\nstray words", "NARR", "belongs to no field"),
        (":16S:FIAC", ":36B::SETT//UNIT/100,\n:16S:FIAC", "NARR", "36B::SETT is given twice"),
        (":16R:AMT", f"{party('REAG', BUYER, '2001')}\n:16R:AMT", "NARR", "REAG is given twice"),
        (":16S:TRADDET", ":70E::FXIN//" + "TEXT\n" * 2000 + ":16S:TRADDET", "NARR", "over 10,000 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_a_field_that_cannot_be_used_is_rejected_with_its_code_and_the_cause(old, new, code, cause):
    result = ingested(edited(old, new))

    assert result.reasons == (code,)
    assert cause in result.detail


@pytest.mark.parametrize(
    "changes",
    [
        {"trade": ":22F::TTCO//SPEX"},
        {"trade": ":22F::TTCO//CCPN\n:22F::TTCO//XCPN"},
        {"trade": ":94B::TRAD//HOME"},
        {"trade": ":94B::TRAD//EXCH/LJUBLJANA"},
        {"trade": ":94H::CLEA//KDDSS122"},
        {"indicators": ":22F::STCO//PHYS"},
        {"indicators": ":22F::BENE//SOME"},
        {"parties": party("BUYR", "A FUND")},
        {"parties": block("AMT", ":19A::ACRU//EUR1.5")},
        {"common": "SEVENTEEN-LETTERS"},
    ],
    ids=str,
)
def test_kdd_checks_the_further_fields_under_t2s_and_did_not_in_2012(changes):
    text = mt54x("deliver", "D1", **changes)

    assert (ingested(text, "kdd-t2s").reasons, ingested(text, "kdd-2012").reasons) == (("NARR",), ())


@pytest.mark.parametrize(
    "held",
    [{"function": "PREA"}, {"indicators": ":22F::STCO/COEX/PTYH"}, {"indicators": ":22F::STCO//COEX/PTYH"}],
)
def test_a_preadvice_or_a_party_hold_enters_on_hold(held):
    with Depot("kdd-t2s") as depot:
        depot.ledger.ingest(mt54x("deliver", "D1", **held), mt54x("receive", "R1"))

        assert depot.standing() == {"D1": "matched PREA", "R1": "matched PRCY"}


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        (mt54x("deliver", "D1", receiver="DAKVDEFF"), "ignored"),
        (NAK + DELIVERY, "ignored"),
        (mt54x("deliver", "D1", function="PREA"), "ignored"),
        (mt54x("deliver", "D1", function="NEMW"), "ignored"),
        (mt530("H1", ("D1", "NPRE")), "ignored"),
        (fin(199, SELLER, ":20:HELLO", ":79:HELLO"), "ignored"),
        (edited(":20C::SEME//D1", ""), "unreadable"),
        (DELIVERY[:200], "unreadable"),
        (edited("EUR10,", "TEN", mt103("P1", None, 10)), "unreadable"),
    ],
    ids=["for another", "NAK", "PREA", "NEMW", "MT530", "MT199", "no reference", "cut short", "no amount"],
)
def test_a_message_that_gets_no_answer_is_listed_for_an_operator(text, outcome):
    with Depot() as depot:
        (result,) = depot.ledger.ingest(text)

        assert [result.outcome] == [row.kind for row in depot.reports.exceptions()] == [outcome]
        assert (depot.sent(), depot.reports.instructions()) == ([], [])


def test_a_duplicate_is_known_whatever_its_line_ends_spaces_headers_and_trailers():
    copies = [
        DELIVERY.replace("\r\n", "\n"),
        DELIVERY.replace("\r\n", " \r\n  "),
        DELIVERY.replace("0000000000}", "0042000007}").replace("{4:", "{3:{108:AGAIN}}{4:") + "{5:{PDE:}}",
    ]
    with Depot() as depot:
        assert [r.outcome for r in depot.ledger.ingest(DELIVERY, *copies)] == ["accepted"] + ["duplicate"] * 3


@pytest.mark.parametrize(
    "first",
    [DELIVERY[:-2], NAK + DELIVERY, mt54x("deliver", "D1", amount="10", receiver="DAKVDEFF")],
    ids=["cut short", "NAK", "for another"],
)
def test_a_message_that_never_arrived_whole_can_be_sent_again(first):
    with Depot() as depot:
        assert depot.ledger.ingest(first, DELIVERY)[1].outcome == "accepted"


def test_a_cancellation_needs_only_its_two_references():
    with Depot() as depot:
        depot.ledger.ingest(DELIVERY, mt54x("deliver", "C0", function="CANC"))
        assert codes(depot.sent()) == ["CPRC//REJT", "REJT//NRGN"]

        depot.ledger.ingest(mt54x("deliver", "C1", function="CANC", previous="D1", isin=None, quantity=None))

        assert depot.standing() == {"D1": "cancelled CANI"}


def test_each_request_in_an_mt530_is_answered_by_itself():
    with Depot("generic") as depot:
        depot.trade(settlement_date=NEXT_DAY)
        depot.sent()

        (result,) = depot.ledger.ingest(mt530("H1", ("D1", "NPRE"), ("D9", "NPRE")))

        assert (result.outcome, depot.row("D1").held) == ("accepted", True)
        assert codes(depot.sent(), SELLER)[:3] == ["TPRC//MODC", "TPRC//REJT", "REJT//NRGN"]


@pytest.mark.parametrize("changes", [[], [("D1", "WAIT")]])
def test_an_mt530_that_neither_holds_nor_releases_is_rejected(changes):
    assert ingested(mt530("H1", *changes), "generic").reasons == ("NARR",)


@pytest.mark.parametrize(
    "narrative", ["/RFB/{}", "/RFB/ {}", "SHARES\n/RFB/{}\nTHANKS", "/INV/7///RFB/{}//X"]
)
def test_the_payment_reference_is_found_anywhere_in_field_70(narrative):
    with Depot() as depot:
        depot.trade(amount="10")
        payment = edited("/RFB/X", narrative.format(depot.row("R1").payment_reference), mt103("P1", "X", 10))

        assert depot.ledger.ingest(payment)[0].outcome == "accepted"
