"""Batches in every form in which they arrive are cut into the messages that were put in."""

import hashlib
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.messages import framing
from ledger.messages.framing import MAX_MESSAGE_BYTES, frames
from ledger.messages.inspection import inspect_frame

ACK = "{1:F21KDDSSI22AXXX0001000001}{4:{177:1009030900}{451:0}}"
NAK = "{1:F21KDDSSI22AXXX0001000001}{4:{177:1009030900}{451:1}{405:T13002}}"
TRAILERS = "{5:{CHK:0123456789AB}{PDE:}}{S:{SAC:}{COP:P}}"
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def bare(reference, text="HELLO"):
    return f":20:{reference}\r\n:79:{text}"


def fin(reference, text="HELLO"):
    return f"{{1:F01RERESI22AXXX0001000001}}{{2:I599KDDSSI22XXXXN}}{{4:\r\n{bare(reference, text)}\r\n-}}"


def document(text):
    return f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:admi.004.001.02">\n<Id>{text}</Id>\n</Document>'


def headed(text):
    return f'<AppHdr xmlns="urn:head"><BizMsgIdr>1</BizMsgIdr></AppHdr>\n{document(text)}'


def wrapped(text):
    return f'<Saa:Body xmlns:Saa="urn:swift:saa:xsd:saa.2.0">{headed(text)}</Saa:Body>'


def declared(text):
    return f"{DECLARATION}<?note x?><!-- a <b> comment -->\n{wrapped(text)}"


def cut(content):
    return list(frames(io.BytesIO(content.encode() if isinstance(content, str) else content)))


def texts(content):
    return [frame.text for frame in cut(content)]


A, B = fin("A"), fin("B")


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (A + B, [1, 4]),
        (f"{A}${B}$", [1, 4]),
        (f"\r\n{A}\r\n$\r\n{B}\r\n\x1a", [2, 7]),
        ("".join(f"\x01{text}\x03".ljust(512) for text in (A, B)), [1, 4]),
        (f"\ufeff{A}\r\n\ufeff{B}", [1, 5]),
    ],
    ids=["back to back", "rje", "rje on its own lines", "dos-pcc", "byte-order marks"],
)
def test_separators_are_dropped_and_lines_counted(content, lines):
    assert [(frame.text, frame.line) for frame in cut(content)] == list(zip((A, B), lines, strict=True))


@pytest.mark.parametrize(
    ("codec", "named"),
    [
        ("utf-8", "utf-8"),
        ("utf-8-sig", "utf-8"),
        ("cp1252", "windows-1252"),
        ("utf-16-le", "utf-16-le"),
        ("utf-16-be", "utf-16-be"),
    ],
)
@pytest.mark.parametrize("marked", [False, True])
def test_encodings(codec, named, marked):
    message = fin("A", "Žužek €")
    mark = "\ufeff" if marked and codec != "cp1252" else ""
    found = cut(f"{mark}{message}${message}".encode(codec))
    assert [(frame.text, frame.encoding) for frame in found] == [(message, named)] * 2


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n"])
def test_any_line_end(end):
    found = cut(f"{A}\r\n$\r\n{B}".replace("\r\n", end))
    assert [(frame.text.replace(end, "\r\n"), frame.line) for frame in found] == [(A, 1), (B, 6)]


def test_mixed_line_ends_all_count():
    assert [frame.line for frame in cut(fin("A", "ONE\rTWO\nTHREE") + B)] == [1, 6]


def test_acknowledgements_and_trailers_stay_with_their_message():
    messages = [ACK + A + TRAILERS, f"{NAK}\r\n{B}", ACK, ACK + A]
    assert texts("".join(messages)) == texts("$".join(messages)) == messages


@pytest.mark.parametrize("form", ["{}", "{{4:\r\n{}\r\n-}}", "{}\r\n-}}", "{{4:\r\n{}", "{}\r\n-"])
def test_bare_text_blocks(form):
    blocks = [form.format(bare(reference, "US$ 5")) for reference in "AB"]
    assert texts("\r\n$\r\n".join([*blocks, A])) == [*blocks, A]


