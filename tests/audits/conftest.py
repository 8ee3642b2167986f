import json
import sys
from typing import NamedTuple

import duckdb
import pytest

from fishway.analyses.salmon import transfer
from fishway.cli.main import main

FIRST_RELEASE = {
    "fishway.toml": """
        [sources.south]
        table = "returns"
        path = "data/south.csv"
        kind = "simulated"
        columns = { year = "Yr", fish = "Count", size_group = "Size" }
        constants = { stock = "south" }
        where = "Checked = 'yes'"
        join = { path = "data/classes.csv", on = { Class = "Code" } }

        [[assumptions.return_methods]]
        stock = "north"
        method = "supplied"

        [[assumptions.return_methods]]
        stock = "south"
        method = "supplied"

        [[assumptions.fecundity]]
        stock = "north"
        size_group = "large"
        eggs_per_fish = 5000

        [[assumptions.fecundity]]
        stock = "south"
        size_group = "large"
        eggs_per_fish = 4000

        [analyses.points]
        model = "transfer"
        usr_ratio = 3

        [analyses.status]
        model = "salmon_status"
        reference_points = "points"

        [analyses.other_points]
        model = "transfer"
        usr_ratio = 2
        """,
    "data/stocks.csv": "stock,river,lrp_eggs\nnorth,=1+1,1000000\nsouth,Rivière,500000\n",
    "data/returns/north.csv": """
        stock,year,size_group,fish
        north,2018,large,150
        north,2019,large,400
        north,2020,large,500
        """,
    "data/south.csv": """
        Yr,Class,Count,Checked
        2018,L,100,yes
        2019,L,9000,yes
        2020,L,7,no
        2021,L,300,yes
        """,
    "data/classes.csv": "Code,Size\nL,large\n",
    "data/corrections.csv": """
        source,row_key,column_name,old_value,new_value,reason
        south,Yr=2019,Count,9000,900,A zero too many
        """,
    "transforms/results/gaps.sql": """
        -- key: analysis, stock, year
        SELECT analysis, stock, year, (usr - abundance)::BIGINT AS estimate FROM results.status
        """,
    "transforms/margins.sql": """
        -- key: stock, year
        SELECT stock, year, abundance / lrp AS margin FROM results.status
        """,
}


@pytest.fixture(scope="session")
def assessed(make_project):
    """Two releases of two made-up rivers, whose every result can be worked out by hand."""
    project = make_project(FIRST_RELEASE)
    project.run()
    project.edit("data/returns/north.csv", "2020,large,500", "2020,large,520")
    project.edit("data/returns/north.csv", "fish\n", "fish\nnorth,2017,large,90\n")
    project.edit("fishway.toml", "eggs_per_fish = 5000", "eggs_per_fish = 5500")
    project.edit("fishway.toml", "usr_ratio = 3", "usr_ratio = 2.8")
    project.run(note="revised")
    return project


@pytest.fixture
def copied(assessed, make_project):
    return make_project(copy=assessed.root)


@pytest.fixture
def alone(assessed, make_project):
    """The warehouse, with no data, SQL or fishway.toml beside it."""
    return make_project({"assessment.duckdb": assessed.warehouse.read_bytes()})


class Said(NamedTuple):
    status: int
    out: str
    error: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def fishway(monkeypatch, capsys):
    """Runs `fishway NAME DIR ...` in this process."""

    def run(name, project, *arguments):
        monkeypatch.setattr(sys, "argv", ["fishway", name, str(project.root), *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Said(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def by_hand():
    """Runs SQL on a warehouse as a client would. `{raw.x}` is the table that stores raw.x."""

    def alter(project, sql):
        with duckdb.connect(project.warehouse) as connection:
            shapes = connection.execute("SELECT table_name, storage FROM store.shapes").fetchall()
            for table, storage in shapes:
                sql = sql.replace(f"{{{table}}}", f"store.{storage}")
            connection.execute(sql)

    return alter


@pytest.fixture
def drift(monkeypatch):
    """Makes the transfer model's USR come out higher by a factor, as an upgrade might."""

    def by(factor):
        ratios = transfer._ratios

        def drifted(task):
            ratio = ratios(task)["usr_ratio"]
            return {"usr_ratio": ratio._replace(estimate=ratio.estimate * factor)}

        monkeypatch.setattr(transfer, "_ratios", drifted)

    return by
