import os
import shutil
from html.parser import HTMLParser
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from fishway.report import write_report
from fishway.warehouse import connect

MARKUP = "<b>Rivière d'Or</b>"
DOLLARS = r"$5 & $x^{ \ river"
NOTE = "Eggs per fish are a <i>guess</i>."

SETTINGS = """
    [sources.made_up]
    table = "returns"
    path = "data/made_up.csv"
    kind = "simulated"

    [analyses.references]
    model = "transfer"
    usr_ratio = 4
    rr = 0.6

    [analyses.status]
    model = "salmon_status"
    reference_points = "references"
"""


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.fixture(scope="session")
def make_salmon(make_project):
    """Rivers with an LRP of 100 fish and a USR of 400, from their runs in 2001, 2002, ..."""

    def make(runs, simulated):
        def returns(rivers):
            rows = [
                (name, year, "large", fish, fish / 10)
                for name, run in rivers.items()
                for year, fish in enumerate(run, 2001)
                if fish is not None
            ]
            return lines("stock,year,size_group,fish,se", rows)

        names = [*runs, *simulated]
        stocks = [(name, f"{name} brook", 100_000) for name in names]
        fecundity = [(name, 1000, NOTE if name == MARKUP else "") for name in names]
        return make_project(
            {
                "fishway.toml": SETTINGS,
                "data/stocks.csv": lines("stock,river,lrp_eggs", stocks),
                "data/return_methods.csv": lines("stock,method", [(n, "supplied") for n in names]),
                "data/fecundity.csv": lines("stock,eggs_per_fish,note", fecundity),
                "data/returns.csv": returns(runs),
                "data/made_up.csv": returns(simulated),
            }
        )

    return make


@pytest.fixture(scope="session")
def report_of(tmp_path_factory):
    def write(project, *release, **options):
        path = tmp_path_factory.mktemp("report") / "report.html"
        with connect(project.root) as connection:
            write_report(connection, path, *release, **options)
        return path

    return write


@pytest.fixture(scope="session")
def rivers(make_salmon, report_of):
    """Two releases. In the second, one river falls from healthy to critical, and one fit fails."""
    runs = {MARKUP: [300, 250, None, 450, 500], DOLLARS: [150, 120, 200], "plain": [900, 800]}
    simulated = {"made_up": [90, 100]}
    closed = [
        (name, year, "large", 0, 0)
        for name, run in (runs | simulated).items()
        for year, fish in enumerate(run, 2001)
        if fish is not None
    ]
    catches = lines("stock,year,size_group,retained,released", closed)
    project = make_salmon(runs, simulated).write({"data/angling_catches.csv": catches})
    project.run()
    project.first_report = report_of(project).read_bytes()
    project.edit("data/returns.csv", "2005,large,500,50.0", "2005,large,50,5")
    project.edit("data/stocks.csv", "plain brook,100000", "plain brook,")
    project.edit("fishway.toml", "rr = 0.6", "rr = 0.5")
    project.write({"data/total_mortality.csv": "stock,year,z\nplain,2001,\n"})
    project.append("fishway.toml", '[analyses.z]\nmodel = "catch_curve"\ncurve = "supplied"\n')
    project.run(allow_partial=True, note="<script>alert(1)</script>")
    project.names = SimpleNamespace(markup=MARKUP, dollars=DOLLARS, note=NOTE)
    return project


@pytest.fixture(scope="session")
def parse():
    """Reads a page as a tree of `Element`. A tag that is left open fails."""

    class Parser(HTMLParser):
        def __init__(self):
            super().__init__()
            self.tree = ElementTree.TreeBuilder(element_factory=Element)

        def handle_starttag(self, tag, attributes):
            self.tree.start(tag, {name: value or "" for name, value in attributes})
            if tag in ("meta", "link", "input", "wbr"):
                self.tree.end(tag)

        def handle_endtag(self, tag):
            assert self.tree.end(tag).tag == tag

        def handle_data(self, data):
            self.tree.data(data)

    def read(path):
        parser = Parser()
        parser.feed(path.read_text(encoding="utf-8"))
        return parser.tree.close()

    return read


class Element(ElementTree.Element):
    @property
    def words(self):
        return " ".join("".join(self.itertext()).split())

    def section(self, name):
        return self.find(f".//section[@id='{name}']")

    def rows(self):
        return [[cell.words for cell in row] for row in self.findall(".//tbody/tr")]

    def queries(self):
        return ["".join(query.itertext()) for query in self.iter("pre")]


@pytest.fixture(scope="session")
def browser(missing):
    from selenium import webdriver

    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        missing("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (
        *("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"),
        *("disable-background-networking", "disable-component-update", "hide-scrollbars"),
    ):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium
