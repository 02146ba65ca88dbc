from pathlib import Path

import pytest

from bridge.cli.network.site.advice import for_the_laptop


@pytest.mark.parametrize(
    ("advice", "target", "command"),
    [
        ("`scene --release`", "left", "scene 'my site.toml' --release"),
        ("`identify --release`", None, "identify 'my site.toml' --release"),
        ("`blackout --release`", "Bar *", "blackout 'my site.toml' 'Bar *' --release"),
        ("`blackout --release`", "-o", "blackout 'my site.toml' --release -- -o"),
        ("`pixelbridge blackout 'Bar 1' --release`", "left", "blackout 'my site.toml' 'Bar 1' --release"),
        ("`pixelbridge dim 100%`", "left", "dim 'my site.toml' 100%"),
    ],
)
def test_a_boxs_command_becomes_that_of_the_site(advice, target, command):
    said = for_the_laptop(f"Run {advice}.", Path("my site.toml"), target)
    assert said == f"Run `pixelbridge site {command}`."


def test_a_command_that_the_site_lacks_is_for_the_box():
    said = for_the_laptop("`pixelbridge reload` says why.", Path("site.toml"))
    assert said == "`pixelbridge reload` on the box says why."
