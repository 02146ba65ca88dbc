import pytest

from tests.helpers.engine import EngineBox


@pytest.fixture
def box(tmp_path, monkeypatch):
    """Here it is the engine alone, on a clock that is moved by hand."""
    box = EngineBox(tmp_path, monkeypatch)
    yield box
    box.close()
