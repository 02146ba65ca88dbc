from click.testing import CliRunner

from bridge.cli import cli


def test_it_lists_every_chip_and_its_source():
    rows = CliRunner().invoke(cli, ["chips"]).stdout.splitlines()
    assert ["ws2805", "rgbwc", "16"] in [row.split()[:3] for row in rows]
    assert "Worldsemi WS2805 datasheet" in CliRunner().invoke(cli, ["chips", "--sources"]).stdout
