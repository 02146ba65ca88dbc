"""The few legacy calls of the kernel's display interface that we need, named as in drm.h and drm_mode.h.

No structure here has padding, and pointers travel as 64 bits, so all are the same on 32 and 64 bits.
"""

import ctypes
import fcntl
from ctypes import c_char, c_uint16, c_uint32, c_uint64
from typing import Any, TypeVar

CONNECTOR_DPI = 17
PAGE_FLIP_EVENT = 1
MODE_TYPE_USERDEF = 1 << 5

S = TypeVar("S", bound=ctypes.Structure)


def _fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class ModeInfo(ctypes.Structure):
    _fields_ = (
        ("clock", c_uint32),
        *_fields(
            c_uint16,
            "hdisplay hsync_start hsync_end htotal hskew vdisplay vsync_start vsync_end vtotal vscan",
        ),
        *_fields(c_uint32, "vrefresh flags type"),
        ("name", c_char * 32),
    )


class CardRes(ctypes.Structure):
    _fields_ = (
        *_fields(c_uint64, "fb_id_ptr crtc_id_ptr connector_id_ptr encoder_id_ptr"),
        *_fields(c_uint32, "count_fbs count_crtcs count_connectors count_encoders"),
        *_fields(c_uint32, "min_width max_width min_height max_height"),
    )


class GetConnector(ctypes.Structure):
    _fields_ = (
        *_fields(c_uint64, "encoders_ptr modes_ptr props_ptr prop_values_ptr"),
        *_fields(c_uint32, "count_modes count_props count_encoders encoder_id connector_id connector_type"),
        *_fields(c_uint32, "connector_type_id connection mm_width mm_height subpixel pad"),
    )


class GetEncoder(ctypes.Structure):
    _fields_ = _fields(c_uint32, "encoder_id encoder_type crtc_id possible_crtcs possible_clones")


class CreateDumb(ctypes.Structure):
    _fields_ = (*_fields(c_uint32, "height width bpp flags handle pitch"), ("size", c_uint64))


class MapDumb(ctypes.Structure):
    _fields_ = (*_fields(c_uint32, "handle pad"), ("offset", c_uint64))


class DestroyDumb(ctypes.Structure):
    _fields_ = _fields(c_uint32, "handle")


class FbCmd(ctypes.Structure):
    _fields_ = _fields(c_uint32, "fb_id width height pitch bpp depth handle")


class FbId(ctypes.Structure):
    _fields_ = _fields(c_uint32, "fb_id")


class Crtc(ctypes.Structure):
    _fields_ = (
        ("set_connectors_ptr", c_uint64),
        *_fields(c_uint32, "count_connectors crtc_id fb_id x y gamma_size mode_valid"),
        ("mode", ModeInfo),
    )


class CrtcPageFlip(ctypes.Structure):
    _fields_ = (*_fields(c_uint32, "crtc_id fb_id flags reserved"), ("user_data", c_uint64))


def _read_write(number: int, kind: type[ctypes.Structure]) -> int:
    return 0xC0006400 | ctypes.sizeof(kind) << 16 | number


SET_MASTER = 0x641E
MODE_GETRESOURCES = _read_write(0xA0, CardRes)
MODE_SETCRTC = _read_write(0xA2, Crtc)
MODE_GETENCODER = _read_write(0xA6, GetEncoder)
MODE_GETCONNECTOR = _read_write(0xA7, GetConnector)
MODE_ADDFB = _read_write(0xAE, FbCmd)
MODE_RMFB = _read_write(0xAF, FbId)
MODE_PAGE_FLIP = _read_write(0xB0, CrtcPageFlip)
MODE_CREATE_DUMB = _read_write(0xB2, CreateDumb)
MODE_MAP_DUMB = _read_write(0xB3, MapDumb)
MODE_DESTROY_DUMB = _read_write(0xB4, DestroyDumb)


def call(fd: int, request: int, argument: S) -> S:
    """Returns the argument, which the kernel has filled in."""
    while True:
        try:
            fcntl.ioctl(fd, request, argument)
            return argument
        except InterruptedError:
            continue  # the drivers wait interruptibly, and Python does not try an ioctl again
