"""Small made-up projects, each of which shows one way to read a file wrongly."""

from pathlib import Path

import duckdb
import pytest

from fishway.assets.checking import try_project

CASES = Path(__file__).parents[2] / "cases"
NAMED = {
    "excel_half_converted_dates": [("dates_half_converted", "birch", (2021,), 2)],
    "footnote_digit": [("cell_part_dropped", "alder", (2022,), 5)],
    "hidden_and_struck_rows": [
        ("row_hidden", "alder", (2022,), 7),
        ("cell_struck_out", "alder", (2022,), 8),
    ],
    "total_row_all": [("total_counted_twice", "birch", (2020,), 4)],
    "overlapping_sample_files": [("files_overlap", "birch", (2020,), 2)],
    "future_year_typo": [("year_far_from_series", "birch", (2202,), 4)],
    "age_99": [("age_far_from_others", "coded", (2020,), 12)],
    "density_taken_as_total": [("spawners_not_total_eggs", "r", tuple(range(2001, 2011)), 2)],
    "one_year_in_tonnes": [("far_from_neighbours", "sedge", (2022,), 23)],
    "cv_given_as_se": [("se_looks_like_cv", "alder", (2019, 2020, 2021, 2022), 2)],
    "blank_year_ages": [("year_missing", "birch", (), 3)],
    "sample_counts_as_census": [("timed_counts_as_census", "river", (), None)],
}
READ = {
    "percent_formatted_cells": ("SELECT exploitation_rate FROM raw.exploitation_rates", [(0.4,)]),
    "footnote_digit": ("SELECT fish FROM raw.returns WHERE year = 2022", [(412,)]),
    "merged_cells_message": ("SELECT year, fish FROM raw.returns", [(2020, 5), (2020, 6)]),
    "q2_5_read_as_q25": ("SELECT q025, q25 FROM raw.returns", [(676, None)]),
}
REFUSED = {
    "formulas_never_calculated": ("row 2, column fish: '=E2+F2", "4 rows", "recalculate"),
    "xlsx_stray_cell": ("row 1,048,576, column 47", "stray cell"),
    "net_count_negative": ("row 2, column fish (from sql): '-2' is negative", "net count"),
}


@pytest.mark.parametrize("case", sorted({*NAMED, *READ, *REFUSED}))
def test_a_case_is_read_rightly_named_or_refused(case):
    with duckdb.connect() as connection:
        trial = try_project(CASES / case, connection)
        if case in READ:
            query, rows = READ[case]
            assert connection.execute(query).fetchall() == rows
    assert [(c.code, c.stock, c.years, c.source_row) for c in trial.caveats] == NAMED.get(case, [])
    for caveat in trial.caveats:
        assert caveat.severity == "caution"
        assert caveat.source_file in caveat.message and caveat.stock in caveat.message
    assert len(trial.problems) == (case in REFUSED)
    assert all(words in trial.problems[0] for words in REFUSED.get(case, ()))


def test_the_cases_that_need_a_run(make_project):
    def of(case, name):
        return (CASES / case / name).read_text(encoding="utf-8")

    marks = "examined_column_required"
    project = make_project(copy=CASES / "pivot_alias_refused").write(
        {
            "fishway.toml": of("q2_5_read_as_q25", "fishway.toml")
            + of(marks, "fishway.toml").replace('"r"', '"marked"'),
            "data/returns.csv": of("q2_5_read_as_q25", "data/returns.csv"),
            "data/mark_recapture.csv": of(marks, "data/mark_recapture.csv").replace(
                "\nr,", "\nmarked,"
            ),
        }
    )
    project.run()
    found = "SELECT round({}, 1) FROM cohorts.returns WHERE stock = ?"
    assert project.value(found.format("se"), "r") == 199.8
    assert project.value(found.format("fish"), "marked") == 2404.8
    assert project.rows("SELECT a, b FROM cohorts.p") == [(130, 650)]
