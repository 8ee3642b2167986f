import math

import pytest


def pick(items, analysis, stock, quantity, year=None):
    wanted = {"analysis": analysis, "stock": stock, "quantity": quantity, "year": year}
    (found,) = (each for each in items if wanted.items() <= each["address"].items())
    return found


def shares(bridges, *address):
    return {" + ".join(s["changes"]): s["change"] for s in pick(bridges, *address)["shares"]}


def test_what_changed_and_what_moved(alone, fishway):
    diff = fishway("diff", alone, 1, "latest", "--format", "json").json
    assert [each["name"] for each in diff["files"]] == ["data/returns/north.csv"]
    rows = {each["table"]: each for each in diff["input_rows"]}
    # The row added at the top renumbers the others, which is no change to them.
    counts = {
        name: (each["changed"], each["added"], each["removed"]) for name, each in rows.items()
    }
    assert counts == {"raw.returns": (1, 1, 0), "raw.fecundity": (1, 0, 0)}
    assert diff["settings"] == [{"name": "analyses.points.usr_ratio", "old": "3.0", "new": "2.8"}]
    assert diff["code"] == diff["libraries"] == []
    moved = pick(diff["estimates"], "status", "north", "abundance", 2020)
    assert (moved["old"], moved["new"]) == (500 * 5000, 520 * 5500)
    assert moved["relative_change"] == pytest.approx(0.144)
    zone = pick(diff["status"], "status", "north", "zone", 2020)
    assert (zone["old"], zone["new"]) == ("cautious", "healthy")
    assert pick(diff["status"], "status", "north", "zone", 2017)["old"] is None
    assert {each["address"]["analysis"] for each in diff["estimates"]} == {"points", "status"}


def test_the_same_in_words(alone, fishway):
    said = fishway("diff", alone, 2, 1, "--stock", "north").out
    assert "data/returns/north.csv, row 4: stock north, year 2020" in said
    assert "fish 520 → 500" in said
    assert "- data/returns/north.csv, row 2: stock north, year 2017" in said
    assert "status, north, zone 2020: healthy → cautious" in said
    assert "points, north, usr: 2,800,000 → 3,000,000  (+200,000, +7.14%)" in said
    assert ", south," not in said
    assert fishway("diff", alone, 2, 2, "--explain").out.endswith("Nothing differs.\n")
    assert "Did you mean `north`?" in fishway("diff", alone, 1, 2, "--stock", "nort").error


def test_a_probability_moves_by_its_difference_and_rounding_is_no_movement(
    copied, fishway, by_hand
):
    by_hand(
        copied,
        """
        UPDATE {results.status} SET
            p_below_lrp = if(usr = 3e6, 1e-200, 1e-100), p_below_usr = if(usr = 3e6, 0.25, 0.5),
            tr = if(usr = 3e6, 1e6, 1e6 + 1e-6)
        WHERE stock = 'north' AND year = 2020
        """,
    )
    moved = fishway("diff", copied, 1, 2, "--format", "json").json["estimates"]
    assert not {"p_below_lrp", "tr"} & {each["address"]["quantity"] for each in moved}
    chance = pick(moved, "status", "north", "p_below_usr", 2020)
    assert (chance["change"], chance["relative_change"]) == (0.25, None)


def test_each_change_gets_its_share(alone, fishway):
    before = alone.warehouse.read_bytes()
    said = fishway("diff", alone, 1, 2, "--explain", "--format", "json")
    bridges = said.json["explanation"]["bridges"]
    assert shares(bridges, "status", "north", "abundance", 2020) == {
        "data/returns/north.csv": 20 * 5000,
        "assumptions.fecundity": 520 * 500,
    }
    assert list(shares(bridges, "status", "north", "gaps", 2020).values()) == [-1e5, -2.6e5, -2e5]
    (share,) = pick(bridges, "status", "north", "zone", 2020)["shares"]
    assert share["changes"] == ["analyses.points.usr_ratio: 3 → 2.8"]
    for bridge in bridges:
        if isinstance(bridge["old"], float):
            whole = math.fsum(share["change"] for share in bridge["shares"])
            assert whole == pytest.approx(bridge["new"] - bridge["old"])
    # Both ends are stored, and each state between them differs in one river's status.
    assert [line.split("(")[0] for line in said.error.splitlines() if "computed" in line] == [
        "  status: 1 computed "
    ] * 2
    assert alone.warehouse.read_bytes() == before


def test_what_no_change_explains_is_left_for_code_and_libraries(copied, fishway, drift, by_hand):
    drift(1.25)
    copied.edit("data/stocks.csv", "1000000", "1100000").run()
    by_hand(
        copied,
        "UPDATE store.releases SET library_versions = replace(library_versions, 'scipy', 'old') "
        "WHERE release < 3",
    )
    said = fishway("diff", copied, 2, 3, "--explain", "--analysis", "other_points").out
    lines = said.partition("other_points, north, usr: 2,000,000 → 2,750,000")[2].splitlines()
    assert [line.split() for line in lines[1:3]] == [
        ["+500,000", "66.7%", "code", "and", "libraries"],
        ["+250,000", "33.3%", "data/stocks.csv"],
    ]
    assert "a share is left for code and libraries" in said


def test_states_that_cannot_run_or_cannot_fit_are_bridged(copied, fishway):
    """A header is renamed with its mapping, and an LRP is lost until a new file brings it."""
    copied.edit("data/south.csv", "Yr,Class", "Yr,Kind").edit("data/south.csv", ",300,", ",310,")
    copied.edit("fishway.toml", "{ Class =", "{ Kind =")
    copied.edit("data/stocks.csv", "north,=1+1,1000000\n", "")
    copied.write({"data/stocks/north.csv": "stock,lrp_eggs\nnorth,2000000\n"}).run()
    found = fishway("diff", copied, 2, 3, "--explain", "--format", "json").json["explanation"]
    assert "data/south.csv could not run in its turn" in found["notes"][0]
    assert shares(found["bridges"], "status", "south", "abundance", 2021) == {
        "data/south.csv + sources.south": 10 * 4000
    }
    assert shares(found["bridges"], "status", "north", "lrp", 2020) == {
        "data/stocks.csv + data/stocks/north.csv added": 1_000_000
    }
