"""What a fixture answers to each RDM parameter, and which keys a SET stands for."""

import struct
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from bridge import __version__
from bridge.protocols.rdm import ALL_SUB_DEVICES, MAX_TEXT_BYTES, Nack, Pid, Request
from bridge.show import rdm_identity
from bridge.show.addressing import lay_out
from bridge.show.parts import Fixture, Output
from bridge.show.rules.schema import SLOTS
from bridge.support.text import in_ascii

SLOT_RECORD = struct.Struct(">HBH")

_RDM_VERSION, _FIXED_FIXTURE, _LED = 0x0100, 0x0101, 0x0004
_MASTER = 0x0002
_SLOTS = {
    "r": (0x0205, "red"),
    "g": (0x0206, "green"),
    "b": (0x0207, "blue"),
    "w": (0x0212, "white"),
    "c": (0x0214, "cold white"),
    "l": (0x0001, "white level"),
    "t": (0x0208, "warm to cold"),
}
_WARM = (0x0213, "warm white")
_CURRENT, _AMPERES_DC, _TENTHS, _THOUSANDTHS, _ALL_SENSORS = 2, 5, 1, 3, 0xFF
_TEXT, _WORD, _GET_AND_SET = 2, 5, 3
_MOST_PIXELS = 0xFFFF
# E1.20 has these left out of the list, since every responder has them.
_REQUIRED = {
    Pid.SUPPORTED_PARAMETERS,
    Pid.PARAMETER_DESCRIPTION,
    Pid.DEVICE_INFO,
    Pid.SOFTWARE_VERSION_LABEL,
    Pid.DMX_START_ADDRESS,
    Pid.IDENTIFY_DEVICE,
}


class FixtureState(NamedTuple):
    fixture: Fixture
    output: Output
    is_identifying: bool
    amps: Callable[[], float]


class Setting(NamedTuple):
    """What a SET asks for: a key of the fixture, or "identify"."""

    key: str
    value: int | str


Answer = bytes | Nack | Setting


class _Parameter(NamedTuple):
    get: Callable[[FixtureState, int], bytes | Nack]  # with the request's data as a number
    get_bytes: int = 0
    set: Callable[[FixtureState, bytes], Answer] | None = None
    set_bytes: range = range(0)


def answer(request: Request, device: FixtureState) -> Answer:
    parameter = _parameters_of(device).get(request.pid)
    if request.sub_device and not (request.is_set and request.sub_device == ALL_SUB_DEVICES):
        return Nack.SUB_DEVICE_OUT_OF_RANGE
    if parameter is None:
        return Nack.UNKNOWN_PID
    if not request.is_set:
        is_whole = len(request.data) == parameter.get_bytes
        return parameter.get(device, int.from_bytes(request.data)) if is_whole else Nack.FORMAT_ERROR
    if parameter.set is None:
        return Nack.UNSUPPORTED_COMMAND_CLASS
    return (
        parameter.set(device, request.data) if len(request.data) in parameter.set_bytes else Nack.FORMAT_ERROR
    )


def label_of(fixture: Fixture) -> str:
    return _text(fixture.name if fixture.label is None else fixture.label).decode()


def _parameters_of(device: FixtureState) -> dict[int, _Parameter]:
    return _WITH_SENSOR if device.output.channel_ma else _PARAMETERS


def _text(text: str) -> bytes:
    return in_ascii(text)[:MAX_TEXT_BYTES]


def _footprint(fixture: Fixture, mode: str) -> int:
    """RDM knows one universe, so these are the channels in the fixture's first."""
    width = replace(fixture, mode=mode).width
    cells = min(fixture.cells, SLOTS)
    return lay_out(*fixture.start, cells, width, fixture.universe_size, fixture.dimmer)[0].length


def _personality(fixture: Fixture) -> bytes:
    modes = rdm_identity.personalities(fixture)
    return bytes([modes.index(fixture.mode) + 1, len(modes)])


