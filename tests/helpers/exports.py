"""Made-up shows, and their exports as pygdtf and pymvr read them."""

import io
import json
import zipfile

import pygdtf
import pymvr
from click.testing import CliRunner
from hypothesis import strategies as st

from bridge.cli import cli
from tests.helpers.shows import fixture, output


def export(folder, kind, text, target, *options, code=0):
    """Returns what the command printed."""
    (folder / "show.toml").write_text(text)
    words = ["export", kind, str(folder / "show.toml"), str(folder / target), *options]
    result = CliRunner().invoke(cli, words, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def read_mvr(path):
    """Each fixture with its type."""
    with zipfile.ZipFile(path) as archive, pymvr.GeneralSceneDescription(str(path)) as mvr:
        fixtures = [one for layer in mvr.scene.layers for one in layer.child_list.fixtures]
        return [(one, pygdtf.FixtureType(io.BytesIO(archive.read(one.gdtf_spec)))) for one in fixtures]


@st.composite
def shows(draw, folder, mode, bits=(8, 16)):
    """Small fixtures near the end of a universe, since pygdtf is slow. Their maps are written into the folder."""
    text = output("ws2805")
    for number in range(draw(st.integers(1, 3))):
        keys = [f'mode = "{mode}"', f"bits = {draw(st.sampled_from(bits))}"]
        keys.append(f"dimmer = {json.dumps(draw(st.booleans()))}")
        if not number or draw(st.booleans()):
            keys.append(f"universe = {1 + 3 * number}; address = {512 - draw(st.integers(0, 24))}")
        if draw(st.booleans()):
            leds = draw(st.permutations([0, 1, 2, -1, -1, -1]))
            path = folder / f"map{number}.json"
            path.write_text(json.dumps({"map": leds, "width": 3}))
            keys.append(f'map = "{path}"; gaps = {json.dumps(draw(st.booleans()))}')
        else:
            keys.append(f"pixels = {draw(st.integers(4, 8))}; group = {draw(st.integers(1, 2))}")
            keys.append(draw(st.sampled_from(["", "zigzag = 2", "reverse = true", "skip = 2"])))
        text += fixture("; ".join(keys))
    return text


def slots_of(patched):
    """The universe and the address of each of a fixture's channels, as the daemon reads them."""
    return [(span.universe, span.address + n) for span in patched.spans for n in range(span.length)]
