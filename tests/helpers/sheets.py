"""A show with two outputs, into which sheets are imported by the real command."""

from click.testing import CliRunner

from bridge.cli import cli
from bridge.show.load import load_show
from tests.helpers.shows import output

OUTPUTS = "# kept\n" + output("ws2801") + output("ws2805", bus=1)


class Desk:
    def __init__(self, folder):
        self.path, self.sheet = folder / "show.toml", folder / "sheet.csv"
        self.path.write_text(OUTPUTS)
        (folder / "star.json").write_text('{"map": [1, -1, 0, -1], "width": 2}')

    def take(self, content, status=0):
        self.sheet.write_bytes(content.encode() if isinstance(content, str) else content)
        before = self.path.read_bytes()
        result = CliRunner().invoke(
            cli, ["import", "csv", str(self.path), str(self.sheet)], catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        assert status == 0 or self.path.read_bytes() == before
        return result.output

    @property
    def show(self):
        return load_show(self.path)
