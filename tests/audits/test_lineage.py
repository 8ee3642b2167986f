import re
from collections import defaultdict

import pytest

from fishway.assets.graph import result_tables
from fishway.audits.lineage import Lineage
from fishway.transforms.repeatable import repeatable
from fishway.transforms.transform import built_in_transforms
from fishway.warehouse import connect
from fishway.warehouse.connection import new_database
from fishway.warehouse.snapshot import Snapshot


def reached(fishway, project, *arguments):
    said = fishway("lineage", project, *arguments, "--format", "json")
    return {(c["table"], c["column"], c["analysis"]) for c in said.json["columns"]}


def uncovered(project):
    with connect(project.root) as connection:
        tables = [table for table in Snapshot(connection, 1).tables() if table.schema != "audit"]
    covered = project.rows(
        "SELECT target_table, target_column FROM audit.column_lineage WHERE release = 1"
    )
    return {(table.name, name) for table in tables for name in table.column_names} - set(covered)


def test_every_column_with_rows_has_lineage(assessed, example):
    assert uncovered(assessed) == set()
    assert uncovered(example) == set()


def test_no_built_in_sql_is_traced_by_guessing(example):
    guesses = "SELECT DISTINCT step FROM audit.column_lineage WHERE detail LIKE 'possibly%'"
    assert example.rows(guesses) == []


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("fish", ("data/south.csv", "Count", "value")),
        ("fish", ("data/south.csv", "Checked", "filter")),
        ("fish", ("raw.corrections", "new_value", "value")),
        ("size_group", ("data/classes.csv", "Size", "value")),
        ("size_group", ("data/classes.csv", "Code", "join")),
        ("stock", ("data/south.csv", None, "constant")),
        ("se", ("data/returns/north.csv", None, "absent")),
        ("source_row", ("data/south.csv", "Checked", "filter")),
    ],
)
def test_an_input_column_is_traced_to_its_files(assessed, column, expected):
    assert expected in assessed.rows(
        "SELECT source_table, source_column, kind FROM audit.column_lineage "
        "WHERE target_table = 'raw.returns' AND target_column = ?",
        column,
    )


def test_the_walk_keeps_analyses_apart(assessed, fishway):
    behind = reached(fishway, assessed, "results.status.usr")
    assert ("results.reference_points", "estimate", "points") in behind
    assert ("data/south.csv", "Count", None) in behind
    assert "other_points" not in {analysis for *_, analysis in behind}

    ahead = reached(fishway, assessed, "raw.returns.fish", "--downstream")
    assert {analysis for *_, analysis in ahead} == {None, "status"}
    assert ("cohorts.margins", "margin", None) in ahead
    assert reached(fishway, assessed, "raw.stocks.river", "--downstream") == set()


def test_the_walk_can_be_narrowed(assessed, fishway):
    assert reached(fishway, assessed, "margins.margin", "--depth", 1) == {
        ("results.status", "abundance", "status"),
        ("results.status", "lrp", "status"),
    }
    values = reached(fishway, assessed, "raw.returns.year", "--values-only")
    assert values == {("data/south.csv", "Yr", None), ("data/returns/north.csv", "year", None)}
    one = reached(fishway, assessed, "history.parameters.estimate", "--analysis", "points")
    assert ("fishway.toml", "analyses.points", None) in one
    assert ("fishway.toml", "analyses.other_points", None) not in one


def test_the_tree_shows_values_and_then_filters(assessed, fishway):
    values, choices = fishway("lineage", assessed, "raw.returns.year").out.split("\n\n")
    assert values.splitlines() == [
        "raw.returns.year",
        "├─ data/returns/north.csv: year",
        "└─ data/south.csv: Yr",
    ]
    assert "data/south.csv: Checked  [filter; Checked = 'yes']" in choices


@pytest.mark.parametrize("start", ["cohorts.margins.margin", "data/south.csv.Count"])
def test_the_tree_and_the_flowchart_hold_all_that_the_walk_reaches(assessed, fishway, start):
    chart = fishway("lineage", assessed, start, "--format", "mermaid").out
    boxes = set(re.findall(r'^  (n\d+)\(?\["[^"]*"\]\)?$', chart, re.M))
    arrows = re.findall(r"^  (n\d+) (?:-->|-\. [a-z, ]+ \.->) (n\d+)$", chart, re.M)
    assert len(chart.splitlines()) == 1 + len(boxes) + len(arrows)
    assert {end for arrow in arrows for end in arrow} == boxes
    for text in (chart, fishway("lineage", assessed, start).out):
        for table, column, _ in reached(fishway, assessed, start):
            assert re.search(rf"{re.escape(table)}\b.*{re.escape(column or '')}", text)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["raw.returns.fsh"], "Did you mean `raw.returns.fish`?"),
        (["cohorts.margins"], "margin, stock, year"),
        (["returns.fish"], "could be cohorts.returns.fish or raw.returns.fish"),
        (["results.status.zone", "--analysis", "points"], "No analysis `points` writes"),
    ],
)
def test_an_unknown_column_is_explained(assessed, fishway, arguments, message):
    said = fishway("lineage", assessed, *arguments)
    assert (said.status, said.out) == (1, "")
    assert message in said.error


