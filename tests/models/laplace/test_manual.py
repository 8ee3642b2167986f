import re
from pathlib import Path

import numpy as np
from pytest import approx
from scipy import optimize, stats

MANUAL = Path(__file__).parents[3] / "docs" / "engine.md"


def exact_fit(data, years):
    """A noisy random walk has normal first differences, so its likelihood is known."""
    difference = np.diff(np.eye(years), axis=0)

    def nll(logs):
        beta, sigma, tau = np.exp(logs)
        steps = difference @ (data["log_survival"] + beta * data["spawners"])[:years]
        covariance = tau**2 * np.eye(years - 1) + sigma**2 * difference @ difference.T
        return -stats.multivariate_normal(cov=covariance).logpdf(steps)

    return optimize.minimize(nll, np.log([0.003, 0.2, 0.15]))


def test_the_manual_runs_and_agrees_with_the_closed_form():
    blocks = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    assert len(blocks[0].splitlines()) <= 30
    names = {}
    for block in blocks:
        exec(block, names)
    for result, years in ((names["result"], 60), (names["peel"], 50)):
        exact = exact_fit(names["data"], years)
        assert result.verdict.objective == approx(exact.fun, abs=1e-7)
        estimates = [result.estimates[name] for name in ("beta", "sigma", "tau")]
        assert estimates == approx(np.exp(exact.x), rel=1e-3)
    assert names["curve"].converged.all()
    assert names["curve"].objective.min() > names["result"].verdict.objective
