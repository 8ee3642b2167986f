import pytest

from fishway.assets.code import code_version
from fishway.assets.configuration import parse_configuration
from fishway.warehouse import FishwayError

FIT = '[analyses.fit]\nmodel = "stock_recruit"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[analyses.fit\n", "not valid TOML.*line 1"),
        ("[analysis.fit]\n", "analysis: unknown setting. Did you mean `analyses`"),
        ("[analyses.fit]\n", r"analyses\.fit\.model: is missing"),
        ('[analyses.fit]\nmodel = "stock_recruits"', "Did you mean `stock_recruit`"),
        ('[analyses."a b"]\nmodel = "stock_recruit"', "name may hold only"),
        (FIT + 'curv = "ricker"', r"analyses\.fit\.curv: unknown setting. Did you mean `curve`"),
        (FIT + 'curve = "rikker"', r"analyses\.fit\.curve: .*'ricker'.*'rikker'"),
        (FIT + 'stocks = "north"', r"analyses\.fit\.stocks: must be a list"),
        (FIT + "seed = -1", r"analyses\.fit\.seed"),
        ('[sources.s]\ntable = "stocks"\npath = "a.csv"\nkinds = 1', "Did you mean `kind`"),
        ('[schedule]\ncron = "often"', r"schedule\.cron: is not five cron fields"),
        ('[schedule]\ntimezone = "Halifax"', r"schedule\.timezone: is not a time zone"),
    ],
)
def test_a_mistake_names_its_setting(text, message):
    with pytest.raises(FishwayError, match=rf"fishway\.toml.*{message}"):
        parse_configuration(text)


def test_mistakes_in_several_analyses_are_listed_together():
    with pytest.raises(FishwayError, match=r"(?s)fit\.sead.*other\.model"):
        parse_configuration(FIT + "sead = 1\n[analyses.other]\n")


def test_a_models_code_version_follows_its_imports(monkeypatch):
    from fishway.assets import code

    before = {
        name: code_version(name)
        for name in ("fishway.analyses.recruitment.stock_recruit", "fishway.warehouse.ingest")
    }
    read = code._read

    def edited(module, path):
        digest, imports = read(module, path)
        return digest + "edited" * (module == "fishway.models.laplace.marginal"), imports

    monkeypatch.setattr(code, "_read", edited)
    moved = {name for name in before if code_version.__wrapped__(name) != before[name]}
    assert moved == {"fishway.analyses.recruitment.stock_recruit"}
