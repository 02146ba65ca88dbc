"""What a box's answers mean, in words for the user. Nothing is called here."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from bridge.site.upgrade.package import Package
from bridge.site.upgrade.remote import Look, Reply

SETTLE_S = 5  # a daemon that keeps failing never gets this old
_WITH_BYTECODE = 1.3  # which the install adds to the package's files
_JOURNAL = "`journalctl -u pixelbridge -n 20` there says why."


def obstacles(look: Look, package: Package) -> Iterator[str]:
    """What would make an install fail, or be in vain."""
    if look["installing"]:
        yield "An earlier upgrade is still at work there."
    if look["overlay"]:
        yield "Its root is a read-only overlay, so a reboot would undo the upgrade. Turn that off first."
    if "You may not use the daemon's socket" in look["status"]:
        yield "Your user there may not read the daemon's status. Log in as the one who runs the service."
    if lacking := [need for need in look.every("lacks") if need in package.depends]:
        yield f"It lacks what the package needs: {', '.join(lacking)}."
    # The old files stay until the new ones are all there.
    needs = (len(package.data), len(package.data) + package.unpacked_bytes * _WITH_BYTECODE)
    for folder, needed, free in zip(("/var/tmp", "/usr/lib"), needs, look.free_bytes, strict=False):
        if free < needed:
            yield (
                f"Its card is too full: {folder} has {free // 10**6} MB free, and the upgrade needs "
                f"{math.ceil(needed / 10**6)} MB."
            )
            return


def has_it(look: Look, package: Package) -> bool:
    """Would installing it again change nothing?"""
    if look.version != package.version or look["hidden"] or look["installing"]:
        return False
    return (
        look.daemon.version == package.release
        if look.daemon
        else look.lacks_daemon and not look.is_service_on
    )


def wants_password(reply: Reply) -> bool:
    return bool(re.search("password is required|authentication is required", reply["said"]))


def is_wrong_password(reply: Reply) -> bool:
    return bool(re.search("incorrect password|try again|Authentication failed", reply["said"]))


def was_not_reached(reply: Reply) -> bool:
    """Unlike a connection that was lost, this has begun nothing."""
    return (reply.answer.fault or "").startswith(("ssh: connect to host", "ssh: Could not resolve"))


def fault_of(reply: Reply, wait_s: float) -> str | None:
    """Of a call that was to change something, or to try sudo."""
    said = " ".join(reply["said"].split()).rstrip(".")
    if reply["outcome"] == "refused" and is_wrong_password(reply):
        return "Its sudo does not accept that password."
    return {
        "done": None,
        "refused": f"It does not let your user be root: {said}.",
        "not_copied": f"The package could not be copied there: {said}.",
        "busy": "Another upgrade is at work there.",
        "locked": f"Another program, such as apt, has held dpkg's lock for over {wait_s:g} s.",
        "failed": f"The install has failed: {said}.",
    }.get(reply["outcome"], reply.answer.fault or "Its answer makes no sense.")


def not_back(look: Look, package: Package, should_run: bool) -> str | None:
    """After an install: why it does not run the new release. That may yet come."""
    if look.answer.fault:
        return f"It has not answered since the install began. {look.answer.fault}"
    if look["installing"]:
        return "The install has not ended yet. It goes on by itself."
    if not (daemon := look.daemon):
        if not look.lacks_daemon:
            return f"`pixelbridge status` fails there: {look['status'][-300:]}"
        return f"Its service has not come back. {_JOURNAL}" if should_run else None
    if daemon.version != package.release:
        fix = "`systemctl cat pixelbridge` there says which program the service starts."
        return f"It has the package, but its daemon still runs {daemon.version[:64]}. " + (
            fix if look.is_service_on else "That one was started by hand: stop it, and start it again."
        )
    if daemon.uptime_seconds < SETTLE_S:
        return f"Its service has not stayed up for {SETTLE_S} s. {_JOURNAL}"
    return None


def unseen_since_trial(note: Path) -> str:
    return (
        "An earlier run gave it this release first, and it has not been seen well since. "
        f"If you know that the release is not the cause, delete {note} here."
    )


def new_errors(look: Look, codes_before: list[str] | None) -> list[str]:
    """None stands for errors that are not known, as no daemon ran."""
    if not look.daemon or codes_before is None:
        return []
    return [f"New error: {text}" for text in look.daemon.errors_beyond(codes_before)]
