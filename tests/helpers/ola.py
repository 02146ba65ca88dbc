"""Real olad. It broadcasts, so it only ever runs inside a namespace."""

import subprocess

PLUGINS = """artnet dmx4linux dummy e131 espnet ftdidmx gpio karate kinet milinst nanoleaf opendmx openpixelcontrol
osc pathport renard sandnet shownet spi spidmx stageprofi uartdmx usbdmx usbserial"""


def olad_command(folder, settings):
    """Writes the settings, with every other plugin off. olad refuses root, and needs an absolute path."""
    folder.mkdir()
    for name, text in (dict.fromkeys(PLUGINS.split(), "enabled = false") | settings).items():
        (folder / f"ola-{name}.conf").write_text(text + "\n")
    subprocess.run(["chown", "-R", "olad", folder], check=True)
    as_olad = ["setpriv", "--reuid=olad", "--regid=nogroup", "--clear-groups"]
    return [*as_olad, "olad", "-c", folder, "--no-http", "--no-register-with-dns-sd"]
