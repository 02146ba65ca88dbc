"""`send`: test patterns over the network."""

import asyncio
import json
import signal
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import click
import numpy as np
from click.core import ParameterSource

from bridge.cli.options import FILE, SECONDS, Number, levels_of
from bridge.cli.printing.tables import say, warn
from bridge.outputs.transmitter import Destination, Sender
from bridge.playback.palette import from_leds
from bridge.playback.universes import LEDS, Universes
from bridge.protocols.route import LOOPBACK
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.show.rules.document import ShowError
from bridge.show.rules.schema import MAX_PIXELS, MAX_UNIVERSE
from bridge.show.schedule import EFFECTS, Scene
from bridge.site.destinations import destinations_of, multicast_destinations
from bridge.support.errors import UserError
from bridge.support.text import either, printable, ranges, some, suggestion
from bridge.support.textfile import TextFile

PATTERNS = ("solid", "channels", *EFFECTS)
_CHANNEL_S = 1.0
_GREY = [128 / 255] * 3 + [0, 0]


def _colour(ctx: click.Context, param: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    levels = levels_of(text)
    if not 3 <= len(levels) <= 5:
        raise click.BadParameter(
            "give 3 to 5 levels from 0 to 255: red, green, blue, warm, cold, as in 255,0,0."
        )
    return [level / 255 for level in levels] + [0] * (5 - len(levels))


@click.command()
@click.argument("words", metavar="[PATTERN] [SHOW]", nargs=-1)
@click.option("--show", "path", type=FILE, help="Take the patch and the ports from this show file.")
@click.option(
    "--universe",
    type=click.IntRange(1, MAX_UNIVERSE),
    default=1,
    help="Without a show file: the first universe.",
)
@click.option(
    "--pixels",
    type=click.IntRange(1, MAX_PIXELS),
    default=170,
    help="Without a show file: the number of pixels.",
)
@click.option(
    "--chip", default="ws2801", help="Without a show file: the chip, which sets the channels per pixel."
)
@click.option(
    "--colour",
    callback=_colour,
    help="RRGGBB, R,G,B or R,G,B,WARM,COLD. By default grey, or an effect's own colours at half their level.",
)
@click.option(
    "--protocol",
    type=click.Choice(["sacn", "artnet"], case_sensitive=False),
    default="sacn",
    show_default=True,
)
@click.option(
    "--to",
    "host",
    help="The box's IP address or host name. By default each box of the show, or else 127.0.0.1.",
)
@click.option(
    "--multicast",
    is_flag=True,
    help="For sACN: send to each universe's multicast group, instead of to one box.",
)
@click.option("--interface", help="With --multicast: send only on this network interface.")
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    help="The UDP port. By default the show's, or else the protocol's usual port.",
)
@click.option(
    "--priority", type=click.IntRange(0, 200), default=100, show_default=True, help="The sACN priority."
)
@click.option("--fps", type=Number(1, 200), default=40, show_default=True, help="Frames a second.")
@click.option("--seconds", type=SECONDS, help="Stop after this long, instead of at Ctrl-C.")
def send(
    words: tuple[str, ...],
    path: Path | None,
    universe: int,
    pixels: int,
    chip: str,
    colour: list[float] | None,
    protocol: str,
    host: str | None,
    multicast: bool,
    interface: str | None,
    port: int | None,
    priority: int,
    fps: float,
    seconds: float | None,
) -> None:
    """Send a test pattern as sACN or Art-Net.

    PATTERN is `solid`, `channels`, or an effect: rainbow, gradient, chase, comet, wave, breathe,
    twinkle, candle, fire or drift. Each fixture shows the whole pattern.

    `channels` lights one channel at a time, and names it. Universes count from 1, as in the
    show file, so universe 1 goes out as Art-Net 0.
    """
    pattern, path = _pattern_and_show(words, path)
    source_of = click.get_current_context().get_parameter_source
    if path and any(
        source_of(name) is not ParameterSource.DEFAULT for name in ("universe", "pixels", "chip")
    ):
        raise click.UsageError("A show file gives the patch: leave out --universe, --pixels and --chip.")
    if multicast and (host or protocol != "sacn"):
        raise click.UsageError(
            "--multicast is for sACN without --to. For Art-Net, give --to a broadcast address."
        )
    if interface and not multicast:
        raise click.UsageError("--interface goes with --multicast.")
    if host and ":" in host:
        raise click.UsageError("--to takes an IPv4 address or a host name alone. Give a port with --port.")
    show = load_show(path) if path else _one_string(chip, universe, pixels)
    if not show.fixtures:
        raise UserError(f"{path} has no fixtures to send to.")
    if plain := [fixture.name for fixture in show.originals if fixture.is_plain]:
        warn(
            f'Plain DMX channels are sent as 0: {some(plain)}. Lamps get the pattern with a mode such as "intensity".'
        )
    port = port or (show.sacn.port if protocol == "sacn" else show.artnet.port)
    destinations = multicast_destinations(show, interface) if multicast else _hosts(show, host)
    sender = Sender(protocol, destinations, port, "pixelbridge send", priority, show.artnet, warn)
    picture = picture_of(pattern, show, colour)

    async def stream() -> None:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        await sender.stream(picture, fps, seconds, stop)

    places = some([f"{destination.label}:{port}" for destination in destinations])
    say(f"Sending {pattern} to {places}, universes {ranges(show.universes)}. Ctrl-C stops.")
    asyncio.run(stream())


