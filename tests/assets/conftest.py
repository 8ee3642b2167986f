import pytest

YEARS = range(2016, 2024)
RIVERS = ("east", "west", "donor", "borrower", "alone")


def _linked_files():
    """A basin of two branches, a river that borrows ages, and a fishery that two rivers share."""
    files = {
        "fishway.toml": """
            [sources.made_up]
            table = "returns"
            path = "made_up.csv"
            kind = "simulated"

            [analyses.points]
            model = "transfer"
            usr_ratio = 3.8

            [analyses.status]
            model = "salmon_status"
            reference_points = "points"
            """,
        "transforms/large_share.sql": """
            -- key: stock
            -- stocks: separate
            -- warn: share < 0.999
            SELECT stock, avg(share_large) AS share FROM cohorts.eggs GROUP BY stock
            """,
        "transforms/results/worst.sql": "SELECT stock, max(caveat) AS worst FROM results.status "
        "GROUP BY stock",
        "data/stocks/basin.csv": "stock,lrp_eggs\nbasin,3000000\n",
        "data/return_methods/basin.csv": "stock,method\nbasin,branches\n",
        "data/harvests/bay.csv": "stock,year,fishery,size_group,fish\n"
        + "".join(f"bay,{year},net,large,{40 + year % 7}\n" for year in YEARS),
        "data/sample_rules/borrower.csv": "stock,rule,from_stock\nborrower,pooled,donor\n",
    }
    for number, river in enumerate(RIVERS):
        parent = "basin" if river in ("east", "west") else ""
        rows = {
            "stocks": ("parent_stock,lrp_eggs", [f"{parent},1500000"]),
            "return_methods": ("method", ["supplied"]),
            "fecundity": ("size_group,eggs_per_fish", ["small,500", "large,5000"]),
            "returns": (
                "year,size_group,fish,se",
                [
                    f"{year},{size},{400 + 30 * number + (year * 37 + len(size)) % 90},40"
                    for year in YEARS
                    for size in ("small", "large")
                ],
            ),
        }
        if river != "borrower":
            ages = ("small,4,50", "small,5,20", "large,5,40", "large,6,30")
            rows["age_samples"] = (
                "year,size_group,age,fish",
                [f"{year},{each}" for year in YEARS for each in ages],
            )
        if river in ("west", "alone"):
            rows["fisheries"] = ("from_stock,timing,stock_share", ["bay,before_count,0.5"])
        for table, (columns, lines) in rows.items():
            name = f"data/{table}/{river}.csv"
            files["made_up.csv" if name == "data/returns/east.csv" else name] = (
                f"stock,{columns}\n" + "".join(f"{river},{line}\n" for line in lines)
            )
    return files


@pytest.fixture(scope="session")
def linked_release(make_project):
    project = make_project(_linked_files())
    project.run()
    return project


@pytest.fixture
def linked(make_project, linked_release):
    return make_project(copy=linked_release.root)
