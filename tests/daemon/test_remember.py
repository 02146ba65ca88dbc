import asyncio
import json
from types import SimpleNamespace

import pytest

from bridge.daemon import remember
from bridge.daemon.state_folder import state_file
from tests.helpers.shows import ONE_PIXEL, load, scene
from tests.helpers.waiting import wait_for

SHOW = "remember = true\n" + scene("blue", 'colour = "#0000ff"; fade_seconds = 0') + ONE_PIXEL


def saved(box):
    return list(box.dir.glob("state/pixelbridge/*.json"))


def test_the_look_outlasts_a_kill_and_a_stop(box):
    box.run(SHOW)
    box.ask("scene", name="blue"), box.ask("dim", level=0.2)
    wait_for(lambda: saved(box) and json.loads(saved(box)[0].read_text())["dimmer"] == 0.2)
    box.process.kill(), box.process.wait()
    box.run(SHOW)
    box.until(b"\0\0\x33")
    box.ask("dim", level=0.4)
    box.stop()
    box.run(SHOW)
    box.until(b"\0\0\x66")


def test_a_folder_that_cannot_be_written_is_named(box):
    (box.dir / "state").write_text("a file in its way")
    box.run(SHOW)
    box.ask("dim", level=0.2)
    wait_for(lambda: "not_remembered" in box.codes(), box.problems)
    assert f"cannot be saved in {box.dir}/state" in box.problems()


@pytest.mark.parametrize(
    "content", [b"", b"\0" * 100, b'{"version": 1, "dimm', b'{"version": 1, "dimmer": 7}', b"[]"]
)
def test_a_damaged_file_is_reported_and_ignored(tmp_path, monkeypatch, content):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path))
    show = load(SHOW)
    assert remember.recall(show) is None
    state_file(show).write_bytes(content)
    assert "it is damaged" in str(remember.recall(show))
    assert remember.recall(load(ONE_PIXEL)) is None


def saves(monkeypatch, changes_at, until_s):
    """When the file is written, on a clock that sleeping moves."""
    clock, written, left = [0.0], [], list(changes_at)
    engine = SimpleNamespace(
        observers=[], show=load(SHOW), health=SimpleNamespace(withdraw=lambda code: None)
    )

    async def sleep(seconds):
        end = clock[0] + seconds
        while left and left[0] <= end:
            clock[0] = left.pop(0)
            engine.observers[0]()
        clock[0] = end

    async def at_once(work):
        written.append(clock[0])

    async def main():
        keeper = remember.Keeper(engine)
        while clock[0] < until_s:
            await sleep(left[0] - clock[0] if left else until_s)
            await keeper._task

    monkeypatch.setattr(remember.Keeper, "_state", lambda self: len(left))
    monkeypatch.setattr(remember, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(remember, "in_thread", at_once)
    monkeypatch.setattr(asyncio, "sleep", sleep)
    asyncio.run(main())
    return written


def test_a_fader_that_moves_is_saved_each_half_minute_and_when_it_rests(monkeypatch):
    written = saves(monkeypatch, [n / 16 for n in range(1, 70 * 16 + 1)], 100)
    assert written == [30 + 1 / 16, 60 + 2 / 16, 70 + 1.5]  # 30 s from each first change that is not saved


def test_changes_all_day_long_are_saved_once_a_minute(monkeypatch):
    written = saves(monkeypatch, range(2, 86400, 2), 86400)
    assert 1440 <= len(written) <= 1440 + 202
