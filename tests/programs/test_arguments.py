"""A wrong argument raises a LedgerError or a ValidationError, and every result pickles."""

import inspect
import io
import pickle
import sys
from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from pathlib import Path

import numpy
import pytest
from pydantic import ValidationError

import ledger as package
import projections
from ledger import Book, BookView, Ledger, LedgerError, Refused
from projections import Reports
from tests.depot import CASH, SHARE, THIRD, TODAY
from tests.programs.calls import CALLS, busy_depot, call, parameters_of, usual_arguments

WRONG = (
    *(
        None,
        True,
        -1,
        0,
        2**62,
        10**30,
        1.5,
        float("nan"),
        Decimal("NaN"),
        Decimal("1E+999999"),
        range(3),
        Fraction(1, 2),
    ),
    *("", " ", "09:00", "a\0b", "\ud800", "x" * 5000, "no/such/place", b"\xff", Path("a\0"), Path()),
    *(date.min, date.max, datetime(2024, 3, 4, 9, tzinfo=UTC), time.max),
    *((), (0, 0), ("", ""), (date.max, 2**62), [None], {"a": 1}, object(), io.StringIO("text")),
)


@pytest.fixture(scope="module")
def source():
    with busy_depot() as depot:
        yield depot.ledger


@pytest.fixture
def copy(source, tmp_path, monkeypatch):
    """A ledger that is no fork, so that it delivers and exports."""
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    source.export("source.jsonl")
    with Ledger.restore(":memory:", "source.jsonl") as restored:
        yield restored


def finished(result):
    if isinstance(result, Ledger):
        result.close()
    return list(islice(result, 50)) if isinstance(result, Iterator) else result


@pytest.mark.parametrize("name", CALLS)
def test_a_wrong_argument_raises_only_the_documented_errors(name, copy):
    function, usual, others = CALLS[name](copy), usual_arguments(copy), []
    for parameter in parameters_of(function):
        for value in WRONG:
            if (parameter.name, bool(value)) == ("once", False) or (parameter.name, value) == (
                "follow",
                True,
            ):
                continue  # These are right, and never return.
            try:
                finished(call(function, usual, **{parameter.name: value}))
            except (LedgerError, ValidationError):
                pass
            except Exception as error:
                others.append(f"{parameter.name}={value!r:.30}: {error!r:.100}")
    assert others == []
    with pytest.raises(Refused, match=r"\(\): "):
        function(nothing=1)


@pytest.mark.parametrize("name", CALLS)
def test_every_result_and_error_pickles(name, copy):
    try:
        result = finished(call(CALLS[name](copy), usual_arguments(copy)))
    except LedgerError as error:
        again = pickle.loads(pickle.dumps(error))
        assert (type(again), str(again)) == (type(error), str(error))
        return
    if not isinstance(result, Ledger | BookView | Reports) and name not in ("Ledger.batch", "Reports.moment"):
        assert pickle.loads(pickle.dumps(result)) == result


def test_bad_tables_pickle_with_their_faults_and_notes(copy):
    Path("accounts.csv").write_text("account,operator\n1,NOBODY\n")
    with pytest.raises(package.BadTables) as raised:
        copy.load("accounts.csv")
    raised.value.add_note("A note")
    again = pickle.loads(pickle.dumps(raised.value))
    assert (again.faults, str(again), again.__notes__) == (raised.value.faults, str(raised.value), ["A note"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"at": "09:00"}, r"at must be a datetime.time, such as time\(9, 30\), and not a str"),
        ({"at": 9}, "at must be a datetime.time.* not an int"),
        ({"dry_run": "no"}, "dry_run must be True or False"),
        ({"refrence": "X"}, "unexpected keyword argument 'refrence'"),
    ],
)
def test_the_refusal_names_the_argument_and_nothing_is_recorded(copy, changes, words):
    before = copy.status()
    with pytest.raises(Refused, match=words):
        copy.fund(CASH[THIRD], 1, **changes)
    assert copy.status() == before


def test_the_forms_that_a_release_took_are_still_taken(copy):
    reports = Reports(copy)
    copy.fund(CASH[THIRD], "0.50", at=datetime(2024, 3, 4, 9, 30), dry_run=0)
    assert copy.status().time == "09:30"
    assert reports.outbox(date="2024-03-01") == reports.outbox(date=TODAY) != []
    assert reports.balances(after=[SHARE, "1001"]) == reports.balances(after=(SHARE, "1001")) != []
    assert len(reports.instructions(numbers={row.number for row in reports.instructions()})) == 5
    everything, book = reports.outbox(), copy.book(SHARE)
    assert reports.outbox(limit=sys.maxsize, after=(), pending=numpy.True_) == everything
    assert (reports.outbox(limit=2.0), reports.outbox(limit=-1)) == (everything[:2], [])
    assert book.events(after=None, limit=numpy.int64(9999)) == book.events()
    assert reports.instructions(after=-1) == reports.instructions()
    assert copy.resolve("1", reason="Seen").outcome == "accepted"
    with pytest.raises(ValidationError, match="not a float"):
        copy.fund(CASH[THIRD], 0.5)


def test_every_public_class_method_and_function_has_a_docstring():
    named = {name: getattr(home, name) for home in (package, projections) for name in home.__all__}
    for kind in (Ledger, Book, BookView, Reports, projections.Seal, projections.BackgroundFollower):
        members = inspect.getmembers(kind, lambda m: isinstance(m, property) or inspect.isroutine(m))
        named |= {f"{kind.__name__}.{name}": member for name, member in members if name[0] != "_"}
    lacking = [
        name for name, each in named.items() if not each.__doc__ or each.__doc__.startswith(f"{name}(")
    ]
    assert lacking == []
