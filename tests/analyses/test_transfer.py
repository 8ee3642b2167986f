from pathlib import Path

import pandas as pd
import pytest
from pydantic import ValidationError

from fishway.analyses.salmon.transfer import TransferSettings


def test_the_gulf_rivers_equal_the_published_table(make_project):
    project = make_project(example=["gulf_rivers"])
    project.run()
    found = project.frame(
        "SELECT area::INTEGER AS salmon_fishing_area, river, quantity, estimate "
        "FROM results.reference_points JOIN raw.stocks USING (stock)"
    ).pivot(index=["salmon_fishing_area", "river"], columns="quantity", values="estimate")
    published = pd.read_csv(Path(__file__).with_name("gulf_reference_points.csv"), index_col=[0, 1])
    assert len(found) == len(published) == 98
    for point in ("lrp", "usr", "tr"):
        millions = found.loc[published.index, point].to_numpy() / 1e6
        assert millions == pytest.approx(published[f"{point}_million_eggs"].to_numpy(), abs=5e-4)
    assert set(found["rr"]) == {0.6}
    assert (
        project.value("SELECT count(*) FROM results.fits WHERE message LIKE '%no lrp_eggs'") == 53
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tr_ratio": 4.0}, "set usr_ratio"),
        ({"usr_ratio": 4.0, "tr_ratio": 3.0}, "tr_ratio must not be below"),
        ({"usr_ratio": 0.8}, "greater than 1"),
    ],
)
def test_ratios_that_would_disorder_the_zones_are_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        TransferSettings(**settings)


def test_an_lrp_without_a_unit_is_carried_over_without_one(make_rivers):
    transfer = '[analyses.points]\nmodel = "transfer"\nlrp_from = "fit"\nusr_ratio = 3\nrr = 0.6\n'
    project = make_rivers(["north"], transfer)
    project.run()
    points = project.estimates("points", "north")
    assert points["usr"] == pytest.approx(3 * project.estimates("fit", "north")["lrp"])
    units = "SELECT quantity, unit FROM results.reference_points WHERE analysis = 'points'"
    assert dict(project.rows(units)) == {"lrp": None, "usr": None, "rr": "proportion"}
