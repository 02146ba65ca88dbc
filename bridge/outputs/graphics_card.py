"""Finds the graphics card that has DPI, and takes it."""

import contextlib
import ctypes
import fcntl
import os
from pathlib import Path
from typing import NamedTuple

from bridge.outputs import drm
from bridge.outputs.device import CardHeld, NoBusFormat, NoDisplayPort

CARDS = Path("/dev/dri")
_MOST = 64  # connectors, controllers or encoders of a card
_DISCONNECTED = 2  # of the kernel's enum drm_connector_status


class Card(NamedTuple):
    fd: int
    connector: int
    crtc: int


def open_card(folder: Path = CARDS) -> Card:
    """The cards' numbers change from boot to boot, so each is asked. Raises OSError."""
    refusal: OSError = NoDisplayPort()
    try:
        names = sorted(name for name in os.listdir(folder) if name.startswith("card"))
    except FileNotFoundError:
        names = []
    for path in map(folder.joinpath, names):
        try:
            fd = os.open(path, os.O_RDWR | os.O_CLOEXEC)
        except OSError as error:
            refusal = error if isinstance(error, PermissionError) else refusal
            continue
        with contextlib.ExitStack() as undo:
            undo.callback(os.close, fd)
            if card := _with_display_port(fd):
                try:
                    fcntl.ioctl(fd, drm.SET_MASTER)
                except OSError:
                    raise CardHeld(path) from None
                _probe(card)
                undo.pop_all()
                return card
    raise refusal


def _probe(card: Card) -> None:
    """The port learns its bus format only when the kernel asks the overlay's panel for its mode.

    A master that leaves room for no mode makes the kernel ask, unless the connector is forced off. Without the
    format every later call still succeeds, so this is the only place to tell.
    """
    connector = drm.call(card.fd, drm.MODE_GETCONNECTOR, drm.GetConnector(connector_id=card.connector))
    if connector.connection == _DISCONNECTED or not connector.count_modes:
        raise NoBusFormat


def _with_display_port(fd: int) -> Card | None:
    crtcs, connectors, encoders = ((ctypes.c_uint32 * _MOST)() for _ in range(3))
    resources = drm.CardRes(
        crtc_id_ptr=ctypes.addressof(crtcs),
        count_crtcs=_MOST,
        connector_id_ptr=ctypes.addressof(connectors),
        count_connectors=_MOST,
    )
    try:
        drm.call(fd, drm.MODE_GETRESOURCES, resources)
    except OSError:
        return None  # it only renders
    mode = drm.ModeInfo()
    for number in connectors[: resources.count_connectors]:
        # With room for no mode, the kernel would probe the monitor, which takes long.
        connector = drm.GetConnector(connector_id=number, modes_ptr=ctypes.addressof(mode), count_modes=1)
        connector.encoders_ptr, connector.count_encoders = ctypes.addressof(encoders), _MOST
        if drm.call(fd, drm.MODE_GETCONNECTOR, connector).connector_type == drm.CONNECTOR_DPI:
            encoder = drm.call(fd, drm.MODE_GETENCODER, drm.GetEncoder(encoder_id=encoders[0]))
            able = [
                crtc
                for n, crtc in enumerate(crtcs[: resources.count_crtcs])
                if encoder.possible_crtcs >> n & 1
            ]
            return Card(fd, number, encoder.crtc_id or able[0]) if able else None
    return None
