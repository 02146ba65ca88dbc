"""Every key of the show file, with its default and its limits. docs/show-file.md gives their meaning."""

import ipaddress
import socket
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, Field, create_model

from bridge.protocols import artnet, ddp, e131
from bridge.show.chips.serial_protocols import SERIAL_PROTOCOLS
from bridge.show.modes import MODES
from bridge.show.names import name_key
from bridge.show.rules.key_types import Table, Word, flag, nested, number, one_of, text, whole
from bridge.show.schedule import EFFECTS

SLOTS = 512
MAX_UNIVERSE = e131.MAX_UNIVERSE
MAX_PORT_ADDRESS = 32767  # Art-Net's
MAX_PIXELS = 65536  # on one output
FIRST_GPIO, LAST_GPIO = 4, 27  # the DPI data pins
MAX_OUTPUTS = 1024
MAX_FIXTURES = 20_000
MAX_BOX_PIXELS = 3_000_000  # more than MAX_UNIVERSES hold of RGB
MAX_UNIVERSES = 16384
MAX_SCENES, MAX_ENTRIES, MAX_ITEMS = 256, 100, 64
MAX_COLOURS, MAX_TRIGGERS = 16, 256
MAX_TIMECODE_ENTRIES = 256
MAX_DELAY_MS = 10_000
MAX_SECONDS = 31_536_000  # a year
COLOUR = r"^#?[0-9a-fA-F]{6}$"

LOSS_WORDS = ("hold", "black", "fade")


class TopKeys(Table):
    name: str | None = text(None)
    on_exit: Word = one_of("black", ["black", "hold"])
    remember: bool = flag(False)
    delay_ms: int = whole(0, -MAX_DELAY_MS, MAX_DELAY_MS)
    network: Any = nested("the table [network]")
    artnet: Any = nested("the table [artnet]")
    sacn: Any = nested("the table [sacn]")
    ddp: Any = nested("the table [ddp]")
    web: Any = nested("the table [web]")
    multisync: Any = nested("the table [multisync]")
    osc: Any = nested("the table [osc]")
    mqtt: Any = nested("the table [mqtt]")
    faders: Any = nested("the table [faders]")
    place: Any = nested("the table [place]")
    scene: Any = nested("tables such as [scene.warm]")
    schedule: Any = nested("tables that start with [[schedule]]")
    trigger: Any = nested("tables that start with [[trigger]]")
    timecode: Any = nested("tables that start with [[timecode]]")
    node: Any = nested("tables such as [node.left]")
    supply: Any = nested("tables such as [supply.main]")
    output: Any = nested("tables such as [output.truss]")
    fixture: Any = nested("tables that start with [[fixture]]")


class NetworkKeys(Table):
    interfaces: list[Annotated[str, Field(pattern=r"^[!-.0-9;-~]{1,15}$")]] | None = Field(
        None, min_length=1, max_length=32, description='a list of 1 to 32 interface names, such as ["eth0"]'
    )
    merge: Word = one_of("htp", ["htp", "ltp"])


class ArtNetKeys(Table):
    enabled: bool = flag(True)
    port: int = whole(artnet.PORT, 1, 65535)
    priority: int = whole(100, 0, 200)
    loss_seconds: float = number(10, 0.1, 86400)
    first_universe: int = whole(0, 0, MAX_PORT_ADDRESS)
    rdm: bool = flag(True)
    configurable: bool = flag(False)
    short_name: str | None = text(None, "a name of 1 to 17 characters", most=17)
    timecode_stream: int = whole(0, 0, 255)

    def port_address(self, universe: int) -> int | None:
        """The Art-Net number of a universe, if Art-Net's 15 bits reach that far."""
        port_address = universe - 1 + self.first_universe
        return port_address if port_address <= MAX_PORT_ADDRESS else None

    def universe(self, port_address: int) -> int:
        return port_address + 1 - self.first_universe


