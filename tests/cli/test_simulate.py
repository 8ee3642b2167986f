import re

import pytest
from typer.testing import CliRunner

from fishway.cli.app import app
from fishway.cli.scaffold import EXAMPLE
from fishway.cli.simulated_project import read_settings
from fishway.warehouse.errors import FishwayError


def test_the_command_in_the_example_regenerates_its_files(tmp_path):
    part = EXAMPLE / "simulated_salmon"
    settings = (part / "settings.toml").read_text(encoding="utf-8")
    options = re.search(r"fishway simulate DIR (.*)", settings)[1].split()
    assert CliRunner().invoke(app, ["simulate", str(tmp_path), *options]).exit_code == 0
    committed = list(part.glob("data/simulated/*.csv"))
    assert len(committed) == 5
    for path in committed:
        made = tmp_path / path.relative_to(part)
        assert made.read_text(encoding="utf-8") == path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("sea_survivl=0.1", "Did you mean `sea_survival`"),
        ("sea_survival=2", "--set sea_survival: Input should be less than 1"),
        ("sea_survival", "give a number"),
        ("smolt_proportions=[0.5, 0.4, 0.3]", "must add up to 1"),
    ],
)
def test_a_bad_parameter_is_named(assignment, message):
    with pytest.raises(FishwayError, match=message):
        read_settings([assignment])