def _device_info(device: FixtureState, _: int) -> bytes:
    fixture, sensors = device.fixture, int(bool(device.output.channel_ma))
    model = (_RDM_VERSION, rdm_identity.model_id(fixture), _FIXED_FIXTURE, rdm_identity.SOFTWARE_VERSION_ID)
    _, address, footprint = fixture.spans[0]
    return struct.pack(">HHHIH2sHHB", *model, footprint, _personality(fixture), address, 0, sensors)


def _describe_personality(device: FixtureState, number: int) -> bytes | Nack:
    fixture, modes = device.fixture, rdm_identity.personalities(device.fixture)
    if not 1 <= number <= len(modes):
        return Nack.DATA_OUT_OF_RANGE
    mode = modes[number - 1]
    return struct.pack(">BH", number, _footprint(fixture, mode)) + _text(f"{mode}, {fixture.bits} bits")


def _set_personality(device: FixtureState, data: bytes) -> Answer:
    modes = rdm_identity.personalities(device.fixture)
    return Setting("mode", modes[data[0] - 1]) if 1 <= data[0] <= len(modes) else Nack.DATA_OUT_OF_RANGE


@lru_cache(maxsize=32)
def _slots(roles: str, bits: int, has_dimmer: bool) -> tuple[bytes, list[str]]:
    """The records and the descriptions of a universe full of such pixels."""
    records, texts = [SLOT_RECORD.pack(0, 0, _MASTER)] * has_dimmer, ["Dimmer"] * has_dimmer
    for offset in range(has_dimmer, SLOTS):
        place, is_fine = divmod(offset - has_dimmer, bits // 8)
        cell, place = divmod(place, len(roles))
        label, name = _WARM if roles[place] == "w" and "c" in roles else _SLOTS[roles[place]]
        # In place of a label, a fine slot has its coarse slot's offset.
        records.append(SLOT_RECORD.pack(offset, is_fine, offset - 1 if is_fine else label))
        texts.append(f"Pixel {cell + 1} {name}{' fine' * is_fine}")
    return b"".join(records), texts


def _slot_info(device: FixtureState, _: int) -> bytes:
    fixture = device.fixture
    return _slots(fixture.roles, fixture.bits, fixture.dimmer)[0][
        : fixture.spans[0].length * SLOT_RECORD.size
    ]


def _describe_slot(device: FixtureState, offset: int) -> bytes | Nack:
    fixture = device.fixture
    if offset >= fixture.spans[0].length:
        return Nack.DATA_OUT_OF_RANGE
    return offset.to_bytes(2) + _text(_slots(fixture.roles, fixture.bits, fixture.dimmer)[1][offset])


def _scale(device: FixtureState) -> tuple[int, int, int]:
    """The sensor's prefix, its steps to an ampere, and its highest reading."""
    chip = device.output.chip
    full_ma = device.fixture.pixels * (chip.idle_ma + chip.channels * (device.output.channel_ma or 0))
    prefix, steps = (_THOUSANDTHS, 1000) if full_ma < 0x7FFF else (_TENTHS, 10)
    return prefix, steps, min(int(full_ma * steps / 1000) + 1, 0x7FFF)


def _define_sensor(device: FixtureState, number: int) -> bytes | Nack:
    prefix, _, most = _scale(device)
    definition = struct.pack(">BBBBhhhhB", 0, _CURRENT, _AMPERES_DC, prefix, 0, most, 0, most, 0)
    return Nack.DATA_OUT_OF_RANGE if number else definition + b"Current, estimated"


def _read_sensor(device: FixtureState, number: int) -> bytes | Nack:
    _, steps, most = _scale(device)
    return (
        Nack.DATA_OUT_OF_RANGE if number else struct.pack(">Bh6x", 0, min(round(device.amps() * steps), most))
    )


def _describe_parameter(device: FixtureState, pid: int) -> bytes | Nack:
    letters = len(device.fixture.settings.order)
    own: dict[int, tuple[int, int, int, int, bytes]] = {
        Pid.PIXEL_COUNT: (2, _WORD, 1, _MOST_PIXELS, b"Pixel count"),
        Pid.COLOUR_ORDER: (letters, _TEXT, 0, 0, b"Colour order, such as grb"),
    }
    if pid not in own:
        return Nack.DATA_OUT_OF_RANGE
    size, kind, least, most, text = own[pid]
    return struct.pack(">HBBB3xIII", pid, size, kind, _GET_AND_SET, least, most, least) + text


def _set_number(key: str, least: int, most: int) -> Callable[[FixtureState, bytes], Answer]:
    return lambda _, data: (
        Setting(key, n) if least <= (n := int.from_bytes(data)) <= most else Nack.DATA_OUT_OF_RANGE
    )


def _set_label(device: FixtureState, data: bytes) -> Answer:
    text = data.partition(b"\0")[0].decode("latin-1")
    return Setting("label", text) if text.isascii() and text.isprintable() else Nack.DATA_OUT_OF_RANGE


def _set_order(device: FixtureState, data: bytes) -> Answer:
    order = data.partition(b"\0")[0].decode("latin-1").lower()
    return (
        Setting("order", order)
        if sorted(order) == sorted(device.fixture.settings.order)
        else Nack.DATA_OUT_OF_RANGE
    )


def _supported(device: FixtureState, _: int) -> bytes:
    return b"".join(pid.to_bytes(2) for pid in sorted(_parameters_of(device).keys() - _REQUIRED))


_BYTE, _TWO_BYTES, _ANY_TEXT = range(1, 2), range(2, 3), range(MAX_TEXT_BYTES + 1)
_MODELS = {3: b"RGB pixels", 4: b"RGBW pixels", 5: b"RGB and dual-white pixels"}
_PARAMETERS: dict[int, _Parameter] = {
    Pid.SUPPORTED_PARAMETERS: _Parameter(_supported),
    Pid.PARAMETER_DESCRIPTION: _Parameter(_describe_parameter, 2),
    Pid.DEVICE_INFO: _Parameter(_device_info),
    Pid.PRODUCT_DETAIL_ID_LIST: _Parameter(lambda d, _: _LED.to_bytes(2)),
    Pid.DEVICE_MODEL_DESCRIPTION: _Parameter(lambda d, _: _MODELS[d.output.chip.channels]),
    Pid.MANUFACTURER_LABEL: _Parameter(lambda d, _: _text(rdm_identity.MANUFACTURER)),
    Pid.DEVICE_LABEL: _Parameter(lambda d, _: label_of(d.fixture).encode(), 0, _set_label, _ANY_TEXT),
    Pid.SOFTWARE_VERSION_LABEL: _Parameter(lambda d, _: _text(__version__)),
    Pid.DMX_PERSONALITY: _Parameter(lambda d, _: _personality(d.fixture), 0, _set_personality, _BYTE),
    Pid.DMX_PERSONALITY_DESCRIPTION: _Parameter(_describe_personality, 1),
    Pid.DMX_START_ADDRESS: _Parameter(
        lambda d, _: d.fixture.start[1].to_bytes(2), 0, _set_number("address", 1, SLOTS), _TWO_BYTES
    ),
    Pid.SLOT_INFO: _Parameter(_slot_info),
    Pid.SLOT_DESCRIPTION: _Parameter(_describe_slot, 2),
    Pid.IDENTIFY_DEVICE: _Parameter(
        lambda d, _: bytes([d.is_identifying]), 0, _set_number("identify", 0, 1), _BYTE
    ),
    Pid.PIXEL_COUNT: _Parameter(
        lambda d, _: min(d.fixture.pixels, _MOST_PIXELS).to_bytes(2),
        0,
        _set_number("pixels", 1, _MOST_PIXELS),
        _TWO_BYTES,
    ),
    Pid.COLOUR_ORDER: _Parameter(lambda d, _: d.fixture.settings.order.encode(), 0, _set_order, _ANY_TEXT),
}
_WITH_SENSOR = _PARAMETERS | {
    Pid.SENSOR_DEFINITION: _Parameter(_define_sensor, 1),
    # A SET resets what has been recorded, and answers as a GET does.
    Pid.SENSOR_VALUE: _Parameter(
        _read_sensor, 1, lambda d, data: _read_sensor(d, data[0] % _ALL_SENSORS), _BYTE
    ),
}
