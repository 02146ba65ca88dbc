"""Runs one pixelbridge command on each of several boxes, with the user's own keys and settings."""

import asyncio
import contextlib
import os
import shutil
import signal
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from bridge.support.errors import UserError

CONNECT_S = 10
TIMEOUT_S = 45.0
AT_ONCE = 32
MAX_OUTPUT_BYTES = 8_000_000
_CHUNK_BYTES = 1 << 16
_SSH_FAILED, _NO_SUCH_PROGRAM, _WRONG_CALL = 255, 127, 2

# The only text that a box's shell reads as code. The command's words follow on standard input, one to a line and
# then an empty one, as no way of quoting them is right for every login shell. A shell that is not interactive lacks
# the folders that a profile adds.
_SCRIPT = (
    'sh -c \'while IFS= read -r word && [ -n "$word" ]; do set -- "$@" "$word"; done; '
    'PATH="$PATH:/usr/local/bin:$HOME/.local/bin:/opt/pixelbridge/bin"; exec {program} "$@"\' sh'
)
# sudo has a PATH of its own.
_AS_USER, _AS_ROOT = "pixelbridge", 'sudo "$(command -v pixelbridge)"'
# What OpenSSH says when a key or its own settings are wrong, which is no sign of a dead box.
_LOCKED_OUT = (
    *("Permission denied", "Host key verification failed", "authentication failures"),
    *("Unable to negotiate", "bad configuration options", "Bad owner or permissions"),
)
_NO_DAEMON = "No pixelbridge daemon is running"  # in every release
_OPTIONS = (
    "BatchMode=yes",
    f"ConnectTimeout={CONNECT_S}",
    "ClearAllForwardings=yes",
    "RemoteCommand=none",
    "ServerAliveInterval=15",  # a call that may take minutes notices within one that the box has gone
)


class Call(NamedTuple):
    target: str  # as ssh takes it
    words: Sequence[str]
    attachment: Iterable[bytes] = ()  # for the command's standard input
    as_root: bool = False
    is_script: bool = False  # the words are for `sh -c`, for a box whose pixelbridge cannot do the job


class Answer(NamedTuple):
    is_reached: bool
    output: str = ""
    fault: str | None = None
    is_late: bool = False  # so the command may have run
    is_dead: bool = False  # or cut off, which looks the same from here
    is_unknown_command: bool = False  # to an earlier release

    @property
    def lacks_daemon(self) -> bool:
        return _NO_DAEMON in (self.fault or "")


class _TooMuch(Exception):
    pass


def call_all(calls: Mapping[str, Call], timeout_s: float = TIMEOUT_S) -> dict[str, Answer]:
    if not shutil.which("ssh"):
        raise UserError("This needs the program `ssh`. On Debian: sudo apt install openssh-client")
    if any(not word or "\n" in word for call in calls.values() for word in call.words):
        raise UserError("A name cannot be empty, or hold a line break.")

    async def gather() -> list[Answer]:
        places = asyncio.Semaphore(AT_ONCE)

        async def in_turn(call: Call) -> Answer:
            async with places:
                return await _call(call, timeout_s)

        return await asyncio.gather(*map(in_turn, calls.values()))

    return dict(zip(calls, asyncio.run(gather()), strict=True))


async def _call(call: Call, timeout_s: float) -> Answer:
    program = "sh -c" if call.is_script else _AS_ROOT if call.as_root else _AS_USER
    pipe, script = asyncio.subprocess.PIPE, _SCRIPT.format(program=program)
    # In a session of its own it has no terminal, so not even a jump host can ask for a password.
    ssh = await asyncio.create_subprocess_exec(
        *("ssh", "-T", *(f"-o{option}" for option in _OPTIONS), "--", call.target, script),
        stdin=pipe,
        stdout=pipe,
        stderr=pipe,
        start_new_session=True,
    )
    assert ssh.stdin and ssh.stdout and ssh.stderr
    output, errors = asyncio.create_task(_read(ssh.stdout)), asyncio.create_task(_read(ssh.stderr))
    tasks = (output, errors, asyncio.create_task(_write(ssh.stdin, call)))
    try:
        async with asyncio.timeout(timeout_s):
            await asyncio.gather(output, errors)
            return _answer(call.target, await ssh.wait(), output.result(), errors.result())
    except TimeoutError:
        return Answer(False, fault=f"No answer within {timeout_s:.0f} s.", is_late=True, is_dead=True)
    except _TooMuch:
        return Answer(True, fault=f"Its answer is longer than the limit of {MAX_OUTPUT_BYTES:,} bytes.")
    finally:
        if ssh.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(ssh.pid, signal.SIGKILL)
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        # Its pipes close once they are read to the end, unless something that ssh has started holds them.
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(ssh.communicate(), 1)


async def _write(stream: asyncio.StreamWriter, call: Call) -> None:
    with contextlib.suppress(OSError), contextlib.closing(stream):  # the exit status says why
        stream.write(os.fsencode("\n".join([*call.words, "", ""])))
        for chunk in call.attachment:
            stream.write(chunk)
            await stream.drain()


async def _read(stream: asyncio.StreamReader) -> str:
    data = bytearray()
    while chunk := await stream.read(_CHUNK_BYTES):
        data += chunk
        if len(data) > MAX_OUTPUT_BYTES:
            raise _TooMuch
    return data.decode(errors="replace")


def _answer(target: str, status: int, output: str, errors: str) -> Answer:
    if status == 0:
        return Answer(True, output)
    # Banners and warnings come first.
    last = (errors.strip().splitlines() or [f"It ended with status {status}."])[-1].strip()
    if status == _SSH_FAILED and not any(words in errors for words in _LOCKED_OUT):
        fault = f"{last.rstrip('.')}. The box is dead, or cut off from this machine."
        return Answer(False, fault=fault, is_dead=True)
    if status == _SSH_FAILED:
        return Answer(False, fault=f"{last.rstrip('.')}. `ssh {target}` must log in without asking anything.")
    if status == _NO_SUCH_PROGRAM:
        return Answer(True, fault="pixelbridge is not installed there, or not linked into /usr/local/bin.")
    if status == _WRONG_CALL:
        fault = f"{last} Install the same release of pixelbridge on every box."
        return Answer(True, fault=fault, is_unknown_command=True)
    return Answer(True, fault=last)
