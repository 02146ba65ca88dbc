"""Each parser that we wrote, with its seeds. A target may raise UserError, and nothing else."""

import contextlib
import io
import tarfile
import tempfile
from itertools import islice
from pathlib import Path

import pytest
from pydantic import ValidationError

from bridge.box.boot import Boot
from bridge.control.actions import action_of
from bridge.control.console import rdm_parameters
from bridge.control.console.changes import Change, address_change, rdm_change
from bridge.control.osc import news
from bridge.control.osc.adapter import Adapter
from bridge.control.osc.addresses import PREFIX, action_for
from bridge.control.socket import requests
from bridge.daemon.line import LineTables
from bridge.diagnosis.show_file import show_problems
from bridge.exchange.logic_analyser import read_capture
from bridge.exchange.qlcplus.workspace import Workspace
from bridge.exchange.sheets.importer import import_sheet
from bridge.exchange.sheets.writer import patch_sheet
from bridge.inputs.sources.flat_map import FlatMap
from bridge.playback.master import Master
from bridge.playback.reader import read_frames
from bridge.protocols import artnet, multisync, osc, rdm
from bridge.protocols.route import Route
from bridge.render.encoders import encoder_for
from bridge.show import times
from bridge.show.chips.profiles import shipped
from bridge.show.editing.editor import Editor
from bridge.show.editing.keep_addresses import keep_addresses
from bridge.show.load import load_show
from bridge.show.maps import read_map
from bridge.site.archive import unpack
from bridge.site.art_net_nodes import ArtNetNodes
from bridge.support.errors import UserError
from bridge.support.textfile import TextFile
from bridge.support.threads import at_once
from tests.helpers import packets
from tests.helpers.desk import Desk
from tests.helpers.engine import EngineBox
from tests.helpers.osc import SITE, bundle, fired, load_as, message
from tests.helpers.sequences import fseq
from tests.helpers.shows import ONE_PIXEL, load, scene, string, timecode

_SCRATCH = tempfile.TemporaryDirectory()
_SHOWS = [
    load(string("ws2801", f"pixels = {n}") + string("ws2801", "pixels = 100", bus=1)) for n in (100, 300)
]
_MAPS = [FlatMap(show.fixtures) for show in _SHOWS]
_CONFIGURABLE = string("ws2805", 'name = "T"; pixels = 51; count = 3')
_CONFIGURED = load(_CONFIGURABLE)
_OSC_SHOW = load(SITE).for_node("left")
_SEPARATOR = b"\xfe\xed"


def _file(name, data):
    path = Path(_SCRATCH.name, name)
    path.write_bytes(data)
    return path


