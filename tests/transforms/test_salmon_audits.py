"""Bad salmon data. A run stops at the first transform that objects, so faults go in batches."""

import pytest

from fishway.warehouse.errors import FishwayError

SOUND = {
    "fishway.toml": "",
    "data/return_methods.csv": "stock,first_year,method\nriver,2000,angling_rate\n",
    "data/exploitation_rates.csv": "stock,last_year,exploitation_rate\nriver,2005,0.5\n",
    "data/angling_catches.csv": "stock,year,size_group,retained,released\nriver,2000,small,9,0\n",
}
HARVESTS = "stock,year,fishery,size_group,fish,weight_kg\n"
FISHERIES = "stock,fishery,timing\nriver,net,after_count\n"


@pytest.fixture
def refusal(make_project):
    def run(**more):
        files = dict(SOUND)
        for table, rows in more.items():
            files[f"data/{table}.csv"] = files.get(f"data/{table}.csv", "") + rows
        project = make_project(files)
        with pytest.raises(FishwayError) as error:
            project.run()
        assert not project.warehouse.exists()
        return str(error.value)

    return run


def test_rows_that_nothing_covers_are_refused_with_their_place(refusal):
    message = refusal(
        angling_catches="rivre,2001,small,1,0\nriver,1999,small,1,0\n",
        harvests=HARVESTS + "river,2000,spear,small,1,\n",
        return_methods="weir,,fence\n",
        trap_counts="stock,date,fish,trap_ran\nweir,2000-06-01,5,true\nweir,2000-06-02,,false\n",
    )
    assert "angling_catches.csv, row 3, column stock: rivre is in neither" in message
    assert "angling_catches.csv, row 4, column year: no row of return_methods covers" in message
    assert (
        "harvests.csv, row 2, column fishery: no row of fisheries covers the spear harvest"
        in message
    )
    assert "trap_counts.csv, row 3, column trap_ran: the trap of weir did not run" in message


def test_assumptions_that_clash_or_name_no_stock_are_refused(refusal):
    message = refusal(
        exploitation_rates="river,,0.3\n", release_mortality="stock,mortality\nrivre,0.1\n"
    )
    assert "exploitation_rates.csv, row 2 and data/exploitation_rates.csv, row 3" in message
    assert "release_mortality.csv, row 2, column stock" in message


def test_a_catch_without_an_exploitation_rate_is_refused(refusal):
    message = refusal(angling_catches="river,2006,small,1,0\n")
    assert "angling_catches.csv, row 3: no row of exploitation_rates" in message


def test_chapman_refuses_no_recaptures_and_too_many(refusal):
    message = refusal(
        return_methods="trap,,chapman\n",
        mark_recapture="stock,year,marked,examined,recaptured\ntrap,2000,9,9,0\ntrap,2001,5,9,6\n",
    )
    assert "trap has no recaptures of adult salmon in 2000" in message
    assert "trap recaptured more adult salmon in 2001" in message


def test_losses_that_cannot_be_worked_out_are_refused(refusal):
    message = refusal(
        angling_catches="river,2001,small,1,1\n",
        harvests=HARVESTS + "river,2000,net,small,,10\nriver,2001,net,large,2,\n",
        fisheries=FISHERIES,
    )
    assert "2001 to angling_released needs a row of release_mortality" in message
    assert "2000 to net needs mean_weight_kg" in message
    assert "lost large salmon to net in 2001, but none of its returns" in message


def test_losses_above_returns_and_years_without_fecundity_are_refused(refusal):
    message = refusal(
        harvests=HARVESTS + "river,2000,net,small,10,\n",
        fisheries=FISHERIES,
        fecundity="stock,first_year,eggs_per_fish\nriver,2001,500\n",
    )
    assert "river lost more salmon (small) in 2000 than returned: 19 of 18" in message
    assert "river in 2000 have no eggs per fish" in message


def test_a_year_without_ages_or_a_rule_is_refused(refusal):
    message = refusal(age_samples="stock,year,size_group,age\nriver,2001,small,4\n")
    assert "river has no ages for its adult run (small) in 2000" in message
