"""What the log stores is a schema. Lines are added to stored-types.txt, never changed or removed."""

import json
import typing
from pathlib import Path

import pytest
from pydantic import TypeAdapter, ValidationError

from ledger import Account, CorporateAction
from ledger.schema.commands import COMMANDS
from ledger.schema.topics import TOPICS
from ledger.store.aggregates import STATES
from ledger.store.snapshots import SHAPE
from tests.depot import BANK, BOND, SELLER, TODAY

PINNED = Path(__file__).with_name("stored-types.txt")
LIMITS = ("format", "pattern", "minLength", "maxLength", "minimum", "maximum", "ge")


def described(path, node, definitions):
    """A line for each field, for its default, and for each kind of value that it may hold."""
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]]
    for choice in node.get("anyOf", ()):
        yield from described(path, choice, definitions)
    for name, field in node.get("properties", {}).items():
        default = json.dumps(field["default"]) if "default" in field else "empty"
        yield f"{path}.{name} " + ("is required" if name in node.get("required", ()) else f"= {default}")
        yield from described(f"{path}.{name}", field, definitions)
    for place, item in enumerate(node.get("prefixItems", ())):
        yield from described(f"{path}[{place}]", item, definitions)
    if isinstance(inner := node.get("items") or node.get("additionalProperties"), dict):
        yield from described(f"{path}[]", inner, definitions)
    if words := node.get("enum") or ([node["const"]] if "const" in node else ()):
        yield from (f"{path} may be {json.dumps(word)}" for word in words)
    elif "type" in node and not node.keys() & {"properties", "prefixItems", "items"}:
        yield " ".join((f"{path} may be", node["type"], *(f"{k}={node[k]}" for k in LIMITS if k in node)))


def lines_of(kinds):
    for name, kind in kinds.items():
        schema = TypeAdapter(kind).json_schema()
        yield name
        yield from described(name, schema, schema.get("$defs", {}))


def stored_types():
    return list(lines_of(TOPICS | {f"command/{name}": kind for name, kind in COMMANDS.items()}))


def earlier_forms(line):
    """A section's default lists its keys, and a new key goes last. Those before it must stay as they were."""
    path, is_section, rest = line.partition(" = {")
    keys = list(json.loads("{" + rest).items()) if is_section else ()
    return [line, *(f"{path} = {json.dumps(dict(keys[:count]))}" for count in range(1, len(keys)))]


def test_no_stored_field_or_default_has_changed():
    kept = {form for line in stored_types() for form in earlier_forms(line)}

    assert sorted(set(PINNED.read_text().splitlines()) - kept) == []


def test_every_stored_field_and_default_is_pinned():
    assert sorted(set(stored_types()) - set(PINNED.read_text().splitlines())) == []


def test_an_aggregate_changes_its_shape_only_with_the_name_of_its_snapshots():
    """If this fails, add to SHAPES and write the lines of the new shape in place of the old."""
    pinned = Path(__file__).with_name("snapshot-shape.txt").read_text().splitlines()

    assert sorted(set(pinned) ^ {SHAPE, *lines_of({kind.__name__: kind for kind in STATES})}) == []


def classes_in(annotation):
    yield from (found for argument in typing.get_args(annotation) for found in classes_in(argument))
    if isinstance(annotation, type) and annotation.__module__.startswith("ledger"):
        yield annotation
        for field in getattr(annotation, "__pydantic_fields__", {}).values():
            yield from classes_in(field.annotation)


def test_stored_types_embed_only_stored_types():
    kinds = {found for kind in (*TOPICS.values(), *COMMANDS.values()) for found in classes_in(kind)}

    assert {kind.__name__ for kind in kinds} >= {"Terms", "Party", "Account", "CutOffs"}
    assert [kind for kind in kinds if not kind.__module__.startswith("ledger.schema.")] == []


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (Account, {"account": "1", "operator": SELLER, "payout_bank": BANK, "payout_iban": "SI00"}),
        (CorporateAction, {"isin": BOND, "event": "DVCA", "record_date": TODAY, "payment_date": TODAY}),
    ],
)
def test_a_stored_row_loads_although_todays_checks_would_refuse_it(kind, values):
    stored = json.dumps(values, default=str, separators=(",", ":")).encode()

    with pytest.raises(ValidationError):
        kind(**values)
    with pytest.raises(ValidationError):
        kind.model_validate_json(stored)
    assert kind.decode(stored).encode() == stored