class SacnKeys(Table):
    enabled: bool = flag(True)
    port: int = whole(e131.PORT, 1, 65535)
    loss_seconds: float = number(2.5, 0.1, 86400)
    strict_sync: bool = flag(False)


class DdpKeys(Table):
    enabled: bool = flag(False)
    port: int = whole(ddp.PORT, 1, 65535)
    priority: int = whole(100, 0, 200)
    loss_seconds: float = number(2.5, 0.1, 86400)
    first_channel: int = whole(1, 1, 2**32 - 1)


def _ip_address(text: str) -> str:
    return "127.0.0.1" if text.lower() == "localhost" else str(ipaddress.ip_address(text))


class WebKeys(Table):
    bind: Annotated[str, AfterValidator(_ip_address)] = Field(
        default="127.0.0.1", description='an IP address of this box, or "0.0.0.0" for all'
    )
    port: int = whole(8080, 1, 65535)
    token: str | None = Field(
        default=None, pattern=r"^[!-~]{1,200}$", description="1 to 200 ASCII characters, without spaces"
    )

    @property
    def url(self) -> str:
        return self.url_on(socket.gethostname())

    def url_on(self, box: str) -> str:
        """For all addresses, it has the box's name: no browser can open 0.0.0.0."""
        host = box if ipaddress.ip_address(self.bind).is_unspecified else self.bind
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}/"


class MultiSyncKeys(Table):
    enabled: bool = flag(False)
    folder: str | None = text(
        None, "the path of the folder that has the MultiSync master's sequences", most=1024
    )
    first_channel: int = whole(1, 1, 2**24)
    priority: int = whole(100, 0, 200)


class OscKeys(Table):
    enabled: bool = flag(False)
    port: int = whole(9000, 1, 65535)


class MqttKeys(Table):
    required = ("host",)

    host: str = Field(
        default="",
        max_length=253,
        pattern=r"^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$",
        description='the broker\'s host name or IP address, such as "homeassistant.local"',
    )
    port: int | None = whole(None, 1, 65535)
    username: str | None = text(None, "a name of 1 to 200 characters", most=200)
    password: str | None = text(None, "a text of 1 to 200 characters", most=200)
    tls: bool = flag(False)
    prefix: str = Field(
        default="pixelbridge",
        max_length=100,
        pattern=r"^[A-Za-z0-9_-]+(/[A-Za-z0-9_-]+)*$",
        description='the start of the topics, such as "pixelbridge" or "garden/lights"',
    )


class FaderKeys(Table):
    required = ("universe",)

    universe: int = whole(1, 1, MAX_UNIVERSE)
    address: int = whole(1, 1, SLOTS - 1)


class PlaceKeys(Table):
    latitude: float | None = number(None, -90, 90)
    longitude: float | None = number(None, -180, 180)
    timezone: str | None = text(None, 'a zone such as "Europe/Berlin"')


_Name = Annotated[str, Field(min_length=1, max_length=1024)]
_Colour = Annotated[str, Field(pattern=r"^(#?[0-9a-fA-F]{6}|([1-9][0-9]{3}|1[0-4][0-9]{3}|15000) ?[kK])$")]


class SceneKeys(Table):
    colour: str | None = Field(
        default=None, pattern=COLOUR, description='red, green and blue, such as "#ff8000"'
    )
    kelvin: float | None = number(None, 1000, 15000)
    level: float = number(1, 0, 1)
    fixtures: _Name | Annotated[list[_Name], Field(min_length=1, max_length=1000)] = Field(
        default="*", description='a list of up to 1000 names of fixtures or outputs, such as ["Tube *"]'
    )
    fade_seconds: float = number(1, 0, 3600)
    effect: Word | None = one_of(None, EFFECTS)
    colours: _Colour | Annotated[list[_Colour], Field(min_length=1, max_length=MAX_COLOURS)] | None = Field(
        default=None,
        description=f'a list of up to {MAX_COLOURS} colours and whites, such as ["#ff8000", "2700K"]',
    )
    speed: float = number(1, -100, 100)
    size: float | None = number(None, 1, 1_000_000)
    angle: float = number(0, -360, 360)
    play: str | None = text(None, "the path of a recording", most=1024)
    from_seconds: float = number(0, 0, MAX_SECONDS)
    until_seconds: float | None = number(None, 0, MAX_SECONDS)
    loop: bool = flag(True)


