import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from fishway.models.recruitment.curves import Curve

FORMULAS = {
    "ricker": lambda s, alpha, beta: alpha * s * np.exp(-beta * s),
    "beverton_holt": lambda s, alpha, beta: alpha * s / (1 + beta * s),
}


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("alpha", [1.01, 1.5, 4.0, 60.0, 5000.0])
def test_reference_values_are_those_of_a_numerical_search(name, alpha):
    curve = Curve(name, alpha, 0.01, 0.3)

    def recruits(spawners):
        return FORMULAS[name](spawners, alpha, 0.01)

    s_rep = brentq(lambda s: recruits(s) - s, 1e-6, 1e7)
    best = minimize_scalar(lambda s: s - recruits(s), bounds=(0, s_rep), options={"xatol": 1e-10})
    r_max = recruits(100 if name == "ricker" else 1e13)
    assert curve.s_rep == pytest.approx(s_rep)
    assert curve.s_star == pytest.approx(best.x, rel=1e-5)
    assert curve.c_star == pytest.approx(-best.fun)
    assert curve.r_star == pytest.approx(recruits(best.x), rel=1e-5)
    assert curve.h_star == pytest.approx(1 - best.x / recruits(best.x), rel=1e-5)
    assert curve.r_max == pytest.approx(r_max)
    assert recruits(curve.s_half_rmax) == pytest.approx(r_max / 2)
    shares = np.array([0.01, 0.5, 0.8, 0.999])
    assert recruits(curve.spawners_for_share(shares)) == pytest.approx(shares * r_max, rel=1e-5)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_curve_below_replacement_has_no_yield(name):
    curve = Curve(name, 0.8, 0.01, 0.3)
    assert [curve.h_star, curve.s_star, curve.c_star, curve.s_rep] == pytest.approx([0] * 4)


def test_the_management_parameters_come_back():
    curve = Curve.ricker_from_yield(0.5685, 257.23, 0.4)
    assert curve.alpha == pytest.approx(4.092, abs=1e-3)
    assert (curve.h_star, curve.s_star) == pytest.approx((0.5685, 257.23))
