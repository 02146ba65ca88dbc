"""The messages of RDM (E1.20), without the start code, as Art-Net carries them."""

import struct
from enum import IntEnum
from typing import NamedTuple

MAX_DATA_BYTES = 231
MAX_TEXT_BYTES = 32
ALL_DEVICES, ALL_MAKERS, ALL_SUB_DEVICES = 0xFFFFFFFF, 0xFFFF, 0xFFFF

_START_CODE, _SUB_START_CODE = 0xCC, 0x01
# Sub-start code, length, to, from, transaction, port or response, queued, sub-device, class, PID, data length.
_HEAD = struct.Struct(">BB6s6sBBBHBHB")
_GET, _SET = 0x20, 0x30
_DEVICE = slice(4, 8)  # of the destination


class Outcome(IntEnum):
    ACK = 0
    NACK = 2
    ACK_OVERFLOW = 3


class Nack(IntEnum):
    UNKNOWN_PID = 0
    FORMAT_ERROR = 1
    WRITE_PROTECT = 4
    UNSUPPORTED_COMMAND_CLASS = 5
    DATA_OUT_OF_RANGE = 6
    BUFFER_FULL = 7
    SUB_DEVICE_OUT_OF_RANGE = 9


class Pid(IntEnum):
    SUPPORTED_PARAMETERS = 0x0050
    PARAMETER_DESCRIPTION = 0x0051
    DEVICE_INFO = 0x0060
    PRODUCT_DETAIL_ID_LIST = 0x0070
    DEVICE_MODEL_DESCRIPTION = 0x0080
    MANUFACTURER_LABEL = 0x0081
    DEVICE_LABEL = 0x0082
    SOFTWARE_VERSION_LABEL = 0x00C0
    DMX_PERSONALITY = 0x00E0
    DMX_PERSONALITY_DESCRIPTION = 0x00E1
    DMX_START_ADDRESS = 0x00F0
    SLOT_INFO = 0x0120
    SLOT_DESCRIPTION = 0x0121
    SENSOR_DEFINITION = 0x0200
    SENSOR_VALUE = 0x0201
    IDENTIFY_DEVICE = 0x1000
    # Our own
    PIXEL_COUNT = 0x8001
    COLOUR_ORDER = 0x8002


class Request(NamedTuple):
    destination: int
    source: int
    transaction: int
    sub_device: int
    is_set: bool
    pid: int
    data: bytes

    def is_broadcast_to(self, maker: int) -> bool:
        return self.destination & ALL_DEVICES == ALL_DEVICES and self.destination >> 32 in (maker, ALL_MAKERS)


def parse(message: bytes) -> Request | None:
    """None for damage, for responses, and for discovery, which Art-Net does by its table of devices."""
    if len(message) < _HEAD.size + 2:
        return None
    sub_start, length, to, source, transaction, _, _, sub_device, kind, pid, size = _HEAD.unpack_from(message)
    end = _HEAD.size + size
    if (sub_start, length) != (_SUB_START_CODE, end + 1) or message[end : end + 2] != _checksum(
        message[:end]
    ):
        return None
    if kind not in (_GET, _SET):
        return None
    uids = (int.from_bytes(to), int.from_bytes(source))
    return Request(*uids, transaction, sub_device, kind == _SET, pid, message[_HEAD.size : end])


def is_broadcast(message: bytes) -> bool:
    """Without a look at the rest."""
    return message[_DEVICE] == ALL_DEVICES.to_bytes(4)


def build_response(request: Request, answer: bytes | Nack, has_more: bool = False) -> bytes:
    outcome = Outcome.NACK if isinstance(answer, Nack) else Outcome.ACK_OVERFLOW if has_more else Outcome.ACK
    data = answer.to_bytes(2) if isinstance(answer, Nack) else answer
    uids = (request.source.to_bytes(6), request.destination.to_bytes(6))
    about = (request.sub_device, (_SET if request.is_set else _GET) + 1, request.pid, len(data))
    message = (
        _HEAD.pack(
            _SUB_START_CODE, _HEAD.size + 1 + len(data), *uids, request.transaction, outcome, 0, *about
        )
        + data
    )
    return message + _checksum(message)


def _checksum(message: bytes) -> bytes:
    return ((_START_CODE + sum(message)) & 0xFFFF).to_bytes(2)
