"""Carries a plan out. A step that fails ends it, and running `setup` again goes on from there."""

import shlex
import subprocess
from collections.abc import Iterator

from bridge.box import unit
from bridge.box.setup.plan import Command, FileEdit, Plan
from bridge.support.errors import UserError, reason
from bridge.support.files import backup_name, write_atomically

_COMMAND_S = 120


def apply(plan: Plan) -> Iterator[str]:
    """Says each step when it is done."""
    if plan.new_user:
        yield _run_or_stop(plan.new_user)
    for step in plan.show_steps:
        yield step.carry_out()
    yield from map(_write, plan.edits)
    yield from map(_run_or_stop, plan.commands)


def run(command: Command) -> str | None:
    """Returns what went wrong."""
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_COMMAND_S)
    except (OSError, subprocess.TimeoutExpired) as error:
        return reason(error)
    said = done.stderr.decode(errors="replace").strip().split("\n")[0]
    return said or f"exit status {done.returncode}" if done.returncode else None


def is_service_active() -> bool:
    return run(("systemctl", "is-active", "--quiet", unit.NAME)) is None


def _run_or_stop(command: Command) -> str:
    if fault := run(command):
        hint = " `journalctl -u pixelbridge -n 20` may say why." * ("restart" in command)
        raise UserError(
            f"`{shlex.join(command)}` has failed: {fault.rstrip('.')}.{hint} Then run setup again."
        )
    return f"Ran {shlex.join(command)}."


def _write(edit: FileEdit) -> str:
    if (edit.path.read_bytes() if edit.path.exists() else None) != edit.before:
        raise UserError(f"{edit.path} has changed while setup was waiting. Run it again.")
    edit.path.parent.mkdir(parents=True, exist_ok=True)
    kept = ""
    if edit.before is not None:
        write_atomically(backup := backup_name(edit.path), edit.before)
        kept = f", and kept the old one as {backup.name}"
    write_atomically(edit.path, edit.after)
    return f"Wrote {edit.path}{kept}."
