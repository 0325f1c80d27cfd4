"""No byte of an input is passed over in silence: each is in a message, unreadable, or a separator."""

import io
import re
from random import Random

import pytest

from ledger import inspect
from ledger.markets.editions import Rules
from ledger.messages import boundaries, framing, inbound
from ledger.messages.framing import Frame, frames
from ledger.messages.inspection import inspect_frame
from ledger.messages.mt import syntax as mt
from ledger.messages.mx import syntax as mx
from tests.depot import SELLER, Depot
from tests.wire import mt54x, sese023

SEPARATORS = re.compile(r"[ \t\r\n\f\v$\x00\x01\x03\x1a\ufeff]*")
HEAD = "{1:F01RERESI22AXXX0001000001}{2:I599KDDSSI22XXXXN}"
HEADER = '<AppHdr xmlns="urn:head"><BizMsgIdr>@</BizMsgIdr></AppHdr>'
DOCUMENT = '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:admi.004.001.02"><Id>@</Id></Document>'
TEXT = ":20:@\n:79:@\n"

# Each @ becomes a word of its own, which must turn up again.
MESSAGES = [
    [HEAD, "{4:\n", TEXT, "-}"],
    [HEAD, "{3:", "{108:REF}", "}", "{4:\n", TEXT, "-}", "{5:", "{CHK:1}", "}"],
    ["{1:F21RERESI22AXXX0001000001}{4:{177:1009030900}{451:0}}", HEAD, "{4:\n", TEXT, "-}"],
    [TEXT, "-"],
    [":16R:GENL\n", ":20C::SEME//@\n", ":16S:GENL\n"],
    ["{4:\n", TEXT, "-}"],
    ["<Body>", HEADER, DOCUMENT, "</Body>"],
    ['<?xml version="1.0"?>', "<Pdu>", "<Body>", HEADER, DOCUMENT, "</Body>", "</Pdu>"],
    [HEADER, DOCUMENT],
]
STRAYS = [
    "@",
    "@\n",
    "{@}",
    "\n-\n",
    "\n-}",
    "\n\x85-}",
    "\n\u2003-\n",
    "\n",
    "$",
    "\x03",
    "\ufeff",
    "{1:F01",
    "{5:",
]
STRAYS += [
    HEADER,
    DOCUMENT,
    TEXT,
    f"{HEAD}{{4:\n{TEXT}-}}",
    HEADER.replace("AppHdr", "h:AppHdr").replace("ns", "ns:h"),
]


def batch(dice):
    """Messages with strays between their parts, and with parts missing."""
    parts = [part for _ in range(dice.randint(1, 4)) for part in dice.choice(MESSAGES)]
    for _ in range(dice.choice([0, 1, 1, 2, 4])):
        place = dice.randint(0, len(parts))
        parts[place : place + (dice.random() < 0.2)] = [dice.choice(STRAYS)]
    words = iter(range(1000))
    return re.sub("@", lambda _: f"WORD{next(words)}X", "".join(parts)).replace(
        "\n", dice.choice(["\n", "\r\n", "\r"])
    )


def cut(text, codec="utf-8"):
    return list(frames(io.BytesIO(text.encode(codec))))


@pytest.mark.parametrize("seed", range(4))
def test_frames_and_separators_add_up_to_the_input(seed, monkeypatch):
    dice = Random(seed)
    monkeypatch.setattr(framing, "MAX_MESSAGE_BYTES", 8192)
    for _ in range(40):
        text, position = "".join(batch(dice) + "\x03" for _ in range(12)), 0
        for frame in cut(text, dice.choice(["utf-8", "utf-16"])):
            position = SEPARATORS.match(text, position).end()
            assert text.startswith(frame.text, position)
            assert frame.line == len(mt.lines_of(text[:position]))
            position += len(frame.text)
        assert SEPARATORS.fullmatch(text, position)


def test_the_usual_message_ends_where_a_search_would_end_it(monkeypatch):
    dice = Random(1)
    texts = [batch(dice) for _ in range(3000)]
    quickly = [cut(text) for text in texts]
    assert sum(bool(boundaries._USUAL.match(text.encode())) for text in texts) > 200

    monkeypatch.setattr(boundaries, "_USUAL", re.compile(b"(?!)"))

    assert [cut(text) for text in texts] == quickly


@pytest.mark.parametrize("seed", range(4))
def test_whatever_a_frame_holds_is_read_or_makes_it_unreadable(seed):
    dice, read = Random(seed), 0
    for _ in range(600):
        for frame in cut(batch(dice)):
            if frame.text.startswith("<"):
                message = mx.parse(frame.text)
                seen = [field.value for field in inspect_frame(frame).fields]
            else:
                message = mt.parse(frame.text)
                # A line that is in no field is a problem, for which the message is rejected.
                seen = message.lines + re.findall(r"-\}\s*(\{5:[^\r\n]*)\Z", frame.text)
            if not message.unreadable and not message.passed_over:
                read += 1
                assert re.findall(r"WORD\d+X", " ".join(seen)) == re.findall(r"WORD\d+X", frame.text), (
                    frame.text
                )
    assert read > 600


