"""On made-up Pis, with the commands only noted."""

import os

import pytest

from bridge.diagnosis.box import box_problems
from bridge.show.load import load_show
from tests.helpers.pi import CMDLINE, CONFIG, STOCK, UNIT, Pi
from tests.helpers.shows import lane, serial, string

SPI, DPI = string("ws2805", "pixels = 300"), lane("ws2805", 27, "pixels = 1")


@pytest.fixture
def pi(tmp_path, monkeypatch):
    return Pi(tmp_path, monkeypatch)


def test_a_blank_pi_gets_its_boot_settings_groups_and_service_and_a_second_run_changes_nothing(pi):
    pi.make(SPI)
    result = pi.setup("--user", "daemon", answer="y\n")
    assert (result.exit_code, "Now reboot" in result.stdout) == (0, True)
    assert result.stdout.index("  + dtparam=spi=on") < result.stdout.index("Make these changes?")
    files = pi.files()
    added = "\n# Added by pixelbridge setup\n[all]\ndtparam=spi=on\ncore_freq=500\ncore_freq_min=500\n"
    assert files[CONFIG].decode() == STOCK[CONFIG] + added
    assert files[CMDLINE].decode() == STOCK[CMDLINE][:-1] + " spidev.bufsiz=65536\n"
    assert {text.decode() for name, text in files.items() if name.endswith(".bak")} == set(STOCK.values())
    assert b"User=daemon\n" in files[UNIT]
    assert pi.commands == [
        "usermod -aG spi daemon",
        "systemctl daemon-reload",
        "systemctl enable pixelbridge.service",
    ]
    again = pi.setup("--yes").stdout
    assert (pi.files(), len(pi.commands), "nothing to change" in again, "Now reboot" in again) == (
        files,
        3,
        True,
        True,
    )


def test_a_box_that_needs_no_reboot_starts_at_once(pi):
    pi.make(string("ws2801", "pixels = 1"), STOCK | {"dev/spidev0.0": ""})
    (pi.root / "dev/spidev0.0").chmod(0o666)
    assert "The service runs" in pi.setup("--yes").stdout
    assert (pi.commands[-1], pi.files()[CONFIG].decode()) == (
        "systemctl restart pixelbridge.service",
        STOCK[CONFIG],
    )


@pytest.mark.parametrize("model", ["zero", 3, 4, 5])
def test_the_display_port_gets_its_way_cleared(pi, model):
    config = "dtparam=spi=on,i2c_arm=on\ndtoverlay=vc4-fkms-v3d\nenable_uart=1\ninclude more.txt\n[tryboot]"
    more = {
        "boot/firmware/more.txt": "dtoverlay=spi1-1cs\n",
        "etc/systemd/system/display-manager.service": "",
    }
    pi.make(DPI, STOCK | {CONFIG: config} | more, model)
    assert "Left to you: " not in pi.setup("--yes", "--user", "daemon").stdout
    assert [problem.code for problem in box_problems(load_show(pi.show), pi.system())] == ["desktop"]
    assert [overlay.name for overlay in pi.system().boot.overlays] == ["vc4-kms-v3d", "vc4-kms-dpi-generic"]
    assert {"systemctl set-default multi-user.target", "usermod -aG video daemon"} <= set(pi.commands)


def test_spi_that_the_show_uses_is_not_turned_off_for_the_display_port(pi):
    pi.make(DPI + string("ws2801", "pixels = 1"))
    assert "Left to you: DPI is not enabled" in pi.setup("--yes").stdout
    assert pi.system().boot.is_on("spi") and not pi.system().boot.overlays_like(".*dpi.*")


def test_the_headers_uart_is_enabled_and_freed(pi):
    pi.make(string("ws2801", "pixels = 1", serial("tpm2", "/dev/serial0")))
    pi.setup("--yes")
    assert (pi.system().boot.settings["enable_uart"], pi.system().boot.words[0]) == ("1", "console=tty1")


def test_boot_files_from_windows_keep_every_byte(pi):
    pi.make(SPI)
    config = b"\xef\xbb\xbf# B\xfchne \x85\r\ndtparam=audio=on"
    (pi.root / CONFIG).write_bytes(config), (pi.root / CMDLINE).write_bytes(b"rootwait spidev.bufsiz=100\r\n")
    pi.setup("--yes")
    assert pi.files()[CONFIG].startswith(config + b"\r\n\r\n") and pi.files()[CONFIG].endswith(b"=500\r\n")
    assert pi.files()[CMDLINE] == b"rootwait spidev.bufsiz=65536\r\n"


@pytest.mark.parametrize("obstacle", ["no", "no answer", "not root", "UTF-16", "a mistake"])
def test_nothing_is_changed(pi, monkeypatch, obstacle):
    pi.make(SPI.replace("pixels", "pixles") if obstacle == "a mistake" else SPI)
    if obstacle == "not root":
        monkeypatch.setattr(os, "geteuid", lambda: 1000)
    if obstacle == "UTF-16":
        (pi.root / CONFIG).write_text(STOCK[CONFIG], "utf-16")
    before = pi.files()
    result = pi.setup(answer={"no": "n\n", "no answer": ""}.get(obstacle, "y\n"))
    assert (result.exit_code, pi.files(), pi.commands) == (1, before, [])


