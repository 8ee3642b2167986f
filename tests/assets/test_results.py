import numpy as np
import pytest

from fishway.analyses.contract.analysis import CannotFit
from fishway.analyses.contract.results import Results
from fishway.warehouse.schema.results import FITS, SERIES


def test_one_value_stands_for_a_whole_column_and_masked_is_null():
    results = Results(["a"], [SERIES])
    estimate = np.ma.masked_invalid([1.0, np.nan])
    results.add(SERIES, quantity="z", year=np.array([2000, 2001]), estimate=estimate)
    rows = results.rows()[SERIES.name]
    assert (rows["stock"], rows["year"], rows["estimate"]) == (
        ["a", "a"],
        [2000, 2001],
        [1.0, None],
    )


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_number_that_is_not_finite_fails_the_task_and_says_where(bad):
    with pytest.raises(CannotFit, match="stock a, quantity z, year 2001"):
        Results(["a"], [SERIES]).add(SERIES, quantity="z", year=[2000, 2001], se=[1.0, bad])


def test_a_failed_stock_keeps_its_verdict_and_loses_its_estimates():
    results = Results(["a", "b"], [SERIES])
    results.add(SERIES, stock=["a", "b"], quantity="z", year=2000, estimate=1.0)
    results.fail("no optimum", "b")
    tables = results.rows()
    assert tables[SERIES.name]["stock"] == ["a"]
    assert tables[FITS.name]["converged"] == [True, False]


def test_a_failed_pooled_task_loses_its_pooled_rows_too():
    results = Results(["a", "b"], [SERIES])
    results.add(SERIES, stock="all", quantity="z", year=2000, estimate=1.0)
    results.fail("no optimum")
    assert list(results.rows()) == [FITS.name]
