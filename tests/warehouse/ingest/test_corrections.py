import pytest

HARVESTS = "stock,year,fish\na,1990,-4\na,1991,1934.0\nb,1991,\n"
HEADER = "source,row key,column,old value,new value,reason\n"
SIGN = "harvests,2,fish,-4,4,A stray dash\n"


def test_corrections_mend_cells_and_show_in_the_audit(folder):
    corrections = HEADER + SIGN + "harvests.csv,stock=A; year=1991,Fish,1934,,Not known\n"
    inline = """[[assumptions.corrections]]
    source = "data/harvests.csv"
    row_key = "stock=b"
    column = "fish"
    old_value = ""
    new_value = 0
    reason = "Closed"
    """
    folder.load({"harvests.csv": HARVESTS, "corrections.csv": corrections}, inline)
    assert folder.column("SELECT fish FROM raw.harvests") == [4, None, 0]
    columns = "source_row, old_value, new_value, reason, written_in"
    assert folder.rows(f"SELECT {columns} FROM audit.corrections ORDER BY 1") == [
        (2, "-4", "4", "A stray dash", "data/corrections.csv, row 2"),
        (3, "1934.0", None, "Not known", "data/corrections.csv, row 3"),
        (4, "", "0", "Closed", "fishway.toml, assumptions.corrections, row 1"),
    ]
    assert (folder.root / "data" / "harvests.csv").read_text(encoding="utf-8") == HARVESTS


@pytest.mark.parametrize(
    ("correction", "message"),
    [
        ("harvests,3,fish,193,19,x", "row 3, column fish holds '1934.0', not '193'"),
        ("harvests,year=1999,fish,1,2,x", "no row has the key year=1999"),
        ("harvests,year=1991,fish,1934,2,x", "rows 3, 4 all have the key"),
        ("harvests,3,fsh,1934,2,x", "no column fsh"),
        ("harvests,the third,fish,1934,2,x", "is not a row number"),
        ("harvest,3,fish,1934,2,x", "no source or file harvest. Did you mean `harvests`?"),
        ("harvests,year=1990,fish,-4,5,x", "corrections.csv, row 2 corrects the same cell"),
        ("harvests,3,fish,1934,2,", "column reason: the value is missing"),
    ],
)
def test_a_correction_that_does_not_match_is_an_error(folder, refusal, correction, message):
    files = {"harvests.csv": HARVESTS, "corrections.csv": HEADER + SIGN + correction}
    found = refusal(folder.load, files)
    assert found.startswith("data/corrections.csv, row 3")
    assert message in found


def test_a_corrected_value_is_validated_like_any_other(folder, refusal):
    files = {"harvests.csv": HARVESTS, "corrections.csv": HEADER + "harvests,2,fish,-4,-5,x"}
    assert "row 2, column fish: '-5' is negative" in refusal(folder.load, files)


def test_a_correction_changes_only_the_version_of_its_file(folder, refusal):
    files = {"harvests/a.csv": HARVESTS, "harvests/b.csv": "stock,year,fish\n"}
    before = {each.name: each.version for each in folder.discover(files)}
    after = folder.discover({**files, "corrections.csv": HEADER + "a.csv,2,fish,-4,4,x"})
    assert {each.name for each in after if each.version == before.get(each.name)} == {
        "data/harvests/b.csv"
    }
    assert "has several files" in refusal(
        folder.discover, {**files, "corrections.csv": HEADER + SIGN}
    )


def test_a_joined_file_can_be_corrected(folder):
    others = {
        "sites.csv": "site,stock\n1,nrod\n",
        "corrections.csv": HEADER + "sites.csv,2,stock,nrod,nord,x",
    }
    settings = 'join = { path = "data/sites.csv", on = { site = "site" } }'
    folder.source("harvests", "site,year,fish\n1,1990,1\n", settings, **others)
    assert folder.column("SELECT stock FROM raw.harvests") == ["nord"]
    assert folder.column("SELECT source_file FROM audit.corrections") == ["data/sites.csv"]


def test_a_correction_reaches_every_source_that_reads_the_cell(folder):
    settings = """
        [sources.runs]
        table = "returns"
        path = "data/river.csv"
        [sources.index]
        table = "indices"
        path = "data/river.csv"
    """
    corrections = "source,row_key,column,old_value,new_value,reason\nruns,2,year,2091,2019,A slip\n"
    files = {"river.csv": "stock,year,fish,name,value\na,2091,5,redds,7\n"}
    folder.load(files | {"corrections.csv": corrections}, settings)
    assert folder.column("SELECT year FROM raw.returns UNION ALL SELECT year FROM raw.indices") == [
        2019,
        2019,
    ]