_TIME = 'a time such as "22:30", or dawn, sunrise, sunset or dusk, with an offset of up to 12h such as "sunset-15m"'


class _ScheduleKeys(Table):
    required = ("from", "until", "play")

    until: Any = nested(_TIME)
    days: Any = nested('days such as ["mon-fri", "sun"]')
    dates: Any = nested(
        'dates such as ["2026-12-24", "2026-11-27..2027-01-06"], or without the year for every year'
    )
    play: _Name | Annotated[list[_Name], Field(min_length=1, max_length=MAX_ITEMS)] = Field(
        default="black",
        description=f'a scene, the path of a recording, "black", or a list of up to {MAX_ITEMS} of these',
    )
    every: Any = nested('a time of up to 24 hours, such as "15m", "1h30m" or "45s"')
    over_console: bool = flag(False)
    scene_seconds: float = number(60, 0.1, 86400)
    fade_seconds: float | None = number(None, 0, 3600)


if TYPE_CHECKING:
    ScheduleKeys = _ScheduleKeys
else:  # a class cannot have a field that is called "from"
    ScheduleKeys = create_model("ScheduleKeys", __base__=_ScheduleKeys, **{"from": (Any, nested(_TIME))})


class TriggerKeys(Table):
    required = ("name", "scene")

    name: str = text("")
    scene: _Name | Annotated[list[_Name], Field(min_length=1, max_length=MAX_ITEMS)] = Field(
        default="black", description=f'a scene, "release", or a list of up to {MAX_ITEMS} of these'
    )
    seconds: float | None = number(None, 0.1, MAX_SECONDS)
    gpio: int | None = whole(None, 0, LAST_GPIO)
    node: Annotated[str, AfterValidator(name_key)] | None = text(None)
    kind: Word = one_of("button", ["button", "sensor"])


class TimecodeKeys(Table):
    required = ("at", "scene")

    at: str = text(
        "00:00:00:00", 'hours, minutes, seconds and frames, in quotes, from "00:00:00:00" to "23:59:59:29"'
    )
    scene: str = text("", "the name of a scene that plays a recording")


class NodeKeys(Table):
    address: str | None = Field(
        None,
        max_length=300,
        pattern=r"^([A-Za-z0-9_][A-Za-z0-9_.-]*@)?[A-Za-z0-9_][A-Za-z0-9_.:-]*$",
        description='a host name or an IP address, such as "10.0.0.5" or "pi@left.local"',
    )
    delay_ms: int | None = whole(None, -MAX_DELAY_MS, MAX_DELAY_MS)


class SupplyKeys(Table):
    required = ("max_amps",)

    max_amps: float = number(10_000, 0.001, 10_000)


class SettingKeys(Table):
    """These stand on a fixture, or on an output as the default of its fixtures."""

    order: Word | None = text(None, 'the channels\' letters in wire order, such as "grb" or "grbwc"')
    white: Word = one_of("off", ["off", "extract", "add"])
    warm_kelvin: float = number(2700, 1000, 15000)
    cold_kelvin: float = number(6500, 1000, 15000)
    white_kelvin: float | None = number(None, 1000, 15000)
    gamma: float = number(1, 0.1, 5)
    brightness: float = number(1, 0, 1)
    balance: list[Annotated[float, Field(ge=0, le=1)]] | None = Field(
        None,
        description="a list of gains from 0 to 1, for red, green, blue and the whites, such as [1, 0.8, 0.9]",
    )
    dither: bool = flag(False)
    smooth: bool = flag(False)
    on_loss: Annotated[str, Field(max_length=1024)] | list[Annotated[int, Field(ge=0, le=255)]] = Field(
        "hold",
        examples=list(LOSS_WORDS),
        description='"hold", "black", "fade", a list of levels from 0 to 255, or the path of an .fseq file',
    )
    fade_seconds: float = number(3, 0, 3600)


