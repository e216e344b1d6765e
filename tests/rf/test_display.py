from hypothesis import given
from hypothesis import strategies as st

from rfbench.rf import display


@given(st.floats(1e-9, 1e13), st.integers(1, 11))
def test_value_above_its_limit_never_prints_as_equal_to_it(limit, digits):
    value, shown_limit = display.against_limit(limit * (1 + 10**-digits), limit)
    assert float(value) > float(shown_limit)


@given(st.floats(1e-9, 1e13), st.floats(0.9999, 1 + 1e-13))
def test_value_within_its_limit_never_prints_above_it(limit, ratio):
    value, shown_limit = display.against_limit(limit * ratio, limit)
    assert float(value) <= float(shown_limit)


def test_allowances_round_to_the_safe_side():
    assert (display.highest(4.349), display.highest(-4.341)) == ("4.34", "-4.35")
    assert display.highest_percent(49.99) == "49.9"
    assert [display.distance(mm) for mm in (0, 7.31, 333.2, 2742.27)] == [
        "0 mm",
        "7.4 mm",
        "33.4 cm",
        "2.743 m",
    ]
    assert (display.margin(-1e-9), display.margin(0.0)) == ("-0.01", "+0.00")
