import pytest

from fishway.warehouse import FishwayError
from fishway.warehouse.homes import compiled_folder, state_folder


def test_each_project_has_a_state_folder_with_a_plain_name(tmp_path, fishway_home):
    first, second = (state_folder(tmp_path / place / "50%20 rivers?") for place in "ab")
    assert first != second
    assert first.parent == fishway_home / "state"
    assert first.name.startswith("50-20-rivers-")
    assert state_folder(tmp_path / "b" / ".." / "a" / "50%20 rivers?") == first


def test_a_home_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FISHWAY_HOME", str(tmp_path / "file"))
    monkeypatch.delenv("JAX_COMPILATION_CACHE_DIR")
    assert compiled_folder() is None
    with pytest.raises(FishwayError, match="Set FISHWAY_HOME"):
        state_folder(tmp_path)
