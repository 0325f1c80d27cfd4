"""What a form is: who may use it, what it asks, and what it does. `routes` runs them all alike."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from itertools import islice
from typing import Any, Literal, NamedTuple

from ledger import Refused, Token
from ledger.markets.editions import Rules
from ledger.schema.controls import Role
from ledger.service.console import ConsoleLedger
from settle.web.forms import entries
from settle.web.forms.effects import Effect
from settle.web.service import Reader

Values = Mapping[str, Any]
"""What each field's `read` gave. An empty field is None, and a file is an `Upload`."""

MOST_SUGGESTIONS = 200


class Field(NamedTuple):
    name: str
    label: str
    read: Callable[[str], Any] = entries.line
    """Raises `ValueError` with what is wrong."""
    kind: Literal["text", "figure", "date", "choice", "tick", "file"] = "text"
    is_required: bool = True
    default: str = ""
    hint: str = ""
    choices: Mapping[str, str] = {}
    """Values and their words. For a text, they are only suggestions."""
    is_rare: bool = False
    """It is folded away until it is wanted."""


class Misfilled(Refused):
    """Problems by the name of their field. One of the whole form has the name ""."""

    def __init__(self, problems: Mapping[str, str]) -> None:
        super().__init__("; ".join(problems.values()))
        self.problems = problems


class Sight(NamedTuple):
    """The ledger as the visitor sees it while a form is laid out, and only then."""

    token: Token
    reader: Reader
    rules: Rules
    today: date
    of: Sequence[str]
    """The numbers of what the form is about, as its address gives them."""

    def number(self) -> int:
        if len(numbers := self.numbers()) != 1:
            raise Refused("this form is about one thing, so open it from the page that shows that")
        return numbers[0]

    def numbers(self) -> list[int]:
        if not all(each.isascii() and each.isdigit() and len(each) < 19 for each in self.of):
            raise Refused("the address of this form is not one that the console gave")
        return [int(each) for each in self.of]


class Plan(NamedTuple):
    """One filled form. The preview and the confirmation are the same call, so they cannot differ."""

    words: str
    carry_out: Callable[[ConsoleLedger, bool], Effect]
    """Its second argument asks for a dry run."""


class Layout(NamedTuple):
    fields: Sequence[Field]
    plan: Callable[[Values], Plan]
    facts: Mapping[str, object] = {}
    """What the form is about."""
    back: str = "/forms"


class Form(NamedTuple):
    name: str
    role: Role
    title: str
    lay_out: Callable[[Sight], Layout]
    """Raises `Refused` if what it is about is gone, or not the visitor's to see."""
    summary: str | None = None
    """For the list of forms, which has those that need nothing to be about."""
    most_bytes: int = 0
    """Of the file that it takes."""


def suggested(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    return dict(islice(pairs, MOST_SUGGESTIONS))


def values_of(fields: Sequence[Field], typed: Mapping[str, str], upload: object) -> Values:
    values, problems = dict[str, Any](), {}
    for field in fields:
        try:
            values[field.name] = upload if field.kind == "file" else _value(field, typed.get(field.name, ""))
        except ValueError as error:
            problems[field.name] = str(error)
        else:
            if values[field.name] is None and field.is_required:
                problems[field.name] = "choose a file" if field.kind == "file" else "this is required"
    if problems:
        raise Misfilled(problems)
    return values


def _value(field: Field, text: str) -> object:
    if not (text := text.strip()):
        return None
    if field.kind == "choice" and text not in field.choices:
        raise ValueError("choose one from the list")
    return field.read(text)
