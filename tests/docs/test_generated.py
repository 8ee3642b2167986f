"""The generated pages are what `make docs` would write now."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ESTIMATE = re.compile(r"[+−]?\d+(?:,\d{3})+(?:\.\d+)?|[+−]?\d+\.\d+")
"""A number with a point or a comma. Years and counts have neither, and must not move."""


@pytest.fixture(scope="module")
def fresh(example, tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    command = [sys.executable, "-m", "docs.generate", "--example", example.root, "--out", folder]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    return {path.stem: path.read_text(encoding="utf-8") for path in folder.iterdir()}


def agree(line, other):
    """Whether two lines differ by no more than another machine's arithmetic could make them."""
    if ESTIMATE.sub("#", line) != ESTIMATE.sub("#", other):
        return False
    for texts in zip(ESTIMATE.findall(line), ESTIMATE.findall(other), strict=True):
        first, second = (float(text.replace(",", "").replace("−", "-")) for text in texts)
        last_digit = 10.0 ** -len(texts[0].partition(".")[2])
        if abs(first - second) > max(1.01 * last_digit, 1e-5 * abs(first)):
            return False
    return True


@pytest.mark.parametrize("name", ["commands", "settings", "tables"])
def test_the_reference_is_current(name, fresh, manual):
    committed = manual[f"docs/{name}.md"].text
    assert committed.splitlines() == fresh[name].splitlines(), f"Run: make docs PAGES={name}"


def test_the_validation_page_is_current(fresh, manual):
    committed = manual["docs/validation.md"].text.splitlines()
    lines = fresh["validation"].splitlines()
    assert len(committed) == len(lines), "Run: make docs"
    moved = [pair for pair in zip(committed, lines, strict=True) if not agree(*pair)]
    assert moved == [], "Run: make docs"


@pytest.mark.parametrize(
    ("other", "is_the_same"),
    [
        ("| 98 | 0.565 | 5,308,990 | −0.4% |", True),
        ("| 97 | 0.564 | 5,308,995 | −0.3% |", False),
        ("| 98 | 0.566 | 5,308,995 | −0.3% |", False),
        ("| 98 | 0.564 | 5,309,995 | −0.3% |", False),
        ("| 98 | 0.564 | 5,308,995 | +0.3% |", False),
        ("| 98 | 0.564 | 5,308,995 | none |", False),
    ],
)
def test_only_last_digits_may_differ(other, is_the_same):
    assert agree("| 98 | 0.564 | 5,308,995 | −0.3% |", other) == is_the_same
