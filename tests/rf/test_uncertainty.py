import math

import GTC
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfbench.errors import InputError
from rfbench.rf.uncertainty import Contribution, expanded_db, mismatch

GTC_STANDARD = {
    "normal": lambda half_width: half_width / 2,
    "rectangular": GTC.type_b.uniform,
    "triangular": GTC.type_b.triangular,
    "u-shaped": GTC.type_b.u_shaped,
}
budgets = st.lists(st.tuples(st.floats(0.001, 6), st.sampled_from(list(GTC_STANDARD))), min_size=1)


@given(budgets)
def test_expanded_uncertainty_agrees_with_gtc(budget):
    total = sum(GTC.ureal(0, GTC_STANDARD[shape](width)) for width, shape in budget)
    contributions = (Contribution("term", width, shape) for width, shape in budget)
    assert expanded_db(contributions) == pytest.approx(2 * GTC.uncertainty(total))


def test_normal_contribution_is_divided_by_the_coverage_it_was_quoted_at():
    assert Contribution("repeatability", 0.6, "normal", coverage=3).standard_db == pytest.approx(
        0.2
    )


def test_empty_budget_is_zero():
    assert expanded_db([]) == 0


def test_mismatch_takes_the_wider_limit():
    # VSWR 2 and 1.5 reflect 1/3 and 1/5, so the limits are +0.561 and -0.599 dB.
    term = mismatch("sensor to cable", 2, 1.5)
    assert (term.half_width_db, term.distribution) == (pytest.approx(0.5993, abs=1e-4), "u-shaped")
    assert mismatch("matched", 1, 3).half_width_db == 0


def test_small_mismatch_agrees_with_gtc_for_an_unknown_phase():
    product = GTC.ucomplex(0, GTC.type_b.uniform_ring(0.1 / 2.1 * 0.2 / 2.2))
    error_db = 10 * GTC.log10(GTC.mag_squared(1 - product))
    assert mismatch("ports", 1.1, 1.2).standard_db == pytest.approx(error_db.u, rel=0.005)


@pytest.mark.parametrize("vswr", [0.9, -1, math.nan, math.inf])
def test_impossible_vswr_is_refused(vswr):
    with pytest.raises(InputError, match="VSWR is 1 or more"):
        mismatch("ports", 1.2, vswr)


@pytest.mark.parametrize(("width", "coverage"), [(-0.1, 2), (math.nan, 2), (0.1, 0)])
def test_impossible_contribution_is_refused(width, coverage):
    with pytest.raises(InputError, match='uncertainty "sensor"'):
        Contribution("sensor", width, "normal", coverage)
