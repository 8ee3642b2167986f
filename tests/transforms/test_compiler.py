import duckdb
import pytest

from fishway.transforms.header import Audit, read_header
from fishway.transforms.repeatable import repeatable
from fishway.transforms.transform import built_in_transforms, compile_transform, user_transforms
from fishway.warehouse import FishwayError

QUERY = "SELECT stock, sum(fish) AS fish FROM raw.trap_counts WHERE trap_ran GROUP BY stock"


def version(sql):
    return compile_transform("cohorts.t", "t.sql", sql).fingerprint


def test_comments_layout_and_case_leave_the_fingerprint_alone():
    restyled = """
        -- Note: counts only.
        -- row: One row is a stock.
        select Stock, /* all days */ SUM(fish) as fish
        from RAW.trap_counts   where trap_ran group by stock;  -- the end
    """
    assert version(restyled) == version(QUERY)


@pytest.mark.parametrize(
    "changed",
    [
        QUERY.replace("sum", "max"),
        QUERY.replace("WHERE trap_ran", "WHERE NOT trap_ran"),
        f"-- audit: fish > 0\n{QUERY}",
        f"-- key: stock\n{QUERY}",
    ],
)
def test_a_change_of_meaning_changes_the_fingerprint(changed):
    assert version(changed) != version(QUERY)


def test_the_header_gives_row_key_columns_and_checks():
    header = read_header(
        """
        -- row: One row is
        --   a year.
        -- key: stock, year
        -- Prose is passed over.
        -- column fish: Fish.
        -- audit: fish >= 0
        --   AND fish < 10
        --   else: {stock} has
        --     {fish}.
        -- warn: fish > 0
        SELECT 1
        -- audit: false
        """,
        "t.sql",
    )
    assert (header.row, header.key) == ("One row is a year.", ("stock", "year"))
    assert header.columns == {"fish": "Fish."}
    assert header.audits == (
        Audit("fish >= 0 AND fish < 10", True, "{stock} has {fish}."),
        Audit("fish > 0", False),
    )


def test_tables_read_include_those_of_the_audits_but_no_cte():
    sql = """
        -- audit: stock IN (SELECT stock FROM raw.stocks)
        WITH days AS (FROM raw.trap_counts) SELECT stock FROM days, range(3), unnest([1])
    """
    assert compile_transform("cohorts.t", "t.sql", sql).reads == {"raw.stocks", "raw.trap_counts"}


@pytest.mark.parametrize(
    ("sql", "reason"),
    [
        ("SELECT 1; SELECT 2", "one SELECT"),
        ("DROP TABLE raw.stocks", "one SELECT"),
        ("SELECT stock\nFROM raw.stocks WHERE (", "line 2"),
        ("FROM read_csv('other.csv')", "only the warehouse's tables"),
        ("FROM 'other.csv'", "only the warehouse's tables"),
        ("FROM stocks", "named with their schema"),
        ("SELECT random() AS r", "differs from run to run"),
        ("SELECT now() AS t", "differs from run to run"),
        ("SELECT current_date AS t", "differs from run to run"),
        ("FROM raw.stocks USING SAMPLE 5", "differs from run to run"),
        ("-- audti: fish > 0\nSELECT 1", "Is it `audit`"),
        ("-- else: no\nSELECT 1", "must follow"),
    ],
)
def test_a_bad_transform_is_refused_by_name(sql, reason):
    with pytest.raises(FishwayError, match=rf"t\.sql.*{reason}"):
        compile_transform("cohorts.t", "t.sql", sql)


def test_a_users_file_is_named_by_its_place():
    files = {"transforms/Mine.sql": "SELECT 1", "transforms/staging/more.sql": "SELECT 1"}
    assert [t.table for t in user_transforms(files)] == ["cohorts.mine", "staging.more"]
    for file in ("transforms/raw/stocks.sql", "transforms/my table.sql"):
        with pytest.raises(FishwayError, match=file):
            user_transforms({file: "SELECT 1"})


@pytest.mark.parametrize("transform", built_in_transforms(), ids=lambda t: t.table)
def test_every_built_in_transform_says_what_a_row_is(transform):
    assert transform.header.row


@pytest.mark.parametrize(
    "total",
    [
        "SELECT g, sum(x) FROM t GROUP BY g",
        "SELECT g, avg(x) FILTER (x > 0.1), stddev_samp(x), sum(1) FROM t GROUP BY g;",
        "SELECT g, sum(DISTINCT x) FROM t GROUP BY g",
        "SELECT g, x / sum(x) OVER (PARTITION BY g) FROM t",
        "SELECT g, sum(sum(x)) OVER (), 'sum(x)' FROM t GROUP BY g -- sum(x)",
        "WITH mean(g, m) AS (SELECT g, mean(x) FROM t GROUP BY g) FROM mean",
    ],
)
def test_sums_do_not_depend_on_the_order_of_rows(total):
    connection = duckdb.connect()
    answers = []
    for order in ("i", "hash(i)"):
        connection.execute(
            "CREATE OR REPLACE TABLE t AS "
            f"SELECT i % 20 AS g, 1 / sqrt(i + 1) AS x FROM range(1000) r(i) ORDER BY {order}"
        )
        answers.append(sorted(connection.execute(repeatable(total)).fetchall()))
    assert answers[0] == answers[1]
    as_written = sorted(connection.execute(total).fetchall())
    assert [row[1] for row in answers[0]] == pytest.approx([row[1] for row in as_written])
