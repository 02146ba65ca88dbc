import itertools
import time

import pytest

from bridge.diagnosis import speed
from tests.helpers.shows import load, string


@pytest.mark.parametrize(("frame_s", "cores", "share"), [(0.001, 4, 0.044), (0.01, 2, 0.88), (0.01, 1, 0.88)])
def test_the_share_of_the_busiest_core(monkeypatch, frame_s, cores, share):
    """Two short strings, each at 44 fps."""
    monkeypatch.setattr(time, "thread_time", itertools.count(step=frame_s).__next__)
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: set(range(cores)))
    found = speed.rendering_share(
        load(string("ws2805", "pixels = 1") + string("ws2805", "pixels = 1", bus=1))
    )
    assert found == pytest.approx(share)
    assert [problem.code for problem in speed.share_problems(found)] == ["too_slow"] * (share > 0.8)


@pytest.mark.parametrize(("pixels", "fps"), [(1, 100), (2000, 1 / (2000 * 24e-6 + 1e-3))])
def test_a_smooth_line_counts_at_the_rate_of_its_blends(monkeypatch, pixels, fps):
    monkeypatch.setattr(time, "thread_time", itertools.count(step=0.001).__next__)
    outputs = load(string("ws2801", f"pixels = {pixels}; smooth = true", "speed_hz = 1_000_000")).outputs
    assert speed.line_share(outputs) == pytest.approx(fps / 1000)
