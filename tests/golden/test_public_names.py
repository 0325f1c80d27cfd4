"""A program written against a release keeps working. Lines are added to public-names.txt, never removed."""

import dataclasses
import inspect
from pathlib import Path

import click

import ledger
import projections
from ledger import events
from ledger.store.sqlite import MEMORY, SQLite
from ledger.values.records import Record
from projections.sql_views import sql_views
from settle.main import settle

PINNED = Path(__file__).with_name("public-names.txt")


def of_callable(name, function):
    yield f"{name}()"
    for place, parameter in enumerate(
        p for p in inspect.signature(function).parameters.values() if p.name != "self"
    ):
        how = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {place + 1}"
        yield f"{name}({parameter.name}) {how}"


def of_class(name, kind):
    if issubclass(kind, Record):
        yield from (f"{name}.{field}" for field in kind.model_fields)
    elif dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    elif issubclass(kind, tuple):
        yield from (f"{name}.{field} item {place}" for place, field in enumerate(kind._fields))
    if issubclass(kind, Exception):
        yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:-2])
    elif not issubclass(kind, Record) and not dataclasses.is_dataclass(kind):
        for member, value in inspect.getmembers(kind):
            if not member.startswith("_") and (inspect.isfunction(value) or inspect.ismethod(value)):
                yield from of_callable(f"{name}.{member}", value)
            elif isinstance(value, property):
                yield f"{name}.{member}"


def of_command(name, command):
    yield name
    options = (parameter for parameter in command.params if isinstance(parameter, click.Option))
    yield from (f"{name} {flag}" for option in options for flag in option.opts)
    for word, inner in sorted(getattr(command, "commands", {}).items()):
        yield from of_command(f"{name} {word}", inner)


def public_names():
    for package in (ledger, projections):
        for word in package.__all__:
            name, value = f"{package.__name__}.{word}", getattr(package, word)
            yield name
            if inspect.isclass(value):
                yield from of_class(name, value)
            elif callable(value):
                yield from of_callable(name, value)
    for word in events.__all__:
        yield f"ledger.events.{word}"
        yield from of_class(f"ledger.events.{word}", getattr(events, word))
    for view in sql_views(SQLite(MEMORY)):
        yield from (
            f"{view.name}.{name} {kind} column {n}" for n, (name, kind) in enumerate(view.types.items(), 1)
        )
    yield from of_command("settle", settle)


def test_no_public_name_has_gone():
    assert sorted(set(PINNED.read_text().splitlines()) - set(public_names())) == []


def test_every_public_name_is_pinned():
    assert sorted(set(public_names()) - set(PINNED.read_text().splitlines())) == []
