from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from ledger.actions.day_counts import year_fraction
from ledger.actions.kinds import Basis, kind_of
from ledger.actions.references import action_reference, asrf, is_of_n_account
from ledger.actions.tax import withholding_tax
from tests.foreign_cash.market import NOTE, action, coupon


@pytest.mark.parametrize(
    ("start", "end", "convention", "expected"),
    [
        ("2024-01-31", "2024-03-31", "ACT/360", Fraction(60, 360)),
        ("2024-01-01", "2025-01-01", "ACT/365", Fraction(366, 365)),
        ("2024-01-31", "2024-03-31", "30E/360", Fraction(60, 360)),
        ("2023-02-28", "2023-08-31", "30E/360", Fraction(182, 360)),
        ("2023-11-01", "2024-05-01", "ACT/ACT", Fraction(61, 365) + Fraction(121, 366)),
        ("2023-07-01", "2025-07-01", "ACT/ACT", Fraction(184, 365) + 1 + Fraction(181, 365)),
    ],
)
def test_day_counts(start, end, convention, expected):
    assert year_fraction(date.fromisoformat(start), date.fromisoformat(end), convention) == expected


@pytest.mark.parametrize(
    ("terms", "face", "factor", "currency", "expected"),
    [
        (coupon(), "10000", "0.5", "USD", "100.00"),
        (coupon(), "0.25", "1", "USD", "0.01"),
        (coupon(), "0.24", "1", "USD", "0.00"),
        (coupon(), "125", "1", "JPY", "3"),
        (coupon(), "1.025", "1", "KWD", "0.021"),
        (action("PRED", factor="0.65"), "1000", "0.8", "USD", "150.00"),
        (action("REDM"), "1000", "0.8", "USD", "800.00"),
        (action("REDM", rate="101.5"), "1000", "0.8", "USD", "812.00"),
    ],
)
def test_a_position_is_rounded_half_up_to_the_minor_unit(terms, face, factor, currency, expected):
    assert str(kind_of(terms).proceeds(Decimal(face), Basis(currency, Decimal(factor))).cash) == expected


def test_the_tax_is_rounded_once_in_euros():
    assert withholding_tax(Decimal("0.05"), Decimal(30), Decimal("0.9")) == Decimal("0.01")


@pytest.mark.parametrize(
    ("number", "position", "n_account", "tail"),
    [
        (2, 0, False, "020000"),
        (99, 999, True, "99999N"),
        (100, 1000, False, "A1A000"),
        (108, 1099, False, "A9A990"),
        (109, 1100, False, "B1B000"),
        (333, 3599, False, "Z9Z990"),
    ],
)
def test_the_asrf_continues_with_letters(number, position, n_account, tail):
    assert asrf(coupon(number=number), position, n_account) == NOTE[:10] + tail


def test_asrfs_stay_unique_and_tell_the_tax_status_far_beyond_z99():
    terms = coupon()
    references = {asrf(terms, position, is_n): is_n for position in range(50_000) for is_n in (False, True)}
    assert len(references) == 100_000
    assert all(len(text) == 16 and is_of_n_account(text) == is_n for text, is_n in references.items())


def test_an_action_is_named_by_its_isin_and_number():
    actions = coupon(number=5), action("REDM", number=7), action("SPLF", number=5, purge=True)
    assert [action_reference(each) for each in actions] == [f"{NOTE}0005", f"{NOTE}0000", f"{NOTE}P005"]
