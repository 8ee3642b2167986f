import re
import subprocess
import sys
from dataclasses import replace

import duckdb

from fishway.warehouse.ingest import read
from fishway.warehouse.schema.monitoring import HARVESTS

ROWS = "stock,year,fish\na,1990,1\n"


def source(path):
    return f'[sources.s]\ntable = "harvests"\npath = "{path}"\nkind = "derived"\n'


def test_files_are_found_by_name_or_claimed_by_a_source(folder):
    litter = ["harvests/~$a.xlsx", ".hidden.csv", "README.txt", "_old/x.csv", "harvests/Thumbs.db"]
    names = ["Harvests.CSV", "harvests/1990/a.tsv", "harvests/mine [1].csv", *litter]
    found = folder.discover(dict.fromkeys(names, ROWS), source("data/harvests/mine [1].csv"))
    assert sorted((each.name, each.source, each.kind) for each in found) == [
        ("data/Harvests.CSV", "harvests", "observed"),
        ("data/harvests/1990/a.tsv", "harvests", "observed"),
        ("data/harvests/mine [1].csv", "s", "derived"),
    ]


def test_a_stray_file_is_refused_with_a_block_that_loads_it(folder, refusal):
    files = {
        "Trap 2018.csv": "River;Year;Month;Day;Stage;Count;Running\nNord;2018;5;4;smolt;12;oui\n"
    }
    message = refusal(folder.discover, files)
    assert "data/Trap 2018.csv is not named after an input table" in message
    folder.load(files, message[re.search(r"^\[sources\.", message, re.M).start() :])
    assert folder.rows("SELECT stock, date::VARCHAR, fish FROM raw.trap_counts") == [
        ("Nord", "2018-05-04", 12)
    ]
    assert "Did you mean `harvests`?" in refusal(folder.discover, {"harvest.csv": ROWS})


def test_no_table_is_suggested_from_a_file_s_name_alone(folder, refusal):
    message = refusal(folder.discover, {"counts.csv": "Year,Grilse,Salmon,Page\n2018,4,5,7\n"})
    assert "do not show which table it fills" in message
    assert "angling_catches" in message
    assert "[sources.counts]" not in message


def test_a_variable_stays_in_the_name_and_out_of_the_version(
    folder, refusal, monkeypatch, tmp_path
):
    monkeypatch.delenv("ARCHIVE", raising=False)
    settings = source("${ARCHIVE}/*/h*.csv")
    assert "sources.s.path: the environment variable ARCHIVE" in refusal(
        folder.discover, {}, settings
    )
    found = []
    for archive in (tmp_path / "here", tmp_path / "there [2]"):
        (archive / "1990").mkdir(parents=True)
        (archive / "1990" / "h.csv").write_text(ROWS, encoding="utf-8")
        monkeypatch.setenv("ARCHIVE", str(archive))
        found += folder.discover({}, settings)
    assert [each.name for each in found] == ["${ARCHIVE}/1990/h.csv"] * 2
    assert found[0].version == found[1].version
    assert "no file matches" in refusal(folder.discover, {}, source("${ARCHIVE}/*.xls"))


def test_a_version_follows_the_bytes_and_the_settings_of_its_own_file(folder):
    def version(files, settings=""):
        return folder.discover(files, source("data/*.csv") + settings)[0].version

    first = version({"a.csv": ROWS})
    assert version({"a.csv": ROWS, "b.csv": ROWS}) == first
    assert version({"a.csv": ROWS + "a,1991,1"}) != first
    assert version({"a.csv": ROWS}, "missing = [1]") != first


def test_an_input_is_read_from_a_copy_and_never_under_the_wrong_hash(folder, refusal, tmp_path):
    (input,) = folder.discover({"harvests.csv": ROWS})
    (file,) = input.files
    copy = replace(input, files=(replace(file, path=file.path.rename(tmp_path / "0.csv")),))
    with duckdb.connect() as connection:
        sql = read(connection, HARVESTS, [copy]).relations["raw.harvests"]
        found = connection.execute(f"SELECT _input, fish, source_file FROM ({sql})").fetchall()
        assert found == [(0, 1, "data/harvests.csv")]
        (tmp_path / "0.csv").write_text(ROWS.replace(",1\n", ",2\n"), encoding="utf-8")
        assert "changed while it was being read" in refusal(read, connection, HARVESTS, [copy])
        assert "cannot be read" in refusal(read, connection, HARVESTS, [input])


def test_assumptions_are_rows_like_any_other(folder, refusal):
    row = '[[assumptions.age_samples]]\nstock = "a"\ndate = 2018-05-04\nweight_g = 1.234\n'
    folder.load({}, row + row + "fish = 3")
    assert folder.rows(
        "SELECT year, weight_g, fish, source_file, source_row FROM raw.age_samples"
    ) == [
        (2018, 1.234, 1, "fishway.toml", 1),
        (2018, 1.234, 3, "fishway.toml", 2),
    ]
    where = "fishway.toml, assumptions.age_samples, row 2"
    assert f"{where}, column fish: '-3' is negative" in refusal(
        folder.load, {}, row + row + "fish = -3"
    )
    assert f"{where}: age_samples has no column fsh" in refusal(
        folder.load, {}, row + row + "fsh = 3"
    )
    assert "must be one value" in refusal(folder.load, {}, row + "age = [3, 4]")
    assert "Did you mean `stocks`?" in refusal(
        folder.load, {}, '[[assumptions.stock]]\nstock = "a"'
    )


def test_finding_inputs_imports_no_reader(folder):
    folder.discover({"harvests.csv": ROWS})
    script = """if True:
        import pathlib, sys
        from fishway.warehouse.ingest import discover
        assert discover(pathlib.Path(sys.argv[1]), {}, {})
        print({"pandas", "pyarrow", "numpy", "python_calamine", "sqlglot"} & sys.modules.keys())
    """
    done = subprocess.run(
        [sys.executable, "-c", script, folder.root], capture_output=True, text=True
    )
    assert done.stdout.strip() == "set()", done.stderr