def test_after_a_step_has_failed_it_goes_on_from_there(pi):
    pi.make(SPI)
    pi.failing = "enable"
    result = pi.setup("--yes")
    assert (result.exit_code, "it went wrong" in result.stderr) == (1, True)
    pi.failing, files = None, pi.files()
    assert pi.setup("--yes").exit_code == 0
    assert (pi.commands[-1], files.items() <= pi.files().items()) == (
        "systemctl enable pixelbridge.service",
        True,
    )


def test_a_box_that_is_no_pi_gets_no_boot_files(pi):
    pi.make(SPI, {}, "other")
    assert "Left to you: /dev/spidev0.0 does not exist" in pi.setup("--yes").stdout
    assert not (pi.root / "boot").exists()


def test_a_unit_of_the_first_release_is_found_wanting_and_renewed(pi):
    unit = f"[Service]\nExecStart=/bin/pixelbridge run {pi.show}\nUser=bin\nSupplementaryGroups=spi\n"
    show = "[web]\nport = 80\n" + string("ws2801", "pixels = 1", serial("tpm2", "/dev/serial/by-id/x"))
    pi.make(show, STOCK | {UNIT: unit + "AmbientCapabilities=\nProtectHostname=yes\n"})
    (problem,) = box_problems(load_show(pi.show), pi.system())
    assert all(
        words in str(problem) for words in ("group dialout", "port 80", "host name", "pixelbridge setup")
    )
    pi.setup("--yes")
    assert (list(box_problems(load_show(pi.show), pi.system())), b"User=bin\n" in pi.files()[UNIT]) == (
        [],
        True,
    )


def test_a_box_whose_port_was_forced_off_by_an_earlier_setup_is_mended(pi):
    pi.make(DPI)
    pi.setup("--yes")
    config, forced = pi.files()[CONFIG], "console=tty1 rootwait video=DPI-1:d\n"
    pi.make(DPI, {CMDLINE: forced, "proc/cmdline": forced})
    assert "video=DPI-1:d forces DPI off" in pi.doctor()
    assert "Now reboot" in pi.setup("--yes").stdout
    assert (pi.files()[CMDLINE], pi.files()[CONFIG]) == (b"console=tty1 rootwait fbcon=map:9\n", config)


def virtual(node=None, bus=0):
    return string("ws2801", "pixels = 1", 'device = "virtual"' + f'; node = "{node}"' * bool(node), bus)


SITE = virtual("left") + virtual("right", 1)


def sacn_sockets(number):
    """Of a box on which some daemon of ours runs."""
    return {
        "proc/net/udp": " 1234: 00000000:15C0 00000000:0000 07\n" * number,
        "proc/net/unix": "0: 00000002 00000000 00000000 0001 01 5 @pixelbridge-0badcafe\n",
    }


@pytest.mark.parametrize("change", ["another file", "a file that has moved", "another node"])
def test_its_own_service_is_not_another_program(pi, change):
    pi.make(SITE)
    pi.setup("--yes", "--node", "left")
    node = "right" if change == "another node" else "left"
    if change != "another node":
        old, pi.show = pi.show, pi.show.with_name("new.toml")
        if change == "a file that has moved":
            old.unlink()
    pi.make(SITE, sacn_sockets(2))
    assert "port 5568 is in use by another program" in pi.doctor("--node", node)
    pi.make(SITE, sacn_sockets(1))
    found = pi.doctor("--node", node)
    assert "The service runs" in found and "another program" not in found
    assert "another program" not in pi.setup("--yes", "--node", node).stdout
    assert f"run {pi.show} --node={node}\n".encode() in pi.files()[UNIT]
    assert "has all that" in pi.doctor()


def test_a_daemon_that_is_not_the_service_is_another_program(pi):
    pi.make(virtual())
    pi.setup("--yes")
    pi.commands.clear()  # which stops the service
    pi.make(virtual(), sacn_sockets(1))
    assert "in use by another program" in pi.doctor()


def test_a_second_run_keeps_the_services_node(pi):
    pi.make(SITE)
    pi.setup("--yes", "--node", "right")
    assert "nothing to change" in pi.setup("--yes").stdout


def test_all_advice_keeps_the_node(pi, monkeypatch):
    old_unit = f"[Service]\nExecStart=/bin/pixelbridge run {pi.show} --node left\nProtectHostname=yes\n"
    pi.make(SITE + '[web]\ntoken = "t"\n', {UNIT: old_unit})
    pi.show.chmod(0o644)
    command = f"sudo pixelbridge setup {pi.show} --node left"
    for options in (["--node", "left"], []):
        found = pi.doctor(*options)
        assert found.count("pixelbridge setup") == found.count(f"`{command}`") == 3
    pi.make(SITE)
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    assert pi.setup("--node", "left", "--user", "daemon").stderr.strip().endswith(f"{command} --user daemon")


def test_a_new_unit_is_printed_whole_only_in_a_dry_run_and_a_change_to_one_always(pi):
    pi.make(SPI)
    assert "  + [Install]" in pi.setup("--dry-run").stdout
    said = pi.setup("--yes", "--user", "daemon").stdout
    assert "[Install]" not in said and "  + User=daemon\n" in said and "  + dtparam=spi=on\n" in said
    (pi.root / UNIT).write_bytes(pi.files()[UNIT] + b"Nice=3\n")
    assert "  - Nice=3\n" in pi.setup("--yes").stdout
