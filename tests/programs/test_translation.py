"""A translated request does what its original does, and nothing is lost in silence."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import settle.demo
from ledger import Price, Refused, inspect, translate
from projections import Reports
from tests.depot import BOND, BUYER, CASH, CSD, IBAN, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot
from tests.wire import (
    block,
    el,
    fields,
    fin,
    mt54x,
    mt103,
    mt530,
    party,
    sese020,
    sese023,
    sese030,
    texts,
    xml,
)

OTHER = {"{": "mx", "<": "mt"}


def other_form(text, **options):
    (translation,) = translate(text, to=OTHER[text[0]], **options)
    return translation


def some_of(*choices):
    """Any of them, in their order. Most instructions have few."""
    return st.tuples(
        *(
            st.sampled_from(("", "", "", *each))
            for each in ((c,) if isinstance(c, str) else c for c in choices)
        )
    )


def mt_extras(side):
    client, custodian = ("BUYR", "RECU") if side == "deliver" else ("SELL", "DECU")
    own, role = (SELLER, "BENM") if side == "deliver" else (BUYER, "DEBT")
    cash = (
        block("CSHPRTY", f":95P::{role}//{own}", f":97A::CASH//{name}")
        for name in (CASH[own], CASH[THIRD], IBAN)
    )
    return st.fixed_dictionaries(
        {
            "trade": some_of(
                "A BOND OR A SHARE",
                ":22F::PRIR//0003",
                (":22F::TTCO//CCPN", ":22F::TTCO//XCPN"),
                ":70E::SPRO//CALL THE DESK\nBEFORE NOON",
            ).map("\n".join),
            "indicators": some_of(
                (":22F::STCO//NPAR", ":22F::STCO/COEX/PARQ"),
                (":22F::STCO//NOMC", ":22F::STCO/ACME/ABCD"),
                ":22F::STCO/COEX/PTYH",
                ":22F::BENE//NBEN",
            ).map("\n".join),
            "parties": some_of(
                party(custodian, THIRD),
                (
                    party(client, THIRD),
                    party(client, "A CLIENT", "X1", option="Q"),
                    party(client, "ACME/77", option="R"),
                ),
                tuple(cash),
                block("AMT", ":19A::ACRU//NEUR1,50"),
            ).map("\n".join),
        }
    )


def xml_extras(side):
    own, role = (SELLER, "Cdtr") if side == "deliver" else (BUYER, "Dbtr")
    accounts = el("Prtry", CASH[own]), el("Prtry", CASH[THIRD]), el("IBAN", IBAN)
    return st.fixed_dictionaries(
        {
            "hold": st.sampled_from((None, None, "true", "false")),
            "trade": some_of(el("TradTxCond/Cd", "CCPN"), el("SttlmInstrPrcgAddtlDtls", "Žiga &amp; co")).map(
                "".join
            ),
            "indicators": some_of(
                el("SttlmTxCond/Cd", "NOMC"), (el("PrtlSttlmInd", "NPAR"), el("PrtlSttlmInd", "PARC"))
            ).map("".join),
            "parties": some_of((el("Pty2/Id/AnyBIC", THIRD), el("Pty2/Id/NmAndAdr/Nm", "A client"))).map(
                "".join
            ),
            "cash": some_of(
                tuple(el(role, el("Id/AnyBIC", own), el("CshAcct", each)) for each in accounts)
            ).map("".join),
        }
    )


@st.composite
def days(draw):
    """Up to two trades, each side in either form, and then requests about them."""
    messages, names = [], []
    for number in range(draw(st.integers(1, 2))):
        is_bond = draw(st.booleans())
        terms = {
            "isin": BOND if is_bond else SHARE,
            "quantity_type": "FAMT" if is_bond else "UNIT",
            "quantity": draw(st.sampled_from(("100", "1500", "20000.50" if is_bond else "7"))),
            "amount": draw(st.sampled_from((None, "250.5", "90000"))),
            "settlement_date": draw(st.sampled_from((TODAY, TODAY, NEXT_DAY))),
            "common": draw(st.sampled_from((None, "DEAL-1"))),
            "transaction_type": draw(st.sampled_from(("TRAD", "OWNI", "RODE"))),
        }
        for side, sender in (("deliver", SELLER), ("receive", BUYER)):
            write, extras = draw(st.sampled_from(((mt54x, mt_extras), (sese023, xml_extras))))
            messages.append(
                write(side, name := f"{side[0].upper()}{number}", **terms, **draw(st.just({}) | extras(side)))
            )
            names.append((name, side, sender, terms))
    for number in range(draw(st.integers(0, 3))):
        (name, side, sender, terms), own = draw(st.sampled_from(names)), f"Q{number}"
        general = block("GENL", f":20C::SEME//{own}", ":23G:NEWM", ":97A::SAFE//1001")
        named, link = f":20C::PREV//{name}", block("LINK", ":22F::LINK//AFTE", ":20C::PREV//D0")
        part = block("ADDINFO", named, f":36B::SETT//{terms['quantity_type']}/50,")
        requests = (
            mt54x(side, own, function="CANC", previous=name, **terms),
            sese020(own, name, sender=sender),
            *(mt530(own, (name, code), sender=sender) for code in ("NPRE", "YPRE")),
            *(sese030(own, name, flag, sender=sender) for flag in ("true", "false")),
            fin(530, sender, general, block("REQD", named, ":22F::SETT//YPRE"), part),
            fin(530, sender, general, block("REQD", named, ":22F::PRTL//NPAR", ":22F::PRIR//0003")),
            *(
                fin(530, sender, general, block("REQD", named, f":22F::LINK//{verb}", link))
                for verb in ("LINK", "UNLK")
            ),
        )
        messages.append(draw(st.sampled_from(requests)))
    return messages


def outcome(source, messages):
    with source.fork() as ledger:
        results = [
            (each.outcome, each.reasons, each.status, each.reason) for each in ledger.ingest(*messages)
        ]
        ledger.close_day()
        reports = Reports(ledger)
        moved = [(each.stream, each.type) for each in reports.events(after=source.status().events)]
        return (
            results,
            moved,
            reports.instructions(),
            reports.balances(),
            reports.cash_accounts(),
            reports.fails(TODAY),
        )


@pytest.fixture(scope="module", params=["t2s", "kdd-t2s", "kdd-2012"])
def market(request):
    with Depot(request.param) as depot:
        depot.ledger.load(*(Price(date=TODAY, isin=isin, price=10) for isin in (SHARE, BOND)))
        if request.param != "kdd-2012":
            depot.ledger.fund(CASH[BUYER], 50_000)
        depot.reports.catch_up()
        yield depot.ledger


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(messages=days())
def test_a_translated_day_settles_exactly_as_its_original(market, messages):
    name = market.status().market
    translations = [other_form(text, market=name).text for text in messages]
    # A narrower market reads some fields in one form alone, and such a message is not translated.
    assert None not in translations or name != "t2s"
    translated = [text or original for text, original in zip(translations, messages, strict=True)]
    assert [
        fault for each in inspect(*filter(None, translations), all_rules=True) for fault in each.faults
    ] == []
    assert outcome(market, translated) == outcome(market, messages)


def test_the_demos_requests_go_there_and_back_with_no_loss():
    files = sorted(Path(settle.demo.__file__).parent.glob("markets/*/messages/*"))
    found = [each for to in ("mt", "mx") for each in translate(*files, to=to) if each.text]
    assert len(found) > 150
    assert [each for each in found if each.losses or other_form(each.text).losses] == []


def test_an_instruction_keeps_its_sender_its_receiver_and_its_terms():
    there = other_form(mt54x("deliver", "D1", amount="250.50", common="DEAL1", trade="THE SHARE"))
    assert (there.type, there.translated_type, there.losses) == ("MT543", "sese.023.001.07", ())
    assert texts(there.text, "BICFI") == [SELLER, CSD]
    assert [texts(there.text, path) for path in ("SttlmAmt/Amt", "CdtDbtInd", "Desc")] == [
        ["250.5"],
        ["CRDT"],
        ["THE SHARE"],
    ]
    back = fields(other_form(there.text).text)
    assert {":20C::COMM//DEAL1", ":19A::SETT//EUR250,5", f":35B:ISIN {SHARE}\nTHE SHARE"} <= set(back)


@pytest.mark.parametrize(
    ("text", "loss"),
    [
        (mt54x("deliver", "D1", trade=":90A::DEAL//PRCT/99,5"), "TRADDET/90A ':DEAL//PRCT/99,5' is left out"),
        (mt54x("deliver", "D1", function="PREA"), "GENL/23G 'PREA' is left out or changed"),
        (mt54x("deliver", "D1").replace(":98A::SETT//20240301", ":98C::SETT//20240301120000"), "TRADDET/98C"),
        (sese023("deliver", "D1", trade=el("NbOfDaysAcrd", "3")), "TradDtls/NbOfDaysAcrd '3' is left out"),
        (
            sese023("deliver", "D1", parties=el("Pty2/Id/NmAndAdr/Nm", "Žiga")),
            "RcvgSttlmPties/Pty2/Id/NmAndAdr/Nm 'Žiga'",
        ),
    ],
)
def test_what_does_not_bear_on_settlement_is_listed_beside_the_translation(text, loss):
    translation = other_form(text)
    assert translation.text and [each[: len(loss)] for each in translation.losses] == [loss]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            sese023("deliver", "A-REFERENCE-OF-20-CH"),
            "reference 'A-REFERENCE-OF-20-CH' would become 'NONREF'",
        ),
        (sese023("deliver", "D1", common="C" * 17), f"common reference '{'C' * 17}' would become none"),
        (sese023("deliver", "D1", quantity="1.23456789012345"), "quantity '1.23456789012345' would become"),
        (sese020("C1", "P" * 17), "previous 'PPPP"),
        (mt54x("deliver", "D2", previous="D1").replace("PREV", "PREA"), "preadvice 'D1' would become none"),
        (mt54x("deliver", "D1", indicators=":22F::STCO/ACME/NOMC"), "conditions none would become 'NOMC'"),
        (
            mt54x("deliver", "D1", indicators=":22F::STCO//PHYS"),
            "it would be rejected: 22F::STCO//PHYS cannot",
        ),
        (mt54x("deliver", "D1", trade_date=None), "it would be rejected: it has no trade date"),
        (mt103("P1", None, 1), "an MT103 is no instruction"),
        ("{1:junk", "it would be unreadable"),
    ],
)
def test_what_would_settle_otherwise_is_not_translated(text, cause):
    translation = other_form(text)
    assert translation.text is None and translation.losses[0].startswith(cause), translation.losses


@pytest.mark.parametrize(
    ("text", "loss"),
    [
        (
            sese023("deliver", "D1").replace("<TradDtls>", el("Lnkgs/Ref/AcctSvcrTxId", "X1") + "<TradDtls>"),
            "'X1'",
        ),
        (mt530("M1", ("D1\n:20C::RELA//X1", "NPRE")), "':RELA//X1'"),
        (sese020("C1", "D1").replace("<SfkpgAcct>", el("AcctSvcrTxId", "X1") + "<SfkpgAcct>"), "'X1'"),
        (
            mt54x("deliver", "C1", function="CANC", previous="D1", common="X1").replace("COMM", "RELA"),
            "':RELA//X1'",
        ),
        (sese023("deliver", "D1", amount="10.555"), "the MT543 breaks the standard"),
        (
            mt54x("deliver", "D1", quantity_type="FAMT", quantity="1.123456"),
            "the sese.023.001.07 breaks the standard",
        ),
    ],
)
def test_a_further_reference_and_a_value_that_the_standard_refuses_are_listed(text, loss):
    (listed,) = other_form(text).losses
    assert loss in listed


def test_a_country_stays_the_place_of_settlement():
    there = other_form(mt54x("deliver", "D1").replace(f":95P::PSET//{CSD}", ":95C::PSET//DE"))
    assert (there.losses, texts(there.text, "RcvgSttlmPties/Dpstry/Id/Ctry")) == ((), ["DE"])
    assert ":95C::PSET//DE" in fields(other_form(there.text).text)


def test_a_cancellation_by_the_depositorys_reference_needs_no_copy_of_its_instruction():
    named = el("AcctOwnrTxId/OthrTxId/Id", "NONREF"), el("MktInfrstrctrTxId", "M00000000001")
    text = xml("sese.020.001.05", SELLER, "C1", el("SctiesTxCxlReq", *named, el("SfkpgAcct/Id", "1001")))
    translation = other_form(text)
    assert translation.losses == () and next(inspect(translation.text)).faults == ()
    with Depot("generic") as depot:
        depot.trade(amount="1")
        depot.ledger.ingest(translation.text)
        assert depot.row("D1").cancel_pending


def test_a_message_in_the_wanted_form_passes_as_it_is():
    text = mt54x("deliver", "D1", trade=":90A::DEAL//PRCT/99,5")
    assert [(each.text, each.losses) for each in translate(text, to="mt")] == [(text, ())]


def test_a_lenient_market_leaves_out_what_it_would_ignore():
    text = mt54x("deliver", "D1", indicators=":22F::STCO//PHYS")
    assert other_form(text, market="kdd-2012").losses == ("SETDET/22F ':STCO//PHYS' is left out or changed",)


def test_a_bare_text_block_needs_all_that_its_headers_would_say():
    bare = mt54x("deliver", "D1").partition("{4:\r\n")[2].removesuffix("\r\n-}")
    with pytest.raises(Refused, match="--bic"):
        translate(bare, to="mx", sender=SELLER, type="542")
    (translation,) = translate(bare, to="mx", sender=SELLER, type="542", bic=CSD)
    assert (texts(translation.text, "BICFI"), translation.losses) == ([SELLER, CSD], ())
