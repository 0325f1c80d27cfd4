"""Day counts against ISDA's worked examples, and the coupons that they give."""

from datetime import date
from fractions import Fraction

import pytest
from pydantic import ValidationError

from ledger.actions.day_counts import accrued_days, year_fraction
from tests.foreign_cash.market import NoteDepot, coupon, of, transfers, value


def fraction(start, end, *convention):
    return year_fraction(date.fromisoformat(start), date.fromisoformat(end), *convention)


@pytest.mark.parametrize(
    ("start", "end", "frequency", "icma", "isda"),
    [
        ("2003-11-01", "2004-05-01", 2, 0.5, 0.497724380567),  # Regular.
        ("1999-02-01", "1999-07-01", 1, 0.410958904110, 0.410958904110),  # Short first.
        ("1999-07-01", "2000-07-01", 1, 1, 1.001377348600),
        ("2002-08-15", "2003-07-15", 2, 0.915760869565, 0.915068493151),  # Long first.
        ("2003-07-15", "2004-01-15", 2, 0.5, 0.504004790778),
        ("1999-07-30", "2000-01-30", 2, 0.5, 0.503892506924),
        ("2000-01-30", "2000-06-30", 2, 0.417582417582, 0.415300546448),  # Short last.
    ],
)
def test_the_periods_of_isdas_memo_on_actual_actual(start, end, frequency, icma, isda):
    assert float(fraction(start, end, "ACT/ACT ICMA", frequency)) == pytest.approx(icma, abs=1e-10)
    assert float(fraction(start, end, "ACT/ACT ISDA")) == pytest.approx(isda, abs=1e-10)


def test_a_long_last_period_is_counted_back_like_any_other():
    """The memo counts this one forward, and has 91/364 + 61/368."""
    assert fraction("1999-11-30", "2000-04-30", "ACT/ACT ICMA", 4) == Fraction(1, 4) + Fraction(62, 4 * 92)


@pytest.mark.parametrize(
    ("start", "end", "frequency"),
    [
        ("2023-08-31", "2024-02-29", 2),
        ("2023-08-30", "2024-02-29", 2),
        ("2022-08-28", "2023-02-28", 2),
        ("2024-02-29", "2024-08-30", 2),
        ("2023-02-28", "2024-02-29", 1),
        ("2024-02-29", "2025-02-28", 1),
        ("2024-03-31", "2024-06-30", 4),
        ("2024-01-30", "2024-02-29", 12),
    ],
)
def test_a_period_at_the_end_of_a_month_is_regular_too(start, end, frequency):
    assert fraction(start, end, "ACT/ACT ICMA", frequency) == Fraction(1, frequency)


@pytest.mark.parametrize(
    ("start", "end", "bond_basis", "eurobond_basis"),
    [
        ("2006-08-20", "2007-02-20", 180, 180),
        ("2006-08-31", "2007-02-28", 178, 178),
        ("2007-02-28", "2007-08-31", 183, 182),
        ("2008-02-29", "2008-08-31", 182, 181),
        ("2006-01-31", "2006-02-28", 28, 28),
        ("2006-02-28", "2006-03-03", 5, 5),
        ("2006-09-30", "2006-10-31", 30, 30),
        ("2008-02-29", "2009-02-28", 359, 359),
        ("2008-02-28", "2008-03-31", 33, 32),
    ],
)
def test_isdas_examples_for_section_4_16(start, end, bond_basis, eurobond_basis):
    period = date.fromisoformat(start), date.fromisoformat(end)
    assert [accrued_days(*period, count) for count in ("30/360", "30E/360")] == [bond_basis, eurobond_basis]
    assert year_fraction(*period, "30/360") == Fraction(bond_basis, 360)


@pytest.mark.parametrize(
    ("terms", "paid", "days", "percentage"),
    [
        ({"day_count": "ACT/ACT ICMA", "frequency": 1}, "USD40000,", "366", "4,"),
        ({"day_count": "ACT/ACT ISDA"}, "USD40090,73", "366", "4,009072535"),
        ({"day_count": "30/360"}, "USD40000,", "360", "4,"),
    ],
)
def test_a_years_coupon_is_paid_and_announced_by_its_day_count(terms, paid, days, percentage):
    with NoteDepot(coupon(period_start=date(2023, 3, 4), **terms), positions={"1001": 10**6}) as depot:
        notice = of(depot.sent(), "MT564")[0]
        assert (value(notice, ":99A::DAAC//"), value(notice, ":92A::INTP//")) == (days, percentage)
        assert [money for *_, money in transfers(depot.close())] == [paid]


def test_only_the_plain_name_warns():
    with NoteDepot() as depot:
        (warning,) = depot.ledger.load(coupon(day_count="ACT/ACT")).warnings
        assert "ISDA" in warning and "ICMA" in warning
        assert depot.ledger.load(coupon(day_count="ACT/ACT ISDA")).warnings == ()


@pytest.mark.parametrize(("frequency", "why"), [(None, "needs frequency"), (5, "coupons a year")])
def test_icma_needs_a_frequency_that_divides_the_year(frequency, why):
    with pytest.raises(ValidationError, match=why):
        coupon(day_count="ACT/ACT ICMA", frequency=frequency)