def picture_of(pattern: str, show: Show, colour: list[float] | None) -> Callable[[float], dict[int, bytes]]:
    """The universes at so many seconds from the start."""
    universes, level = Universes(show), max(colour or _GREY)
    if pattern == "solid":
        still = universes.solid(colour or _GREY, True)
        return lambda seconds: still
    if pattern == "channels":
        lamps = [len(fixture.roles) for fixture in show.fixtures if fixture.is_dmx]
        width = max(3, *lamps, *(output.chip.channels for output in show.outputs))

        @lru_cache(maxsize=1)
        def lit(number: int) -> dict[int, bytes]:
            click.echo(LEDS[number])
            return universes.solid([level * (n == number) for n in range(len(LEDS))], False)

        return lambda seconds: lit(int(seconds / _CHANNEL_S) % width)
    own = colour or _GREY if pattern == "chase" else None if pattern == "rainbow" else colour
    scene = Scene(pattern, effect=pattern, level=1 if own else level)
    animation = universes.on_each_fixture(scene, from_leds(np.array(own)) if own else None)
    return lambda seconds: universes.of(animation.channels(seconds))


def _pattern_and_show(words: tuple[str, ...], path: Path | None) -> tuple[str, Path | None]:
    """In either order."""
    named = [word.lower() for word in words if word.lower() in PATTERNS]
    paths = [Path(word) for word in words if word.lower() not in named]
    for odd in (str(other) for other in paths if not (other.suffix or other.is_file())):
        hint = suggestion(odd, PATTERNS)
        raise click.UsageError(f'"{printable(odd)}" is not a show file, and not {either(PATTERNS)}.{hint}')
    paths += [path] if path else []
    if len(named) > 1 or len(paths) > 1:
        raise click.UsageError("Give one pattern and one show file at most.")
    return next(iter(named), "rainbow"), next(iter(paths), None)


def _hosts(show: Show, host: str | None) -> list[Destination]:
    if host or not show.nodes:
        return [Destination(host or LOOPBACK, show.universes)]
    found = destinations_of(show)
    if found.advice:
        warn(found.advice)
    return [Destination(address, universes) for address, universes in found.universes.items()]


def _one_string(chip: str, universe: int, pixels: int) -> Show:
    mode = ', mode = "intensity"' * (chip.lower() == "dmx")  # to ask for this chip is to ask for levels on it
    text = (
        f'output.string = {{chip = {json.dumps(chip)}, device = "virtual"}}\n'
        f'fixture = [{{output = "string", universe = {universe}, pixels = {pixels}{mode}}}]\n'
    )
    try:
        return load_show(Path("send"), file=TextFile(text))
    except ShowError as error:
        raise click.UsageError(error.mistakes[0].text) from None
