"""An event on shares that cannot be carried out is refused at its load, with its cause."""

from datetime import date

import pytest

from ledger import BadTables, ClosingDay
from tests.actions.shares import NEW, THURSDAY, TUESDAY, WEDNESDAY, ShareDepot, bonus, dividend, share, split
from tests.depot import NEXT_DAY, SHARE, TODAY
from tests.foreign_cash.market import NOTE, action

DATES = {"isin": SHARE, "record_date": TODAY, "payment_date": NEXT_DAY}
RATIO = {"event": "SPLR", "new_units": 1, "old_units": 3}


@pytest.fixture
def depot():
    with ShareDepot() as depot:
        yield depot


def table(folder, **columns):
    row = DATES | columns
    (path := folder / "actions.csv").write_text(f"{','.join(row)}\n{','.join(map(str, row.values()))}\n")
    return path


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (RATIO | {"new_units": 0}, "new_units.*must be positive"),
        (RATIO | {"old_units": 0}, "old_units.*must be positive"),
        (RATIO | {"old_units": ""}, "SPLR needs old_units"),
        (RATIO | {"event": "SPLF"}, "1 new_units for 3 old_units is no SPLF"),
        (RATIO | {"new_isin": "SI0000000032"}, "new_isin.*no such security"),
        (RATIO | {"new_isin": NOTE}, "new_isin.*counted in FAMT"),
        (RATIO | {"record_date": "2024-02-29"}, "record_date.*that day has closed"),
        (RATIO | {"event": "BONU", "new_isin": NEW}, "BONU takes no new_isin"),
        (RATIO | {"event": "SPLF", "new_units": 10**12}, "new_units.*more than 14 digits"),
        (RATIO | {"fraction_price": 10**13}, "fraction_price.*more than 14 digits"),
        ({"event": "DVCA"}, "DVCA needs dividend, or purge"),
        ({"event": "DVCA", "purge": "yes", "ex_date": TODAY}, "DVCA needs dividend"),
        ({"event": "DVCA", "rate": "0.5"}, "takes no rate or factor; to pay, give dividend"),
        ({"event": "DVCA", "dividend": "-1"}, "dividend.*must be positive"),
        ({"event": "DVCA", "dividend": 10**12}, "dividend.*more than 14 digits"),
        ({"event": "REDM", "dividend": 1}, "REDM takes no dividend"),
    ],
)
def test_a_row_is_refused_with_its_cause(depot, tmp_path, columns, words):
    with pytest.raises(BadTables, match=f"line 2.*{words}"):
        depot.ledger.load(table(tmp_path, **columns))

    assert depot.reports.corporate_actions() == []


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (split(), bonus(), "not booked until 2024-03-04"),
        (split(TODAY, WEDNESDAY), dividend(NEXT_DAY, TUESDAY), "not booked until 2024-03-06"),
        (bonus(TODAY, WEDNESDAY), split(TUESDAY, THURSDAY), "not booked until 2024-03-06"),
        (bonus(), action("REDM", isin=SHARE), "clashes with"),
        (split(new_isin=NEW), dividend(WEDNESDAY, THURSDAY), "ends at the close of 2024-03-01"),
        (
            split(TODAY, WEDNESDAY, new_isin=NEW),
            action("REDM", TUESDAY, THURSDAY, isin=NEW),
            "before it is given",
        ),
        (split(new_isin=NEW), split(isin=NEW), "not booked until 2024-03-04"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_actions_that_would_count_changing_securities_are_refused_in_either_order(
    depot, first, second, words, order
):
    first, second = (first, second)[::order]
    depot.ledger.load(first)

    with pytest.raises(BadTables, match=words):
        depot.ledger.load(second)
    depot.ledger.load(first.model_copy(update={"withdrawn": True}), second)


def test_a_security_that_a_split_will_give_cannot_close_and_a_closed_one_cannot_be_given(depot):
    depot.ledger.load(split(new_isin=NEW))
    with pytest.raises(BadTables, match="cannot close while it has corporate action"):
        depot.ledger.load(share(NEW, status="closed"))
    depot.ledger.load(split(new_isin=NEW, withdrawn=True))
    depot.ledger.load(share(NEW, status="closed"))

    with pytest.raises(BadTables, match=f"{NEW} is closed"):
        depot.ledger.load(split(new_isin=NEW, withdrawn=False))


def test_a_closing_day_that_would_bring_two_splits_together_is_refused_until_one_moves(depot):
    depot.ledger.load(split(), split(NEXT_DAY, TUESDAY, number=2))
    with pytest.raises(BadTables, match=r"closing_day.*first give SPLR 2 of \w+ other dates, or it clashes"):
        depot.ledger.load(ClosingDay(closing_day=NEXT_DAY))

    depot.ledger.load(ClosingDay(closing_day=NEXT_DAY), split(TUESDAY, WEDNESDAY, number=2))


def test_a_security_that_a_split_will_give_keeps_how_it_is_counted(depot):
    depot.ledger.load(split(new_isin=NEW))

    with pytest.raises(BadTables, match="first letter cannot change"):
        depot.ledger.load(share(NEW, cfi="DBFUFR"))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (dividend(ex_date=NEXT_DAY), "is after the record date"),
        (dividend(ex_date=date(2023, 2, 28)), "is long before the record date"),
        (dividend(isin=NOTE), "is debt"),
        (dividend(purge=True), "get no claim"),
    ],
)
def test_an_odd_row_loads_with_a_warning(depot, row, words):
    (warning,) = depot.ledger.load(row).warnings

    assert words in warning
