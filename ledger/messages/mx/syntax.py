"""Reads an ISO 20022 message into its header and its document. It knows no message type."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lxml import etree

from ledger.messages.mt.syntax import Problem
from ledger.values.identifiers import is_bic

Element = etree._Element

_FEW_ATTRIBUTES = 32
_DECLARATION = re.compile(r"<\?xml\s[^>]*\?>")
_DOCTYPE = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->)*+(?=<!DOCTYPE)", re.S)
_BARE_HEADER = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->)*+<(?:[\w.-]+:)?AppHdr\b", re.S)
_HUGE_NAMESPACE = re.compile(r"""xmlns(?::[\w.-]{1,99}+)?\s*+=\s*+(?:"[^"<]{501}|'[^'<]{501})""")
_TYPE = re.compile(r"[a-z]{4}\.\d{3}\.\d{3}\.\d\d")
_MT = re.compile(r"\{1:[FAL]\d\d|:16R:|^\s?:20:", re.M)
_CONTENT = re.compile(r"[^\s\ufeff]")
FOREIGN_CONTENT = ("Envlp", "Sgntr")
"""Elements that may hold anything."""


@dataclass(slots=True)
class XmlMessage:
    type: str | None = None
    """Such as sese.023.001.07."""
    sender: str | None = None
    receivers: tuple[str, ...] = ()
    """The BIC in To, then any other that To names: T2S addresses a CSD beside its own BIC."""
    identifier: str | None = None
    """BizMsgIdr."""
    header: Element | None = None
    document: Element | None = None
    unreadable: str | None = None
    """Why nothing can be done with it, if so."""
    line: int = 0
    """Where that shows, counted from 0, the message's first line."""
    passed_over: Problem | None = None
    """What the text holds beside its header, its document and its wrapper's own elements."""


def parse(text: str) -> XmlMessage:
    # The parser counts lines by their line feeds alone.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if doctype := _DOCTYPE.match(text):
        return XmlMessage(unreadable="XML with a DOCTYPE is refused", line=doctype[0].count("\n"))
    # Every element's tag repeats its namespace, so a huge one would multiply the message's size.
    if namespace := _HUGE_NAMESPACE.search(text):
        line = text.count("\n", 0, namespace.start())
        return XmlMessage(unreadable="a namespace's name is over 500 characters", line=line)
    # The text is already decoded, so a declared encoding no longer applies.
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    if _BARE_HEADER.match(text):
        text = f"<Body>{text}</Body>"
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+$", "", str(error.msg).strip())
        return XmlMessage(unreadable=f"the XML is not well formed: {cause}", line=(error.lineno or 1) - 1)
    return _message(root)


def _message(root: Element) -> XmlMessage:
    documents = [d for d in root.iter("{*}Document") if next(d.iterancestors("{*}Document"), None) is None]
    if not documents:
        return XmlMessage(unreadable="the XML has no Document element")
    message = XmlMessage(document=documents[0], header=next(root.iter("{*}AppHdr"), None))
    named = _TYPE.search(str(documents[0].tag)) or _TYPE.search(text_at(message.header, "MsgDefIdr") or "")
    message.type = named[0] if named else None
    message.identifier = text_at(message.header, "BizMsgIdr")
    message.sender = next(iter(_bics(find(message.header, "Fr"))), None)
    message.receivers = _bics(find(message.header, "To"))
    if len(documents) > 1:
        message.unreadable = "one wrapper holds several documents; send each in its own"
        message.line = line_of(documents[1])
    elif message.type is None:
        message.unreadable = "neither the Document's namespace nor MsgDefIdr names a message type"
    else:
        message.passed_over = _in_wrapper(root, message) or (_loose_text(root) if _is_mixed(root) else None)
    return message


def _in_wrapper(element: Element, message: XmlMessage) -> Problem | None:
    """Another message, or a part of one. The wrapper's own elements only say how it travelled."""
    if element is message.header:
        return None
    if element is message.document:
        return (
            Problem(line_of(element[1]), "the Document holds a second element") if len(element) > 1 else None
        )
    if local_name(element) == "AppHdr":
        return Problem(line_of(element), "one wrapper holds several headers; send each message in its own")
    if _MT.search(element.text or ""):
        return Problem(
            line_of(element), f"{local_name(element)[:48]} holds an MT message beside the Document"
        )
    own = _TYPE.search(str(element.tag))
    for child in element:
        named = _TYPE.search(str(child.tag))
        is_business = named and not named[0].startswith("head") and named[0] != (own and own[0])
        if is_business and child is not message.header and next(child.iter("{*}Document"), None) is None:
            return Problem(line_of(child), f"{local_name(child)[:48]} stands outside the Document")
        if found := _in_wrapper(child, message):
            return found
    return None


def _loose_text(parent: Element) -> Problem | None:
    if problem := text_among_elements(parent):
        return problem
    for child in parent:
        if len(child) and local_name(child) not in FOREIGN_CONTENT and (problem := _loose_text(child)):
            return problem
    return None


def _is_mixed(root: Element) -> bool:
    """Whether there is any text among elements. It is far quicker than to find where."""
    return any((each.tail or "").strip() or (len(each) and (each.text or "").strip()) for each in root.iter())


def text_among_elements(parent: Element) -> Problem | None:
    text = (parent.text or "") + "".join([child.tail or "" for child in parent])
    if not _CONTENT.search(text):
        return None
    name = local_name(parent)[:48]
    return Problem(line_of(parent), f"{name} holds the text {text.strip()[:35]!r} among its elements")


def _bics(party: Element | None) -> tuple[str, ...]:
    if party is None:
        return ()
    elements = (*party.iter("{*}BICFI", "{*}AnyBIC"), *find_all(party, "FIId/FinInstnId/Othr/Id"))
    codes = ((element.text or "").strip() for element in elements)
    return tuple(code.ljust(11, "X") for code in codes if is_bic(code))


def find_all(parent: Element | None, path: str) -> list[Element]:
    """The elements at a path of local names, whatever their namespace."""
    found = [] if parent is None else [parent]
    for name in path.split("/"):
        found = [child for element in found for child in element.iterchildren(f"{{*}}{name}")]
    return found


def find(parent: Element | None, path: str) -> Element | None:
    return next(iter(find_all(parent, path)), None)


def text_at(parent: Element | None, path: str) -> str | None:
    element = find(parent, path)
    return None if element is None else (element.text or "").strip() or None


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def line_of(element: Element) -> int:
    """Counted from 0, the message's first line."""
    line: object = element.sourceline
    return line - 1 if isinstance(line, int) else 0


def _attributes(element: Element) -> Iterator[tuple[str, str]]:
    names = element.keys()
    # lxml's own way searches for each value by its name, which is quadratic.
    values: Any = (
        element.xpath("@*", smart_strings=False) if len(names) > _FEW_ATTRIBUTES else element.values()
    )
    return zip(map(str, names), values, strict=True)


def canonical(document: Element) -> Iterator[str]:
    """A line for each element that is the same whatever the prefixes and the indentation."""
    for element in document.iter():
        attributes = sorted((name, value) for name, value in _attributes(element) if "}" not in name)
        pairs = "".join(f" {name}={value}" for name, value in attributes)
        yield f"{local_name(element)} {len(element)}{pairs} {(element.text or '').strip()}"
