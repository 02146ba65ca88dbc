import asyncio
import contextlib
from unittest import mock

import pytest

from bridge.support import collector


@pytest.mark.parametrize(
    ("megabytes", "collected_at"),
    [
        ([50, 50.9, 50.9, 50.9, 50.9], []),
        ([50, 70, 70, 50, 70, 70, 50], []),  # two edits
        ([50, 52, 52, 52, 52, 52, 52, 52], [3]),  # and it was no garbage
        ([60, 50, 52, 52, 52], [4]),
        ([50 + 0.4 * n for n in range(11)], [5, 10]),
        ([float("inf")] * 7, [3, 6]),  # without /proc
    ],
)
def test_all_is_collected_once_memory_has_stayed_a_megabyte_higher_for_three_checks(
    monkeypatch, megabytes, collected_at
):
    check, collections = [0], []

    async def sleep(seconds):
        check[0] += 1

    monkeypatch.setattr(asyncio, "sleep", sleep)
    monkeypatch.setattr(collector, "_own_bytes", lambda: megabytes[check[0]] * 1e6)
    monkeypatch.setattr(collector, "gc", mock.MagicMock(collect=lambda: collections.append(check[0])))
    with contextlib.suppress(IndexError):
        asyncio.run(collector.collect_when_grown())
    assert collections == collected_at


def test_memory_that_is_written_to_is_counted():
    before = collector._own_bytes()
    used = b"x" * 50_000_000
    assert collector._own_bytes() - before == pytest.approx(len(used), rel=0.1)
