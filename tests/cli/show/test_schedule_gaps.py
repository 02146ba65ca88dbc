"""What `schedule` says of the times at which no entry plays."""

import re

import pytest

from tests.helpers.manual import run


@pytest.mark.parametrize(
    ("on_loss", "words"),
    [("hold", "the fixtures are dark, unless a console"), ("255,80,0", "on_loss lights Strip")],
)
def test_it_says_what_is_lit_and_gives_a_command_that_works(tmp_path, monkeypatch, on_loss, words):
    monkeypatch.chdir(tmp_path)
    run("init 'my show.toml' --scenes")
    run("output add 'my show.toml' strip --chip ws2801 --device /dev/spidev0.0")
    run(f"fixture add 'my show.toml' Strip --output strip --pixels 6 --on-loss {on_loss}")
    run("schedule add 'my show.toml' --from 18:00 --until 23:00 --play warm")
    said = run("schedule 'my show.toml'")
    assert words in said
    run(re.search("`(pixelbridge fixture set .*?)`", said)[1])
    assert "At other times" not in run("schedule 'my show.toml'")