@pytest.mark.parametrize("form", ["{{4:\r\n{}\r\n-}}", "{}\r\n-", "{}\n \xa0-", "{{4:\n{}\n-", "{}\r-}}"])
@pytest.mark.parametrize("separator", ["", "\r\n", " \n\n", "\ufeff", "$"])
def test_closed_text_blocks_need_no_separator(form, separator):
    blocks = [form.format(bare(reference)) for reference in "ABC"]
    assert texts(separator.join(blocks)) == blocks


def test_open_text_blocks_end_where_the_next_one_starts():
    general = ":16R:GENL\n:20C::SEME//A\n:16S:GENL"
    assert texts(f"{general}\n{general}\n\ufeff{general}\n{wrapped('1')}") == [general] * 3 + [wrapped("1")]
    assert texts(f"{bare('A')}\r\n\r\n{bare('B')}") == [bare("A"), bare("B")]
    assert texts(f"{A[:-4]}\r\n{{4:\r\n{bare('B')}\r\n-}}") == [A[:-4], f"{{4:\r\n{bare('B')}\r\n-}}"]


@pytest.mark.parametrize(
    "damaged", [A[1:], A.replace("{1:F", "{1:X"), A.replace("{4:", ""), A.replace("{2:", "2:")]
)
def test_a_message_with_damaged_headers_never_passes_for_a_bare_text_block(damaged):
    assert texts(f"{damaged}\n{B}") == [damaged, B]


@pytest.mark.parametrize("quotation", ["<Note>see {}</Note>", "<Note><![CDATA[{}]]></Note>", "<!-- {} -->"])
def test_an_mt_quoted_in_rubbish_is_no_message(quotation):
    assert texts(f"Dear all, {quotation.format(A)}\n{B}") == [f"Dear all, {quotation.format(A)}", B]


@pytest.mark.parametrize("form", [document, headed, wrapped, declared])
@pytest.mark.parametrize("separator", ["", "\n", "$"])
def test_several_xml_messages_among_mt(form, separator):
    messages = [form("1"), form("2"), A, form("3")]
    assert texts(separator.join(messages)) == messages


@pytest.mark.parametrize("form", [document, headed, wrapped])
def test_a_document_in_supplementary_data_is_part_of_its_message(form):
    message = form(f"<Envlp>\n{document('inner')}</Envlp>")
    assert texts(message * 2) == [message] * 2


@pytest.mark.parametrize("quotation", ["{}", "<![CDATA[{}]]>", "<!-- {} --><Nb/>"])
def test_an_mt_quoted_in_xml_is_no_message(quotation):
    message = wrapped(quotation.format(A))
    assert texts(message + B) == [message, B]


@pytest.mark.parametrize(
    ("first", "second"),
    [(fin, fin), (fin, wrapped), (wrapped, fin), *((f, f) for f in (document, headed, wrapped, declared))],
)
def test_a_message_cut_short_does_not_take_the_next(first, second):
    messages = [first("A"), first("LOST").partition("ST")[0], second("C"), second("D")]
    assert texts("\r\n".join(messages)) == messages


@pytest.mark.parametrize("form", [fin, wrapped, declared])
@pytest.mark.parametrize("junk", ["--- page 2 ---", "<<< page 2 >>>"])
def test_junk_between_messages_is_a_frame_of_its_own(form, junk):
    assert texts(f"{form('A')}\n{junk}\n{form('B')}") == [form("A"), junk, form("B")]


@pytest.mark.parametrize("content", [b"", b" \r\n$\r\n", b"\xef\xbb\xbf", b"\xff\xfe"])
def test_an_empty_file_has_no_frames(content):
    assert cut(content) == []


@pytest.mark.parametrize("form", [fin, wrapped, declared])
def test_an_oversized_message_is_measured_and_the_next_is_read(form):
    huge = form("X" * 2 * MAX_MESSAGE_BYTES + "\n")
    first, second = cut(huge + form("B"))
    assert first.oversize == f"{len(huge):,} bytes, SHA-256 {hashlib.sha256(huge.encode()).hexdigest()}"
    assert first.text == huge[:4096]
    assert (second.text, second.line, second.oversize) == (form("B"), huge.count("\n") + 1, None)


