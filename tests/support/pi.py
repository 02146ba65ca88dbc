"""Made-up Raspberry Pis, as trees of files."""

from bridge.system import System

MODELS = {
    "zero": "Raspberry Pi Zero Rev 1.3",
    "zero 2": "Raspberry Pi Zero 2 W Rev 1.0",
    "cm0": "Raspberry Pi Compute Module 0 Rev 1.0",
    3: "Raspberry Pi 3 Model B Plus Rev 1.3",
    4: "Raspberry Pi 4 Model B Rev 1.4",
    "cm4": "Raspberry Pi Compute Module 4 Rev 1.0",
    5: "Raspberry Pi 5 Model B Rev 1.0",
    "other": "Pine64 Rock64",
}
CONFIG, CMDLINE = "boot/firmware/config.txt", "boot/firmware/cmdline.txt"

# In outline as Raspberry Pi OS comes.
STOCK = {
    CONFIG: "#dtparam=spi=on\ndtparam=audio=on\ndtoverlay=vc4-kms-v3d\n[cm4]\notg_mode=1\n[cm5]\ndtoverlay=dwc2\n",
    CMDLINE: "console=serial0,115200 console=tty1 root=PARTUUID=1-02 rootwait\n",
}


def made_up(root, pi, files, **fields):
    """A file whose text is None is not there."""
    for name, text in ({"proc/device-tree/model": MODELS[pi] + "\0"} | files).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).unlink(missing_ok=True) if text is None else (root / name).write_text(text)
    network = {
        "addresses": lambda: {"lo": ["127.0.0.1"], "eth0": ["192.0.2.1"]},
        "saves_power": lambda name: None,
        "is_clock_synchronised": lambda: True,
    }
    return System(root, **network | fields)
