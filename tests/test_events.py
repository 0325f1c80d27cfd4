"""`ledger.events` names every stored event, each field is documented, and the manual lists just that."""

from pydantic.dataclasses import dataclass

import ledger
from ledger import events
from ledger.schema.topics import TOPICS
from scripts.list_events import ELSEWHERE, END, PAGE, START, doc_of, fields_of, regenerated, with_embedded

EXPORTED = [getattr(events, name) for name in events.__all__]


def undocumented(kinds):
    for kind in with_embedded(kinds):
        if not doc_of(kind):
            yield kind.__name__
        if kind.__module__ not in ELSEWHERE:
            yield from (f"{kind.__name__}.{field.name}" for field in fields_of(kind) if not field.doc)


def test_the_exported_events_are_the_stored_ones_and_their_base():
    assert {kind for kind in EXPORTED if issubclass(kind, events.Event)} == {events.Event, *TOPICS.values()}
    assert [kind.__name__ for kind in EXPORTED] == events.__all__


def test_each_value_in_an_event_has_one_public_name_and_nothing_else_is_exported():
    stored = {kind.__name__ for kind in with_embedded([events.Event, *TOPICS.values()])}

    assert stored - set(ledger.__all__) == set(events.__all__)


def test_every_class_and_field_is_documented():
    assert list(undocumented(EXPORTED)) == []


@dataclass
class Inner:
    told: int
    """This field is documented."""
    untold: int


class Base(events.Event):
    """This class is documented."""

    inherited: int


class Careless(Base):
    inner: tuple[Inner, ...] | None
    """This field is documented."""


def test_a_missing_docstring_is_found_at_any_depth():
    assert list(undocumented([Careless])) == ["Careless", "Careless.inherited", "Inner", "Inner.untold"]


def test_the_manual_has_the_generated_list():
    """If this fails, run `python scripts/list_events.py`."""
    page = PAGE.read_text(encoding="utf-8")
    emptied = page[: page.index(START)] + START + page[page.index(END) :]

    assert regenerated(emptied) == page