@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
def test_every_position_of_the_read_boundary(monkeypatch, codec):
    monkeypatch.setattr(framing, "MAX_MESSAGE_BYTES", 1024)
    messages = [ACK + fin("A", "Žužek") + TRAILERS, wrapped("€"), B] * 4
    tail = "\r\n" * 1100 + fin("HUGE", "X\r\n" * 1000) + A
    for shift in range(0, 1024, 3):
        content = " " * shift + "\r\n".join(messages) + tail
        *found, huge, last = cut(content.encode(codec))
        assert [frame.text for frame in found] == messages
        assert huge.oversize
        assert (last.text, last.line) == (A, content.count("\n") - 2)


WORDS = st.text("ABC xyz019/-:.,$Žé€", min_size=1, max_size=20)
FORMS = st.sampled_from([fin, lambda text: ACK + fin(text) + TRAILERS, document, headed, wrapped, declared])


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    parts=st.lists(
        st.tuples(FORMS, WORDS, st.sampled_from(["", "$", "\n", "\n$\n", "\x03  \x01"])), max_size=6
    ),
    end=st.sampled_from(["\n", "\r", "\r\n"]),
    codec=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
)
def test_round_trip(parts, end, codec):
    content, expected = "", []
    for form, word, separator in parts:
        message = form(word).replace("\r\n", "\n").replace("\n", end)
        expected.append((message, content.count(end) + 1))
        content += message + separator.replace("\n", end)
    assert [(frame.text, frame.line) for frame in cut(content.encode(codec))] == expected


PIECES = [A, A[:60], ACK, TRAILERS, DECLARATION, wrapped("1"), "<!--", "-->", "<a>", "</a>", "{4:", "\n-}"]
PIECES += ["\n:16R:GENL", "\n:16S:GENL", "\n:35B:", "\n:98A::SETT//", "$", "\r", "\x85", "<!DOCTYPE a ["]


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=6), max_size=12))
def test_any_bytes_give_a_result(pieces):
    for frame in cut(b"".join(pieces)):
        assert frame.text
        assert all(fault.startswith("line ") for fault in inspect_frame(frame, type="MT540").faults)


UNITS = ["{1:F01", "<a>", "</a>", "<a></a>", "<a/>", "{", "}", "-}", "-\n", "$x", "x", "<", "<!--", "\x85"]
UNITS += [
    "<?xml ",
    "<?xml ?>",
    "<!--{1:F01",
    "<!DOCTYPE a [{1:F01",
    "<Document>",
    "<AppHdr/>",
    '<a xmlns="b">',
]
UNITS += [
    ":20:",
    ":20:\n",
    ":20:A\n-}",
    ":20:A\n-\n",
    ":20:A$",
    ":16R:GENL\n",
    "{4:",
    "{5:{CHK:1}",
    "\x01x\x03",
]
UNITS += [A[: A.index("{4:")], A[: A.index(":20:")] + "-}"]


@pytest.mark.parametrize("unit", UNITS)
def test_a_run_of_rubbish_is_one_frame_and_the_messages_among_it_are_taken(unit):
    run = unit * 300
    for good in (A, ACK + A + TRAILERS, wrapped("1"), declared("1"), headed("1")):
        found = texts(good + run + good + run + good)
        # A message may have a declaration, so it takes the last of a run.
        assert [text.removeprefix("<?xml ?>") for text in found[::2]] == [good] * 3
        assert len(found) == 5


@pytest.mark.parametrize("unit", ["{1:F01", "<a>", "-}", "$x", "<?xml ", ":20:", "Dear all,"])
def test_a_bare_text_block_is_found_after_rubbish(unit):
    block = ":16R:GENL\n:20C::SEME//A\n:16S:GENL\n-"
    assert texts(f"{unit * 300}\n{block}\n{unit * 300}")[1::2] == [block]


@pytest.mark.parametrize("unit", ["{1:F01", "<a>", "<?xml ", ":20:A\n-}"])
@pytest.mark.parametrize("good", [A, wrapped("1")], ids=["mt", "xml"])
def test_a_run_longer_than_any_message_is_one_frame_too(monkeypatch, unit, good):
    monkeypatch.setattr(framing, "MAX_MESSAGE_BYTES", 1024)
    for count in range(900, 1100, 13):
        run, found = cut(unit * count + good)
        assert run.oversize.startswith(f"{len(unit) * count:,} bytes")
        assert found.text == good
