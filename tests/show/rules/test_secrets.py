import pytest

from tests.helpers.shows import mistakes


@pytest.mark.parametrize("table", ['[mqtt]\nhost = "a"\npassword', "[web]\ntoken"])
@pytest.mark.parametrize("value", ["987654", '"987654', '"987654\\q"', '["987654"]', "a987654"])
def test_a_mistake_in_a_secret_does_not_quote_it(table, value):
    (told,) = mistakes(f"{table} = {value}\n")
    assert "987654" not in told
