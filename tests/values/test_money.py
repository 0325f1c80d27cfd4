from decimal import Decimal
from fractions import Fraction

import pytest

from ledger.values.money import amount_problem, exact, in_minor_units, plain, rounded


@pytest.mark.parametrize(
    ("written", "spelling"),
    [("100", "100"), ("1E+3", "1000"), ("1.500", "1.5"), ("1E-7", "0.0000001"), ("-0.00", "0")],
)
def test_a_number_has_one_spelling(written, spelling):
    assert plain(Decimal(written)) == spelling


@pytest.mark.parametrize("value", [0.1, True, None, "ten", "NaN", "Infinity", "1E+31", "1E-31"])
def test_what_is_no_exact_number_of_a_sane_size_is_refused(value):
    with pytest.raises(ValueError, match=r"number|Decimal"):
        exact(value)


@pytest.mark.parametrize(
    ("amount", "currency", "problem"),
    [
        ("0.01", "EUR", None),
        ("1.230", "EUR", None),
        ("1.234", "KWD", None),
        ("999999999999.99", "EUR", None),
        ("0", "EUR", "the amount is not positive"),
        ("1.234", "EUR", "EUR has 2 decimals"),
        ("1.5", "JPY", "JPY has 0 decimals"),
        ("1000000000000.01", "EUR", "the amount has more than 14 digits"),
    ],
)
def test_an_amount_must_be_payable_in_its_currency(amount, currency, problem):
    assert amount_problem(Decimal(amount), currency) == problem


@pytest.mark.parametrize(
    ("value", "currency", "result"),
    [("0.125", "EUR", "0.13"), ("0.1249999", "EUR", "0.12"), ("5/2", "JPY", "3"), ("2/3", "KWD", "0.667")],
)
def test_rounding_is_half_up_to_the_minor_unit_in_one_step(value, currency, result):
    assert str(rounded(Fraction(value), currency)) == result


def test_an_amount_is_shown_with_its_currencys_decimals_and_loses_none():
    shown = [str(in_minor_units(Decimal(a), c)) for a, c in [("5", "EUR"), ("5.0", "JPY"), ("5.123", "EUR")]]

    assert shown == ["5.00", "5", "5.123"]
