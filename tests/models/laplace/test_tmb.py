from dataclasses import replace

import pytest
from pytest import approx

from fishway.models.laplace import Band, DeclarationError, fit


@pytest.mark.parametrize("name", ["ricker_12", "ricker_1000", "sca_37", "sca_370"])
def test_agrees_with_tmb(tmb, name):
    result, answer = fit(*tmb.case(name), draws=0, check=False), tmb.answers[name]
    fixed, random = result.summary("th"), result.summary("u").at((slice(12), 0))
    assert result.verdict.objective == approx(answer["nll"], abs=1e-5)
    assert fixed.estimate == approx(answer["th"], abs=1e-3)
    assert fixed.se == approx(answer["th_se"], rel=0.01)
    assert random.estimate == approx(answer["u_first_column"], abs=1e-3)
    assert random.se == approx(answer["u_first_column_se"], rel=0.01)


def test_a_band_one_year_too_narrow_is_refused(tmb):
    model, data, start = tmb.case("sca_37")
    with pytest.raises(DeclarationError, match=r"Band\(lags=4\).*couples them more widely"):
        fit(replace(model, coupling=Band(4)), data, start)
