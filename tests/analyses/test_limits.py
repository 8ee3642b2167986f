"""No setting can ask for work without end."""

import pytest

from fishway.analyses.catalogue import analysis_kind, model_names
from fishway.assets.configuration import parse_configuration
from fishway.warehouse.errors import FishwayError

# They choose among the rows that there are, or seed the draws.
SIZE_NOTHING = {"seed", "first_year", "last_year", "first_year_class", "last_year_class"}


def unbounded(schema, name=""):
    """The names of the whole numbers and lists in a JSON schema that have no upper limit."""
    if isinstance(schema, list):
        return {found for each in schema for found in unbounded(each, name)}
    if not isinstance(schema, dict):
        return set()
    limit = {"integer": "maximum", "array": "maxItems"}.get(str(schema.get("type")))
    found = {name} if limit and limit not in schema else set()
    for key, value in schema.items():
        for inner, each in value.items() if key == "properties" else [(name, value)]:
            found |= unbounded(each, inner)
    return found


def test_the_walk_finds_limits_that_are_missing_at_any_depth():
    inner = {"anyOf": [{"type": "array", "maxItems": 3, "items": {"type": "integer"}}]}
    schema = {"$defs": {"B": {"properties": {"a": inner, "b": {"type": "array"}}}}}
    assert unbounded(schema) == {"a", "b"}


@pytest.mark.parametrize("model", model_names())
def test_every_whole_number_and_list_has_an_upper_limit(model):
    assert unbounded(analysis_kind(model).settings.model_json_schema()) <= SIZE_NOTHING


RECRUITMENT = "recruitment = { alpha = 50, r_max = 1e6, sigma = 0.5 }"


@pytest.mark.parametrize(
    ("model", "settings", "limit"),
    [
        ("stock_recruit", "draws = 10_000_000_000", "draws: .* 200000"),
        ("egg_to_smolt", "draws = 10_000_000_000", "draws: .* 200000"),
        ("catch_at_age", "max_age = 1000000", "max_age: .* 100 "),
        ("stock_recruit", "chains = 64\nwarmup = 100_000", "64 chains × .* limit is 1,000,000"),
        ("strategy_evaluation", f"{RECRUITMENT}\nruns = 10_000\nyears = 500", "is 30,000,000"),
        ("transfer", "usr_ratio = 1e12", "usr_ratio: .* 1000 "),
    ],
)
def test_too_much_work_is_refused_with_the_limit(model, settings, limit):
    with pytest.raises(FishwayError, match=limit):
        parse_configuration(f'[analyses.a]\nmodel = "{model}"\n{settings}')
