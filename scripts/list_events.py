"""Writes the list in docs/events.md from `ledger.events` and the docstrings in `ledger/schema`."""

import ast
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from ledger import events
from ledger.schema.cash import CashEvent
from ledger.schema.penalties import PenaltyEvent
from ledger.schema.topics import TOPIC_OF

PAGE = Path(__file__).resolve().parent.parent / "docs/events.md"
START, END = "<!-- scripts/list_events.py writes from here. -->", "<!-- The generated list ends here. -->"

ELSEWHERE = {"ledger.schema.reference": "tables.md#kinds", "ledger.schema.rules": "rule-books.md"}
"""The modules whose types have their columns or keys on another page."""

_SUBJECTS = {
    "trades": "trades",
    "corrections": "corrections",
    "actions": "corporate actions",
    "agents": "the issuer's agent",
}
"""A security's stream has so many events that they are listed by their module."""

_MOST_REPEATED = 4
"""A base class with more fields than this has them listed once, and referred to after that."""


class Field(NamedTuple):
    name: str
    owner: type
    """The class that declares it."""
    annotation: Any
    doc: str


@cache
def _class_bodies(module: str) -> dict[str, list[ast.stmt]]:
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node.body for node in tree.body if isinstance(node, ast.ClassDef)}


def _text(node: ast.stmt | None) -> str:
    match node:
        case ast.Expr(value=ast.Constant(value=str(text))):
            return " ".join(text.split())
    return ""


def doc_of(kind: type) -> str:
    """A class's own docstring. It is read from the source, since a dataclass makes one up."""
    return _text(_class_bodies(kind.__module__)[kind.__name__][0])


def _declared(kind: type) -> dict[str, str]:
    """The fields in a class's own body, each with the docstring under it."""
    return {
        node.target.id: _text(following)
        for node, following in pairwise([*_class_bodies(kind.__module__)[kind.__name__], None])
        if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name)
    }


def fields_of(kind: Any) -> Iterator[Field]:
    hints = get_type_hints(kind)
    for name in kind.__pydantic_fields__:
        owner = next(base for base in kind.__mro__ if name in inspect.get_annotations(base))
        yield Field(name, owner, hints[name], _declared(owner)[name])


def _records_in(annotation: Any) -> Iterator[type]:
    if hasattr(annotation, "__pydantic_fields__"):
        yield annotation
    for argument in get_args(annotation):
        yield from _records_in(argument)


def with_embedded(kinds: list[type]) -> list[type]:
    """Those classes, then all that their fields hold, at any depth. It does not look inside `ELSEWHERE`."""
    found = list(kinds)
    for kind in found:
        for field in () if kind.__module__ in ELSEWHERE else fields_of(kind):
            found += (each for each in _records_in(field.annotation) if each not in found)
    return found


def _spelt(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return " | ".join(f'"{word}"' for word in arguments)
    if origin in (Union, UnionType):
        return " | ".join(map(_spelt, arguments))
    if origin:
        return f"{origin.__name__}[{', '.join(map(_spelt, arguments))}]"
    return {NoneType: "None", ...: "..."}.get(annotation) or str(annotation.__name__)


def _default(kind: Any, name: str) -> str:
    if (field := kind.__pydantic_fields__[name]).is_required():
        return ""
    return f' = "{field.default}"' if isinstance(field.default, str) else f" = {field.default}"


def _link(text: str, kind: type) -> str:
    return f"[`{text}`](#{kind.__name__.lower()})"


def _row(kind: type, field: Field) -> str:
    spelt = (_spelt(field.annotation) + _default(kind, field.name)).replace("|", r"\|")
    held = next(_records_in(field.annotation), None)
    return f"| `{field.name}` | {_link(spelt, held) if held else f'`{spelt}`'} | {field.doc} |"


def _entry(kind: type, listed_at: dict[type, type]) -> Iterator[str]:
    """`listed_at` has the class under which each base's fields were first listed."""
    yield f"### {kind.__name__}"
    if page := ELSEWHERE.get(kind.__module__):
        yield f"{doc_of(kind)} See [{page.partition('#')[0]}]({page})."
        return
    yield f"`{TOPIC_OF[kind]}`. {doc_of(kind)}" if issubclass(kind, events.Event) else doc_of(kind)
    rows = []
    for owner, group in groupby(fields_of(kind), lambda field: field.owner):
        fields, first = list(group), listed_at.setdefault(owner, kind)
        if first is not kind and len(fields) > _MOST_REPEATED:
            names = ", ".join(f"`{field.name}`" for field in fields)
            rows.append(f"| {names} | | As in {_link(first.__name__, first)}. |")
        else:
            rows += (_row(kind, field) for field in fields)
    if rows:
        yield "\n".join(["| Field | Type | Meaning |", "|---|---|---|", *rows])


def _heading(kind: type[events.Event]) -> str:
    if issubclass(kind, CashEvent):
        return "Stream `cash/ACCOUNT`"
    if issubclass(kind, PenaltyEvent):
        return "Stream `penalties/DATE/ISIN/TYPE`"
    if stream := kind.model_construct().stream():
        return f"Stream `{stream}`"
    return f"A security's stream: {_SUBJECTS[kind.__module__.rpartition('.')[2]]}"


def _paragraphs() -> Iterator[str]:
    groups: dict[str, list[type[events.Event]]] = {}
    for kind in TOPIC_OF:
        groups.setdefault(_heading(kind), []).append(getattr(events, kind.__name__))
    index = (
        f"| {heading} | {', '.join(_link(TOPIC_OF[kind].partition('.')[0], kind) for kind in kinds)} |"
        for heading, kinds in groups.items()
    )
    values = [kind for kind in with_embedded([*TOPIC_OF]) if kind not in TOPIC_OF]
    yield "## Index"
    yield "\n".join(["| Where | Events |", "|---|---|", *index])
    listed_at: dict[type, type] = {}
    for heading, kinds in groups.items():
        yield f"## {heading}"
        for kind in kinds:
            yield from _entry(kind, listed_at)
    yield "## Values in events"
    values.sort(key=lambda value: value.__name__)
    outside = ", ".join(f"`{value.__name__}`" for value in values if value.__name__ not in events.__all__)
    yield f"These are in `ledger.events` too, except for those that `ledger` itself has: {outside}."
    for value in values:
        yield from _entry(value, listed_at)


def regenerated(page: str) -> str:
    """The page, with what stands between its markers written anew."""
    return "\n\n".join([page[: page.index(START)] + START, *_paragraphs(), page[page.index(END) :]])


if __name__ == "__main__":
    PAGE.write_text(regenerated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
