import pytest

from fishway.warehouse import connect


def tags(project):
    return project.rows("SELECT release, tag FROM audit.releases ORDER BY release")


def test_a_tag_stands_for_its_release_in_every_command(copied, fishway, tmp_path):
    with connect(copied.root) as reader:
        assert fishway("tag", copied, 1, "advice '25").status == 0
        assert reader.execute("SELECT count(tag) FROM audit.releases").fetchall() == [(0,)]
    assert tags(copied) == [(1, "advice '25"), (2, None)]
    for name, *arguments in (
        ("diff", "advice '25", 2),
        ("trace", "points", "north", "usr", "--release", "advice '25"),
        ("export", tmp_path, "--table", "raw.stocks", "--release", "advice '25"),
    ):
        assert "release 1 " in fishway(name, copied, *arguments).out
    assert not copied.run().published


def test_the_report_shows_a_new_tag(alone, fishway):
    alone.write({"report.html": "out of date"})
    assert fishway("tag", alone, 2, "spring-advice").status == 0
    assert "spring-advice" in (alone.root / "report.html").read_text(encoding="utf-8")


def test_a_tag_is_moved_or_replaced_only_on_request(alone, fishway):
    fishway("tag", alone, 1, "draft")
    assert fishway("tag", alone, "draft", "draft").status == 0
    assert "--replace" in fishway("tag", alone, 2, "draft").error
    assert "--replace" in fishway("tag", alone, 1, "final").error
    assert tags(alone) == [(1, "draft"), (2, None)]
    fishway("tag", alone, "latest", "draft", "--replace")
    fishway("tag", alone, "draft", "final", "--replace")
    assert tags(alone) == [(1, None), (2, "final")]


@pytest.mark.parametrize(
    ("release", "tag", "message"),
    [
        (3, "next", "The releases are 1 to 2."),
        (0, "none", "The releases are 1 to 2."),
        (1, "2025", "could be taken for another release"),
        (1, "latest", "could be taken for another release"),
        (1, "two\nlines", "one line"),
        (1, "", "one line"),
    ],
)
def test_a_bad_tag_changes_nothing(alone, fishway, release, tag, message):
    before = alone.warehouse.read_bytes()
    said = fishway("tag", alone, release, tag)
    assert said.status == 1
    assert message in said.error
    assert alone.warehouse.read_bytes() == before