def column_contents(snapshot):
    """Each column's cells in any order, for each analysis that writes it."""
    found = {}
    for table in (table for table in snapshot.tables() if table.schema != "audit"):
        writer = "analysis" if table.name in result_tables() else "NULL"
        query = (
            f"SELECT {writer}, sum(hash(COLUMNS(*))) FROM {snapshot.rows(table.name)} GROUP BY 1"
        )
        for analysis, *sums in snapshot.connection.execute(query).fetchall():
            names = ((table.name, name, analysis) for name in table.column_names)
            found |= dict(zip(names, sums, strict=True))
    return found


@pytest.mark.parametrize(
    ("column", "old", "new"),
    [
        ("data/south.csv.Checked", "7,no", "7,yes"),
        ("data/corrections.csv.new_value", ",900,", ",90,"),
        ("fishway.toml.assumptions.fecundity.eggs_per_fish", "4000", "900"),
    ],
)
def test_whatever_a_changed_file_moves_is_downstream_of_it(copied, column, old, new):
    copied.edit(re.match(r".*?\.(csv|toml)", column)[0], old, new).run()
    with connect(copied.root) as connection:
        lineage = Lineage(Snapshot(connection, 2))
        before, after = (column_contents(Snapshot(connection, release)) for release in (2, 3))
    moved = {name for name in {*before, *after} if before.get(name) != after.get(name)}
    # Any row can raise a caveat, which then gives its own origin, file and row.
    moved = {name for name in moved if name[0] != "results.caveats" and name[1] != "caveat"}
    walk = lineage.walk(lineage.find(column), downstream=True)
    assert ("cohorts.margins", "margin", None) in moved
    assert moved <= {(node.table, node.column, node.analysis) for node in walk.reached}


def disturbed(column, is_key):
    """No two values become one, so that a key stays a key. Other gaps are filled."""
    name = f'"{column.name}"'
    changed, filler = {
        "VARCHAR": (f"{name} || '~'", "'~'"),
        "BOOLEAN": (f"NOT {name}", "true"),
        "DATE": (f"{name} + 17", "DATE '2001-02-03'"),
        "DOUBLE": (f"{name} * 0.83", "0.5"),
    }.get(column.type, (f"{name} + 1", "1"))
    return f"coalesce({changed}, {'NULL' if is_key else filler})::{column.type}"


@pytest.mark.parametrize("transform", built_in_transforms(), ids=lambda each: each.table)
def test_no_column_of_the_example_moves_with_what_it_is_not_traced_to(example, transform):
    """All the columns that are said not to matter to an output are changed at once."""
    sources = defaultdict(set)
    with connect(example.root) as published, new_database() as copy:
        snapshot = Snapshot(published, 1)
        for edge in snapshot.records("audit.column_lineage", step=transform.table):
            sources[edge["target_column"]].add((edge["source_table"], edge["source_column"]))
        tables = [snapshot.shapes[name].table for name in transform.statement.reads]
        for table in tables:
            copy.execute(f"CREATE SCHEMA IF NOT EXISTS {table.schema}")
            copy.register(
                table.name.replace(".", "_"), published.sql(f"FROM {table.name}").to_arrow_table()
            )

        def output(columns, untouched):
            for table in tables:
                cells = ", ".join(
                    f'"{c.name}"'
                    if untouched is None or (table.name, c.name) in untouched
                    else f'({disturbed(c, c.name in table.key)}) AS "{c.name}"'
                    for c in table.columns
                )
                source = table.name.replace(".", "_")
                copy.execute(
                    f"CREATE OR REPLACE TABLE {table.name} AS SELECT {cells} FROM {source}"
                )
            sums = ", ".join(f'sum(hash("{name}"))' for name in columns)
            query = f"SELECT {sums} FROM (\n{repeatable(transform.sql)}\n)"
            return dict(zip(columns, copy.execute(query).fetchone(), strict=True))

        original, alike = output(list(sources), None), defaultdict(list)
        for column, traced in sources.items():
            alike[frozenset(traced)].append(column)
        for traced, columns in alike.items():
            assert output(columns, traced) == {name: original[name] for name in columns}
        if snapshot.row_counts[transform.table]:
            assert output(list(sources), set()) != original
