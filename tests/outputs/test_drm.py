"""Our structures and requests against the kernel's own headers."""

import ctypes
import re
import subprocess

import pytest

from bridge.outputs import drm
from tests.helpers.dpi import DRM_HEADER
from tests.helpers.needs import needs_file, needs_program

STRUCTURES = [
    kind for kind in vars(drm).values() if isinstance(kind, type) and issubclass(kind, ctypes.Structure)
]
CONSTANTS = {"CONNECTOR_DPI": "DRM_MODE_CONNECTOR_DPI", "PAGE_FLIP_EVENT": "DRM_MODE_PAGE_FLIP_EVENT"}
CONSTANTS |= {"MODE_TYPE_USERDEF": "DRM_MODE_TYPE_USERDEF", "SET_MASTER": "DRM_IOCTL_SET_MASTER"}


def claims():
    for name in filter(str.isupper, vars(drm)):
        if isinstance(value := getattr(drm, name), int):
            yield f"{CONSTANTS.get(name, f'DRM_IOCTL_{name}')} == {value}u"
    for kind in STRUCTURES:
        if kind is not drm.FbId:  # a bare number in the kernel
            words = re.sub("(?=[A-Z])", "_", kind.__name__).lower().replace("mode_info", "modeinfo")
            yield f"sizeof(struct drm_mode{words}) == {ctypes.sizeof(kind)}"
            for field, _ in kind._fields_:
                yield f"__builtin_offsetof(struct drm_mode{words}, {field}) == {getattr(kind, field).offset}"


@pytest.mark.parametrize(
    ("compiler", "package", "pointer_bytes"),
    [
        ("cc", "gcc", ctypes.sizeof(ctypes.c_void_p)),
        ("arm-linux-gnueabihf-gcc", "gcc-arm-linux-gnueabihf", 4),
    ],
)
def test_they_are_the_headers_on_64_and_32_bits(compiler, package, pointer_bytes):
    needs_file(DRM_HEADER, "libdrm-dev"), needs_program(compiler, package)
    held = [f"sizeof(void *) == {pointer_bytes}", *claims()]
    source = f'#include "{DRM_HEADER}"\n' + "".join(
        f'_Static_assert({claim}, "{claim}");\n' for claim in held
    )
    result = subprocess.run(
        [compiler, "-fsyntax-only", "-xc", "-"], input=source, capture_output=True, text=True
    )
    assert (result.returncode, result.stderr, len(held) > 80) == (0, "", True)


@pytest.mark.parametrize("kind", STRUCTURES)
def test_none_has_padding_so_ctypes_lays_it_out_alike_everywhere(kind):
    assert ctypes.sizeof(kind) == sum(ctypes.sizeof(field) for _, field in kind._fields_)
