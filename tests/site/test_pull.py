"""What cannot be merged leaves the file as it is."""

import pytest

from bridge.show.editing.editor import Editor
from bridge.site.comparing import Comparison
from bridge.site.pull import pull_into
from bridge.site.reports import Inventory
from bridge.site.ssh import Answer
from tests.helpers.shows import ONE_PIXEL


@pytest.mark.parametrize(
    ("edited", "pushed", "words"),
    [
        (
            ONE_PIXEL + "gamma = 2\n",
            None,
            'no pushed copy to compare with: fixture "Fixture 1" has gamma = 2',
        ),
        (ONE_PIXEL + "gamma = \n", ONE_PIXEL, "Nothing was merged"),
        (ONE_PIXEL + "map = 'only there.json'\n", ONE_PIXEL, "only there.json"),
    ],
)
def test_the_reason_is_told(tmp_path, edited, pushed, words):
    (path := tmp_path / "site.toml").write_text(ONE_PIXEL)
    editor, inventory = Editor(path), Inventory(files={}, edited_show=edited, pushed_show=pushed)
    pulled = pull_into(editor, Comparison(Answer(True), inventory))
    assert (pulled.merged, editor.tables.text()) == ([], ONE_PIXEL)
    assert words in " ".join(pulled.left)
