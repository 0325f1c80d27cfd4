"""Finds where messages start and end among bytes. Whatever lies between two of them is rubbish.

A search costs about what it passes over, so no input is read more than a few times.
"""

import re
from collections import deque
from functools import lru_cache

from ledger.messages.mt.syntax import TRAILERS

_NEAR = 1024
_LONG_XML = 8192
_DEEPEST_WRAPPER = 16

_TAG = rb":\d\d[A-Z]?:"
# Spaces, tabs, no-break spaces, and the byte-order mark of a file that was joined to another.
_BLANK = rb"(?:[ \t]|\xc2?\xa0|\xef\xbb\xbf)*+"
_LINE_END = rb"(?>\r\n?|\n)"
_HEADER = re.compile(rb"\{1:[FAL]\d\d")
_ACKNOWLEDGEMENT = re.compile(rb"\{1:[FAL]21\w{0,22}\}\{4:(?:\{\d{3}:[^{}]*\})*+\}\s*")
_FIELD = re.compile(rb"(?:[\r\n]|\{4:)%b%b" % (_BLANK, _TAG))
_FIRST_FIELD = re.compile(rb"(?:\{4:\s*+)?(%b)" % _TAG)
_END_OF_TEXT = re.compile(rb"[\r\n]%b-\}%b" % (_BLANK, TRAILERS.encode()))
_NEXT_START = _HEADER.pattern + rb"|<\?xml\s"
_LOOSE_END = re.compile(
    _NEXT_START + rb"|\$(?=\s*+(?::\d\d|\{|<|\Z))|\x03|<[\w.:-]{1,99}+(?:\s{1,99}+xmlns|>\s{0,99}+<)"
)
# A text block with no headers may also end at a lone dash, or where the next one's first field stands.
_END_OF_BARE_TEXT = re.compile(
    rb"(%b|[\r\n]%b-(?=%b(?:[\r\n${\x00\x01\x03\x1a]|%b|\Z)))|%b|[\r\n]%b(?::16R:GENL\s|\{4:)|%b%b%b%b:20:"
    % (_END_OF_TEXT.pattern, _BLANK, _BLANK, _TAG, _LOOSE_END.pattern, _BLANK, *(_LINE_END, _BLANK) * 2)
)

# What is never closed is given up at the next of its kind, or each would be read to the window's end.
_COMMENT = rb"<!--(?:(?!<!--|-->).)*+-->"
_INSTRUCTION = rb"<\?(?:(?!<\?|\?>).)*+\?>"
_DOCTYPE = rb"<!DOCTYPE[^\[<>]*+(?:\[(?:(?!<!DOCTYPE|\]\s*+>).)*+\]\s*+)?>"
_XML_PROLOG = re.compile(
    rb"(?:%b)?(?:\s+|(?!<\?xml\s)%b|%b|%b)*+" % (_INSTRUCTION, _INSTRUCTION, _COMMENT, _DOCTYPE), re.S
)
_NAME = rb"(?:[\w.-]{1,99}+:)?+[\w.-]{1,99}+"
_XML_ROOT = re.compile(rb"<(%b)" % _NAME)
_XML_TAG = re.compile(rb"%b|<(/?)(%b)[^<>]*+(?<!/)>" % (_COMMENT, _NAME), re.S)
_XML_EPILOGUE = re.compile(rb"(?:\s*+%b)*+" % _COMMENT, re.S)
_QUOTED_IN_XML = re.compile(rb"[^<]*?(?:-->|</)")
_PART = rb"(?:[\w.-]{1,99}+:)?+(?:AppHdr|Document)(?=[\s>])"

_SIGN_OF_MESSAGE = re.compile(
    b"|".join(
        (
            rb"\{1:(?P<headed>[FAL]\d\d)[^{]{0,99}+\{[2-4]:",
            rb"\{4:(?P<opened>\s*+%b)" % _TAG,
            rb":(?P<bare>16R:GENL\s|(?<![^\s$}\x01\x03\xbf]:)20:)",
            rb"<(?P<xml>%b)(?=[^<]*+(?:<(?!/|%b)[^<]*+){1,64}+</)" % (_PART, _PART),
            # Passed over: a comment, and the text of a message that lost block 1, which is no bare block.
            _COMMENT,
            rb"\{2:[^{]{0,99}+(?:\{(?![124]:)[^{]{0,99}+){0,40}+\{4:\s*+:",
        )
    ),
    re.S,
)

