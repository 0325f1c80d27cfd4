"""Lists an ISO 20022 message's fields, and finds what faults can be found without its schema."""

from collections.abc import Iterator

from ledger.messages.inspection.layout import Layout, Part, departures, layout
from ledger.messages.inspection.mx_layouts import HEADER, STRICT_BICS, outline
from ledger.messages.inspection.mx_values import amount_fault, text_fault
from ledger.messages.inspection.results import InspectedField, quoted
from ledger.messages.mt.syntax import Problem
from ledger.messages.mx.syntax import (
    FOREIGN_CONTENT,
    Element,
    XmlMessage,
    find,
    line_of,
    local_name,
    text_among_elements,
)

# All far above any schema's. Every field repeats its path, so a path must stay short.
MAX_DEPTH = 32
MAX_ATTRIBUTES = 32
_LONGEST_NAME = 48

_SCHEMA_INSTANCE = "{http://www.w3.org/2001/XMLSchema-instance}"


def examine(message: XmlMessage) -> tuple[list[InspectedField], list[Problem]]:
    fields: list[InspectedField] = []
    problems = [message.passed_over] if message.passed_over else []
    if message.unreadable:
        problems.append(Problem(message.line, f"the message cannot be read: {message.unreadable}"))
    for root in (message.header, message.document):
        if root is None:
            continue
        strict_bics = any(schema in str(root.tag) for schema in STRICT_BICS)
        for found in _walk(root, "", checked=True, strict_bics=strict_bics):
            if isinstance(found, Problem):
                problems.append(found)
            else:
                fields.append(found)
    if message.header is not None:
        problems += _order(message.header, layout(HEADER))
        problems += _definition(message)
    if message.document is not None and message.type and (expected := outline(message.type)):
        problems += _order(message.document, expected)
    return fields, problems


def _name(element: Element) -> str:
    return local_name(element)[:_LONGEST_NAME]


def _walk(
    element: Element, parent: str, *, checked: bool, strict_bics: bool
) -> Iterator[InspectedField | Problem]:
    name, line, text = _name(element), line_of(element), (element.text or "").strip()
    path = f"{parent}/{name}" if parent else name
    if path.count("/") >= MAX_DEPTH:
        yield Problem(line, f"{name} is nested more than {MAX_DEPTH} deep")
        return
    if len(element.attrib) > MAX_ATTRIBUTES:
        yield Problem(line, f"{name} has more than {MAX_ATTRIBUTES} attributes")
        return
    is_leaf = len(element) == 0
    if is_leaf:
        yield InspectedField(parent, name, text)
    for key, value in element.items():
        if not str(key).startswith(_SCHEMA_INSTANCE):
            yield InspectedField(path, f"@{str(key).rpartition('}')[2]}", str(value))
    if checked and is_leaf:
        faults = _leaf_faults(name, text, element.get("Ccy"), parent.rpartition("/")[2], strict_bics)
        yield from (Problem(line, fault) for fault in faults)
    elif checked and (stray := text_among_elements(element)):
        yield stray
    checked = checked and name not in FOREIGN_CONTENT
    for child in element:
        yield from _walk(child, path, checked=checked, strict_bics=strict_bics)


def _leaf_faults(name: str, text: str, currency: str | None, parent: str, strict_bics: bool) -> Iterator[str]:
    if currency is None:
        fault = text_fault(name, text, strict_bics=strict_bics)
        if name == "IntrBkSttlmAmt" or (name == "Amt" and parent in ("Bal", "Ntry", "SttlmAmt")):
            yield f"{parent}/{name} lacks its Ccy attribute"
    else:
        fault = amount_fault(text, currency, parent)
        if unknown := text_fault("Ccy", currency, strict_bics=strict_bics):
            yield f"{name}/@Ccy: {quoted(currency)} {unknown}"
    if fault:
        yield f"{parent}/{name}: {quoted(text)} {fault}"


def _order(element: Element, expected: Layout) -> Iterator[Problem]:
    parts = [Part(_name(child), line_of(child)) for child in element]
    yield from departures(parts, expected, _name(element), line_of(element))
    for child, part in zip(element, parts, strict=True):
        if inner := expected.inside(part.name):
            yield from _order(child, inner)


def _definition(message: XmlMessage) -> Iterator[Problem]:
    element = find(message.header, "MsgDefIdr")
    if element is None or message.document is None or message.type is None:
        return
    named = (element.text or "").strip()
    if message.type not in str(message.document.tag):
        yield Problem(line_of(message.document), f"the Document's namespace does not name {message.type}")
    elif named != message.type:
        yield Problem(line_of(element), f"MsgDefIdr is {quoted(named)}, but the Document is a {message.type}")
