import pytest

from tests.helpers.sheets import Desk


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