# Nearly every MT is like this, and has no other brace in its text block. It needs no search.
_USUAL = re.compile(
    rb"\{1:F01\w{0,40}+\}\{2:\w*+\}(?:\{3:(?:\{\d{3}:[\w/.-]*+\})*+\})?+\{4:\r?\n(%b[^}]*+)(?<=\n-)\}"
    rb"(?:\{[5S]:(?:\{[A-Z]{3}:\w*+\})*+\})*+(?![ \t\r\n]*+\{[5S]:)" % _TAG
)


def next_message(data: bytes, start: int, stop: int, *, in_rubbish: bool = False) -> tuple[int, int] | None:
    """The start and end of the first thing that has a message's outline, even if it is damaged."""
    if (usual := _USUAL.match(data, start, stop)) and data.find(b"{", *usual.span(1)) < 0:
        return usual.span()
    position = floor = start
    # Only where nothing stands before it can any field be told to be a message's first.
    if not in_rubbish and _FIRST_FIELD.match(data, start, stop):
        end = _end_of_bare_text(data, start, stop)
        if _has_two_fields(data, start, end):
            return start, end
        position = end
    while sign := _SIGN_OF_MESSAGE.search(data, position, stop):
        begin, position = sign.span()
        if sign.lastgroup == "xml":
            return _wrapped(data, floor, begin, stop, is_first=not in_rubbish)
        if sign.lastgroup == "headed":
            position = _end_of_headed_text(data, begin, stop)
            is_message = bool(_FIELD.search(data, begin, position) or _ACKNOWLEDGEMENT.match(data, begin))
        elif sign.lastgroup:
            position = _end_of_bare_text(data, begin, stop)
            is_message = _has_two_fields(data, begin, position)
        else:
            continue
        if is_message and not _is_quoted(data, floor, begin, position):
            return begin, position
    return None


def start_after(excerpt: bytes) -> re.Pattern[bytes] | None:
    """How the message after an oversized one in XML may start. The documents in its wrapper are none."""
    root = _XML_ROOT.match(excerpt, _matched_to(_XML_PROLOG, excerpt, 0, len(excerpt)))
    return root and re.compile(rb"%b|<%b[\s>]" % (_NEXT_START, re.escape(root[1])))


def ends_inside_message(head: bytes, tail: bytes) -> bool:
    """Of a file, from its first and last bytes without separators. A bare text block marks no end."""
    if not head.startswith((b"{", b"<")) or re.search(_END_OF_TEXT.pattern + rb"\Z", tail):
        return False
    root = _XML_ROOT.match(head, _matched_to(_XML_PROLOG, head, 0, len(head)))
    name = root[1].rpartition(b":")[2] if root else b"AppHdr"
    last = re.escape(name) if name != b"AppHdr" else b"Document"
    return not re.search(rb"</(?:[\w.-]{1,99}:)?%b\s*>%b\Z" % (last, _XML_EPILOGUE.pattern), tail, re.S)


def _end_of_headed_text(data: bytes, start: int, stop: int) -> int:
    if acknowledgement := _ACKNOWLEDGEMENT.match(data, start, stop):
        start = acknowledgement.end()
        if not data.startswith(b"{1:F01", start):
            return start
    following = _HEADER.search(data, start + 1, stop)
    stop = following.start() if following else stop
    # The pattern starts with no literal, so let a plain search find where it can first match.
    dash = data.find(b"-}", start, stop)
    if dash > 0 and (end := _END_OF_TEXT.search(data, max(data.rfind(b":", start, dash), start), stop)):
        # A second text block has the end that this one lacks.
        second = data.find(b"{4:", max(data.find(b"{4:", start, dash), start) + 1, dash)
        return second if second > 0 and data[second - 1] in b"\r\n$" else end.end()
    following = _LOOSE_END.search(data, start + 1, stop)
    return following.start() if following else stop


def _end_of_bare_text(data: bytes, start: int, stop: int) -> int:
    end = _END_OF_BARE_TEXT.search(data, _matched_to(_FIRST_FIELD, data, start, stop), stop)
    return stop if end is None else end.end() if end[1] else end.start()