def network(data):
    """A run of packets through the whole receiver. Each starts with a byte for its sender, and one for the pause."""
    desk = Desk([1], [1, 2])
    desk.ddp_in.configure(_SHOWS[0].ddp, _MAPS[0])
    for step in filter(lambda step: len(step) >= 2, data.split(_SEPARATOR)):
        if step[0] >= 250:
            show = _SHOWS[step[0] % 2]
            desk.ddp_in.configure(show.ddp, _MAPS[step[0] % 2])
            desk.patch(show.universes[:1], show.universes, ltp=step[1] > 127)
        route = Route(f"192.0.2.{step[0] // 64}", step[0] // 32 % 2)
        desk.receive(("sacn", "artnet", "ddp")[step[0] % 3], step[2:], route)
        desk.wait((step[1] / 128) ** 4)
    desk.wait(30)
    assert not (desk.streams() or desk.receiver.senders.gathering or desk.receiver.senders._senders)


def show_file(data):
    with contextlib.suppress(UserError):
        show = load_show(_file("show.toml", data))
        if 0 < sum(output.pixels for output in show.outputs) < 2000:
            for outputs in show.lines.values():
                pipeline = LineTables(outputs).pipeline
                pipeline.encoder.encode(
                    pipeline.strings(b"\xa5" * sum(output.channels for output in outputs))
                )
            (
                list(show_problems(show)),
                patch_sheet(show),
                Workspace(show, {"127.0.0.1": show.universes}, "127.0.0.1"),
            )


def profile(data):
    with contextlib.suppress(UserError):
        encoder = encoder_for(load(string(_file("chip.toml", data), "pixels = 1")).outputs)
        levels = [b"\x80\x02\xfe\x54\xaa"[: encoder.outputs[0].chip.channels]]
        assert encoder.decode(encoder.encode(levels)) == levels


def recording(data):
    with contextlib.suppress(UserError):
        assert all(
            len(frame) == 7 for frame, _ in islice(read_frames(_file("r.fseq", data), [(0, 4), (9, 3)]), 50)
        )


def pixel_map(data):
    with contextlib.suppress(UserError):
        found = read_map(_file("map", data))
        grid = found.grid(found.pixels)
        assert len(set(grid.places)) == len(grid.pixels) and max(grid.places) < grid.size


def sheet(data):
    with contextlib.suppress(UserError):
        editor = Editor(_file("show.toml", string("ws2801", 'name = "T"; pixels = 2; count = 3').encode()))
        import_sheet(editor, _file("sheet.csv", data))
        assert editor.result()[0]


def capture(data):
    with contextlib.suppress(UserError):
        read_capture(_file("capture", data), None)


def master(data):
    follower = Master()
    for now, datagram in enumerate(data.split(_SEPARATOR)):
        if isinstance(sync := multisync.parse(datagram), multisync.Sync):
            follower.hear(sync, now)
            assert not follower.song or 0 <= follower.song.position_ms(25, now + 1) < 2e11


def question(data):
    """RDM and ArtAddress, down to the edit that they ask for. An RDM message gets its checksum mended."""
    editor = Editor(Path("show.toml"), TextFile(_CONFIGURABLE), _CONFIGURED)
    packet, change = artnet.parse(data), Change()
    with contextlib.suppress(UserError):
        if isinstance(packet, artnet.Address):
            change = address_change(packet, _CONFIGURED, [packet.bind_index % 3])
        elif isinstance(packet, artnet.Rdm):
            body = packet.message[:-2]
            if request := rdm.parse(body + (0xCC + sum(body) & 0xFFFF).to_bytes(2)):
                (output,) = _CONFIGURED.outputs
                found = rdm_parameters.answer(
                    request, rdm_parameters.FixtureState(output.fixtures[0], output, False, lambda: 1)
                )
                if isinstance(found, rdm_parameters.Setting):
                    change = (
                        Change()
                        if found.key == "identify"
                        else rdm_change(found, {"t 1": output.fixtures[0]})
                    )
                else:
                    rdm.build_response(request, found[:230] if isinstance(found, bytes) else found)
        for edit in change.edits:
            edit(editor, _CONFIGURED)
        after = keep_addresses(editor, _CONFIGURED, change.starts).by_identity
        assert all(
            after[n].start == change.starts.get(n, f.start) for n, f in _CONFIGURED.by_identity.items()
        )


def control(data):
    with contextlib.suppress(UserError, ValidationError):  # which the socket turns into an answer
        request = requests._Request.model_validate_json(data)
        action_of(request.command, request.model_extra)


def boot_files(data):
    """Every file that is included is this one again."""
    boot = Boot(lambda path: data.decode("latin-1"), ["pi4"], "0x1234")
    boot.has("dtoverlay=spi1-1cs"), boot.has("dtparam=spi=on"), boot.consoles("serial0")


def archive(data):
    """The first header gets its checksum mended. A name that the disk refuses is an OSError, which is reported."""
    head = data[:148] + b" " * 8 + data[156:512]
    data = head[:148] + b"%06o\0 " % sum(head) + data[156:]
    with tempfile.TemporaryDirectory(dir=_SCRATCH.name) as outer, contextlib.suppress(UserError, OSError):
        unpack(io.BytesIO(data), Path(outer, "staging"), "show.toml")
        assert [path.name for path in Path(outer).iterdir()] == ["staging"]


def poll_replies(data):
    heard = ArtNetNodes()
    for n, datagram in enumerate(data.split(_SEPARATOR)):
        heard.hear(("192.0.2.9", "127.0.0.1")[n % 2], datagram)
    assert all(len(node.name) <= 64 and max(node.outputs, default=0) < 32768 for node in heard.nodes())


def schedule_words(data):
    for read in (times.moment_of, times.days_of, times.dates_of):
        with contextlib.suppress(ValueError):  # which the show's reader turns into a message
            read(data.decode(errors="replace"))


def osc_packet(data):
    """Down to the action or the firing that it asks for."""
    with contextlib.suppress(osc.Damaged, UserError):
        for found in osc.messages(data):
            if found.address == news.ADDRESS:
                told = news.parse(osc.arguments(found.body))
                assert news.parse(osc.arguments(osc.messages(news.build(*told))[0].body)) == told
            else:
                action_for(_OSC_SHOW, found.address.removeprefix(PREFIX), osc.arguments(found.body))


def osc_actions(data):
    """A run of datagrams, down to the light of a box that has others. Each starts with a byte for the pause."""
    with (
        pytest.MonkeyPatch.context() as patch,
        contextlib.closing(EngineBox(Path(_SCRATCH.name), patch)) as box,
    ):
        load_as(box, "left")
        adapter = Adapter(box.engine, lambda firing: None)
        for step in filter(None, data.split(_SEPARATOR)[:16]):
            at_once(adapter.receive(step[1:], Route("192.0.2.9", step[0] % 2)))
            box.wait((step[0] / 255) ** 4)
        assert all(problem["text"].isprintable() for problem in box.wait(0.1).status()["problems"])


def time_code(data):
    """A run of datagrams, down to the light. Each starts with a byte for the pause and the sender."""
    with (
        pytest.MonkeyPatch.context() as patch,
        contextlib.closing(EngineBox(Path(_SCRATCH.name), patch)) as box,
    ):
        box.write("a.fseq", *[b"abc"] * 30)
        box.load(ONE_PIXEL + scene("song", 'play = "a.fseq"') + timecode("01:00:00:00", "song"))
        for step in filter(None, data.split(_SEPARATOR)[:32]):
            box.artnet(step[1:], f"192.0.2.{step[0] % 2}").wait(2 * (step[0] / 255) ** 4)
            box.status()
        assert box.wait(4).levels == [0, 0, 0]


def _tar(*names):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as tar:
        for name in names:
            tar.addfile(tarfile.TarInfo(name))
    return stream.getvalue()[:3072]


def _run(protocol, *datagrams):
    return _SEPARATOR.join(
        bytes([protocol + 66 * (n // 3), 40]) + datagram for n, datagram in enumerate(datagrams)
    )


_SACN = [
    packets.sacn_data(1 + n % 2, b"abc", n, sync=n % 3, source=n // 4, start_code=0xDD * (n == 5))
    for n in range(8)
]
_OSC = [
    message("/pixelbridge/scene/deep_blue", 1.0),
    message("/pixelbridge/trigger", "cycle", True),
    message("/pixelbridge/dim", "0,5", 2),
    message("/pixelbridge/blackout/l*", "off"),
    message("/pixelbridge/colour", 1.0, 0.5, 0),
    message("/pixelbridge/kelvin", "2700K"),
    bundle(
        message("/other", b"blob"), bundle(message("/pixelbridge/identify"), message("/pixelbridge/release"))
    ),
    fired("right", "cycle", seconds=5.0),
    fired("right", "cycle", seconds=9.0, edition=1),
]
TARGETS = {
    osc_packet: _OSC,
    osc_actions: [_SEPARATOR.join(b"\x80" + datagram for datagram in _OSC[n : n + 3]) for n in (0, 3, 6)],
    time_code: [
        _SEPARATOR.join(
            b"\x60" + packets.art_time_code(1, 0, *code, kind) for code in ((0, 1), (0, 2), (0, 2), (2, 0))
        )
        for kind in range(4)
    ],
    network: [
        _run(1, packets.art_time_code(1, 2, 3, 4), packets.art_time_code(23, 59, 59, 29, 2)),
        _run(0, *_SACN, packets.sacn_sync(1), packets.sacn_data(1, b"", 9, options=packets.TERMINATED)),
        _run(
            1, *(packets.art_dmx(n % 2, b"abcd", n) for n in range(6)), packets.art_sync(), packets.art_poll()
        ),
        _run(2, packets.ddp(0, b"abc", push=False), packets.ddp(508, b"abcdef"), packets.ddp(0, b"")),
        _run(1, packets.art_tod_request(0), packets.art_address(), packets.art_rdm(0, bytes(6), 0x60)),
        _run(2, b"\x42\0\0\xfb" + bytes(6)),
    ],
    show_file: [
        path.read_bytes()
        for path in [*shipped("shows").values(), *Path(__file__).parents[1].glob("samples/show*.toml")]
    ],
    profile: [path.read_bytes() for path in shipped("chips").values()],
    recording: [
        fseq([b"abcdef"] * 7, compression, ranges)
        for compression in range(3)
        for ranges in ([], [(1, 2), (8, 4)])
    ],
    pixel_map: [
        b'{"width": 2, "height": 2, "map": [1, -1, 0]}',
        b'<custommodel parm1="2" parm2="2" CustomModel="2,;,1|,3"/>',
        b'<models><model CustomWidth="2" CustomModelCompressed="1,0,1;2,1,0,1"/></models>',
    ],
    sheet: [
        patch_sheet(_SHOWS[1]).encode(),
        b"Title\nFixture;Output;Pixels;Count;Mirror;Universe;Balance\nT 2;;4;;;2;1 1 0.5\nM;o0;;2;T 1;;\n",
    ],
    capture: [
        b"$timescale 1 ns $end $var wire 1 ! D0 $end $enddefinitions $end\n#0 0!\n#400 1!\n#700 0!\n#900\n",
        b"; Samplerate: 24 MHz\nD0,D1\n0,1\n1,1\n0,0\n",
        b"Time [s],D0\n0.0,0\n0.000001,1\n0.000002,0\n",
    ],
    master: [_SEPARATOR.join(packets.multisync(b"a.fseq", action, 1.5, 60) for action in (0, 2, 1))],
    question: [
        *(packets.art_address(long_name=b"A", port_address=9, command=n) for n in (0x0A, 0x10)),
        *(packets.art_rdm(0, bytes(6), pid, b"\0\3") for pid in (0x0051, 0x0121)),
        *(packets.art_rdm(0, bytes(6), pid, b"\0\3", True) for pid in (0x00F0, 0x8001)),
        packets.art_rdm(0, bytes(6), 0x0082, b"Bar", True),
        packets.art_rdm(0, bytes(6), 0x00E0, b"\1", True),
    ],
    boot_files: [
        b"[pi4]\ndtparam=spi=on,audio\r\n[0x1234]\ninclude x.txt\n[all]\ndtoverlay=spi1-1cs,cs0_pin=3 # c\n",
        b"console=serial0,115200 spidev.bufsiz=65536",
    ],
    archive: [_tar("named/a/b.fseq", "show"), _tar("named/\u00e4.json", "show")],
    poll_replies: [_SEPARATOR.join(packets.art_poll_reply(switches=(1, 2), index=n) for n in range(3))],
    schedule_words: [b"sunset - 1h30m", b"23:59:01", b"Mon-Fri, sun", b"12-01..01-06, 2026-02-28"],
    control: [
        b'{"command": "test", "target": "a", "pattern": "count", "seconds": 1.5, "release": false, "priority": 1}'
    ],
}