def text_block(reference):
    return mt54x("deliver", reference).partition("{4:\r\n")[2].removesuffix("}")


def test_each_bare_text_block_is_a_message():
    with Depot() as depot:
        blocks = "\r\n".join(map(text_block, ("D1", "D2", "D3")))
        results = depot.ledger.ingest(f"{blocks}\r\nKind regards", sender=SELLER, type="542")
        assert [(result.reference, result.outcome) for result in results] == [
            *((reference, "accepted") for reference in ("D1", "D2", "D3")),
            (None, "unreadable"),
        ]


@pytest.mark.parametrize("unit", ["{1:F01", "<a>", ":20:A\n-\n"])
def test_a_run_of_rubbish_is_one_input_and_one_exception(unit):
    with Depot() as depot:
        results = depot.ledger.ingest(unit * 5000 + mt54x("deliver", "D1"), sender=SELLER, type="542")
        assert [result.outcome for result in results] == ["unreadable", "accepted"]
        assert len(depot.reports.exceptions()) == 1


INSTRUCTION = sese023("deliver", "D1")
OWN_HEADER = re.search(r"<AppHdr.*</AppHdr>", INSTRUCTION, re.S)[0]


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        (OWN_HEADER, "", "several headers"),
        ("", OWN_HEADER, "several headers"),
        ("", "cancel that", "holds the text 'cancel that'"),
        ("", mt54x("deliver", "D2"), "holds the text '{1:F01"),
        ("", f"<Note>{mt54x('deliver', 'D2')}</Note>", "Note holds an MT message"),
        (
            "",
            '<SctiesTxCxlReq xmlns="urn:iso:std:iso:20022:tech:xsd:sese.020.001.05"/>',
            "outside the Document",
        ),
    ],
    ids=["header before", "header after", "text", "mt", "mt in an element", "no document"],
)
def test_a_wrapper_that_holds_more_than_its_message_is_unreadable(before, after, cause):
    text = INSTRUCTION.replace("<Document", f"{before}<Document").replace(
        "</Document>", f"</Document>{after}"
    )
    with Depot("generic") as depot:
        (result,) = depot.ledger.ingest(text)
        assert result.outcome == "unreadable"
        assert cause in result.detail
    (found,) = inspect(text)
    assert [cause in fault for fault in found.faults] == [True]


@pytest.mark.parametrize(
    ("plain", "extended"),
    [
        (INSTRUCTION, INSTRUCTION.replace("<Document", f"{OWN_HEADER}<Document")),
        (text_block("D1"), f"{text_block('D1')}\r\n{text_block('D2')}"),
    ],
    ids=["xml", "mt"],
)
def test_a_stored_frame_is_read_as_before_under_the_first_edition(plain, extended):
    with Depot("generic") as depot, depot.ledger._writer.current() as engine:
        book = engine.rules.book

    def content(text, edition):
        return inbound.read(Frame(text), Rules.of(book, edition), None, SELLER, "MT542").content

    assert content(extended, 1) == content(plain, 1)
    assert content(extended, 2).outcome == "unreadable"


def test_a_wrappers_own_elements_and_comments_are_no_message():
    routed = "<Header><Sender>BANK</Sender></Header><!-- checked -->\ufeff<Document"
    with Depot("generic") as depot:
        (result,) = depot.ledger.ingest(INSTRUCTION.replace("<Document", routed))
        assert result.outcome == "accepted"


@pytest.mark.parametrize("gap", ["", "\r\n"])
def test_an_unclosed_trailer_is_named(gap):
    text = f"{mt54x('deliver', 'D1')}{gap}{{5:{{CHK:0123456789AB}}\r\n{mt54x('deliver', 'D2')}"
    first, second = inspect(text)
    assert [fault.partition(": ")[2] for fault in first.faults] == ["block 5, a trailer, is never closed"]
    assert second.faults == ()
    with Depot() as depot:
        results = depot.ledger.ingest(text)
        assert [result.outcome for result in results] == ["accepted", "unreadable", "accepted"]
        assert results[1].detail == "block 5, a trailer, is never closed"


def test_an_elements_attributes_count_however_many_they_are():
    def lines(count):
        attributes = " ".join(f'a{n:02}="{n}"' for n in reversed(range(count)))
        return list(
            mx.canonical(mx.parse(DOCUMENT.replace("<Id", f'<Id xml:lang="en" {attributes}')).document)
        )

    for count in (2, 99):
        assert lines(count)[1] == f"Id 0 {' '.join(f'a{n:02}={n}' for n in range(count))} @"