def _has_two_fields(data: bytes, start: int, end: int) -> bool:
    """No type of message has fewer."""
    first = _FIRST_FIELD.match(data, start, end)
    return first is not None and any(not f[0].endswith(first[1]) for f in _FIELD.finditer(data, start, end))


def _is_quoted(data: bytes, floor: int, start: int, end: int) -> bool:
    """Whether an MT is the text of an XML element."""
    before, after = data.rfind(b"<", max(floor, start - _NEAR), start), data.find(b"<", end, end + _NEAR)
    is_opened = before >= 0 and (_XML_ROOT.match(data, before) or data.startswith(b"<![CDATA[", before))
    return bool(is_opened) and after >= 0 and data.startswith(b"</", after)


def _wrapped(data: bytes, floor: int, part: int, stop: int, *, is_first: bool) -> tuple[int, int]:
    """The message around a header or a document: its wrapper, and the prolog before that."""
    body = _matched_to(_XML_PROLOG, data, floor, part)
    around = deque[re.Match[bytes]](maxlen=_DEEPEST_WRAPPER)
    for tag in _XML_TAG.finditer(data, body, part):
        if tag[1] and around:
            around.pop()
        elif tag[2] and not tag[1]:
            around.append(tag)
    is_plain = len({tag[2] for tag in around}) == len(around)
    if is_first and is_plain and body == (around[0].start() if around else part):
        return floor, _end_of_xml(data, floor, stop)

    # After rubbish, an open tag is a wrapper's only if it closes too, before the next message.
    start, end, names = part, _end_of_xml(data, part, stop), set()
    following = _SIGN_OF_MESSAGE.search(data, end, stop)
    for tag in reversed(around):
        closing = data.find(b"</%b>" % tag[2], end, following.start() if following else stop)
        if closing < 0 or tag[2] in names:
            break
        start, end = tag.start(), closing
        names.add(tag[2])
    for opening in (b"<!DOCTYPE", b"<?xml"):
        prolog = data.rfind(opening, floor, start)
        if prolog >= 0 and _matched_to(_XML_PROLOG, data, prolog, start) == start:
            start = prolog
    return start, _end_of_xml(data, start, stop)


def _end_of_xml(data: bytes, start: int, stop: int) -> int:
    body = _matched_to(_XML_PROLOG, data, start, stop)
    if not (root := _XML_ROOT.match(data, body, stop)):
        return stop
    marks, position, depth = _marks(root[1]), root.end(), 0
    if not root[1].endswith((b"AppHdr", b"Document")):
        # The pattern would be tried at every tag, so let plain searches find where it can first match.
        first = min(position + _LONG_XML, stop)
        for part in (root[1], b"{", b"?"):
            first = found if (found := data.find(part, position, first)) >= 0 else first
        position = max(position, first - len(b"</") - len(root[1]))
    while mark := marks.search(data, position, stop):
        position = mark.end()
        if mark.lastgroup == "nested":
            depth += 1
        elif mark.lastgroup == "closing":
            if (depth := depth - 1) < 0:
                return _matched_to(_XML_EPILOGUE, data, position, stop)
        elif mark[0].startswith(b"{") and (quoted := _QUOTED_IN_XML.match(data, position, stop)):
            # An MT message in a narrative or a comment is text, and must not be taken as an input.
            position = quoted.end() - len(b"</")
        else:
            # A message that was cut short ends where the next one starts.
            return mark.start()
    return stop


@lru_cache(maxsize=64)
def _marks(root: bytes) -> re.Pattern[bytes]:
    """What may end an XML message with this root: its closing tag, or another message's start."""
    name, document = re.escape(root), rb"(?:[\w.-]{1,99}:)?Document"
    marks = [_NEXT_START, rb"<%b[\s>]" % name]
    if root.rpartition(b":")[2] in (b"AppHdr", b"Document"):
        # With no wrapper it runs to the end of its document, whose supplementary data may hold another.
        marks += [rb"</(?P<closing>%b\s*+>)" % document, rb"Envlp>(?P<nested>\s*+<%b)" % document]
    else:
        marks.append(rb"</(?P<closing>%b\s*+>)" % name)
    return re.compile(b"|".join(marks))


def _matched_to(pattern: re.Pattern[bytes], data: bytes, start: int, stop: int) -> int:
    match = pattern.match(data, start, stop)
    return match.end() if match else start