class OutputKeys(SettingKeys):
    required = ("chip", "device")

    chip: str = text("", "a name from `pixelbridge chips`, or the path of a profile", most=1024)
    device: str = text(
        "",
        '"/dev/spidev0.0" or the like, "dpi", the path of a serial port, "ddp://HOST", "sacn://HOST", '
        '"sacn://multicast", "artnet://HOST", or "virtual"',
        most=1024,
    )
    speed_hz: int | None = whole(None, 1, 1_000_000_000)
    protocol: Word | None = one_of(None, SERIAL_PROTOCOLS)
    baud: int | None = whole(None, 1200, 100_000_000)
    channel: int = whole(0, 0, 63)
    gpio: int | None = whole(None, FIRST_GPIO, LAST_GPIO)
    clock_gpio: int | None = whole(None, FIRST_GPIO, LAST_GPIO)
    to_universe: int = whole(1, 1, MAX_UNIVERSE)
    to_channel: int = whole(1, 1, 2**24)
    to_universe_size: int | None = whole(None, 1, SLOTS)
    to_priority: int = whole(100, 0, e131.MAX_PRIORITY)
    invert: bool = flag(False)
    max_amps: float | None = number(None, 0.001, 10_000)
    supply: str | None = text(None, "the name of a [supply.NAME] table")
    channel_ma: float | None = number(None, 0.01, 100_000)
    gather: bool = flag(True)
    node: Annotated[str, AfterValidator(name_key)] | None = text(None)


class FixtureKeys(SettingKeys):
    required = ("output",)  # and pixels, unless a map or a mirror gives their number

    name: str | None = text(None)
    output: str = text("", "the name of an output")
    position: int | None = whole(None, 1, MAX_FIXTURES)
    label: str | None = Field(default=None, pattern=r"^[ -~]{0,32}$", description="up to 32 ASCII characters")
    uid_from: str | None = text(None, "the name that the fixture had first", most=72)
    pixels: int = whole(1, 1, MAX_PIXELS)
    count: int | None = whole(None, 1, MAX_FIXTURES)
    count_from: int = whole(1, 0, 1_000_000)
    universe: int | None = whole(None, 1, MAX_UNIVERSE)
    address: int | None = whole(None, 1, SLOTS)
    universe_size: int | None = whole(None, 1, SLOTS)
    keep_together: bool = flag(False)
    mirror: str | None = text(None, "the name of another fixture", most=72)
    mode: Word | None = one_of(None, MODES)
    bits: int = Field(8, ge=8, le=16, multiple_of=8, description="8 or 16")
    dimmer: bool = flag(False)
    skip: int = whole(0, 0, MAX_PIXELS)
    reverse: bool = flag(False)
    zigzag: int = whole(0, 0, MAX_PIXELS)
    group: int = whole(1, 1, MAX_PIXELS)
    map: str | None = text(None, "the path of a WLED ledmap.json or an xLights .xmodel", most=1024)
    gaps: bool = flag(True)


TABLES: dict[str, type[Table]] = {
    "network": NetworkKeys,
    "artnet": ArtNetKeys,
    "sacn": SacnKeys,
    "ddp": DdpKeys,
    "web": WebKeys,
    "multisync": MultiSyncKeys,
    "osc": OscKeys,
    "mqtt": MqttKeys,
    "faders": FaderKeys,
    "place": PlaceKeys,
}
NAMED: dict[str, type[Table]] = {
    "node": NodeKeys,
    "scene": SceneKeys,
    "supply": SupplyKeys,
    "output": OutputKeys,
    "fixture": FixtureKeys,
}
