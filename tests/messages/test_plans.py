"""A message that is read by a plan is, to the last zero, what the full reader makes of it."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from random import Random

import pytest

from ledger.markets.editions import NEWEST, Rules
from ledger.markets.files import read_rule_book, shipped_markets
from ledger.messages import inbound, plans
from ledger.messages.framing import Frame
from ledger.messages.inbound import read, read_in_full, unplanned
from ledger.messages.mx import classes
from ledger.messages.shapes import shape_of
from tests.depot import BANK, BUYER, CSD, IBAN, SELLER, THIRD
from tests.fuzz import seeds
from tests.fuzz.mutation import ODD_VALUES, mutate
from tests.wire import block, el, mt54x, mt103, party, sese020, sese023

AGAINST, XML = mt54x("deliver", "D1", amount="10.50"), sese023("deliver", "D1", amount="10.50")
PAYMENT = mt103("P1", "240301-00000001", "10.50")
DELIVERED = f"{{1:F01{CSD[:8]}AXXX0001000002}}{{2:O5430900240301{SELLER[:8]}AXXX00010000032403010901N}}"
UNUSUAL = [
    DELIVERED + "{3:{108:MUR1}}" + AGAINST[AGAINST.index("{4:") :] + "{5:{MAC:00000000}{CHK:0123456789AB}}",
    AGAINST.replace("\r\n", "\n").replace(":23G:NEWM", ":23G:NEWM\n:98C::PREP//20240301090000"),
    AGAINST.replace(":16S:AMT", ":19A::ACRU//NEUR1,50\r\n:16S:AMT"),
    mt54x("receive", "R1", trade=":90A::DEAL//PRCT/99,5\n:22F::PRIR//0003"),
    mt54x("receive", "R1", counterparty=None, parties=party("DEAG", "KDDS/17", "1001", option="R")),
    mt54x("receive", "R1", parties=party("REAG", BUYER) + "\n" + party("DECU", THIRD, "77")),
    mt54x("deliver", "C1", function="CANC", previous="D1"),
    PAYMENT.replace("{4:", f"{{3:{{108:MUR1}}{{111:001}}{{121:{seeds.UETR}}}}}{{4:"),
    '<?xml version="1.0"?>\n' + re.sub("(<[^/>]+>)(?=<)", "\\1\r\n  ", XML),
    re.sub(r"<(/?+)(?!Envelope)", r"<\1n:", XML).replace("xmlns=", "xmlns:n="),
    sese020("C1", "D1"),
]
TRAPS = [
    # Each has a slot whose value the full reader compares, tests or cuts short.
    *(AGAINST.replace(":16S:AMT", f":98A::VALU//{day}\r\n:16S:AMT") for day in ("20240301", "20240304")),
    XML.replace("</SttlmAmt>", el("ValDt/Dt", "2024-03-04") + "</SttlmAmt>"),
    XML.replace("<RcvgSttlmPties>", el("DlvrgSttlmPties/Dpstry/Id/AnyBIC", THIRD) + "<RcvgSttlmPties>"),
    sese023("deliver", "D1", indicators=el("SttlmTxCond", el("TxId", "X1"), el("Cd", "ASGN"))),
    XML.replace("<TradDtls>", el("NbCounts/TtlNb/TtlOfLkdInstrs/Unit", "2") + "<TradDtls>"),
    XML.replace("<TradDtls>", "<!-- <TxId>X1</TxId> --><TradDtls>"),
    mt54x("deliver", "D12345\n" + "x" * 140),
    mt54x("receive", "R1", common="TRADE"),
    mt54x("receive", "R1", counterparty=None, parties=party("DEAG", "A Bank", option="Q")),
    mt54x("deliver", "D1", parties=block("OTHRPRTY", ":95P:A", ":95L:B") + "\n:95P:A\n:95L:B"),
    mt54x("deliver", "C1", function="CANC", previous="D1\n:20C::RELA//M1"),
    PAYMENT.replace("{4:", "{3:{119:\n:20:X1\n:21:}}{4:"),
    PAYMENT.replace(":71A:", "2\r\n:71A:"),
]
STORIES = [text for story in seeds.MT_STORIES + seeds.XML_STORIES for text in story]
MESSAGES = [AGAINST, XML, PAYMENT, *UNUSUAL, *TRAPS, *STORIES]

VALUES = [
    *(value.decode(errors="replace") for value in ODD_VALUES),
    *(name.partition("=")[2] for _, name, _ in classes.INSTRUCTION if "=" in name),
    *("x" * length for length in (1, 16, 17, 35, 36, 140, 141)),
    *("A/B/C", "A/B/C/D", "/".join(["y" * 35] * 3), "AMOR/1", "A/RETN/B", "A/REJT/B", "L::", "a--b", "A-"),
    *("A_B", "A B", "A  B", "A ", " A", "A\u00a0", "Žiga d.o.o.", "O'Neil (UK), +1", "A\\B", "IBAN1", "SI"),
    *("0,0", "007,", "10,500", ",5", "1,,", "9" * 18 + "," + "9" * 18, "9" * 21 + ",", "0," + "0" * 21),
    *("0.0", "007", "10.500", "10.", ".5", "+1", "9" * 18 + "." + "9" * 18, "9" * 21, "0." + "0" * 21),
    *("20240301", "20240229", "20230229", "20241301", "20240100", "10000101", "29991231", "00000101"),
    *("2024-03-01", "2024-02-29", "2023-02-29", "2024-13-01", "1000-01-01", "2024-03-01Z", "0000-01-01"),
    *(form for code in (CSD, SELLER, THIRD, BANK) for form in (code, code[:8], f"{code[:8]}A{code[8:]}")),
    *("1234SI22", "ALFA1222", "ALFASI22X", "alfasi22", "ALFASI22B001", "ALFASI22001", "ALFA1222AXXX"),
    *(IBAN, IBAN.lower(), "SI00192001234567892", "DE89370400440532013000", "240301-00000002", "240301-1"),
    *(seeds.UETR, seeds.UETR.upper(), "0" * 8 + "-0000" * 3 + "-" + "0" * 12, "0123456789", "012345678"),
    "2024-03-01T10:20:30.5+01:00",
]


@cache
def rules_of(market, edition=NEWEST):
    return Rules.of(read_rule_book(market, CSD), edition)


@cache
def fitting(slot):
    return [value for value in VALUES if re.fullmatch(slot.pattern, value)]


@pytest.fixture(autouse=True)
def no_plans_yet(monkeypatch):
    monkeypatch.setattr(inbound, "_latest", (None, None))
    inbound._plans_under.cache_clear()


@pytest.fixture
def eager(monkeypatch):
    """A shape gets its plan the second time that it comes."""
    monkeypatch.setattr(plans, "_SAMPLE", 1)
    monkeypatch.setattr(plans, "_SIGHTINGS", (2,))


def is_planned(text, rules):
    """Reads it both ways, and says whether a plan was used."""
    frame, before = Frame(text, 7), unplanned()
    assert repr(read(frame, rules, "a.rje")) == repr(read_in_full(frame, rules, "a.rje")), text
    return unplanned() == before


def variants(text, dice, count):
    """The text twice, and then with other values, most of which fit their slots."""
    shape, values = shape_of(text)
    yield from (text, text)
    for _ in range(count if values else 0):
        changed = list(values)
        for place in dice.choices(range(len(values)), k=dice.choice((1, 2, 5))):
            changed[place] = dice.choice(fitting(shape.slots[place]) if dice.random() < 0.9 else VALUES)
        yield shape.filled(changed)


@pytest.mark.parametrize("edition", range(1, NEWEST + 1))
@pytest.mark.parametrize("market", shipped_markets())
def test_both_ways_agree_on_sound_and_spoilt_messages(eager, market, edition):
    dice, rules = Random(f"{market} {edition}"), rules_of(market, edition)
    texts = dice.sample(MESSAGES, 25)
    texts += [mutate(text.encode(), dice).decode(errors="replace") for text in texts]

    planned = [is_planned(each, rules) for text in texts for each in variants(text, dice, 8)]

    assert sum(planned) > len(planned) / 8


@pytest.mark.parametrize("text", TRAPS, ids=range(len(TRAPS)))
@pytest.mark.parametrize("market", ["kdd-2012", "t2s"])
def test_no_value_that_fits_a_slot_changes_the_way_of_reading(eager, market, text):
    rules, (shape, values) = rules_of(market), shape_of(text)
    for _ in range(2):
        is_planned(text, rules)
    telling = ("20240304", "2024-03-04", THIRD, "PHYS", "001", "a--b", "x" * 35, "A/RETN/B", "NONREF")
    for place, slot in enumerate(shape.slots):
        for value in filter(re.compile(slot.pattern).fullmatch, (*telling, "AMOR/1", "A_B")):
            is_planned(shape.filled([*values[:place], value, *values[place + 1 :]]), rules)


@pytest.mark.parametrize("text", [AGAINST, XML, PAYMENT, *UNUSUAL], ids=range(3 + len(UNUSUAL)))
@pytest.mark.parametrize("market", ["kdd-2012", "t2s"])
def test_one_plan_serves_every_reference(eager, market, text):
    planned = [is_planned(re.sub(r"\b(?=[CDPR]1\b|MUR)", f"N{n}", text), rules_of(market)) for n in range(4)]

    assert planned == [False, True, True, True]


def test_a_few_messages_make_no_plan_and_many_do():
    planned = [is_planned(mt54x("deliver", f"D{n}"), rules_of("t2s")) for n in range(60)]

    assert not any(planned[:20])
    assert all(planned[40:])


def test_a_plan_holds_under_its_own_rules_alone(eager):
    rules = rules_of("t2s")

    assert [is_planned(AGAINST, rules) for _ in range(2)] == [False, True]
    assert not is_planned(AGAINST, rules_of("t2s", 1))
    assert not is_planned(AGAINST, rules_of("kdd-2012"))
    assert is_planned(AGAINST, rules.model_copy())


def test_the_start_of_an_oversized_message_is_not_taken_for_it(eager):
    assert [is_planned(AGAINST, rules_of("t2s")) for _ in range(2)] == [False, True]

    assert read(Frame(AGAINST, oversize="3 MB"), rules_of("t2s")).content.outcome == "unreadable"


def test_many_shapes_of_one_outline_keep_their_plans_up_to_a_limit(eager, monkeypatch):
    monkeypatch.setattr(plans, "_MOST_PLANS", 20)
    texts, rules = [mt54x("deliver", "D1", transaction_type=f"T{n:03}") for n in range(21)], rules_of("t2s")

    assert [is_planned(text, rules) for text in texts[:20] * 3] == [False] * 20 + [True] * 40
    assert [is_planned(text, rules) for text in (texts[20], texts[20], texts[0])] == [False, True, False]


def test_threads_under_different_rules_each_get_their_own_reading(eager):
    texts = [each for text in (AGAINST, PAYMENT, UNUSUAL[3]) for each in variants(text, Random(1), 60)]

    def agrees(rules):
        return all(read(Frame(text), rules) == read_in_full(Frame(text), rules) for text in texts)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert all(pool.map(agrees, [rules_of("t2s"), rules_of("kdd-2012", 1)] * 2))
    finally:
        sys.setswitchinterval(interval)
