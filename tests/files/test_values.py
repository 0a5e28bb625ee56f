"""Numbers and dates in their many spellings."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.importing import analyses_of, history_of, places_of, refusal_of


def with_p(cell, column="p"):
    return f"arm;look;{column}\nH1;1;{cell}\n"


def with_dates(*cells):
    return "arm;look;p;date\n" + "".join(f"H{n};1;0.2;{c}\n" for n, c in enumerate(cells, start=1))


def dates_of(*cells, **options):
    return [row["analysis_date"] for row in analyses_of(with_dates(*cells), **options)]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0,021", 0.021),
        (".021", 0.021),
        ("2.1%", 0.021),
        ("2,1\u202f%", 0.021),
        ("1.2E-05", 1.2e-05),
        ("1,2e−5", 1.2e-05),
        ("1.2 × 10⁻⁵", 1.2e-05),
        ("1.2x10^-5", 1.2e-05),
        ("1", 1.0),
    ],
)
def test_p_values(cell, value):
    assert analyses_of(with_p(cell))[0]["p_value"] == value


def test_z_may_be_zero_or_have_a_typographic_minus():
    assert [analyses_of(with_p(cell, "z"))[0]["z"] for cell in ("0.000", "−1,960")] == [0, -1.96]


@settings(derandomize=True, database=None, deadline=None, max_examples=50)
@given(st.floats(min_value=1e-300, max_value=1))
def test_no_digit_is_lost(p):
    assert analyses_of(with_p(repr(p).replace(".", ",")))[0]["p_value"] == p


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("<0.001", "is a bound"),
        ("<.0001", "is a bound"),
        ("p ≤ 0,05", "is a bound"),
        ("0.000", "rounded to zero"),
        ("0", "rounded to zero"),
        ("1.5", "less than or equal to 1"),
        ("-0.2", "greater than 0"),
        ("0.02*", "not a number"),
        ("0_1", "not a number"),
        ("NaN", "not a number"),
        ("#N/A", "not a number"),
        ("1e999", "too large"),
    ],
)
def test_refused_p_values_have_row_column_value_and_cause(cell, cause):
    detail = refusal_of(with_p(cell, "P value")).detail
    assert detail.startswith(f"Row 2, column P value: {cell!r} ")
    assert cause in detail


@pytest.mark.parametrize(
    "cell",
    [
        "2026-12-21",
        "2026/12/21",
        "20261221",
        "2026-12-21T23:30:00-05:00",
        "2026-12-21 14:30:00 UTC",
        "21DEC2026",
        "21dec26",
        "21DEC2026:14:30:00",
        "21-Dec-26",
        "21st December 2026",
        "Monday, December 21, 2026",
        "Dec. 21, 2026",
        "2026-Dec-21",
        "21. Dez 2026",
        "21 déc. 2026",
        "21.12.2026",
        "21/12/26",
        "12/21/2026 2:30 PM",
        "46377",
        "46377,6",
    ],
)
def test_dates(cell):
    assert dates_of(cell) == ["2026-12-21"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("03/04/2026", "day-first (2026-04-03) or month-first (2026-03-04)"),
        ("03.04.26", "date_order=dmy"),
        ("26-12-21", "begin or end with its year"),
        ("24461", "count days from different starts"),
        ("2026-02-30", "not a date in the calendar"),
        ("31/31/2026", "not a date in the calendar"),
        ("0226-12-21", "in the year 226, and only those from 1900 to 2199"),
        ("2999-01-01", "in the year 2999"),
        ("21/12/2999", "in the year 2999"),
        ("21 Dec 2999", "in the year 2999"),
        ("Dec 2026", "not a date"),
        ("1 jui 2026", "not a date"),
    ],
)
def test_refused_dates(cell, cause):
    refusal = refusal_of(with_dates(cell))
    assert places_of(refusal) == [(2, "date")]
    assert cause in refusal.detail


def test_a_date_with_the_same_day_and_month_is_not_ambiguous():
    assert dates_of("04/04/2026") == ["2026-04-04"]


@pytest.mark.parametrize(
    ("order", "telling", "expected"),
    [("dmy", "21/12/2026", "2026-04-03"), ("mdy", "12/21/2026", "2026-03-04")],
)
def test_the_parameter_or_another_date_settles_the_order(order, telling, expected):
    assert dates_of("03/04/2026", date_order=order) == [expected]
    assert dates_of("03/04/2026", telling) == [expected, "2026-12-21"]
    content = with_dates("03/04/2026", telling)
    (warning,) = history_of(content).warnings
    assert f"date_order={order}" in warning
    assert history_of(content, date_order=order).warnings == []


def test_a_date_against_the_parameter_is_refused():
    assert places_of(refusal_of(with_dates("21/12/2026"), date_order="mdy")) == [(2, "date")]


def test_a_column_with_both_orders_settles_nothing():
    refusal = refusal_of(with_dates("21/12/2026", "12/21/2026", "03/04/2026"))
    assert places_of(refusal) == [(4, "date")]
    assert "both orders" in refusal.detail


def test_a_time_that_could_hold_a_thousands_mark_is_refused():
    content = "hyp;stage;pvals;time\n1;1;{};950\n2;1;{};1,200\n"
    assert places_of(refusal_of(content.format("0.2", "0.3"))) == [(3, "time")]
    assert [row.time for row in history_of(content.format("0,2", "0,3")).rows] == [950, 1.2]
